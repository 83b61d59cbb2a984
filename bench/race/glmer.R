usage <- "Usage: Rscript bench/race/glmer.R [BNRUN]

Times bnrun's exact posterior beside the point estimate of lme4::glmer, and prints Markdown.
It fails if bnrun does not converge, or is the slower. BNRUN is by default built from this repository.
"

home <- normalizePath(dirname(gsub("~+~", " ", sub("--file=", "", grep("^--file=", commandArgs(), value = TRUE)), fixed = TRUE)))
root <- dirname(dirname(home))
for (file in c("samplers.R", "cases.R", "report.R")) source(file.path(home, file))
suppressPackageStartupMessages(library(lme4))

arguments <- commandArgs(TRUE)
if (length(arguments) > 1 || any(startsWith(arguments, "-"))) {
  cat(usage, file = stderr())
  quit(status = if ("--help" %in% arguments) 0 else 2)
}
program <- if (length(arguments)) arguments else build_bnrun()
seeds <- 1:5

grouped_case <- function(table, formula, ...) list(table = table, formula = formula, model = c('data "data.csv"', ...))

grouped_cases <- list(
  # Huq and Cleland 1990.
  contraception = with(packaged("Contraception", "mlmRev"), grouped_case(
    data.frame(use, age, age2 = age^2, urban, children = livch, district), use ~ age + age2 + urban + children + (1 + urban | district),
    "input age, age2, urban, children", "levels children = *", "group district", "observed use <- *, (1 + urban | district)")),
  # De Backer et al. 1998.
  toenail = with(packaged("toenail", "HSAUR3"), grouped_case(
    data.frame(severe = equals(outcome, "moderate or severe"), terbinafine = equals(treatment, "terbinafine"), months = time, patient = patientID),
    severe ~ terbinafine * months + (1 | patient),
    "input terbinafine, months", "group patient", "observed severe <- terbinafine*months, (1 | patient)")),
  # De Boeck and Wilson 2004.
  verbagg = with(packaged("VerbAgg", "lme4"), grouped_case(
    data.frame(agrees = r2, anger = Anger, male = equals(Gender, "M"), behaviour = btype, blame = equals(situ, "self"), person = id, item),
    agrees ~ anger + male + behaviour + blame + (1 | person) + (1 | item),
    "input anger, male, behaviour, blame", "group person, item", "observed agrees <- *, (1 | person), (1 | item)")),
  # Ratings of lectures at ETH Zurich.
  insteval = with(packaged("InstEval", "lme4"), grouped_case(
    data.frame(good = as.numeric(y > 3), service = equals(service, "1"), s, d), good ~ service + (1 | s) + (1 | d),
    "input service", "group s, d", "observed good <- service, (1 | s), (1 | d)"))
)

# Each of these returns wall and CPU seconds. glmer is charged only its call, and bnrun its whole process.
time_glmer <- function(made) {
  time <- system.time(suppressWarnings(glmer(made$formula, made$table, family = binomial)))
  c(time[["elapsed"]], time[["user.self"]] + time[["sys.self"]])
}

time_bnrun <- function(model, seed) {
  time <- system.time(output <- system2(program, c(shQuote(model), paste0("--seed=", seed), "--quiet"), stdout = TRUE))
  if (!any(grepl("^Verdict +converged", output))) stop("bnrun did not converge:\n", paste(output, collapse = "\n"), call. = FALSE)
  c(time[["elapsed"]], time[["user.child"]] + time[["sys.child"]])
}

cat("| case | rows | glmer wall s | CPU s | bnrun wall s | CPU s | slowest seed | times as fast |\n|---|--:|--:|--:|--:|--:|--:|--:|\n")
slower <- character()
for (name in names(grouped_cases)) {
  made <- grouped_cases[[name]]
  model <- write_case(made)
  # The two take turns, so that a busy moment of the machine costs both.
  runs <- sapply(seeds, function(seed) c(time_glmer(made), time_bnrun(model, seed)))
  middle <- apply(runs, 1, median)
  cells <- c(name, format(nrow(made$table), big.mark = ","), sapply(c(middle, max(runs[3, ])), digits), digits(middle[1] / middle[3]))
  cat("| ", paste(cells, collapse = " | "), " |\n", sep = "")
  if (middle[3] >= middle[1]) slower <- c(slower, name)
}
cat("\nTimes are medians of ", length(seeds), " runs. lme4 ", format(packageVersion("lme4")), ", R ", format(getRversion()), ".\n", hardware(), ".\n", sep = "")
if (length(slower)) stop("glmer is the faster on ", toString(slower), call. = FALSE)
