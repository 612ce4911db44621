# ts, zoo and xts objects, which carry their own times.

CALENDAR_YEARS <- c(1500, 2500)

has_own_times <- function(x) inherits(x, c("ts", "zoo"))

# Each of these objects among the options becomes a table, or a series where it stands beside one.
with_own_times <- function(arguments) {
  for (role in intersect(names(arguments), c("data", "series", "first", "second"))) {
    if (has_own_times(arguments[[role]]) && is.null(arguments[["time"]])) {
      arguments[[role]] <- timed_table(arguments[[role]], arguments[["time_unit"]])
    }
  }
  beside <- function(x) {
    if (is.list(x) && !is.object(x)) {
      return(lapply(x, beside))
    }
    # ts(x) with no start and no frequency only numbers the rows.
    timed <- has_own_times(x) && !(stats::is.ts(x) && all(stats::tsp(x)[-2] == 1))
    if (timed) as_series(x) else x
  }
  roles <- intersect(names(arguments), c("trend", "driver", "drivers", "other"))
  if (any(c("at", "until") %in% names(arguments))) roles <- c(roles, "reference")
  arguments[roles] <- lapply(arguments[roles], beside)
  arguments
}

timed_table <- function(x, unit) {
  if (inherits(x, "zoo")) {
    loadNamespace(if (inherits(x, "xts")) "xts" else "zoo")
    time <- zoo::index(x)
    values <- zoo::coredata(x)
    if (!is.object(time) && is.numeric(time) && is.null(unit) && all(is_year(time))) {
      refuse('Say what this index counts, as in as_series(x, time_unit = "decimal_year").')
    }
  } else {
    time <- if (is.null(unit)) ts_dates(x) else c(stats::time(x))
    values <- structure(unclass(x), tsp = NULL)
  }
  values <- if (is.null(colnames(values)) && NCOL(values) == 1) {
    data.frame(value = if (is.matrix(values)) values[, 1] else values)
  } else {
    as.data.frame(values)
  }
  list2DF(c(list(time = time), values))
}

is_year <- function(x) x >= CALENDAR_YEARS[1] & x <= CALENDAR_YEARS[2]

# A ts does not say what it counts. Only one that starts in a calendar year leaves no doubt.
ts_dates <- function(x) {
  years <- c(stats::time(x))
  frequency <- stats::frequency(x)
  if (!all(is_year(years))) {
    refuse(paste(
      'Say what one unit of time(x) is, as in as_series(x, time_unit = "days") or "years",',
      "or give the ts a calendar year as its start."
    ))
  }
  if (frequency %in% c(1, 2, 3, 4, 6, 12)) {
    return(first_of_month(years))
  }
  whole <- floor(years + 1e-9)
  begin <- as.Date(ISOdate(whole, 1, 1))
  if (frequency >= 365 && frequency <= 366) {
    return(begin[1] + round((years[1] - whole[1]) * frequency) + seq_along(years) - 1)
  }
  days <- (years - whole) * as.double(as.Date(ISOdate(whole + 1, 1, 1)) - begin)
  if (frequency < 365) begin + round(days) else .POSIXct(86400 * (as.double(begin) + days), "UTC")
}

first_of_month <- function(years) {
  months <- round(12 * as.double(years))
  as.Date(ISOdate(months %/% 12, months %% 12 + 1, 1))
}

# In data, "UTC" is also R's way to hold a bare clock reading, and Python is told no zone. A time to
# look up in a series that has a zone is an instant, so UTC goes by its other name.
as_instants <- function(x) {
  if (is.data.frame(x)) {
    x[] <- lapply(x, as_instants)
  } else if (inherits(x, "POSIXt") && c(attr(x, "tzone"), "")[1] %in% c("", "UTC")) {
    x <- .POSIXct(as.double(as.POSIXct(x)), "Etc/UTC")
  }
  x
}
