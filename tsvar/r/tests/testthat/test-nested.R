# What lm, nlme and broom have taught an R user to expect, asked of the nested fit.
for (package in c("broom", "dplyr", "ggplot2")) skip_if_not_installed(package)

# Two lakes, a hundredfold apart, whose ln chl rises by 0.5 for a unit of flow. The rows are mixed.
both <- data.frame(lake = rep(c("low", "high"), each = 50), date = days[1:50], flow = sin((1:100)^2))
both$chl <- simulated$sim_1[1:100] * exp(both$flow / 2) * rep(c(1, 100), each = 50)
both <- both[order(cos(1:100)), ]
low <- both[both$lake == "low", ]
nested <- function(...) quietly(fit_nested(..., n_draws = 100))
fit <- nested(chl ~ flow, low)
fits <- nested(chl ~ flow, data = dplyr::group_by(both, lake))
slope <- function(fit) coef(fit, effects = "trend")[["flow"]]
ahead <- data.frame(lake = c("low", "high", "low"), date = days[60], flow = c(0, 0, 1))

test_that("every way of writing the model is one fit, whatever R's generator holds", {
  expect_equal(slope(fit), 0.5, tolerance = 0.25)
  expect_identical(slope(fits[["low"]]), slope(fit))
  series <- as_series(low, value = "chl")
  expect_identical(slope(nested(series, trend = ~flow)), slope(fit))
  expect_identical(slope(quietly(update(nested(series), . ~ . + flow))), slope(fit))
})

test_that("each new row is predicted by its own lake, at its own flow, with a standard error", {
  found <- predict(fits, ahead, se.fit = TRUE, type = "link")
  expect_identical(found$lake, ahead$lake)
  expect_equal(found$fit[2] - found$fit[1], log(100), tolerance = 0.25)
  expect_equal(found$fit[3] - found$fit[1], slope(fit), tolerance = 0.05)
  expect_equal(found$high, found$fit + qnorm(0.975) * found$se.fit)
  expect_named(simulate(fits, 2), c("lake", "time", "sim_1", "sim_2"))
})

test_that("grouped fits can be chosen among, and line up with the table", {
  expect_identical(class(fits[2]), class(fits))
  expect_identical(broom::glance(fits[2])$lake, "low")
  rows <- broom::augment(fits)
  expect_identical(rows$value, both$chl[rows$.row])
  added <- broom::augment(fits, data = both)
  expect_identical(added$flow, both$flow)
  expect_equal(added$.fitted + added$.resid, log(both$chl))
})

test_that("intervals and errors come from the draws, and there is no likelihood", {
  expect_equal(vcov(fit)["beta", "beta"], var(fit$draws$beta))
  expect_equal(c(confint(fit, "beta", 0.8)), unname(quantile(fit$draws$beta, c(0.1, 0.9))))
  terms <- coef(summary(fit))
  expect_equal(sqrt(diag(vcov(fit, effects = "trend"))), terms[, "Std. Error"], tolerance = 0.01)
  expect_equal(confint(fit, effects = "trend"), terms[, 3:4])
  expect_lt(diff(c(confint(fit, "flow", 0.5))), diff(terms["flow", 3:4]))
  expect_identical(quietly(sigma(fit)), if (fit$resolved) sqrt(fit$nugget) else NA_real_)
  expect_named(fit$variance_by_scale, c("scale", "variance", "low", "high"))
  expect_error(AIC(fit), "no likelihood")
})

test_that("pooled lakes have broom's names", {
  pooled <- quietly(pool_systems(fits))
  expect_identical(pooled$kind, "nested")
  table <- broom::tidy(pooled)
  expect_equal(
    unlist(table[table$system == "low", c("conf.low", "conf.high")], use.names = FALSE),
    c(confint(fit, "half_life_days")),
    tolerance = 0.02
  )
})

test_that("an analysis says that it prints another fit than the one its methods were released with", {
  found <- quietly(analyse(chl ~ flow | lake, both, n_simulations = 0, n_draws = 100))
  expect_message(table <- broom::glance(found), 'give model = "nested"')
  expect_identical(unique(table$model), "multiscale")
  expect_equal(predict(found, ahead, model = "nested"), predict(fits, ahead))
})

test_that("each source has its offset, which is no part of a residual", {
  twice <- rbind(cbind(low, method = "probe"), transform(low, method = "filter", chl = 3 * chl))
  twice$chl <- twice$chl * exp(cos((1:100)^2) / 20)
  mixed <- nested(chl ~ flow, twice, source = "method")
  rows <- broom::augment(mixed, data = twice, se_fit = TRUE)
  expect_equal(rows$.fitted + rows$.offset + rows$.resid, log(twice$chl))
  expect_equal(rows$.offset[51] - rows$.offset[1], log(3), tolerance = 0.05)
  expect_error(update(load_result(save_result(mixed, tempfile())), trend = "none"), "its source")
})
