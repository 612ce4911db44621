# R's functions for a model's estimates. Each asks Python, and so works on a result read from a file too.

PARAMETERS <- c("beta", "var_u", "nugget", "range_days")
EFFECTS <- c("process", "trend", "drivers")

is_analysis <- function(x) inherits(x, c("tsvar_analysis", "tsvar_series_analysis"))

is_many <- function(x) inherits(x, c("tsvar_analysis", "tsvar_groups"))

first_of <- function(x) if (is_many(x)) members_of(x)[[1]] else x

# The fit that a result holds: NULL for a series that could not be analysed.
fit_in <- function(x, model, caller) {
  if (inherits(x, "tsvar_series_analysis")) {
    model <- one_of(model, MODELS)
    # Only an analysis by an earlier release, or by the paper's method, never had both fits.
    tried <- !is.null(x[["multiscale"]]) || "multiscale" %in% names(x[["skipped"]])
    only_one <- !tried || identical(x$gompertz$method, "variogram")
    return(x[[if (only_one && model == "multiscale") "gompertz" else model]])
  }
  if (!is_fit(x)) {
    refuse(sprintf("%s() needs a fit of one variable. as.data.frame() gives this table.", caller))
  }
  # "multiscale" was the default, and so says nothing of a single fit.
  if (!is.null(model) && !one_of(model, MODELS) %in% c("multiscale", model_of(x))) {
    refuse(sprintf("This is a %s fit. Use fit_%s() or analyse().", model_of(x), model))
  }
  x
}

# An analysis prints the nested fit, but each method keeps the fit that it was released with.
model_or_released <- function(x, model, released = "multiscale") {
  if (!is.null(model) || !is_analysis(x)) {
    return(model)
  }
  members <- if (is_many(x)) members_of(x) else list(x)
  printed <- MODELS[MODELS %in% unlist(lapply(members, function(x) names(x)[lengths(x) > 0]))][1]
  if (!printed %in% c(released, "gompertz", NA)) {
    message(sprintf(
      'This is the %s fit (model = "%s"). For the fit that the analysis prints, give model = "%s".',
      if (released == "gompertz") "one-scale" else released, released, printed
    ))
  }
  released
}

single_fit <- function(x, caller, model = NULL) {
  model <- model_or_released(x, model)
  if (is_many(x)) {
    members <- members_of(x)
    if (length(members) != 1) {
      refuse(sprintf(
        "%s() needs one fit, and this holds %d series. Choose one, as in x%s[[1]], or use %s.",
        caller, length(members), if (inherits(x, "tsvar_analysis")) "$series" else "",
        "glance() or augment() for all"
      ))
    }
    x <- members[[1]]
  }
  fit <- fit_in(x, model, caller)
  if (is.null(fit)) refuse(paste("This series has no such fit.", x[["error"]], x$skipped[[model]]))
  fit
}

fits_of <- function(x, model, caller) {
  if (!is_many(x)) {
    return(list(single_fit(x, caller, model)))
  }
  lapply(members_of(x), fit_in, model_or_released(x, model), caller)
}

# The same, with those that could not be fitted left out in words.
fits_present <- function(x, model, caller) {
  fits <- fits_of(x, model, caller)
  absent <- vapply(fits, is.null, NA)
  if (all(absent)) refuse("None of these series could be fitted.")
  if (any(absent)) caution(sprintf("Left out, having no fit: %s.", toString(names(fits)[absent])))
  structure(fits[!absent], places = which(!absent))
}

# One table from the fit of every series, with the groups in its first columns. If `numbered`,
# `make` is also told the place of each.
over_fits <- function(x, model, caller, make, numbered = FALSE) {
  fits <- fits_present(x, model, caller)
  places <- attr(fits, "places")
  tables <- if (numbered) Map(make, fits, places) else lapply(fits, make)
  if (is_many(x)) stack_groups(keys_of(x)[places, , drop = FALSE], tables) else tables[[1]]
}

# A value for one fit, and for several a list of them by name.
each_fit <- function(x, model, caller, make) {
  fits <- fits_present(x, model, caller)
  several <- is_many(x) && length(members_of(x)) > 1
  if (several) each_named(fits, make) else make(fits[[1]])
}

# The dots keep an option such as `n` from being taken for an abbreviation of these.
ask <- function(.what, .fit, ...) call_python(paste0("fits.", .what), list(fit = .fit, ...))

one_of <- function(value, choices, name = deparse1(substitute(value))) {
  found <- if (is.character(value) && length(value) == 1) pmatch(value, choices) else NA
  if (is.na(found)) {
    listed <- toString(dQuote(choices, FALSE))
    refuse(sprintf("%s must be one of %s; got %s.", name, listed, deparse1(value)))
  }
  choices[found]
}

# R's methods must take `...`, but an option that does nothing must not pass in silence.
no_more <- function(...) {
  if (...length()) refuse(sprintf("Unused argument in %s.", deparse1(sys.call(-1))))
}

check_level <- function(level) {
  if (!is.numeric(level) || length(level) != 1 || is.na(level)) {
    refuse(sprintf("level must be one number, such as 0.95; got %s.", deparse1(level)))
  }
  if (level < 0.5 || level >= 1) refuse(sprintf("level must be below 1, from 0.5; got %g.", level))
  level
}

coef.tsvar_object <- function(object, effects = "process", ...) {
  if (has_terms(object)) {
    return(estimates_by_term(terms_of(object)))
  }
  if (!is_fit(object)) {
    return(object[["coefficients"]] %or% fit_in(object, NULL, "coef"))
  }
  effects <- one_of(effects, EFFECTS)
  if (effects != "process") {
    return(estimates_by_term(if (effects == "trend") object$coefficients else driver_terms(object)))
  }
  if (isFALSE(object[["resolved"]])) {
    caution("The record cannot resolve the events: report confint(), not coef().", "FitWarning")
  }
  unlist(object[intersect(PARAMETERS, names(object))])
}

coef.tsvar_series_analysis <- function(object, model = NULL, ...) {
  fit <- fit_in(object, model_or_released(object, model, "gompertz"), "coef")
  if (!is.null(fit)) {
    return(stats::coef(fit, ...))
  }
  unknown <- if (isTRUE(list(...)$effects != "process")) character() else PARAMETERS
  stats::setNames(rep(NA_real_, length(unknown)), unknown)
}

coef.tsvar_analysis <- function(object, model = NULL, ...) {
  model <- model_or_released(object, model, "gompertz")
  rows <- each_named(members_of(object), function(member) stats::coef(member, model = model, ...))
  columns <- unique(unlist(lapply(rows, names)))
  do.call(rbind, lapply(rows, function(row) stats::setNames(row[columns], columns)))
}

coef.tsvar_groups <- coef.tsvar_analysis

coef.tsvar_pooled_systems <- function(object, ...) {
  if (!object$resolved) caution("No lake resolves the events: report confint().", "FitWarning")
  names <- c("common_beta", "common_half_life_days", "beta", "half_life_days", "between_sd")
  unlist(object[c(names, if (!is.null(object[["slope_interval"]])) "slope")])
}

coef.tsvar_change <- coef.tsvar_object

confint.tsvar_object <- function(object, parm = NULL, level = 0.95, robust = FALSE, model = NULL,
                                 effects = "process", ...) {
  no_more(...)
  if (!holds_fits(object) && !has_terms(first_of(object))) {
    refuse("confint() needs a fit or an analysis. Any other intervals are in as.data.frame().")
  }
  model <- model_or_released(object, model, "gompertz")
  effects <- one_of(effects, EFFECTS)
  check_level(level)
  of_one <- function(x) {
    if (!has_terms(x)) x <- fit_in(x, model, "confint")
    if (is.null(x) || (is_fit(x) && effects != "drivers")) {
      return(interval_matrix(x, parm, level, robust, effects))
    }
    if (!isFALSE(robust)) refuse("This result has one kind of interval. Leave out robust.")
    bounds_by_term(if (is_fit(x)) driver_terms(x, level) else terms_of(x, level), parm, level)
  }
  if (!is_many(object)) {
    return(of_one(object))
  }
  parts <- lapply(members_of(object), of_one)
  bounds <- do.call(rbind, parts)
  series <- rep(names(parts), vapply(parts, nrow, 1L))
  data.frame(series, parameter = rownames(bounds), bounds, row.names = NULL, check.names = FALSE)
}

confint.tsvar_pooled_systems <- function(object, parm, level = 0.95, ...) {
  no_more(...)
  known <- names(suppressWarnings(stats::coef(object)))
  parm <- if (missing(parm)) known else if (is.numeric(parm)) known[parm] else parm
  check_level(level)
  bounds_matrix(parm, level, function(name) call_method(object, "interval", list(name, level)))
}

confint.tsvar_change <- confint.tsvar_object

# `fit` is NULL for a series that could not be analysed. `effects` chooses the usual `parm`.
interval_matrix <- function(fit, parm, level, robust, effects) {
  terms <- as.character(fit[["coefficients"]]$term)
  usual <- if (effects != "process") terms else intersect(PARAMETERS, names(fit) %or% PARAMETERS)
  chosen <- if (is.null(parm)) usual else if (is.numeric(parm)) usual[parm] else as.character(parm)
  known <- c(PARAMETERS, "half_life_days", terms)
  if (!is.null(fit) && (!length(chosen) || !all(chosen %in% known | grepl("^share_", chosen)))) {
    refuse(sprintf("parm must be among %s, or a share; got %s.", toString(known), deparse1(parm)))
  }
  of_trend <- intersect(chosen, if (effects == "trend") terms else setdiff(terms, PARAMETERS))
  if (length(of_trend)) {
    trend <- ask("terms", fit, effects = "trend", level = level, robust = robust)
  }
  bounds_matrix(chosen, level, function(parameter) {
    held <- fit[[paste0(parameter, "_interval")]]
    if (is.null(fit)) {
      c(NA_real_, NA_real_)
    } else if (parameter %in% of_trend) {
      unlist(trend[trend$term == parameter, c("conf.low", "conf.high")])
    } else if (identical(level, 0.95) && isFALSE(robust) && length(held) && !anyNA(held)) {
      held
    } else {
      ask("interval", fit, name = parameter, level = level, robust = robust)
    }
  })
}

bounds_matrix <- function(names, level, interval) {
  bounds <- t(vapply(names, interval, numeric(2)))
  colnames(bounds) <- paste(signif(50 + c(-50, 50) * level, 6), "%")
  bounds
}

profile.tsvar_object <- function(fitted, parameter = "beta", model = NULL, ...) {
  call_method(single_fit(fitted, "profile", model), "profile", list(parameter = parameter))
}

# Groups are fitted apart, so their likelihoods add, as in nlme's lmList().
logLik.tsvar_object <- function(object, model = NULL, ...) {
  no_more(...)
  parts <- lapply(fits_present(object, model, "logLik"), function(fit) ask("likelihood", fit))
  total <- function(name) sum(unlist(lapply(parts, `[[`, name)))
  structure(total("value"),
    df = total("df"), nobs = total("nobs"), nall = total("n"), class = "logLik"
  )
}

deviance.tsvar_object <- function(object, ...) -2 * c(stats::logLik(object, ...))

nobs.tsvar_object <- function(object, ...) {
  if (inherits(object, "tsvar_series")) {
    return(length(object$values) + length(object$censored$time))
  }
  if (inherits(object, "tsvar_groups")) {
    return(sum(unlist(lapply(members_of(object), stats::nobs))))
  }
  if (length(object[["n"]]) == 1 && !is_analysis(object) || inherits(object, "tsvar_pair_fit")) {
    return(sum(object[["n"]]))
  }
  if (inherits(object, "tsvar_long_term")) {
    return(sum(object$years$n[object$years$sampled]))
  }
  sum(unlist(each_fit(object, "multiscale", "nobs", function(fit) fit$n)))
}

df.residual.tsvar_object <- function(object, model = NULL, ...) {
  sum(unlist(each_fit(object, model, "df.residual", function(fit) fit$n - nrow(fit$coefficients))))
}

# The observation error alone, as for nlme's lme().
sigma.tsvar_object <- function(object, model = NULL, ...) {
  no_more(...)
  unlist(each_fit(object, model, "sigma", function(fit) {
    nugget <- ask("glance", fit)$nugget
    if (is.na(nugget)) caution("The sampling cannot tell the error from the events.", "FitWarning")
    sqrt(nugget)
  }))
}

vcov.tsvar_object <- function(object, effects = "process", model = NULL, ...) {
  effects <- one_of(effects, c("process", "trend"))
  each_fit(object, model_or_released(object, model, "gompertz"), "vcov", function(fit) {
    found <- ask("covariance", fit, effects = effects)
    structure(found$matrix, dimnames = list(found$names, found$names))
  })
}

# `call` is that of anova(), AIC() or BIC(), whose arguments name the rows.
compare_fits <- function(objects, call, caller) {
  fits <- unname(lapply(objects, single_fit, caller))
  table <- call_python("fits.compare", list(fits = fits))
  given <- as.list(call)[-1]
  given <- given[setdiff(seq_along(given), which(names(given) == "k"))]
  short <- length(given) == length(fits) && all(vapply(given, is.language, NA))
  rownames(table) <- if (short) make.unique(vapply(given, deparse1, "")) else seq_along(fits)
  table
}

AIC.tsvar_object <- function(object, ..., k = 2) {
  if (!...length()) {
    return(stats::AIC(stats::logLik(object), k = k))
  }
  table <- compare_fits(list(object, ...), match.call(), "AIC")
  data.frame(table["df"], AIC = k * table$df - 2 * table$logLik)
}

BIC.tsvar_object <- function(object, ...) {
  if (!...length()) {
    return(stats::BIC(stats::logLik(object)))
  }
  compare_fits(list(object, ...), match.call(), "BIC")[c("df", "BIC")]
}

anova.tsvar_object <- function(object, ...) {
  if (...length()) {
    table <- compare_fits(list(object, ...), match.call(), "anova")
    heading <- "Each fit against the one above, where one is a special case of the other\n"
  } else {
    table <- ask("test_terms", single_fit(object, "anova"))
    table <- data.frame(table[-1], row.names = table$term, check.names = FALSE)
    heading <- "Wald tests of each term of the trend, given the others\n"
  }
  structure(table, heading = heading, class = c("tsvar_anova", "anova", "data.frame"))
}

print.tsvar_anova <- function(x, ...) {
  cat(attr(x, "heading"))
  shown <- lapply(names(x), function(name) {
    text <- if (name == "p-value") format.pval(x[[name]], 3, 1e-4) else format(round(x[[name]], 2))
    replace(text, is.na(x[[name]]), "")
  })
  print(data.frame(stats::setNames(shown, names(x)), row.names = rownames(x), check.names = FALSE))
  invisible(x)
}
