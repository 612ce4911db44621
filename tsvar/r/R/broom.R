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
  if (is_many(x)) x <- members_of(x)[[1]]
  is_fit(x) || inherits(x, "tsvar_series_analysis")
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
                              effects = "process", model = "multiscale", ...) {
  no_more(...)
  effects <- one_of(effects, c("process", "trend"))
  level <- if (isTRUE(conf.int)) check_level(conf.level)
  if (holds_fits(x)) {
    return(as_tibble(over_fits(x, model, "tidy", function(fit) {
      widened <- effects == "process" && is_robust(robust, x, fit)
      terms <- ask("terms", fit, effects = effects, level = level, robust = c(robust, widened)[1])
      if (is.null(robust) && is_analysis(x) && !is.null(level)) terms$robust <- widened
      terms
    })))
  }
  if (conf.level != 0.95 || !is.null(robust) || effects != "process" || !missing(model)) {
    refuse("conf.level, robust, effects and model apply only to a fit or an analysis.")
  }
  table <- with_broom_names(as.data.frame(x))
  first <- if (is_many(x)) members_of(x)[[1]] else x
  if (inherits(first, "tsvar_change")) {
    table$change[!table$resolved] <- NA
    table[c("before", "after")] <- NULL # Net of a reference, the change is not their difference.
    names(table)[names(table) == "change"] <- "estimate"
  }
  if (inherits(first, "tsvar_pooled_systems")) {
    table$term <- "half_life_days"
    table$estimate <- replace(table$half_life_days, !table$resolved, NA)
    table[c("conf.low", "conf.high")] <- table[c("half_life_days_low", "half_life_days_high")]
  }
  if (class(first)[1] %in% names(ESTIMATES)) table$estimate <- table[[ESTIMATES[[class(first)[1]]]]]
  as_tibble(table[isTRUE(conf.int) | !names(table) %in% c("conf.low", "conf.high")])
}

glance_table <- function(x, model) {
  if (holds_fits(x)) {
    return(over_fits(x, model, "glance", function(fit) ask("glance", fit)))
  }
  if (is_many(x)) {
    return(stack_groups(keys_of(x), lapply(members_of(x), glance_table, model)))
  }
  single <- vapply(unclass(x), function(field) is.atomic(field) && length(field) == 1, NA)
  by_row <- if (!inherits(x, "tsvar_pooled_systems")) names(as.data.frame(x))
  fields <- unclass(x)[single & !names(x) %in% c("warnings", "sentence", by_row)]
  with_broom_names(list2DF(fields, nrow = 1))
}

glance.tsvar_object <- function(x, model = "multiscale", ...) {
  no_more(...)
  as_tibble(glance_table(x, model))
}

augment.tsvar_object <- function(x, data = NULL, model = "multiscale", newdata = NULL,
                                 se_fit = FALSE, interval = "none", conf.level = 0.95, ...) {
  no_more(...)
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
    rows <- ask("rows", fit, by_reading = by_reading)
    if (isFALSE(se_fit) && identical(interval, "none")) {
      return(rows)
    }
    attr(fit, "rows") <- attr(fit, "given") <- NULL # A row for each fitted value, and no more.
    more <- without(predicted(fit), ".fitted")
    if (fit$settings$step != "native") {
      more <- more[match(rows$time, sort(unique(rows$time))), , drop = FALSE]
    }
    cbind(rows, more)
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
