# Checks the manual's way to keep products out of posterior's vectors. It needs R's posterior:
#   bnrun examples/admissions.bn --save-draws=draws.csv && Rscript testdata/draws.R
draws <- posterior::as_draws_df(read.csv("draws.csv", check.names = FALSE))
products <- grepl(":", posterior::variables(draws), fixed = TRUE)
posterior::variables(draws)[products] <- chartr("[]", "()", posterior::variables(draws)[products])
stopifnot(any(products), identical(names(posterior::as_draws_rvars(draws)$admitted.department), LETTERS[2:6]))
