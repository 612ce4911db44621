# tidy(), glance() and augment(), which are registered when broom or generics is loaded.

# The column of a result's table that broom calls `estimate`.
ESTIMATES <- c(
  tsvar_semivariogram = "semivariance", tsvar_cross_semivariogram = "semivariance",
  tsvar_cv_by_scale = "cv", tsvar_correlation_by_scale = "correlation",
  tsvar_independence_test = "correlation", tsvar_variance_split = "variance"
)

as_tibble <- function(table) {
  if (requireNamespace("tibble", quietly = TRUE)) tibble::as_tibble(table) else table
}

holds_fits <- function(x) {
  is_fit(first_of(x)) || inherits(first_of(x), "tsvar_series_analysis")
}

# By default, as the result prints: an analysis gives the robust intervals where tails are heavy.
is_robust <- function(robust, x, fit) {
  if (is.null(robust)) is_analysis(x) && length(fit[["robust_intervals"]]) > 0 else isTRUE(robust)
}

with_broom_names <- function(table) {
  ours <- c(low = "conf.low", high = "conf.high", p_value = "p.value", quantity = "term")
  known <- names(table) %in% names(ours)
  names(table)[known] <- ours[names(table)[known]]
  table
}

tidy.tsvar_object <- function(x, conf.int = TRUE, conf.level = 0.95, robust = NULL,
                              effects = "process", model = NULL, ...) {
  no_more(...)
  effects <- one_of(effects, EFFECTS)
  level <- if (isTRUE(conf.int)) check_level(conf.level)
  chosen <- function(table) table[isTRUE(conf.int) | !names(table) %in% c("conf.low", "conf.high")]
  if (holds_fits(x)) {
    return(as_tibble(over_fits(x, model, "tidy", function(fit) {
      if (effects == "drivers") {
        return(chosen(driver_terms(fit, conf.level)))
      }
      widened <- effects == "process" && is_robust(robust, x, fit)
      terms <- ask("terms", fit, effects = effects, level = level, robust = c(robust, widened)[1])
      if (is.null(robust) && is_analysis(x) && !is.null(level)) terms$robust <- widened
      terms
    })))
  }
  first <- first_of(x)
  other_level <- conf.level != 0.95 && !has_terms(first)
  if (other_level || !is.null(robust) || effects != "process" || !is.null(model)) {
    refuse("conf.level, robust, effects and model apply only to a fit or an analysis.")
  }
  if (has_terms(first)) {
    return(as_tibble(chosen(over_members(x, terms_of, conf.level))))
  }
  if (inherits(first, "tsvar_fingerprint")) { # Its ranges are the models', and no intervals.
    return(as_tibble(as.data.frame(x)))
  }
  table <- with_broom_names(as.data.frame(x))
  if (inherits(first, "tsvar_pooled_systems")) {
    table$term <- "half_life_days"
    table$estimate <- replace(table$half_life_days, !table$resolved, NA)
    table[c("conf.low", "conf.high")] <- table[c("half_life_days_low", "half_life_days_high")]
  }
  if (class(first)[1] %in% names(ESTIMATES)) table$estimate <- table[[ESTIMATES[[class(first)[1]]]]]
  as_tibble(chosen(table))
}

glance_table <- function(x, model) {
  if (holds_fits(x)) {
    return(over_fits(x, model, "glance", function(fit) ask("glance", fit)))
  }
  if (is_many(x)) {
    return(over_members(x, glance_table, model))
  }
  if (inherits(x, "tsvar_long_term")) {
    return(cbind(x["figure"], with_broom_names(as.data.frame(x)), nobs = stats::nobs(x)))
  }
  single <- vapply(unclass(x), function(field) is.atomic(field) && length(field) == 1, NA)
  by_row <- if (!inherits(x, "tsvar_pooled_systems")) names(as.data.frame(x))
  fields <- unclass(x)[single & !names(x) %in% c("warnings", "sentence", by_row)]
  if (inherits(x, "tsvar_fingerprint")) {
    nearest <- lapply(x[c("nearest", "nearest_without_assumed")], `%or%`, NA_character_)
    fields <- c(without(fields, names(nearest)), nearest, p.value = x$p_values)
  }
  if (inherits(x, "tsvar_pair_fit")) {
    fields <- c(fields, r_season = x$season[[1]], r_visit = x$visit[[1]], nobs = stats::nobs(x))
  }
  if (inherits(x, "tsvar_early_warning")) fields <- c(fields, tau = x$tau, p.value = x$p_value)
  with_broom_names(list2DF(fields, nrow = 1))
}

glance.tsvar_object <- function(x, model = NULL, ...) {
  no_more(...)
  as_tibble(glance_table(x, model))
}

augment.tsvar_object <- function(x, data = NULL, model = NULL, newdata = NULL,
                                 se_fit = FALSE, interval = "none", conf.level = 0.95, ...) {
  no_more(...)
  if (inherits(first_of(x), c("tsvar_long_term", "tsvar_early_warning"))) {
    if (nargs() > 1) refuse("augment() of this result takes no options.")
    return(as_tibble(over_members(x, function(one) one[["years"]] %or% one[["rolling"]])))
  }
  model <- model_or_released(x, model)
  ours <- c(estimate = ".fitted", low = ".lower", high = ".upper", se.fit = ".se.fit")
  predicted <- function(x, ...) {
    found <- stats::predict(x, ...,
      interval = interval, level = conf.level, se.fit = se_fit, type = "link"
    )
    found <- found[intersect(names(ours), names(found))]
    stats::setNames(found, ours[names(found)])
  }
  if (!is.null(newdata)) {
    if (!is.null(data) || !is.data.frame(newdata)) refuse("Give one table, as data or as newdata.")
    added <- predicted(x, newdata, model = model)
    if (nrow(added) != nrow(newdata)) {
      refuse(sprintf("newdata needs the columns of the groups: %s.", toString(names(keys_of(x)))))
    }
    newdata[names(added)] <- added
    return(as_tibble(newdata))
  }
  by_reading <- !is.null(data)
  table <- over_rows(x, model, "augment", function(fit, k) {
    if (by_reading) check_made_from(x, fit, attr(x, "rows")[[k]], data)
    attr(fit, "rows") <- attr(fit, "given") <- NULL # A row for each fitted value, and no more.
    more <- if (!isFALSE(se_fit) || !identical(interval, "none")) without(predicted(fit), ".fitted")
    ask("rows", fit, by_reading = by_reading, more = more)
  })
  if (by_reading) {
    if (anyDuplicated(table$.row)) refuse("A row of data went into several fits. Leave data out.")
    added <- setdiff(grep("^[.]", names(table), value = TRUE), ".row")
    data[added] <- table[match(seq_len(nrow(data)), table$.row), added]
    return(as_tibble(data))
  }
  # As for lm(), the columns that a formula names come too.
  own <- as.data.frame(table_of(x))
  named <- intersect(all.vars(attr(x, "given")[["formula"]]), setdiff(names(own), names(table)))
  if (length(named) && has_rows(table)) table[named] <- own[table$.row, named, drop = FALSE]
  as_tibble(table)
}

# `rows` are the places in `data` of the rows that the fit was given, unless it was given them all.
check_made_from <- function(x, fit, rows, data) {
  own <- table_of(x)
  # The values of a formula may be computed, and so be in no column.
  by_formula <- !is.null(own) && !is.null(attr(x, "given")[["formula"]])
  if (by_formula && identical(as.list(data)[names(own)], as.list(own)[names(own)])) {
    return(invisible())
  }
  read <- ask("readings", fit)
  at <- if (is.null(rows)) read$rows else rows[read$rows]
  holds_values <- function(column) {
    cells <- if (is.factor(column)) as.character(column) else column
    is.atomic(cells) && identical(suppressWarnings(as.double(cells[at])), read$values)
  }
  n <- nrow(own) %or% if (is.null(rows) && !is_analysis(x)) read$n_rows else NROW(data)
  if (!is.data.frame(data) || nrow(data) != n || !any(vapply(data, holds_values, NA))) {
    refuse(paste(
      "data must be the table that the fit was made from, row for row. Leave it out, and join the",
      "result to your table by time; or give it as newdata."
    ))
  }
}

augment.tsvar_driver_fit <- function(x, ...) {
  as_tibble(stats::setNames(as.data.frame(x), c("driver", "value", ".fitted", ".resid")))
}
