# Methods for series, models and results. Each object carries its own text and table, so these
# need no Python, even after readRDS().

print.tsvar_object <- function(x, ...) {
  cat(attr(x, "text"), "\n", sep = "")
  invisible(x)
}

as.data.frame.tsvar_object <- function(x, row.names = NULL, optional = FALSE, ...) {
  as.data.frame(attr(x, "table"), row.names = row.names)
}

summary.tsvar_object <- function(object, ...) {
  table <- as.data.frame(object)
  if (inherits(object, "tsvar_series")) table <- summary(table)
  text <- c(attr(object, "summary"), attr(object, "text"))[1]
  structure(
    list(
      text = text, table = table, warnings = object[["warnings"]],
      coefficients = if (is_fit(object)) coefficient_table(object)
    ),
    class = "summary.tsvar_object"
  )
}

# The trend's terms with the columns of summary.lm(), for coef(summary(fit)).
coefficient_table <- function(fit) {
  terms <- fit[["coefficients"]]
  if (!is.data.frame(terms)) { # The first release saved none.
    return(NULL)
  }
  if (!is.null(fit[["draws"]])) { # They give an interval, and no test.
    table <- as.matrix(terms[c("estimate", "std_error", "low", "high")])
    dimnames(table) <- list(terms$term, c("Estimate", "Std. Error", "2.5 %", "97.5 %"))
    return(table)
  }
  t <- terms$estimate / terms$std_error
  table <- cbind(terms$estimate, terms$std_error, t, 2 * stats::pt(-abs(t), fit$n - length(t)))
  structure(table, dimnames = list(terms$term, c("Estimate", "Std. Error", "t value", "Pr(>|t|)")))
}

print.summary.tsvar_object <- function(x, digits = 3, ...) {
  cat(x$text, "\n\n", sep = "")
  table <- x$table
  if (is.data.frame(table)) {
    # The text has the sentences already.
    print(table[!names(table) %in% c("warnings", "error", "sentence")], digits = digits, ...)
  } else {
    print(table, ...)
  }
  invisible(x)
}

variogram_shapes <- function(curve) {
  call_method(curve, "shapes")
}

tsvar_method <- function(.x, .name, ...) {
  if (!inherits(.x, "tsvar_object") || !is.character(.name) || length(.name) != 1) {
    refuse('Give a result, a series or a model, and a name, as in tsvar_method(model, "budget").')
  }
  options <- list(...)
  if (length(unique(nzchar(names(options)))) > 1) refuse("Name all of the arguments, or none.")
  call_method(.x, .name, options)
}

save_result <- function(result, path) {
  path <- expand_path(path)
  invisible(call_python("save", list(result = result, path = path)))
}

load_result <- function(path) {
  call_python("load", list(path = expand_path(path)))
}
