# Rows out of time order, with a gap, so that a result in the wrong order cannot pass.
table <- data.frame(date = days, chl = simulated$sim_1, flow = simulated$sim_2)[c(61:120, 1:60), ]
table$chl[5] <- NA
table$day <- as.double(table$date)
fit <- quietly(fit_gompertz(table[c("date", "chl")]))
kept <- table[-5, ]

peer <- function(formula, method, data = kept) {
  errors <- nlme::corExp(c(5, 0.1), ~day, nugget = TRUE)
  nlme::gls(formula, data, errors, method = method)
}

test_that("the likelihood and the criteria are nlme's", {
  skip_if_not_installed("nlme")
  for (method in c("REML", "ML")) {
    ours <- quietly(update(fit, method = tolower(method), trend = list(flow = table$flow)))
    theirs <- peer(log(chl) ~ flow, method)
    expect_equal(c(AIC(ours), BIC(ours)), c(AIC(theirs), BIC(theirs)), tolerance = 1e-6)
    expect_identical(nobs(ours), nobs(theirs))
    expect_equal(unname(coef(ours, effects = "trend")), unname(coef(theirs)), tolerance = 1e-3)
    if (method == "REML") {
      expect_equal(unname(vcov(ours, effects = "trend")), unname(vcov(theirs)), tolerance = 1e-3)
      expect_equal(anova(ours)["flow", "p-value"], anova(theirs)["flow", "p-value"], tolerance = 1e-3)
    }
  }
  small <- quietly(update(fit, method = "ml"))
  expected <- anova(peer(log(chl) ~ 1, "ML"), peer(log(chl) ~ flow, "ML"))
  expect_equal(anova(small, ours)[["p-value"]], expected[["p-value"]], tolerance = 1e-3)
  expect_identical(rownames(AIC(small, ours)), c("small", "ours"))
})

test_that("fits that cannot be compared are not", {
  linear <- quietly(update(fit, trend = "linear"))
  expect_warning(found <- anova(fit, linear), "REML comparisons are not meaningful")
  expect_identical(found[["p-value"]], c(NA_real_, NA_real_))
  expect_warning(AIC(fit, linear), "different fixed effects")
  expect_error(anova(fit, quietly(update(fit, method = "ml"))), "same estimation method")
  expect_error(anova(fit, quietly(fit_gompertz(chl))), "same observations")
  held <- anova(quietly(update(fit, nugget = 0)), fit)
  expect_equal(held[2, "p-value"], pchisq(held[2, "L.Ratio"], 1, lower.tail = FALSE) / 2)
})

test_that("fitted values and predictions are those of kriging, in the order of the rows", {
  signal <- function(a, b) fit$sill * fit$beta^abs(outer(a, b, "-"))
  inverse <- solve(signal(kept$day, kept$day) + diag(fit$nugget, nrow(kept)))
  centre <- sum(inverse %*% log(kept$chl)) / sum(inverse)
  krige <- function(day) c(centre + signal(day, kept$day) %*% inverse %*% (log(kept$chl) - centre))
  expect_equal(fitted(fit), setNames(krige(kept$day), (1:120)[-5]), tolerance = 1e-6)
  expect_equal(residuals(fit, type = "response"), log(kept$chl) - fitted(fit))
  expect_identical(predict(fit)$time, kept$date)
  later <- days[120] + c(9, 2)
  found <- predict(fit, data.frame(date = later))
  expect_identical(found, predict(fit, later))
  expect_equal(found$estimate, exp(krige(as.double(later))), tolerance = 1e-6)
  expect_true(all(predict(fit, later, interval = "prediction")$high > found$high))
  expect_identical(predict(fit, later[1])$time, later[1])
  expect_error(predict(fit, weights = 1), "Unused argument")
  expect_error(residuals(chl), "needs a fit")
})

test_that("simulations follow set.seed", {
  set.seed(1)
  runs <- simulate(fit, 2)
  expect_named(runs, c("time", "sim_1", "sim_2"))
  expect_identical(runs$time, kept$date)
  set.seed(1)
  expect_identical(simulate(fit, 2), runs)
})

test_that("update needs neither the call nor the data", {
  expected <- coef(quietly(fit_gompertz(chl, method = "ml")))
  made <- quietly(lapply(list(chl), fit_gompertz))[[1]]
  expect_identical(coef(quietly(update(made, method = "ml"))), expected)
  file <- save_result(made, tempfile())
  expect_identical(coef(quietly(update(load_result(file), method = "ml"))), expected)
  save_result(quietly(update(made, trend = list(flow = simulated$sim_2))), file)
  expect_error(update(load_result(file), method = "ml"), "covariates")
  expect_error(update(made, weights = 1), "Name options")
})

test_that("a ts, a zoo and an xts are series", {
  skip_if_not_installed("xts")
  for (x in list(zoo::zoo(chl$values, days), xts::xts(chl$values, days))) {
    expect_identical(coef(quietly(fit_gompertz(x))), coef(quietly(fit_gompertz(chl))))
  }
  monthly <- ts(chl$values, start = c(2000, 3), frequency = 12)
  expect_identical(as_series(monthly)$time[11], as.Date("2001-01-01"))
  expect_identical(as_series(ts(chl$values, start = c(2021, 121), frequency = 365))$time, days)
  expect_error(as_series(ts(chl$values)), "time_unit")
  expect_identical(as_series(ts(1:3), time_unit = "days")$time, c(1, 2, 3))
})

test_that("instants come back unshifted, in their zone", {
  hours <- as.POSIXct("2021-11-05 20:00", tz = "America/Chicago") + 3600 * 0:119
  series <- as_series(chl$values, time = hours)
  expect_identical(series$time, hours)
  expect_identical(as.data.frame(series)$time, hours)
  hourly <- quietly(fit_gompertz(series, step = "native"))
  expect_identical(predict(hourly)$time, hours)
  elsewhere <- predict(hourly, .POSIXct(hours[c(3, 90)], "Asia/Tokyo"))
  expect_equal(elsewhere, predict(hourly)[c(3, 90), ], ignore_attr = "row.names")
  in_utc <- predict(hourly, .POSIXct(hours[c(3, 90)], "UTC"))
  expect_equal(in_utc, elsewhere)
  expect_equal(predict(hourly, .POSIXct(as.double(hours[c(3, 90)]))), elsewhere)
})

test_that("the citation has a year", {
  expect_match(format(citation("tsvar"), "text"), "(2026)", fixed = TRUE)
})

test_that("Python's version and the package are declared where reticulate can take them", {
  clone <- tempfile()
  dir.create(folder <- file.path(clone, "tsvar", "r"), recursive = TRUE)
  expect_null(requirement_near(folder))
  file.create(file.path(clone, c("pyproject.toml", "tsvar/__init__.py")))
  expect_match(requirement_near(folder), paste0("^tsvar @ file:///.*", basename(clone), "$"))
  dir.create(record <- file.path(clone, "tsvar-0.1.0.dist-info"))
  expect_identical(requirement_near(folder), "tsvar==0.1.0")
  origin <- '{"url": "file:///lake/tsvar", "vcs_info": {"commit_id": "abc", "vcs": "git"}}'
  writeLines(origin, file.path(record, "direct_url.json"))
  expect_identical(requirement_near(folder), "tsvar @ git+file:///lake/tsvar@abc")
})

test_that("a factor is a covariate, with a term for each level but the first", {
  skip_if_not_installed("nlme")
  table$crew <- factor(rep(c("b", "c", "a"), 40), c("c", "a", "b", "unused"))
  ours <- quietly(update(fit, trend = list(crew = table$crew)))
  theirs <- peer(log(chl) ~ crew, "REML", table[-5, ])
  expect_equal(unname(coef(ours, effects = "trend")), unname(coef(theirs)), tolerance = 1e-3)
  expect_equal(unlist(anova(ours)["crew", c(1, 3)]), unlist(anova(theirs)["crew", 1:2]),
    tolerance = 1e-3
  )
  found <- quietly(quick_analysis(table, "chl", "date", trend = "crew", n_simulations = 0))
  expect_equal(coef(found, model = "gompertz")[1, ], coef(ours))
  by_formula <- quietly(fit_gompertz(table[c("date", "chl", "crew")], trend = ~crew))
  expect_identical(coef(by_formula), coef(ours))
  for (odd in c(~ 0 + crew, ~ offset(flow), ~., chl ~ crew)) {
    expect_error(fit_gompertz(table, trend = odd), "names its terms")
  }
})
