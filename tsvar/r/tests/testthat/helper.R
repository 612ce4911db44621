quietly <- function(expression) suppressWarnings(expression, classes = "tsvar_warning")

quick_analysis <- function(...) analyse(..., n_draws = 100)

# Through Python and back, untouched by any analysis.
round_trip <- function(table) call_method(table, "copy")

warnings_of <- function(expression) {
  found <- list()
  withCallingHandlers(expression, warning = function(condition) {
    found[[length(found) + 1]] <<- condition
    invokeRestart("muffleWarning")
  })
  found
}

in_zone <- function(zone, expression) {
  before <- Sys.getenv("TZ", NA)
  on.exit(if (is.na(before)) Sys.unsetenv("TZ") else Sys.setenv(TZ = before))
  Sys.setenv(TZ = zone)
  expression
}

days <- as.Date("2021-05-01") + 0:119
model <- tsvar_model("gompertz", beta = 0.85, var_u = 0.05, nugget = 0.01)
simulated <- simulate(model, nsim = 2, seed = 1, time = days)
chl <- as_series(simulated, value = "sim_1")
lakes <- data.frame(
  lake = factor(rep(c("M\u00fcggelsee", "NA"), each = 120)),
  date = days,
  chl = c(simulated$sim_1, simulated$sim_2)
)
