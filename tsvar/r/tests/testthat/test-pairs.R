for (package in c("broom", "dplyr", "ggplot2")) skip_if_not_installed(package)

# In one lake chlorophyll rises with the flow, as its square root; in the other it falls as much.
flows <- data.frame(lake = rep(c("down", "up"), each = 60), date = days[1:60], flow = simulated$sim_2)
rivers <- transform(flows, chl = simulated$sim_1^0.1 * flow^rep(c(-0.5, 0.5), each = 60))

test_that("a pair takes a formula and groups, and has broom's tables and a ggplot", {
  pairs <- quietly(fit_pair(chl ~ flow | lake, rivers, scales = c(2, 7), n_draws = 100))
  expect_identical(sign(coef(pairs)[, "correlation_7"]), c(down = -1, up = 1))
  up <- lapply(c("chl", "flow"), function(name) as_series(rivers[61:120, ], value = name))
  pair <- quietly(fit_pair(up[[1]], up[[2]], scales = c(2, 7), n_draws = 100))
  expect_identical(coef(pair), coef(pairs$up))
  inner <- unname(confint(pair, level = 0.8)[, 1])
  expect_identical(broom::tidy(pair, conf.level = 0.8)$conf.low, inner)
  expect_true(all(inner > confint(pair)[, 1]))
  expect_identical(broom::glance(pairs)$n_shared, c(60L, 60L))
  expect_identical(ggplot2::layer_data(ggplot2::autoplot(pairs), 2)$y, broom::tidy(pairs)$estimate)
  expect_error(fit_pair(chl ~ 1, rivers), "two series")
  expect_error(fit_pair(chl ~ flow:date, rivers), "no interactions")
})

test_that("a driver is a column or a table of its own, and each lake gets its own", {
  fits <- quietly(fit_nested(chl ~ 1 | lake, rivers, drivers = ~ log(flow), n_draws = 100))
  effects <- broom::tidy(fits, effects = "drivers")
  expect_equal(effects$estimate, c(-0.5, 0.5), tolerance = 0.2)
  expect_identical(c(confint(fits$up, effects = "drivers")), c(effects$conf.low[2], effects$conf.high[2]))
  gauges <- list(flow = dplyr::group_by(rivers, lake))
  apart <- quietly(update(fits["up"], drivers = gauges, log_drivers = TRUE))
  expect_equal(c(coef(apart, effects = "drivers")), effects$estimate[2], tolerance = 0.02)
  found <- quietly(quick_analysis(chl ~ 1 | lake, rivers, drivers = ~ log(flow), n_simulations = 0))
  expect_equal(broom::tidy(found, effects = "drivers", model = "nested"), effects)
  expect_warning(predict(fits$up, rivers[61:62, ]), "through its past")
  expect_error(fit_nested(rivers[1:60, ], "chl", drivers = gauges), "has groups")
})
