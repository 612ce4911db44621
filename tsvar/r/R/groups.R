# A table from dplyr's group_by(): one result for each group, which stack into one table.

# The first option of the functions that take one series, and the options that go with it.
LEADING <- c("data", "series", "first", "table")
COMPANIONS <- c("second", "other", "driver", "reference")

group_columns <- function(x) {
  if (inherits(x, "grouped_df")) setdiff(names(attr(x, "groups")), ".rows")
}

# A grouped table as a list of tables. A single group stays the table that it is.
split_groups <- function(x) {
  if (!inherits(x, "grouped_df")) {
    return(x)
  }
  groups <- as.data.frame(attr(x, "groups"))
  groups <- groups[lengths(groups$.rows) > 0, , drop = FALSE]
  if (nrow(groups) < 2) x else as_parts(x, groups$.rows, group_columns(x))
}

# The same for columns named in a formula or in `by`. A missing label is a group, as in dplyr.
split_by <- function(table, by) {
  if (length(absent <- setdiff(by, names(table)))) {
    refuse(sprintf("The table has no column %s to group by.", absent[1]))
  }
  labels <- lapply(as.data.frame(table)[by], function(x) as.integer(addNA(factor(x))))
  as_parts(table, split(seq_len(nrow(table)), labels, drop = TRUE, lex.order = TRUE), by)
}

as_parts <- function(table, rows, by) {
  table <- as.data.frame(table)
  rows <- unname(as.list(rows))
  keys <- table[vapply(rows, `[`, 1L, 1), by, drop = FALSE]
  parts <- lapply(rows, function(own) table[own, , drop = FALSE])
  as_groups(stats::setNames(parts, key_labels(keys)), keys, rows)
}

key_labels <- function(keys) do.call(paste, c(unname(as.list(keys)), sep = ", "))

# `rows` says where each member's rows stand in the table that was split.
as_groups <- function(members, keys, rows) {
  rownames(keys) <- NULL
  structure(members, keys = keys, rows = rows, class = c("tsvar_groups", "tsvar_object"))
}

`[.tsvar_groups` <- function(x, i) {
  chosen <- stats::setNames(seq_along(x), names(x))[if (missing(i)) TRUE else i]
  if (anyNA(chosen)) refuse(sprintf("No such group. The groups are %s.", toString(names(x), 200)))
  keys <- keys_of(x)[chosen, , drop = FALSE]
  found <- as_groups(members_of(x)[chosen], keys, attr(x, "rows")[chosen])
  given <- attr(x, "given")
  if (!is.null(given)) given$only <- names(found)
  structure(found, given = given)
}

members_of <- function(x) if (inherits(x, "tsvar_groups")) unclass(x)[TRUE] else x$series

keys_of <- function(x) {
  if (inherits(x, "tsvar_groups")) {
    if (nrow(attr(x, "keys")) != length(x)) {
      refuse("Groups were added or removed by assignment. Choose them with x[...] instead.")
    }
    return(attr(x, "keys"))
  }
  as.data.frame(x)[seq_along(x$series[[1]]$group)]
}

# One table from make(x, ...), of one result or of each group.
over_members <- function(x, make, ...) {
  if (is_many(x)) stack_groups(keys_of(x), lapply(members_of(x), make, ...)) else make(x, ...)
}

# work(arguments), once or for each group.
call_by_group <- function(arguments, work) {
  roles <- intersect(names(arguments), c(LEADING, COMPANIONS))
  arguments[roles] <- lapply(arguments[roles], split_groups)
  grouped <- roles[vapply(arguments[roles], inherits, NA, "tsvar_groups")]
  # Each is a path into `arguments`, since a driver may have groups too.
  grouped <- as.list(grouped)
  if (is_plain_list(arguments[["drivers"]])) {
    arguments$drivers <- lapply(arguments$drivers, split_groups)
    apart <- names(Filter(is_many, arguments$drivers))
    grouped <- c(grouped, lapply(apart, function(name) c("drivers", name)))
  }
  if (!length(grouped)) {
    return(work(arguments))
  }
  spelled <- function(path) paste(path, collapse = "$")
  if (spelled(grouped[[1]]) != names(arguments)[1]) {
    refuse(sprintf("%s has groups, but %s has none.", spelled(grouped[[1]]), names(arguments)[1]))
  }
  one_group <- function(label) {
    for (path in grouped) {
      arguments[[path]] <- arguments[[path]][[label]] %or%
        refuse(sprintf("%s has no such group.", spelled(path)))
    }
    work(arguments)
  }
  labels <- names(arguments[[1]])
  found <- each_named(stats::setNames(labels, labels), function(label) {
    tryCatch(one_group(label), tsvar_error = identity)
  })
  failed <- vapply(found, inherits, NA, "tsvar_error")
  reasons <- paste0(labels[failed], ": ", vapply(found[failed], conditionMessage, ""))
  if (all(failed)) refuse(paste("No group could be analysed.", reasons[1]))
  for (reason in reasons[any(failed)]) caution(paste("Left out", reason), "DataWarning")
  whole <- arguments[[1]]
  as_groups(found, keys_of(whole), attr(whole, "rows"))[!failed]
}

# lapply(), with the name of each item put before its warnings.
each_named <- function(items, work) {
  Map(function(item, label) {
    withCallingHandlers(work(item), tsvar_warning = function(condition) {
      condition$message <- paste0(label, ": ", conditionMessage(condition))
      warning(condition)
      invokeRestart("muffleWarning")
    })
  }, items, names(items))
}

stack_groups <- function(keys, tables) {
  columns <- unique(unlist(lapply(tables, names)))
  tables <- lapply(unname(tables), function(table) {
    for (name in setdiff(columns, names(table))) table[[name]] <- rep(NA, nrow(table))
    as.data.frame(table)[columns]
  })
  clash <- names(keys) %in% columns
  names(keys)[clash] <- paste0("group_", names(keys)[clash])
  keys <- keys[rep(seq_along(tables), vapply(tables, nrow, 1L)), , drop = FALSE]
  list2DF(c(keys, do.call(rbind, tables)))
}

as.data.frame.tsvar_groups <- function(x, row.names = NULL, optional = FALSE, ...) {
  over_members(x, as.data.frame)
}

print.tsvar_groups <- function(x, ...) {
  cat(length(x), " groups by ", toString(names(keys_of(x))), "\n", sep = "")
  if (length(x) && is_fit(x[[1]])) {
    table <- over_members(x, fit_in_brief)
    print(table, digits = 3, row.names = FALSE)
    if (anyNA(table$beta)) cat("NA: the record cannot resolve the events.\n")
  } else if (length(x) && !is.null(x[[1]][["sentence"]])) {
    writeLines(strwrap(paste0(names(x), ": ", vapply(x, `[[`, "", "sentence")), exdent = 2))
  } else if (length(x)) {
    cat(paste0(names(x), ": ", sub("\n.*", "", vapply(x, attr, "", "text")), "\n"), sep = "")
  }
  invisible(x)
}

# From the fit's own fields, so that printing needs no Python.
fit_in_brief <- function(fit) {
  estimates <- c(fit[c("beta", "var_u", "nugget")], half_life_days = fit$half_life_days)
  if (isFALSE(fit[["resolved"]]) || isFALSE(fit[["identified"]])) estimates[] <- NA_real_
  bounds <- fit$half_life_days_interval
  data.frame(n = fit$n, estimates, `2.5 %` = bounds[1], `97.5 %` = bounds[2], check.names = FALSE)
}

summary.tsvar_groups <- function(object, ...) {
  parts <- lapply(members_of(object), summary)
  text <- paste0(names(parts), "\n", vapply(parts, `[[`, "", "text"), collapse = "\n\n")
  structure(
    list(text = text, table = as.data.frame(object), warnings = lapply(parts, `[[`, "warnings")),
    class = "summary.tsvar_object"
  )
}
