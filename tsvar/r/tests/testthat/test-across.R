other <- as_series(simulated, value = "sim_2")

test_that("a named list of fits is pooled, with a trait", {
  runs <- simulate(model, nsim = 4, seed = 2, time = days)
  fits <- quietly(lapply(runs[-1], function(values) fit_gompertz(as_series(values, time = days))))
  pooled <- quietly(pool_systems(fits, trait = c(sim_4 = 4, sim_1 = 1, sim_2 = 2, sim_3 = 3)))
  table <- as.data.frame(pooled)
  expect_identical(paste0("sim_", table$trait), table$system)
  expect_identical(rownames(confint(pooled)), names(coef(pooled)))
  expect_identical(c(confint(pooled, "slope")), pooled$slope_interval)
  skip_if_not_installed("ggplot2")
  expect_equal(10^ggplot2::layer_data(ggplot2::autoplot(pooled), 2)$x, table$half_life_days)
})

test_that("a change is found at a Date, against a reference", {
  raised <- as_series(chl$values * rep(c(1, 10), each = 60), time = days)
  change <- quietly(before_after(raised, at = days[61], reference = other, n_draws = 200))
  expect_identical(change$at, days[61])
  level <- as.data.frame(change)[1, ]
  expect_identical(coef(change)[["level"]], level$change)
  expect_identical(c(confint(change, "level")), c(level$low, level$high))
  expect_true(0 < level$low && level$low < log(10) && log(10) < level$high)
  skip_if_not_installed("ggplot2")
  expect_identical(ggplot2::layer_data(ggplot2::autoplot(change), 3)$x[1], level$change)
})

test_that("a measured driver reaches a lake model", {
  lake <- tsvar_model("phosphorus_cycle", preset = "field")
  calendar <- as.Date("2021-01-01") + 0:364
  mean_under <- function(load) {
    drivers <- list(load = list(data.frame(date = calendar, value = load), "ug P/L/d"))
    mean(quietly(simulate(lake, seed = 1, time = days[30:90], drivers = drivers))$sim_1)
  }
  expect_gt(mean_under(2), 1.5 * mean_under(0.1))
  expect_s3_class(lake$ranges, "data.frame")
  expect_identical(tsvar_method(tsvar_model("food_web"), "representable", c(1, 110)), c(TRUE, FALSE))
  expect_error(tsvar_method(lake, "representable", when = 1), "arguments .* are: time")
})
