# The analyses. Names, options and defaults are those of the Python functions.

analyse <- function(data, value = NULL, time = NULL, by = NULL, where = NULL, other = NULL,
                    date_order = NULL, time_unit = NULL, log = TRUE, trend = "none",
                    step = "auto", detection_limit = NULL, offset = NULL, method = "reml",
                    nugget = NULL, max_lag = NULL, lag_width = NULL, min_pairs = 30,
                    null = c("gompertz", "density_dependence", "multiscale"),
                    statistic = "semivariogram", n_simulations = 999, seed = NULL, n_jobs = 1,
                    missing = NULL, drop_flagged = NULL, composite_days = NULL, scales = NULL,
                    trait = NULL, other_variable = NULL, drivers = NULL, hemisphere = "auto",
                    source = NULL, n_draws = NULL) {
  data <- expand_path(data)
  formula <- if (inherits(data, "formula")) data else value
  if (inherits(formula, "formula")) {
    if (inherits(data, "formula")) data <- expand_path(value)
    model <- read_formula(formula)
    data <- with_response(data, model$response, log)
    value <- response_name(model$response, log)
    trend <- c(list(model$trend), as_items(trend))
    by <- union(by, model$by)
  }
  if (is.character(drivers) || inherits(drivers, "formula")) {
    sides <- driver_sides(drivers)
    for (side in sides) data <- with_response(data, side, FALSE)
    drivers <- Map(function(name) list(value = name, log = FALSE), names(sides))
  }
  # As a `file`, a table is matched to the series by their groups.
  by_group <- function(x) if (inherits(x, "grouped_df")) list(file = x) else x
  if (is_plain_list(drivers)) drivers <- lapply(drivers, by_group)
  other <- by_group(other)
  found <- forward("analyse")
  attr(found, "given") <- list(
    trend = trend, time = time, date_order = date_order, time_unit = time_unit,
    data = table_behind(data)
  )
  with_dated_groups(found, data)
}

# Python labels a group with text, so a `by` column of dates is made one again.
with_dated_groups <- function(found, data) {
  by <- names(found$series[[1]]$group)
  for (k in seq_along(by)) {
    if (is.list(data) && inherits(data[[by[k]]], "Date")) {
      attr(found, "table")[[k]] <- as.Date(attr(found, "table")[[k]])
    }
  }
  found
}

semivariogram <- function(series, max_lag = NULL, lag_width = NULL, edges = NULL, min_pairs = 30,
                          nugget = "extrapolated", estimator = "matheron", log = TRUE,
                          trend = "none", step = "native", detection_limit = NULL,
                          offset = NULL) {
  forward("semivariogram")
}

cross_semivariogram <- function(first, second, max_lag = NULL, lag_width = NULL, edges = NULL,
                                min_pairs = 30, log = TRUE, tolerance = NULL) {
  forward("cross_semivariogram")
}

fit_nested <- function(series, value = NULL, time = NULL, source = NULL, drivers = NULL,
                       log_drivers = NULL, trend = "none", nugget = NULL, log = TRUE, step = "auto",
                       detection_limit = NULL, offset = NULL, composite_days = NULL, n_draws = 1000,
                       seed = NULL, max_lag = NULL, lag_width = NULL, min_pairs = 30, data = NULL,
                       ...) {
  forward_fit("fit_nested")
}

fit_pair <- function(first, second, scales = NULL, log = "auto", detection_limit = NULL,
                     n_draws = 1000, seed = NULL, data = NULL, ...) {
  if (anyNA(detection_limit)) {
    detection_limit <- lapply(detection_limit, function(limit) if (!anyNA(limit)) limit)
  }
  forward_fit("fit_pair")
}

fit_multiscale <- function(series, method = "reml", trend = "none", nugget = NULL, log = TRUE,
                           step = "auto", detection_limit = NULL, offset = NULL,
                           composite_days = NULL, max_lag = NULL, lag_width = NULL,
                           min_pairs = 30, data = NULL, ...) {
  forward_fit("fit_multiscale")
}

fit_gompertz <- function(series, method = "reml", trend = "none", nugget = NULL, log = TRUE,
                         step = "auto", detection_limit = NULL, offset = NULL, max_lag = NULL,
                         lag_width = NULL, min_pairs = 30, data = NULL, ...) {
  forward_fit("fit_gompertz")
}

cv_by_scale <- function(series, scales = NULL, method = "random_pairs", width = NULL,
                        n_pairings = NULL, reuse = TRUE, driver = NULL,
                        driver_model = "polynomial", degree = 2, seed = NULL, nugget = NULL) {
  forward("cv_by_scale")
}

correlation_by_scale <- function(first, second, scales = NULL, method = "random_pairs",
                                 tolerance = NULL, width = NULL, n_pairings = NULL, reuse = TRUE,
                                 seed = NULL, nugget = NULL) {
  forward("correlation_by_scale")
}

independence_test <- function(first, second, scales = NULL, method = "random_pairs",
                              trend = "none", n_simulations = 999, tolerance = NULL, width = NULL,
                              n_pairings = NULL, reuse = TRUE, seed = NULL) {
  forward("independence_test")
}

compare <- function(series, null = "gompertz", statistic = "semivariogram", n_simulations = 999,
                    seed = NULL, other = NULL, other_variable = "zooplankton", match = TRUE,
                    log = TRUE, trend = "none", step = "auto", detection_limit = NULL,
                    offset = NULL, max_lag = NULL, lag_width = NULL, min_pairs = 30,
                    scales = NULL, n_jobs = 1, drivers = NULL, hemisphere = "auto",
                    method = "reml", nugget = NULL, composite_days = NULL) {
  forward("compare")
}

compare_systems <- function(systems = NULL, phosphorus = NULL, not_phosphorus_limited = NULL) {
  forward("compare_systems")
}

pool_systems <- function(systems, trait = NULL) {
  forward("pool_systems")
}

before_after <- function(series, at, reference = NULL, trend = "none", log = TRUE, step = "auto",
                         detection_limit = NULL, offset = NULL, until = NULL, n_draws = 1000,
                         seed = NULL, data = NULL, ...) {
  at <- as_instants(at)
  until <- as_instants(until)
  forward_fit("before_after")
}

fingerprint <- function(series, other = NULL, models = NULL, drivers = NULL, hemisphere = "auto",
                        n_simulations = 999, seed = NULL, log = TRUE, step = "auto",
                        detection_limit = NULL, offset = NULL, data = NULL, ...) {
  models <- as_mapping(models)
  forward_fit("fingerprint")
}

early_warning <- function(series, window = NULL, until = NULL, reference = NULL,
                          n_simulations = 999, seed = NULL, log = TRUE, trend = "none",
                          step = "auto", detection_limit = NULL, data = NULL, ...) {
  until <- as_instants(until)
  forward_fit("early_warning")
}

fit_grid <- function(data, value = NULL, composite_days = "auto", method = "reml", trend = "none",
                     nugget = NULL, log = TRUE, detection_limit = NULL, offset = NULL,
                     intervals = TRUE, n_jobs = -1, output = NULL, drop_flagged = "rejected",
                     checkpoint = NULL) {
  if (!is.character(data)) refuse("data must be the paths of NetCDF files or of a Zarr store.")
  data <- expand_path(data)
  output <- expand_path(output)
  forward("fit_grid")
}

remove_driver <- function(values, driver, model = "polynomial", degree = 2) {
  forward("remove_driver")
}

split_variance <- function(series) {
  forward("split_variance")
}

factorial_anova <- function(table, value, factors) {
  forward("factorial_anova")
}
