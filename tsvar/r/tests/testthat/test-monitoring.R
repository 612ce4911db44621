for (package in c("broom", "ggplot2")) skip_if_not_installed(package)

# Six years of a lake that halves in a decade and is hardly noisy, and two years of a pond.
visits <- seq(as.Date("2010-01-15"), by = "month", length.out = 72)
falling <- 20 * 0.5^((0:71) / 120) * simulated$sim_1[1:72]^0.05
watched <- data.frame(lake = rep(c("lake", "pond"), c(72, 24)), date = visits[c(1:72, 1:24)])
watched$chl <- c(falling, simulated$sim_2[1:24])
fits <- quietly(fit_nested(chl ~ 1 | lake, watched, n_draws = 100))

test_that("the years of every group make one table, which plots", {
  years <- quietly(yearly(fits, "mean", months = 6:9, threshold = 17))
  expect_identical(years$year, c(2010:2015, 2010:2011))
  summers <- c(tapply(falling, list(rep(1:12, 6) %in% 6:9, rep(1:6, each = 12)), mean)["TRUE", ])
  expect_equal(years$estimate[1:6], unname(summers), tolerance = 0.03)
  expect_identical(years$p_above[c(1, 6)] > 0.5, c(TRUE, FALSE))
  expect_identical(broom::tidy(years)$conf.low, years$low)
  expect_identical(ggplot2::layer_data(ggplot2::autoplot(years), 2)$y, years$estimate)
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  plot(years[1:6, ])
  expect_equal(mean(graphics::par("usr")[1:2]), 2012.5)
  expect_error(yearly(fits, months = c(1, 3, 5)), "first and the last month")
  expect_error(yearly(quietly(fit_gompertz(chl))), "fit_nested")
})

test_that("an R function can be the figure of a year", {
  expect_equal(quietly(yearly(fits$pond, max))$high, quietly(yearly(fits$pond, "peak"))$high)
})

test_that("a long-term change has an estimate and an interval, and a short record is named", {
  heard <- warnings_of(changes <- long_term(fits))
  expect_match(vapply(heard, conditionMessage, ""), "Left out pond: .* needs 5", all = FALSE)
  table <- broom::tidy(changes, conf.level = 0.8)
  expect_equal(table$estimate, -50, tolerance = 0.15)
  expect_identical(c(table$conf.low, table$conf.high), c(confint(changes$lake, level = 0.8)))
  expect_identical(coef(changes)["lake", "per_decade"], table$estimate)
  expect_identical(broom::glance(changes)$nobs, 72L)
  expect_output(print(changes), "lake: From 2010 to 2015")
  line <- ggplot2::layer_data(ggplot2::autoplot(changes), 3)$y
  expect_equal(100 * ((line[6] / line[1])^2 - 1), table$estimate)
})

test_that("a goal brings its own steps", {
  plans <- quietly(design(fits$lake, goal = "yearly", months = 6:9, replicates = 1))
  expect_gt(min(plans$plans$step), 1)
  expect_setequal(ggplot2::layer_data(ggplot2::autoplot(plans), 2)$y, plans$plans$within)
})

test_that("early warning takes a formula, and its tests are a tidy table", {
  lakes$chl <- lakes$chl^c(seq(1, 8, length.out = 120), rep(1, 120)) # The first one's swings grow.
  signs <- quietly(early_warning(chl ~ 1 | lake, lakes, window = 20, n_simulations = 19, seed = 1))
  tests <- broom::tidy(signs)
  expect_identical(tests$estimate[1:2], unname(unlist(signs[[1]]$tau)))
  expect_gt(tests$estimate[1], 0.4)
  expect_identical(broom::glance(signs)$p.value.sd, tests$p.value[tests$term == "sd"])
  rolling <- broom::augment(signs)
  expect_setequal(ggplot2::layer_data(ggplot2::autoplot(signs))$y, with(rolling, c(sd, autocorrelation)))
})

test_that("a fingerprint takes the zooplankton from its formula", {
  models <- list(truth = model, noise = "white_noise")
  marks <- quietly(fingerprint(sim_1 ~ 1, simulated, models = models, n_simulations = 39, seed = 1))
  expect_identical(broom::glance(marks)$nearest, "truth")
  expect_identical(ggplot2::layer_data(ggplot2::autoplot(marks))$xmin, broom::tidy(marks)$low)
  paired <- quietly(fingerprint(sim_1 ~ sim_2, simulated, models = "wood_river", n_simulations = 19))
  expect_identical(paired$settings$other, "sim_2")
  expect_error(fingerprint(sim_1 ~ sim_2 + time, simulated), "one other variable")
})
