# Making a fit or a test from a series, or from a formula and data, and making it again.
#
# To add a fit, put its word in MODELS and write fit_<word>() as fit_multiscale() is written.
# A fit keeps what it was `given`: its options, with the table or the series as `series`.

MODELS <- c("nested", "multiscale", "gompertz")
READING <- c("time", "value", "date_order", "time_unit", "decimal", "missing", "drop_flagged")
OF_MODELS <- c("formula", "data", "subset", "na.action", "by", READING)

model_of <- function(x) MODELS[inherits(x, sprintf("tsvar_%s_fit", MODELS), which = TRUE) > 0]

is_fit <- function(x) length(model_of(x)) > 0

python_options <- function(name) setdiff(names(formals(get(name))), c("data", "..."))

# As forward(), for a function that also takes `data = NULL, ...`.
forward_fit <- function(name, frame = parent.frame(), caller = sys.function(sys.parent())) {
  options <- setdiff(names(formals(caller)), "...")
  required <- vapply(formals(caller)[options], is.name, NA)
  absent <- required & vapply(options, function(x) eval(call("missing", as.name(x)), frame), NA)
  dots <- dots_of(name, frame, parent.frame(2))
  given <- c(sapply(options[!absent], get, envir = frame, simplify = FALSE), dots)
  names(given)[names(given) == options[1]] <- "series"
  written <- match.call(function(...) NULL, sys.call(sys.parent()), envir = parent.frame(2))
  call <- match.call(caller, written)
  # fit(chl ~ flow, lakes) and lakes |> fit(chl ~ flow) leave their second argument in an option.
  second <- setdiff(options[-1], names(written))[1]
  is_table <- inherits(given[[second]], c("data.frame", "tsvar_object", "zoo", "ts"))
  role <- if (inherits(given[[second]], "formula") && length(given[[second]]) == 3) {
    "formula"
  } else if (is_table && inherits(given[["series"]], "formula") && is.null(given[["data"]])) {
    "data"
  }
  if (!is.null(role)) {
    given[[role]] <- given[[second]]
    given[second] <- list(if (!required[[second]]) eval(formals(caller)[[second]]))
    names(call)[names(call) == second] <- role
  }
  if (inherits(given[["series"]], "formula")) names(given)[names(given) == "series"] <- "formula"
  structure(fit_given(name, given), call = call)
}

# The dots of a frame. `subset` is kept unevaluated, as a formula, until the table is at hand.
dots_of <- function(name, frame, outside) {
  dots <- as.list(eval(quote(substitute(list(...))), frame))[-1]
  if (sum(names(dots) %in% c(python_options(name), OF_MODELS)) < length(dots)) {
    refuse(sprintf("Name options of %s(). Besides, it takes only %s.", name, toString(OF_MODELS)))
  }
  for (k in seq_along(dots)) {
    dots[k] <- if (identical(names(dots)[k], "subset")) {
      list(if (!is.null(dots[[k]])) stats::as.formula(call("~", dots[[k]]), outside))
    } else {
      list(eval(call("...elt", k), frame))
    }
  }
  dots
}

fit_given <- function(name, given) {
  if (is.null(given[["series"]]) == is.null(given[["data"]])) {
    refuse("Give one series, or a formula with one table, as in chl ~ flow, data = lakes.")
  }
  source <- given[["series"]] %or% given[["data"]]
  given <- c(list(series = source), without(given, c("series", "data")))
  # An estimate repeats without a seed. Only a test by simulation takes one from R's generator.
  if ("n_simulations" %in% names(given)) given$seed <- seed_or_draw(given$seed)
  model <- if (!is.null(given[["formula"]])) read_formula(given$formula)
  by <- union(given[["by"]], model$by)
  arguments <- given
  if (length(by) || !is.null(given[["subset"]])) {
    arguments <- with_table(given)
    if (!is.data.frame(arguments$series)) refuse("subset and groups need a table as the data.")
    formulas <- c(given[["formula"]], as_items(given[["trend"]]), given["drivers"])
    whole <- with_variables(arguments$series, formulas)
    if (is.atomic(given[["source"]]) && length(given[["source"]]) == nrow(whole)) {
      whole$.source <- given$source
      arguments$source <- ".source"
    }
    kept <- rows_kept(whole, given[["subset"]])
    by <- union(group_columns(whole), by)
    arguments$series <- as.data.frame(whole)[kept, , drop = FALSE]
    if (length(by)) arguments$series <- split_by(arguments$series, by)
    if (!is.null(model)) arguments$formula[[3]] <- model$trend[[2]]
  }
  one_fit <- function(one) fit_one(name, without(one, c("subset", "by", "only")))
  found <- once_each(call_by_group(arguments, one_fit))
  if (!is.null(given[["subset"]])) {
    attr(found, "rows") <- lapply(attr(found, "rows") %or% TRUE, function(own) kept[own])
  }
  attr(found, "given") <- given
  only <- arguments[["only"]] # The groups that `[` chose, before an update().
  if (is.null(only) || !is_many(found)) found else found[match(only, names(found), 0)]
}

rows_kept <- function(table, subset) {
  rows <- seq_len(nrow(table))
  chosen <- if (is.null(subset)) TRUE else in_words(eval(subset[[2]], table, environment(subset)))
  if (!is.numeric(chosen) && !(is.logical(chosen) && length(chosen) %in% c(1, nrow(table)))) {
    refuse("subset must give the numbers of rows, or TRUE or FALSE for each.")
  }
  rows <- c(stats::na.omit(rows[chosen]))
  if (!length(rows)) refuse("No row of the table is left to fit.")
  rows
}

# In place of a series, the table that it was read from, with the options that read it.
with_table <- function(given) {
  source <- given$series
  read <- if (inherits(source, c("tsvar_series", "tsvar_groups"))) attr(source, "given")
  if (is.data.frame(read[["data"]])) {
    given$series <- read$data
    for (option in READING) given[[option]] <- given[[option]] %or% read[[option]]
    given$only <- given[["only"]] %or% read[["only"]]
  }
  given
}

fit_one <- function(name, given) {
  model <- if (!is.null(given[["formula"]])) read_formula(given$formula)
  options <- python_options(name)
  logs <- logs_of_sides(model, given[["log"]])
  response <- if (!is.null(model)) response_name(model$response, logs[[1]])
  is_series <- inherits(given$series, "tsvar_series")
  if (is_series && identical(response, given$series$name)) response <- NULL
  arguments <- if (is.null(response)) given else with_table(given)
  arguments <- with_own_times(arguments)
  if (!is.null(response)) {
    if (!is.data.frame(arguments$series)) refuse(sprintf("The data have no column %s.", response))
    arguments$series <- with_response(arguments$series, model$response, logs[[1]])
    arguments$value <- response
  }
  arguments <- with_columns(arguments)
  made <- NULL
  if ("trend" %in% options) {
    made <- trend_for(c(model$trend, as_items(given[["trend"]])), table_behind(arguments$series))
    one_word <- length(made$trend) == 1 && !any(nzchar(names(made$trend)))
    arguments$trend <- if (one_word) made$trend[[1]] else made$trend
  } else if (!is.null(model) && length(term_labels(model$trend))) {
    role <- intersect(c("second", "other"), options)
    sides <- driver_sides(model$trend)
    if (length(sides) > 1 || !is.null(given[[role]])) {
      refuse(sprintf("%s() takes one other variable, as in chl ~ zooplankton.", name))
    }
    arguments[[role]] <- column_series(arguments, sides[[1]], logs[[2]])
  }
  if (name == "fit_pair") {
    if (is.null(arguments[["second"]])) refuse("Give two series, or a formula, as in chl ~ flow.")
    arguments$log <- logs
  }
  reading <- Filter(Negate(is.null), arguments[intersect(READING, names(arguments))])
  if (!all(names(reading) %in% options)) { # Else the fit reads the table itself.
    arguments$series <- do.call(as_series, c(list(quote(arguments$series)), reading))
    arguments <- without(arguments, READING)
  }
  names(arguments)[names(arguments) == "series"] <- options[1]
  fit <- call_python(name, with_own_times(arguments[intersect(options, names(arguments))]))
  if (na_action(given) == "fail" && !is_fit(fit)) refuse(sprintf("%s() has no na.fail.", name))
  if (na_action(given) == "fail" && length(stats::na.action(fit))) {
    refuse("Some rows have a missing value or cannot be used, and na.action is na.fail.")
  }
  structure(fit, given = given, recipes = made$recipes)
}

# `source` and `drivers` may name columns of the table.
with_columns <- function(arguments) {
  source <- arguments[["source"]]
  table <- table_behind(arguments$series)
  if (is.character(source) && isTRUE(source %in% names(table))) arguments$source <- table[[source]]
  drivers <- arguments[["drivers"]]
  if (is.character(drivers) || inherits(drivers, "formula")) {
    drivers <- lapply(driver_sides(drivers), column_series, arguments = arguments, log = FALSE)
  }
  for (name in if (is_plain_list(drivers)) names(drivers)) {
    own <- drivers[[name]]
    if (is.data.frame(own) && name %in% names(own)) drivers[[name]] <- as_series(own, value = name)
  }
  arguments$drivers <- drivers
  arguments
}

# Another variable of the table, as in ~ flow, at the table's times.
column_series <- function(arguments, side, log) {
  read <- with_table(arguments)
  name <- response_name(side, log)
  if (!is.data.frame(read$series)) refuse(sprintf("The data have no column %s.", name))
  table <- with_response(read$series, side, log)
  reading <- read[intersect(setdiff(READING, "value"), names(read))]
  do.call(as_series, c(list(quote(table), value = name), reading))
}

na_action <- function(given) {
  action <- given[["na.action"]] %or% "na.omit"
  for (word in c("omit", "exclude", "fail", "pass")) {
    name <- paste0("na.", word)
    if (identical(action, name) || identical(action, getExportedValue("stats", name))) {
      return(word)
    }
  }
  refuse("na.action must be na.omit, na.exclude or na.fail.")
}

`%or%` <- function(x, y) if (is.null(x)) y else x

without <- function(x, names) x[!names(x) %in% names]

getCall.tsvar_object <- function(x, ...) attr(x, "call")

# The terms as they were written, and then any others that the fit holds.
formula.tsvar_object <- function(x, ...) {
  fit <- suppressWarnings(fits_present(x, "multiscale", "formula"))[[1]]
  given <- attr(x, "given")
  model <- if (!is.null(given[["formula"]])) read_formula(given$formula)
  items <- c(model$trend, as_items(given[["trend"]]))
  formulas <- Filter(function(item) inherits(item, "formula"), items)
  made <- lapply(recipes_of(x, fit), function(recipe) {
    names(covariates_of(recipe, table_of(fit) %or% table_of(x)))
  })
  written <- unlist(lapply(formulas, term_labels))
  others <- setdiff(unlist(fit$settings$trend), c("none", if (length(formulas)) unlist(made)))
  labels <- union(written, vapply(lapply(others, as.name), deparse1, "", backtick = TRUE))
  stats::reformulate(
    if (length(labels)) labels else "1", model$response[[2]] %or% as.name(fit$name),
    env = if (length(formulas)) environment(formulas[[1]]) else parent.frame()
  )
}

terms.tsvar_object <- function(x, ...) stats::terms(stats::formula(x), ...)

# A fit is made again from what it was given, whatever has become of the data since. Other results
# repeat their call, as R's default does.
update.tsvar_object <- function(object, formula., ...) {
  given <- attr(object, "given")
  grouped <- inherits(object, "tsvar_groups") && length(object) && !is.null(given)
  fit <- if (grouped) object[[1]] else object
  if (!is_fit(fit)) {
    call <- match.call()
    call[[1]] <- quote(stats::update.default)
    return(eval(call, parent.frame()))
  }
  name <- paste0("fit_", model_of(fit))
  changes <- dots_of(name, environment(), parent.frame())
  given <- given %or% options_of(fit, python_options(name), names(changes))
  if (!missing(formula.)) given <- with_formula(given, stats::formula(object), formula.)
  if (is.data.frame(changes[["data"]])) { # Another table is read and split as the first was.
    given <- with_table(given)
    given$by <- union(group_columns(given$series), given[["by"]])
    given <- without(given, c("series", "only"))
  } else if (any(c("series", "data") %in% names(changes))) {
    given <- without(given, c("series", "only", READING))
  }
  given[names(changes)] <- changes
  call <- attr(object, "call")
  if (!is.null(call) && !missing(formula.)) {
    source <- call[["data"]] %or% call[["series"]]
    call <- without(call, c("series", "formula", "trend"))
    call[c("series", "data")] <- list(given$formula, source)
    if (length(given[["by"]])) call$by <- given$by
  }
  if (!is.null(call)) call[names(changes)] <- as.list(match.call())[names(changes)]
  structure(fit_given(name, given), call = call)
}

# The new formula takes the place of the trend, but for covariates that were given by value.
with_formula <- function(given, old, new) {
  if (!inherits(new, "formula")) refuse('Give a formula, or an option such as trend = "linear".')
  if (!is.null(given[["formula"]])) given$by <- union(given[["by"]], read_formula(given$formula)$by)
  formula <- in_words(stats::update(old, new))
  environment(formula) <- environment(if (is.null(given[["formula"]])) new else old)
  items <- as_items(given[["trend"]])
  by_value <- items[names(items) %in% attr(stats::terms(formula), "term.labels")]
  for (name in names(by_value)) formula <- stats::update(formula, bquote(. ~ . - .(as.name(name))))
  given$formula <- formula
  given$trend <- if (length(by_value)) by_value else "none"
  given
}

# For a fit from an analysis or a file, which holds its series and settings but no covariate whole.
options_of <- function(fit, options, changed) {
  given <- lapply(formals(get(paste0("fit_", model_of(fit))))[options[-1]], eval)
  held <- intersect(options, names(fit$settings))
  given[held] <- fit$settings[held]
  if (!"trend" %in% changed && !all(given$trend %in% TRENDS)) {
    refuse("This fit does not hold its covariates. Give them again, as trend = ...")
  }
  lost <- c(source = length(fit$settings[["sources"]]), drivers = length(fit[["drivers"]]))
  if (length(lost <- setdiff(names(lost)[lost > 0], changed))) {
    refuse(sprintf("This fit was not made here. Give its %s again, as %s = ...", lost[1], lost[1]))
  }
  if ("seed" %in% options) given$seed <- fit$seed
  if (isTRUE(given$offset == 0)) given["offset"] <- list(NULL)
  c(list(series = call_method(fit, "series")), given)
}
