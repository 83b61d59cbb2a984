# Each sampler returns its draws and its CPU seconds, or NULL if it cannot fit the model.

chains <- 4
draws_per_chain <- 2500

build_bnrun <- function() {
  program <- file.path(tempdir(), "bnrun")
  status <- system2("go", c("-C", shQuote(root), "build", "-o", shQuote(program), "./cmd/bnrun"), env = "CGO_ENABLED=0")
  if (status != 0) stop("bnrun could not be built", call. = FALSE)
  program
}

# bnrun is charged its whole process. One run can be shorter than a few ticks of the clock, so runs are timed in
# batches of about a second, from one shell, and the median batch counts.
run_bnrun <- function(program, model, net, method = NULL) {
  command <- paste(shQuote(program), shQuote(model), "--seed=1 --quiet", paste0("--chains=", chains),
                   paste0("--draws=", draws_per_chain), if (!is.null(method)) paste0("--infer=", method))
  messages <- tempfile()
  seconds_per_run <- function(runs, extra = "") {
    script <- sprintf("i=0; while [ $i -lt %d ]; do %s %s || exit; i=$((i + 1)); done >/dev/null 2>%s",
                      runs, command, extra, shQuote(messages))
    time <- system.time(status <- system(script))
    if (status != 0) stop(command, " failed:\n", paste(readLines(messages), collapse = "\n"), call. = FALSE)
    (time[["user.child"]] + time[["sys.child"]]) / runs
  }
  file <- tempfile(fileext = ".csv")
  seconds_per_run(1, paste0("--save-draws=", shQuote(file)))
  runs <- ceiling(1 / max(seconds_per_run(1), 0.005))
  list(draws = subset_draws(as_draws_df(read.csv(file, check.names = FALSE)), net$free),
       seconds = median(replicate(3, seconds_per_run(runs))))
}

# Compiling takes about a minute, so programs are kept in the user's cache, by source, flags and version.
stan_program <- local({
  loaded <- list()
  function(name) {
    if (!is.null(loaded[[name]])) return(loaded[[name]])
    source <- file.path(home, paste0(name, ".stan"))
    # With AVX2 the network program aborts on a double free in Debian's rstan.
    avx2 <- name == "regression" && any(grepl("\\bavx2\\b", cpu_info()))
    cache <- file.path(tools::R_user_dir("bn-race", "cache"),
                       paste0(paste(name, tools::md5sum(source), packageVersion("rstan"), avx2, sep = "-"), ".rds"))
    if (!file.exists(cache)) {
      message("compiling ", basename(source))
      makevars <- tempfile()
      flags <- paste("-O3 -w", if (avx2) "-mavx2 -mfma -DEIGEN_MAX_ALIGN_BYTES=16")
      writeLines(paste(c("CXX14FLAGS", "CXX17FLAGS"), "=", flags), makevars)
      Sys.setenv(R_MAKEVARS_USER = makevars)
      dir.create(dirname(cache), recursive = TRUE, showWarnings = FALSE)
      # Debian's BH package leaves Boost in the system's folder.
      boost <- if (dir.exists("/usr/include/boost")) "/usr/include"
      capture.output(loaded[[name]] <<- rstan::stan_model(source, boost_lib = boost))
      saveRDS(loaded[[name]], cache)
    } else {
      loaded[[name]] <<- readRDS(cache)
    }
    loaded[[name]]
  }
})

cpu_info <- function() if (file.exists("/proc/cpuinfo")) readLines("/proc/cpuinfo") else character()

# Stan is charged warm-up and sampling. It starts at `start`: left alone, a chain can stay in a mirrored mode.
run_stan <- function(net, metric, start) {
  suppressPackageStartupMessages(library(rstan))
  z <- solve(net$M[net$free, , drop = FALSE], start[net$free] - net$mu[net$free])
  bounded <- net$free %in% net$positive
  init <- function() list(z = as.array(z), free = as.array(z[!bounded]), positive = as.array(z[bounded]))
  program <- stan_program(if (is_regression(net)) "regression" else "network")
  fit <- suppressWarnings(rstan::sampling(program, stan_data(net), pars = "z", chains = chains, cores = 1,
    warmup = 1000, iter = 1000 + draws_per_chain, init = init, seed = 1, refresh = 0, control = list(metric = metric)))
  list(draws = as_theta(net, as.array(fit, pars = "z")), seconds = sum(rstan::get_elapsed_time(fit)))
}

timed <- function(net, expression) {
  time <- system.time(z <- expression)
  list(draws = as_theta(net, z), seconds = time[["user.self"]] + time[["sys.self"]])
}

# A random walk, so it gets ten times the draws.
run_mcmcpack <- function(net) {
  if (!is_regression(net) || !identical(net$all, net$free)) return(NULL)
  loadNamespace("MCMCpack")
  d <- stan_data(net)
  chain <- function(seed) as.matrix(suppressWarnings(MCMCpack::MCMClogit(
    d$y ~ d$X - 1, burnin = 1000, mcmc = 10 * draws_per_chain, b0 = 0, B0 = 1, tune = 2.38 / sqrt(d$P), seed = seed)))
  timed(net, aperm(simplify2array(lapply(seq_len(chains), chain)), c(1, 3, 2)))
}

# JAGS gets the plain row-by-row model, and fewer draws where that is large.
run_jags <- function(net) {
  draws <- if (sum(net$count) * length(net$free) > 30000) draws_per_chain %/% 5 else draws_per_chain
  rjags::load.module("glm", quiet = TRUE)
  rows <- net$data[rep(seq_along(net$count), net$count), ]
  inputs <- list(N = nrow(rows))
  id <- function(node) paste0("x", match(node, names(net$nodes)))
  code <- sprintf("z[%d] ~ dnorm(0, 1) %s", seq_along(net$free), ifelse(net$free %in% net$positive, "T(0,)", ""))
  for (node in names(net$nodes)) {
    parents <- intersect(net$nodes[[node]], names(net$nodes))
    known <- design(net, rows, node)
    known[, paste0(node, ".", parents, recycle0 = TRUE)] <- 0
    X <- known %*% net$M
    used <- which(colSums(abs(X)) > 0)
    inputs[paste0(id(node), c("", "_X", "_shift"))] <- list(rows[[node]], X, as.vector(known %*% net$mu))
    terms <- c(sprintf("%s_shift[r]", id(node)), sprintf("z[%d] * %s_X[r, %d]", used, id(node), used))
    for (parent in parents) {
      name <- paste0(node, ".", parent)
      terms <- c(terms, sprintf(paste("(%g + %g * z[%d]) *", if (net$signed) "(2 * %s[r] - 1)" else "%s[r]"),
                                net$mu[name], net$M[name, name], match(name, net$free), id(parent)))
    }
    code <- c(code, sprintf("for (r in 1:N) { %s[r] ~ dbern(ilogit(%s)) }", id(node), paste(terms, collapse = " + ")))
  }
  start <- lapply(seq_len(chains), function(i) list(z = ifelse(net$free %in% net$positive, 0.5, 0),
    .RNG.name = "base::Mersenne-Twister", .RNG.seed = i))
  model <- suppressWarnings(rjags::jags.model(textConnection(c("model {", code, "}")), inputs, start, chains, 0, quiet = TRUE))
  timed(net, {
    rjags::adapt(model, draws %/% 5, end.adaptation = TRUE, progress.bar = "none")
    aperm(unclass(rjags::jags.samples(model, "z", draws, progress.bar = "none")$z), c(2, 3, 1))
  })
}
