for (package in c("broom", "dplyr", "ggplot2")) skip_if_not_installed(package)

grouped <- dplyr::group_by(lakes, lake)
fits <- quietly(fit_gompertz(grouped))
fit <- quietly(fit_gompertz(chl))

test_that("a grouped table is analysed by group", {
  expect_identical(coef(fits)[1, ], coef(fit))
  expect_identical(broom::glance(fits)$lake, unique(lakes$lake))
  expect_output(print(fits), "2 groups by lake")
  expect_identical(unique(as.data.frame(quietly(semivariogram(grouped)))$lake), unique(lakes$lake))
  expect_identical(coef(quietly(fit_gompertz(as_series(grouped)))), coef(fits))
  expect_identical(coef(quietly(quick_analysis(grouped, n_simulations = 0)), "gompertz"), coef(fits))
  expect_error(correlation_by_scale(chl, grouped), "second has groups, but first has none")
  expect_error(anova(fits), "holds 2 series")
})

test_that("a group that fails is named, and the others go on", {
  pond <- data.frame(lake = "Pond", date = days[1:2], chl = 1:2)
  heard <- warnings_of(found <- fit_gompertz(dplyr::group_by(rbind(lakes, pond), lake)))
  expect_match(vapply(heard, conditionMessage, ""), "Left out Pond: Too few", all = FALSE)
  expect_identical(coef(found), coef(fits))
})

test_that("broom's tables hold the fit's numbers", {
  terms <- broom::tidy(fit, conf.level = 0.9)
  expect_identical(terms$estimate[match(names(coef(fit)), terms$term)], unname(coef(fit)))
  expect_identical(c(terms$conf.low[1], terms$conf.high[1]), c(confint(fit, "beta", 0.9)))
  expect_equal(broom::glance(fit)$AIC, AIC(fit))
  expect_identical(broom::augment(fits)$value, lakes$chl)
  table <- lakes[120:1, c("date", "chl")]
  table$chl[3] <- NA
  added <- broom::augment(quietly(fit_gompertz(table)), data = table)
  expect_equal(added$.fitted + added$.resid, log(table$chl))
  expect_error(broom::augment(fit, data = lakes), "row for row")
  expect_error(broom::augment(fit, data = table), "row for row")
  cv <- quietly(cv_by_scale(chl, scales = c(1, 7), seed = 1))
  expect_identical(broom::tidy(cv)$conf.low, as.data.frame(cv)$low)
})

test_that("autoplot gives a ggplot of the result's numbers, to which layers can be added", {
  figure <- ggplot2::autoplot(fit) + ggplot2::geom_rug()
  expect_equal(10^ggplot2::layer_data(figure, 3)$y, predict(fit)$estimate)
  points <- ggplot2::layer_data(ggplot2::autoplot(fits), 2)
  expect_equal(10^points$x, broom::glance(fits)$half_life_days)
  curves <- ggplot2::layer_data(ggplot2::autoplot(fits, "semivariogram"))
  expect_length(unique(curves$PANEL), 2)
  other <- as_series(simulated, value = "sim_2")
  results <- quietly(list(
    chl, profile(fit), semivariogram(chl), cv_by_scale(chl), cross_semivariogram(chl, other),
    correlation_by_scale(chl, other), compare(chl, "nested", n_simulations = 19),
    independence_test(chl, other, n_simulations = 19)
  ))
  for (result in results) expect_gt(nrow(ggplot2::layer_data(ggplot2::autoplot(result))), 1)
  expect_error(ggplot2::autoplot(model), "no figure")
})
