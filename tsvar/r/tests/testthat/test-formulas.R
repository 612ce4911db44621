for (package in c("broom", "dplyr", "nlme")) skip_if_not_installed(package)

# Two lakes, a hundredfold apart, that answer to flow. Their rows are mixed, and one value is missing.
both <- data.frame(lake = rep(c("low", "high"), each = 40), date = days[1:40], flow = sin((1:80)^2))
both$crew <- c("a", "b")
both$chl <- simulated$sim_1[1:80] * exp(both$flow / 2) * rep(c(1, 100), each = 40)
both$chl[7] <- NA
both <- both[order(cos(1:80)), ]
rownames(both) <- NULL
low <- both[both$lake == "low", ]
fit <- quietly(fit_gompertz(chl ~ flow, data = low))
fits <- quietly(fit_gompertz(chl ~ flow | lake, both, na.action = na.exclude))
slopes <- function(fit) coef(fit, effects = "trend")
ahead <- data.frame(lake = c("low", "high", "low"), date = days[120], flow = c(0, 0, 1))

test_that("every way of writing the model is one fit", {
  series <- as_series(low, value = "chl")
  expect_identical(slopes(quietly(fit_gompertz(series, trend = ~flow))), slopes(fit))
  expect_equal(slopes(quietly(fit_multiscale(low, log(chl) ~ flow))), slopes(fit), tolerance = 1e-4)
  expect_identical(slopes(fits)["low", ], slopes(fit))
  expect_identical(quietly(semivariogram(series, trend = ~flow))$settings$trend, "flow")
  expect_error(fit_gompertz(log10(chl) ~ flow, low), "takes logs itself")
  expect_error(fit_gompertz(chl ~ depth, low), "depth", class = "tsvar_error")
  expect_error(fit_gompertz(chl ~ flow, low, weights = flow), "takes only")
  expect_error(quietly(fit_gompertz(chl ~ 1, low, na.action = na.fail)), "na.fail")
})

test_that("update changes the formula, the rows and the data", {
  bare <- quietly(fit_gompertz(as_series(low, value = "chl")))
  expect_identical(slopes(quietly(update(bare, trend = ~flow))), slopes(fit))
  outside <- both$flow
  other <- quietly(update(bare, . ~ . + outside, data = both, subset = lake == "high"))
  expect_identical(unname(slopes(other)), unname(slopes(fits)["high", ]))
  expect_identical(deparse1(formula(other)), "chl ~ outside")
  expect_identical(names(fitted(other)), as.character(which(both$lake == "high")))
  expect_identical(coef(quietly(update(fits["low"], . ~ . - flow)))[1, ], coef(bare))
})

test_that("computed terms are nlme's, and are computed alike for new data", {
  known <- transform(na.omit(low), day = as.double(date))
  ours <- quietly(fit_gompertz(chl ~ poly(flow, 2) + crew + crew:I(flow > 0), known, time = "date"))
  errors <- nlme::corExp(c(-1 / log(ours$beta), ours$nugget / (ours$nugget + ours$sill) + 1e-9),
    ~day,
    nugget = TRUE, fixed = TRUE
  )
  theirs <- nlme::gls(log(chl) ~ poly(flow, 2) + crew + crew:I(flow > 0), known, errors)
  expect_equal(unname(coef(summary(ours))), unname(summary(theirs)$tTable), tolerance = 1e-3)
  bounds <- nlme::intervals(theirs, which = "coef")$coef[, -2]
  expect_equal(unname(confint(ours, effects = "trend")), unname(bounds), tolerance = 1e-3)
  expect_equal(c(model.matrix(ours)), c(model.matrix(formula(theirs), known)))
  expect_equal(df.residual(ours), nrow(known) - 6)
  far <- transform(known[1:5, ], date = date + 1e5) # Every event has faded by then.
  expect_equal(predict(ours, far, type = "link")$estimate, c(predict(theirs, far)), tolerance = 1e-3)
})

test_that("a prediction has a row for each new row, from that row's lake", {
  found <- predict(fits, ahead, se.fit = TRUE)
  expect_identical(found$lake, ahead$lake)
  expect_equal(log(found$estimate[3] / found$estimate[1]), slopes(fit)[["flow"]])
  expect_equal(log10(found$estimate[2] / found$estimate[1]), 2, tolerance = 0.25)
  expect_equal(found$high, with(found, fit * exp(qnorm(0.975) * se.fit / fit)))
  analysis <- quietly(quick_analysis(chl ~ flow | lake, both, n_simulations = 0))
  expect_equal(predict(analysis, ahead, se.fit = TRUE, model = "gompertz"), found)
  expect_equal(broom::augment(fits, newdata = ahead)$.fitted, log(found$estimate))
  gaps <- transform(ahead, date = replace(date, 1, NA), flow = c(0, NA, 1))
  expect_identical(is.na(predict(fit, gaps)$estimate), c(TRUE, TRUE, FALSE))
  expect_error(predict(fits, transform(ahead, lake = "pond")), "pond")
  expect_error(predict(fit, ahead["date"]), "give the covariates")
  expect_identical(simulate(fits, newdata = both[1:4, 1:2])$lake, both$lake[1:4])
})

test_that("grouped results line up with the table", {
  expect_equal(unname(fitted(fits) + residuals(fits, "response")), log(both$chl))
  expect_equal(log(predict(fits)$estimate), unname(fitted(fits)))
  expect_identical(unname(c(na.action(fits))), which(is.na(both$chl)))
  rows <- broom::augment(fits[2:1])
  expect_identical(rows$value, both$chl[rows$.row])
  expect_identical(rows$flow, model.frame(fits)$flow)
  added <- broom::augment(fits, data = both, se_fit = TRUE)
  expect_identical(added$.fitted, unname(fitted(fits)))
  expect_identical(is.na(added$.se.fit), is.na(both$chl))
  expect_error(broom::augment(fits, data = both[80:1, ]), "row for row")
})

test_that("grouped fits can be chosen among, summed and pooled", {
  expect_identical(broom::glance(fits[-1])$lake, "low")
  expect_error(fits["pond"], "No such group")
  expect_identical(nobs(fits), 79L)
  expect_equal(AIC(fits), AIC(fits[[1]]) + AIC(fit))
  expect_identical(sigma(fits)[["low"]], sqrt(fit$nugget))
  expect_identical(vcov(fits)$low, vcov(fit))
  pooled <- broom::tidy(quietly(pool_systems(fits)))
  own <- confint(fit, "half_life_days")
  expect_equal(unlist(pooled[pooled$system == "low", c("conf.low", "conf.high")]), c(own),
    tolerance = 0.02, ignore_attr = TRUE
  )
  expect_identical(pooled$estimate[pooled$resolved], pooled$half_life_days[pooled$resolved])
})
