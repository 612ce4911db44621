# Run by record.py: one result of each kind as the release's R package saves it, and its arguments.
library(tsvar)

lakes <- read.csv("lakes.csv")
lakes$date <- as.Date(lakes$date)
north <- subset(lakes, lake == "north")
chl <- as_series(north, value = "chl")
zoo <- as_series(north, value = "zoo")
fortnightly <- as_series(north$chl, time = north$date[1] + 14 * 0:89)
pool <- data.frame(algae = 1 + 2 * exp(-(0:59) / 10))
shuffled <- function(time, n, seed) t(replicate(n, sample(north$chl)))
flows <- data.frame(from = c("outside", "P"), to = c("P", "outside"), flow = 1)
two <- transform(lakes[1:180, ], month = format(date, "%m"))

results <- suppressWarnings(list(
  series = chl,
  semivariogram = semivariogram(chl),
  fit = fit <- fit_gompertz(chl),
  fit_covariate = fit_gompertz(chl, trend = list("linear", zoo = zoo)),
  profile = profile(fit),
  cv = cv_by_scale(chl, seed = 1),
  correlation = correlation_by_scale(chl, zoo, seed = 1),
  cross_semivariogram = cross_semivariogram(chl, zoo),
  driver = remove_driver(north$chl, north$zoo),
  variance = split_variance(fortnightly),
  anova = factorial_anova(two, "chl", c("lake", "month")),
  systems = compare_systems(),
  comparison = compare(chl, null = shuffled, n_simulations = 19, seed = 1),
  comparisons = compare(chl, list("white_noise", tsvar_model("gompertz")), n_simulations = 19, seed = 1),
  independence = independence_test(chl, zoo, n_simulations = 19, seed = 1),
  recovery = recovery(tsvar_model("gompertz"), north$date, n_series = 20, seed = 1),
  design = design(fit, steps = 7, lengths = 365, n_series = 20, seed = 1),
  resilience = resilience(c(P = 10), flows),
  return_times = return_times(pool, pool * 0 + 1, time = 0:59),
  reproduction = reproduce("eggers_rogers"),
  analysis = found <- analyse(lakes, "chl", by = "lake", n_simulations = 19, seed = 1),
  series_analysis = found$series[[1]],
  model = tsvar_model("wood_river"),
  multiscale = fit_multiscale(chl),
  pooled = pool_systems(found),
  change = before_after(chl, at = as.Date("2020-06-15"), reference = zoo),
  grid = fit_grid("sea.nc", n_jobs = 1)
))

arguments <- eapply(as.environment("package:tsvar"), function(f) names(formals(f)))
saveRDS(
  list(results = results, robust = confint(fit, robust = TRUE), arguments = arguments),
  commandArgs(TRUE)[1],
  compress = "xz"
)
