noise <- function(time, n, seed) matrix(rlnorm(n * length(time)), nrow = n)
test <- function(...) quietly(compare(chl, n_simulations = 39, ...))

test_that("an R null gets the dates, and its rows are the simulations", {
  ramp <- function(time, n, seed) {
    expect_identical(time, days)
    outer(runif(n, 1, 2), exp(0.1 * seq_along(time)))
  }
  found <- test(null = ramp, max_lag = 3, seed = 1)
  expect_equal(found$expected, (0.1 * 1:3)^2 / 2)
  expect_true(found$rejected)
})

test_that("an R null repeats with its seed, whatever R's generator, and leaves it alone", {
  set.seed(5)
  before <- .Random.seed
  first <- test(null = noise, seed = 1)
  expect_identical(.Random.seed, before)
  expect_false(identical(test(null = noise, seed = 2)$upper, first$upper))

  RNGkind("L'Ecuyer-CMRG")
  on.exit(RNGkind("default"))
  rm(".Random.seed", envir = globalenv())
  expect_identical(test(null = noise, seed = 1)$upper, first$upper)
  expect_false(exists(".Random.seed", globalenv()))
  expect_identical(RNGkind()[1], "L'Ecuyer-CMRG")
})

test_that("without a seed, set.seed() decides", {
  draw <- function() simulate(model, time = 1:3)
  set.seed(1)
  first <- draw()
  expect_false(identical(draw(), first))
  set.seed(1)
  expect_identical(draw(), first)
})

test_that("an R function runs in R's own process, whatever n_jobs", {
  heard <- warnings_of(many <- compare(chl, null = noise, n_simulations = 39, seed = 1, n_jobs = 2))
  expect_match(conditionMessage(heard[[1]]), "n_jobs = 1 was used")
  expect_identical(many$upper, test(null = noise, seed = 1)$upper)
})

test_that("names, models and functions mix in a list", {
  found <- test(null = list("white_noise", model, mine = noise), seed = 1)
  expect_identical(as.data.frame(found)$null, c("white_noise", "gompertz", "mine"))
  grouped <- quietly(quick_analysis(lakes, by = "lake", null = list(mine = noise), n_simulations = 39))
  expect_length(as.data.frame(grouped)$p_mine, 2)
})

test_that("an R function can be the statistic, or the null of two series", {
  peak <- test(null = model, statistic = function(time, values) max(values), seed = 1)
  expect_equal(peak$observed, max(chl$values))
  pair <- function(time, n, seed) list(noise(time, n), noise(time, n))
  expect_true(test(null = pair, statistic = "correlation", other = chl, seed = 1)$rejected)
})

test_that("what an R function signals reaches the caller", {
  broken <- function(time, n, seed) stop("no lake")
  set.seed(1)
  before <- .Random.seed
  expect_error(test(null = broken, seed = 1), "failed: no lake", class = "tsvar_error")
  expect_identical(.Random.seed, before)
  expect_error(quietly(quick_analysis(lakes, by = "lake", null = broken)), "failed: no lake")
  expect_error(test(null = function(...) t(noise(...))), "a row for each simulation")
  expect_error(test(null = function(...) NA * noise(...)), "missing or infinite")
  grumbling <- function(time, values) {
    warning("murky")
    mean(values)
  }
  heard <- warnings_of(test(null = model, statistic = grumbling))
  expect_identical(vapply(heard, conditionMessage, ""), "murky")
})

test_that("a lake model runs and is sampled", {
  lake <- tsvar_model("phosphorus_cycle")
  expect_true(all(run_model(lake, time = 0:5)$chlorophyll > 0))
  runs <- simulate(lake, nsim = 3, time = 0:9, variables = c("chlorophyll", "zooplankton"))
  expect_identical(dim(runs$zooplankton), c(10L, 4L))
  expect_error(run_model(model), "does not apply")
})

test_that("recovery takes R functions as generator and as estimators", {
  mine <- list("reml", same = function(series) fit_gompertz(series))
  study <- as.data.frame(quietly(recovery(model, days, mine, n_series = 10, seed = 1)))
  expect_identical(study$bias[study$estimator == "same"], study$bias[study$estimator == "reml"])

  constant <- function(time, n, seed) matrix(3, n, length(time))
  level <- function(series) c(level = mean(series$values))
  study <- quietly(recovery(constant, days, level, truth = c(level = 2), n_series = 10))
  expect_equal(as.data.frame(study)$bias, 1)
  expect_error(
    quietly(recovery(constant, days, fit_gompertz, truth = c(beta = 0.5), n_series = 10)),
    "gave nothing for 10 of 10"
  )
})

test_that("a design starts from a model", {
  plans <- quietly(design(model, steps = 7, lengths = 364, n_series = 40, seed = 1))
  samples <- as.data.frame(plans)$samples
  expect_equal(samples[2], 2 * samples[1])
})
