# The estimates of results that are no fit of one series. One table serves tidy, coef and confint.

# For each class, a row for each term, with its interval at `level` where it has one.
TERMS <- list(
  tsvar_change = function(x, level) {
    if (level != 0.95) refuse("A change has only 95% intervals.")
    table <- as.data.frame(x)
    table$change[!table$resolved] <- NA
    names(table)[names(table) == "change"] <- "estimate"
    without(table, c("before", "after")) # Net of a reference, the change is not their difference.
  },
  tsvar_long_term = function(x, level) {
    ends <- if (level == 0.95) x$interval else call_method(x, "interval", list(level))
    change <- data.frame(term = "per_decade", estimate = x$per_decade, low = ends[1], high = ends[2])
    cbind(change, x[c("p_value", "unit")])
  },
  tsvar_pair_fit = function(x, level) {
    table <- if (level == 0.95) as.data.frame(x) else call_method(x, "at", list(x$scale, level))
    names(table)[names(table) == "correlation"] <- "estimate"
    data.frame(term = paste0("correlation_", table$scale), table)
  },
  tsvar_early_warning = function(x, level) {
    data.frame(
      term = names(x$tau), estimate = unlist(x$tau), p_value = unlist(x$p_value),
      row.names = NULL
    )
  }
)

has_terms <- function(x) class(x)[1] %in% names(TERMS)

terms_of <- function(x, level = 0.95) with_broom_names(TERMS[[class(x)[1]]](x, check_level(level)))

driver_terms <- function(fit, level = 0.95) {
  table <- fit[["drivers"]] %or% refuse("This fit has no drivers. Give them to fit_nested().")
  if (level != 0.95) refuse("The drivers have only 95% intervals.")
  names(table)[match(c("driver", "effect"), names(table))] <- c("term", "estimate")
  with_broom_names(table)
}

estimates_by_term <- function(table) stats::setNames(table$estimate, table$term)

bounds_by_term <- function(table, parm, level) {
  if (is.null(table[["conf.low"]])) refuse("A test has no intervals. tidy() gives its p-values.")
  parm <- if (is.null(parm)) table$term else if (is.numeric(parm)) table$term[parm] else parm
  bounds_matrix(parm, level, function(name) {
    unlist(table[table$term == one_of(name, table$term, "parm"), c("conf.low", "conf.high")])
  })
}
