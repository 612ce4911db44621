# The methods that give a row for each value or each new time, in the order of the user's table.

table_of <- function(x) {
  given <- attr(x, "given")
  given[["data"]] %or% table_behind(given[["series"]])
}

# An analysis keeps its table as `data`, and its fits have no recipes of their own.
recipes_of <- function(x, fit) {
  given <- attr(x, "given")
  if (is.null(given[["data"]])) attr(fit, "recipes") else trend_for(given$trend, given$data)$recipes
}

# Like over_fits(), for tables in the order of each fit's own rows. `make` gives their `.row`, which
# becomes the row of the whole table. Means over periods have none, and stay in order of time.
over_rows <- function(x, model, caller, make) {
  table <- over_fits(x, model, caller, numbered = TRUE, function(fit, k) {
    table <- make(fit, k)
    rows <- attr(x, "rows")[[k]]
    if (!is.null(rows) && !is.null(table[[".row"]])) table$.row <- rows[table$.row]
    table
  })
  # Groups that the first release saved do not know their rows.
  placed <- !inherits(x, "tsvar_groups") || !is.null(attr(x, "rows"))
  if (placed && has_rows(table)) in_order(table, table$.row) else table
}

has_rows <- function(table) !is.null(table[[".row"]]) && !anyNA(table$.row)

# The table of augment(); `by_reading`, with a row for each reading of a mean.
fitted_rows <- function(x, model, caller, by_reading) {
  over_rows(x, model, caller, function(fit, k) ask("rows", fit, by_reading = by_reading))
}

in_order <- function(table, place) {
  structure(table[order(place), , drop = FALSE], row.names = seq_len(nrow(table)))
}

# With na.exclude, the rows that were left out come back empty. Those outside `subset` do not.
padded <- function(x, table) {
  if (na_action(attr(x, "given")) != "exclude" || !has_rows(table)) {
    return(table)
  }
  rows <- rows_given(x)
  found <- in_order(table[match(rows, table$.row), , drop = FALSE], rows)
  found$.row <- rows
  found
}

rows_given <- function(x) {
  rows <- unlist(attr(x, "rows")) %or% seq_len(ask("readings", single_fit(x, "na.action"))$n_rows)
  sort(rows)
}

na.action.tsvar_object <- function(object, ...) {
  if (is_analysis(object)) refuse("An analysis counts its rows in summary().")
  used <- fitted_rows(object, "multiscale", "na.action", by_reading = TRUE)
  rows <- rows_given(object)
  left_out <- which(!rows %in% used$.row)
  kind <- if (na_action(attr(object, "given")) == "exclude") "exclude" else "omit"
  if (length(left_out)) structure(left_out, names = rows[left_out], class = kind)
}

by_row <- function(x, model, caller, column) {
  each <- na_action(attr(x, "given")) == "exclude"
  table <- padded(x, fitted_rows(x, model, caller, by_reading = each))
  stats::setNames(table[[column]], table[[".row"]])
}

residuals.tsvar_object <- function(object, type = "normalized", model = NULL, ...) {
  no_more(...)
  column <- c(normalized = ".std.resid", response = ".resid")
  by_row(object, model, "residuals", column[[one_of(type, names(column))]])
}

fitted.tsvar_object <- function(object, model = NULL, ...) {
  no_more(...)
  by_row(object, model, "fitted", ".fitted")
}

residuals.tsvar_driver_fit <- function(object, ...) as.data.frame(object)$residual

fitted.tsvar_driver_fit <- function(object, ...) as.data.frame(object)$fitted

model.matrix.tsvar_object <- function(object, model = NULL, ...) {
  no_more(...)
  as.matrix(ask("regressors", single_fit(object, "model.matrix", model)))
}

model.frame.tsvar_object <- function(formula, ...) {
  no_more(...)
  table <- table_of(formula)
  if (is.null(table)) refuse("This fit was not made from a table. augment() gives its values.")
  used <- fitted_rows(formula, "multiscale", "model.frame", by_reading = TRUE)
  model <- stats::update(stats::formula(formula), . ~ . - linear - seasonal - yearly)
  in_words(stats::model.frame(model, table, na.action = stats::na.pass))[used$.row, , drop = FALSE]
}

# make(fit, times, k) for each fit. Where `newdata` names the groups, each row goes to its own.
over_times <- function(x, newdata, model, caller, make) {
  model <- model_or_released(x, model)
  if (is.null(newdata)) {
    table <- over_rows(x, model, caller, function(fit, k) {
      table <- make(fit, NULL, k)
      table$.row <- ask("rows", fit)[[".row"]]
      table
    })
    return(without(padded(x, table), ".row"))
  }
  if (is.data.frame(newdata) || (is_plain_list(newdata) && !is.null(names(newdata)))) {
    newdata <- in_words(as.data.frame(newdata, check.names = FALSE))
  }
  keys <- if (is_many(x) && is.data.frame(newdata)) keys_of(x)
  named <- intersect(names(keys), names(newdata))
  if (!length(named)) {
    return(over_fits(x, model, caller, numbered = TRUE, function(fit, k) {
      make(fit, as_instants(newdata), k)
    }))
  }
  wanted <- key_labels(newdata[named])
  held <- key_labels(keys[named])
  fits <- fits_of(x, model, caller)
  chosen <- which(held %in% wanted & !vapply(fits, is.null, NA))
  if (length(unknown <- setdiff(wanted, held[chosen])) || !length(wanted)) {
    refuse(sprintf("newdata must name groups that have a fit; got '%s'.", toString(unknown, 200)))
  }
  table <- stack_groups(keys[chosen, , drop = FALSE], lapply(chosen, function(k) {
    rows <- which(wanted == held[k])
    cbind(make(fits[[k]], as_instants(newdata[rows, , drop = FALSE]), k), .row = rows)
  }))
  without(in_order(table, table$.row), ".row")
}

# The times of new data are read as those of the fit were, if they have the same columns.
reading_of <- function(x, fit, newdata) {
  given <- if (is_analysis(x)) attr(x, "given") else with_table(attr(fit, "given"))
  time <- given[["time"]]
  named <- is.character(time) && all(time %in% names(newdata))
  if (named || is.null(time)) given[intersect(c("time", "date_order", "time_unit"), names(given))]
}

# Terms such as "log(flow)", and the words in them.
all_names <- function(terms) c(terms, unlist(strsplit(as.character(terms), "[^[:alnum:]._]+")))

# NULL where `newdata` has none of them: the fit then uses the values that it has at those times.
new_covariates <- function(x, fit, newdata) {
  if (length(driven <- intersect(all_names(fit[["drivers"]]$driver), names(newdata)))) {
    caution(sprintf("A driver acts through its past, so the fit's own %s is used.", driven[1]))
  }
  wanted <- setdiff(unlist(fit$settings$trend), TRENDS)
  if (!length(wanted) || !is.data.frame(newdata)) {
    return(NULL)
  }
  recipes <- recipes_of(x, fit)
  needs <- unlist(lapply(recipes, `[[`, "needs"))
  # A fit from a file has no recipe for log(flow), and must not pass over a new flow in silence.
  if (!any(c(needs, all_names(wanted)) %in% names(newdata))) {
    return(NULL)
  }
  made <- if (all(needs %in% names(newdata))) do.call(c, lapply(recipes, covariates_of, newdata))
  columns <- c(made, newdata)
  if (length(absent <- setdiff(c(needs, wanted), names(columns)))) {
    refuse(sprintf("newdata has some of the covariates, but not %s.", absent[1]))
  }
  list2DF(columns[wanted])
}

predict.tsvar_object <- function(object, newdata = NULL, interval = "confidence", level = 0.95,
                                 time = newdata, model = NULL, se.fit = FALSE,
                                 type = "response", ...) {
  no_more(...)
  interval <- one_of(interval, c("confidence", "prediction", "none"))
  on_link <- one_of(type, c("response", "link")) == "link"
  if (!isTRUE(se.fit) && !isFALSE(se.fit)) refuse("se.fit must be TRUE or FALSE.")
  over_times(object, time, model, "predict", function(fit, times, k) {
    found <- ask("predict", fit,
      newdata = times, level = level, observed = interval == "prediction", with_error = se.fit,
      covariates = new_covariates(object, fit, times), reading = reading_of(object, fit, times)
    )
    values <- c("estimate", "low", "high")
    if (fit$settings$log && on_link) found[values] <- log(found[values] + fit$settings$offset)
    if (fit$settings$log && !on_link && se.fit) { # The delta method, as in predict.glm().
      found$se.fit <- found$se.fit * (found$estimate + fit$settings$offset)
    }
    if (se.fit) found$fit <- found$estimate
    without(found, if (interval == "none") c("low", "high"))
  })
}

simulate.tsvar_object <- function(object, nsim = 1, seed = NULL, time = newdata,
                                  model = NULL, newdata = NULL, ...) {
  no_more(...)
  seed <- seed_or_draw(seed)
  model <- model_or_released(object, model)
  # Each series gets a seed of its own, so that lakes do not share their simulated events.
  shift <- cumsum(!vapply(fits_of(object, model, "simulate"), is.null, NA))
  runs <- over_times(object, time, model, "simulate", function(fit, times, k) {
    if (!is.null(new_covariates(object, fit, times))) {
      refuse("simulate() uses the covariates that were fitted. Give it the times alone.")
    }
    reading <- reading_of(object, fit, times)
    ask("simulate", fit, time = times, n = nsim, seed = seed + shift[[k]] - 1, reading = reading)
  })
  structure(runs, seed = seed)
}
