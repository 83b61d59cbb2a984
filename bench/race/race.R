usage <- "Usage: Rscript bench/race/race.R [--cases=NAME,...] [--peers=NAME,...] [--bnrun=PATH]

Races bnrun against other samplers, and prints effective draws per CPU second as Markdown.
It fails if bnrun and Stan disagree on a posterior mean.

  --cases  by default all of them
  --peers  of stan-diag, stan-dense, jags and mcmcpack; by default the first two
  --bnrun  a program to race; by default it is built from this repository
"

home <- normalizePath(dirname(gsub("~+~", " ", sub("--file=", "", grep("^--file=", commandArgs(), value = TRUE)), fixed = TRUE)))
root <- dirname(dirname(home))
suppressPackageStartupMessages(library(posterior))
for (file in c("network.R", "samplers.R", "cases.R", "report.R")) source(file.path(home, file))

arguments <- commandArgs(TRUE)
if (!all(grepl("^--(cases|peers|bnrun)=.", arguments))) {
  cat(usage, file = stderr())
  quit(status = if ("--help" %in% arguments) 0 else 2)
}
option <- function(name) sub("^[^=]*=", "", tail(grep(paste0("^--", name, "="), arguments, value = TRUE), 1))

choose_from <- function(name, known, default = known) {
  if (!length(option(name))) return(default)
  chosen <- unique(strsplit(option(name), ",")[[1]])
  unknown <- setdiff(chosen, known)
  if (length(unknown)) stop("--", name, " has no ", unknown[1], "; choose from ", toString(known), call. = FALSE)
  chosen
}

samplers <- list(
  `stan-diag` = function(net, start) run_stan(net, "diag_e", start),
  `stan-dense` = function(net, start) run_stan(net, "dense_e", start),
  jags = function(net, start) run_jags(net),
  mcmcpack = function(net, start) run_mcmcpack(net)
)
chosen <- choose_from("cases", names(cases))
peers <- choose_from("peers", names(samplers), c("stan-diag", "stan-dense"))
program <- if (length(option("bnrun"))) option("bnrun") else build_bnrun()

race <- function(name) {
  message(name)
  made <- cases[[name]]()
  model <- write_case(made)
  runs <- list(bnrun = score(run_bnrun(program, model, made$net)))
  if (name %in% varmix_cases) runs$varmix <- score(run_bnrun(program, model, made$net, "varmix"))
  for (peer in peers) {
    run <- samplers[[peer]](made$net, runs$bnrun$mean)
    if (!is.null(run)) runs[[peer]] <- score(run)
  }
  runs
}

results <- sapply(chosen, race, simplify = FALSE)
print_report(results, peers, program)
failed <- names(Filter(disagrees, results))
if (length(failed)) stop("bnrun and Stan disagree on ", toString(failed), call. = FALSE)
