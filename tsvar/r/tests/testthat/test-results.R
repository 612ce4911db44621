fit <- quietly(fit_gompertz(chl))

test_that("a fit has R's usual methods", {
  table <- as.data.frame(fit)
  expect_identical(class(table), "data.frame")
  expect_identical(coef(fit), setNames(table$estimate, table$parameter)[1:4])
  expect_identical(unname(confint(fit)), cbind(table$low, table$high)[1:4, ])
  expect_identical(dimnames(confint(fit, 1, level = 0.9)), list("beta", c("5 %", "95 %")))
  expect_gt(confint(fit, "beta", level = 0.9)[1], confint(fit, "beta")[1])
  expect_output(print(fit), "Gompertz fit to ln sim_1")
  expect_output(print(summary(fit)), "long_run_variance")
  expect_s3_class(profile(fit), "tsvar_profile")
  expect_error(confint(chl), "needs a fit")
  expect_error(confint(fit, "gamma"), "parm must be among")
  expect_error(confint(fit, level = 95), "level must be below 1")
  expect_error(confint(quietly(fit_gompertz(chl, method = "variogram"))), "no likelihood")
})

test_that("an unbounded range is Inf and never NA", {
  rising <- as_series(exp(cumsum(0.1 + 0.05 * sin((1:80)^2))), time = 1:80)
  walk <- quietly(fit_gompertz(rising))
  expect_identical(confint(walk)["range_days", 2], Inf)
  expect_identical(confint(walk, "range_days", level = 0.99)[2], Inf)
  expect_identical(coef(walk)[["range_days"]], Inf)
  expect_identical(walk$mean_log, NA_real_)
  found <- quietly(quick_analysis(rising, n_simulations = 0))
  expect_identical(as.data.frame(found)$range_days_high, Inf)
  expect_identical(found$series[[1]]$start, 1)
})

test_that("heavy tails get a wider interval on request", {
  spiky <- as_series(replace(chl$values, c(20, 70), c(60, 90)), time = days)
  heavy <- quietly(fit_gompertz(spiky))
  robust <- confint(heavy, "nugget", robust = TRUE)
  expect_gt(robust[2], confint(heavy, "nugget")[2])
  expect_output(print(heavy), "robust = TRUE")
  expect_identical(heavy$robust_intervals$nugget, c(robust))
  skip_if_not_installed("broom")
  found <- quietly(quick_analysis(spiky, n_simulations = 0))
  nugget <- function(...) {
    subset(suppressMessages(broom::tidy(found, ...)), term == "nugget")$conf.high
  }
  expect_identical(nugget(), as.data.frame(found)$multiscale_nugget_high)
  expect_lt(nugget(robust = FALSE), nugget())
})

test_that("a grouped analysis is an ordinary data frame with real dates", {
  pond <- data.frame(lake = "Pond", date = days[1:2], chl = c(1, 2))
  found <- quietly(quick_analysis(rbind(lakes, pond), by = "lake", n_simulations = 19, seed = 1))
  table <- as.data.frame(found)
  expect_setequal(names(attributes(table)), c("names", "class", "row.names"))
  expect_identical(table$lake, c("M\u00fcggelsee", "NA", "Pond"))
  expect_identical(table$end, days[c(120, 120, 2)])
  expect_identical(table$n, c(120L, 120L, 2L))
  first <- found$series[["M\u00fcggelsee"]]
  expect_identical(coef(first$gompertz), coef(fit))
  expect_identical(first$nulls$comparisons$gompertz$p_value, table$p_gompertz[1])
  expect_message(estimates <- coef(found), "one-scale fit")
  expect_identical(unname(estimates[, "beta"]), table$beta)
  expect_message(bounds <- confint(found, "beta"), "one-scale fit")
  expect_identical(bounds[["97.5 %"]], table$beta_high)
  expect_silent(bounds <- confint(found, model = "multiscale"))
  expect_identical(nrow(bounds), 12L)
  expect_output(print(summary(found)), "3 series")
})

test_that("groups keep their dates and their NA", {
  lakes$opened <- rep(as.Date(c("1990-06-01", NA)), each = 120)
  found <- quietly(quick_analysis(lakes, time = "date", by = "opened", n_simulations = 0))
  expect_identical(as.data.frame(found)$opened, unique(lakes$opened))
  expect_named(found$series, c("1990-06-01", "NA"))
})

test_that("options take R's vectors and lists", {
  one <- quietly(quick_analysis(lakes, where = c(lake = "M\u00fcggelsee"), n_simulations = 0))
  expect_identical(coef(one, model = "gompertz")[1, ], coef(fit))
  with_flow <- quietly(fit_gompertz(chl, trend = list("linear", flow = simulated$sim_2)))
  expect_true("flow" %in% with_flow$coefficients$term)
  other <- quietly(fit_gompertz(as_series(simulated, value = "sim_2")))
  both <- quietly(compare_systems(list(a = fit, b = other), phosphorus = c(a = 10, b = 20)))
  expect_setequal(as.data.frame(both)$beta, c(fit$beta, other$beta))
})

test_that("a saved result prints and converts without Python, and is whole with it", {
  file <- tempfile()
  saveRDS(fit, file)
  expect_identical(confint(readRDS(file), level = 0.8), confint(fit, level = 0.8))
  script <- paste(
    "library(tsvar); fit <- readRDS(commandArgs(TRUE)); print(summary(fit));",
    "cat(dim(confint(fit)), nrow(as.data.frame(fit)), reticulate::py_available(), fill = TRUE)"
  )
  output <- system2(file.path(R.home("bin"), "Rscript"), shQuote(c("-e", script, file)), TRUE)
  expect_match(output[1], "Gompertz fit")
  expect_identical(output[length(output)], paste(4, 2, nrow(as.data.frame(fit)), FALSE))
  expect_match(rawToChar(attr(fit, "python")$data), '^[{]"tsvar_saved":1,')
})

test_that("warnings arrive once each, every time, with their class", {
  short <- as_series(c(0, chl$values[1:24]), time = 1:25)
  for (time in 1:2) {
    heard <- warnings_of(result <- fit_gompertz(short))
    expect_length(heard, length(result$warnings))
    expect_true(any(vapply(heard, inherits, NA, "tsvar_data_warning")))
    expect_true(any(vapply(heard, inherits, NA, "tsvar_fit_warning")))
  }
})

test_that("errors are plain R conditions", {
  error <- tryCatch(compare(chl, n_simulations = 99.5), error = identity)
  expect_identical(class(error), c("tsvar_error", "error", "condition"))
  expect_identical(conditionMessage(error), "n_simulations must be a whole number; got 99.5.")
  expect_error(fit_gompertz(chl, log = "no"), "TRUE or FALSE")
  expect_error(fit_gompertz(chl, log = NA), class = "tsvar_error")
  expect_error(tsvar_model("gompertz", betta = 1), "Did you mean 'beta'")
  expect_error(compare(chl, statistic = "beta"), 'tsvar_model("gompertz", beta', fixed = TRUE)
})

test_that("a refusal shows what was given as R writes it", {
  said <- function(call) tryCatch(call, tsvar_error = function(e) sub(".*got ", "", e$message))
  expect_identical(said(cv_by_scale(chl, width = TRUE)), "TRUE.")
  expect_identical(said(fit_gompertz(chl, step = c(1, 2.5))), "c(1, 2.5).")
  expect_identical(said(fit_gompertz(chl, method = NULL)), "NULL.")
  expect_identical(said(fit_gompertz(chl, log = list(a = NA))), "list(a = NA).")
  expect_identical(said(fit_gompertz(chl, offset = lakes)), "a data frame.")
  expect_match(said(pool_systems(fit)), "^tsvar_gompertz_fit[.]")
})

test_that("the other analyses give tables", {
  other <- as_series(simulated, value = "sim_2")
  cells <- data.frame(fish = gl(2, 4), load = c(1, 1, 2, 2), y = c(1, 3, 2, 4, 5, 7, 10, 12))
  anova <- factorial_anova(cells, "y", c("fish", "load"))
  expect_equal(anova$mean_square, stats::anova(lm(y ~ fish * factor(load), cells))[["Mean Sq"]])
  summers <- as_series(c(1, 2, 3, 5, 6, 7), time = c(0, 10, 20, 365, 375, 385))
  expect_equal(quietly(split_variance(summers))$mean_square, c(24, 1))
  expect_equal(quietly(correlation_by_scale(chl, chl, scales = 3))$correlation, 1)
  expect_equal(
    cross_semivariogram(chl, chl, max_lag = 5)$semivariance,
    quietly(semivariogram(chl, max_lag = 5))$semivariance
  )
  expect_s3_class(quietly(independence_test(chl, other, n_simulations = 19)), "tsvar_result")
  power <- remove_driver(2 * sqrt(1:9), 1:9, model = "power")
  expect_equal(power$coefficients$b, 0.5, tolerance = 1e-6)
  pulse <- return_times(cbind(c(8, 14, 2), c(20, 36, 4)), c(2, 4), time = 0:2)
  expect_equal(pulse$unscaled, 12.5)
  flows <- data.frame(from = c("outside", "P"), to = c("P", "outside"), flow = 1)
  expect_output(print(resilience(c(P = 4), flows)), "return time 4 days")
})

test_that("nothing exported masks a name that R attaches", {
  attached <- c("base", "stats", "utils", "graphics", "grDevices", "methods")
  taken <- unlist(lapply(attached, getNamespaceExports))
  expect_length(intersect(getNamespaceExports("tsvar"), taken), 0)
})
