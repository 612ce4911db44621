# Formulas: which column is the response, and which covariates the right side makes of a table.

TRENDS <- c("none", "linear", "seasonal", "yearly")
LOGARITHMS <- c("log", "log10", "log2", "log1p")

# chl ~ flow | lake as its response, its trend ~ flow, and the columns of its groups.
read_formula <- function(formula) {
  if (!inherits(formula, "formula") || length(formula) != 3) {
    refuse("A fit's formula names the values on its left, as in chl ~ flow, or chl ~ 1.")
  }
  right <- formula[[3]]
  while (is.call(right) && identical(right[[1]], quote(`(`))) right <- right[[2]]
  grouped <- is.call(right) && identical(right[[1]], quote(`|`))
  if (grouped && !all(all.names(right[[3]]) %in% c("+", "/", "*", ":", all.vars(right[[3]])))) {
    refuse("After | come the names of columns, as in chl ~ flow | lake.")
  }
  side <- function(part) stats::as.formula(call("~", part), environment(formula))
  list(
    response = side(formula[[2]]),
    trend = side(if (grouped) right[[2]] else right),
    by = if (grouped) all.vars(right[[3]])
  )
}

# A fit takes logs itself, so log(chl) means chl, whose zeros and detection limits it then sees.
response_of <- function(response, log) {
  left <- response[[2]]
  if (isFALSE(log)) {
    return(left)
  }
  if (is.call(left) && identical(left[[1]], quote(log)) && length(left) == 2) left <- left[[2]]
  if (any(setdiff(all.names(left), all.vars(left)) %in% LOGARITHMS)) {
    refuse(sprintf("A fit takes logs itself. To fit %s as it is, add log = FALSE.", deparse1(left)))
  }
  left
}

# `log` for each side of a formula. Where it is left to the data, log(x) decides.
logs_of_sides <- function(model, log) {
  logs <- if (length(log) == 2) as.list(log) else list(log, log)
  for (k in seq_along(model[1:2])) {
    side <- model[[k]][[2]]
    if (identical(logs[k], list("auto")) && is.call(side) && side[[1]] == "log") logs[[k]] <- TRUE
  }
  logs
}

response_name <- function(response, log) deparse1(response_of(response, log), backtick = FALSE)

with_response <- function(table, response, log) {
  name <- response_name(response, log)
  if (is.data.frame(table) && !name %in% names(table)) {
    values <- in_words(eval(response_of(response, log), table, environment(response)))
    if (NCOL(values) != 1 || NROW(values) != nrow(table)) {
      refuse(sprintf("%s must give one value for each row of the table.", name))
    }
    table[[name]] <- if (inherits(values, "AsIs")) unclass(values) else values
  }
  table
}

# A formula's variables from outside the table become columns, so that they are cut as it is.
with_variables <- function(table, items) {
  for (formula in Filter(function(item) inherits(item, "formula"), items)) {
    for (name in setdiff(all.vars(formula), c(names(table), TRENDS))) {
      values <- get0(name, environment(formula))
      if (is.atomic(values) && NROW(values) == nrow(table)) table[[name]] <- values
    }
  }
  table
}

in_words <- function(expression) {
  tryCatch(expression, error = function(condition) {
    refuse(paste("The formula does not fit the data:", conditionMessage(condition)))
  })
}

table_behind <- function(x) {
  if (is.data.frame(x)) x else attr(x, "given")[["data"]]
}

# `trend` as a list of its parts: words, formulas and covariates, the last perhaps with names.
as_items <- function(trend) {
  if (is.character(trend) || is.null(trend)) trend <- as.list(unname(trend))
  if (is_plain_list(trend)) trend else list(trend)
}

is_plain_list <- function(x) is.list(x) && !is.object(x)

# `trend` as Python takes it, with each formula and each name of a column made into covariates; and
# the `recipes` that make the same covariates of new data.
trend_for <- function(trend, table) {
  items <- as_items(trend)
  named <- if (is.null(names(items))) logical(length(items)) else nzchar(names(items))
  parts <- recipes <- list()
  for (k in seq_along(items)) {
    item <- items[[k]]
    if (!named[k] && is.character(item) && isTRUE(item %in% setdiff(names(table), TRENDS))) {
      item <- stats::as.formula(call("~", as.name(item)), baseenv())
    }
    if (!inherits(item, "formula")) {
      parts <- c(parts, items[k])
      next
    }
    labels <- term_labels(item)
    parts <- c(parts, as.list(intersect(labels, TRENDS)))
    if (length(labels <- setdiff(labels, TRENDS))) {
      recipe <- recipe_for(stats::reformulate(labels, env = environment(item)), table)
      parts <- c(parts, covariates_of(recipe, table))
      recipes <- c(recipes, list(recipe))
    }
  }
  list(trend = if (length(parts)) parts else "none", recipes = recipes)
}

term_labels <- function(formula) {
  terms <- in_words(stats::terms(formula, allowDotAsName = TRUE))
  barred <- any(c(".", "|") %in% all.names(formula)) || !is.null(attr(terms, "offset"))
  if (length(formula) != 2 || barred || !attr(terms, "intercept")) {
    refuse("A trend names its terms, as in ~ seasonal + log(flow). It has a mean, and no offset.")
  }
  attr(terms, "term.labels")
}

# Names of columns, or ~ flow + log(light), as a formula for each variable, by its name.
driver_sides <- function(drivers) {
  if (is.character(drivers)) drivers <- stats::reformulate(sprintf("`%s`", drivers), env = baseenv())
  sides <- lapply(term_labels(drivers), stats::reformulate, env = environment(drivers))
  if (any(attr(stats::terms(drivers), "order") > 1)) {
    refuse("These variables have no interactions. For a product, write I(flow * light).")
  }
  stats::setNames(sides, vapply(sides, response_name, "", log = FALSE))
}

# What lm() keeps for predict(): the terms with their fitted bases, and the levels of the factors.
recipe_for <- function(formula, table) {
  frame <- in_words(stats::model.frame(
    formula, table, na.action = stats::na.pass, drop.unused.levels = TRUE
  ))
  is_variable <- function(name) {
    name %in% names(table) || NROW(get0(name, environment(formula))) == nrow(frame)
  }
  terms <- stats::terms(frame)
  needs <- Filter(is_variable, all.vars(formula))
  list(terms = terms, levels = stats::.getXlevels(terms, frame), needs = needs)
}

# A term of one column goes whole, so that Python reads its text and names its levels.
covariates_of <- function(recipe, table) {
  terms <- recipe$terms
  frame <- in_words(stats::model.frame(terms, table, na.action = stats::na.pass))
  used <- attr(terms, "factors") > 0
  do.call(c, lapply(seq_len(ncol(used)), function(k) {
    own <- frame[used[, k]]
    if (length(own) == 1 && NCOL(own[[1]]) == 1) {
      column <- if (is.matrix(own[[1]])) own[[1]][, 1] else own[[1]]
      return(stats::setNames(list(column), names(own)))
    }
    columns <- in_words(stats::model.matrix(
      terms, stats::model.frame(terms, table, na.action = stats::na.pass, xlev = recipe$levels)
    ))
    as.list(as.data.frame(columns[, attr(columns, "assign") == k, drop = FALSE]))
  }))
}

# analyse() splits the table itself, so a formula's covariates go to it as columns. Of a file,
# which only Python reads, a formula can do no more than name them.
with_trend_columns <- function(arguments) {
  items <- as_items(arguments$trend)
  formulas <- vapply(items, inherits, NA, "formula")
  if (any(formulas) && !is.data.frame(arguments$data)) {
    labels <- gsub("^`|`$", "", unlist(lapply(items[formulas], term_labels)))
    arguments$trend <- c(as.list(labels), items[!formulas])
  } else if (any(formulas)) {
    parts <- as_items(trend_for(items[formulas], arguments$data)$trend)
    for (k in which(nzchar(names(parts)))) {
      arguments$data[[names(parts)[k]]] <- parts[[k]]
      parts[[k]] <- names(parts)[k]
    }
    arguments$trend <- c(unname(parts), items[!formulas])
  }
  arguments
}
