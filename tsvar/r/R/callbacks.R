# R functions as nulls, statistics and estimators. A condition must not unwind through Python's
# stack, so whatever they signal is kept in the environment `heard` and raised afterwards.

# The options that may hold a function, and how it is called.
ROLES <- c(
  null = "null(time, n, seed)",
  generator = "generator(time, n, seed)",
  statistic = "statistic(time, values)",
  of_year = "statistic(values)",
  estimators = "estimator(series)"
)

link_functions <- function(arguments, heard) {
  for (role in intersect(names(arguments), names(ROLES))) {
    given <- arguments[[role]]
    link <- function(item, name) {
      if (!is.function(item)) {
        return(item)
      }
      heard$linked <- TRUE
      structure(list(name = name, call = callback(item, role, heard)), class = "tsvar_callback")
    }
    if (is.function(given)) {
      arguments[[role]] <- link(given, "custom")
    } else if (is.list(given) && !is.object(given)) {
      arguments[[role]] <- unname(Map(link, given, item_names(given)))
    }
  }
  arguments
}

item_names <- function(items) {
  given <- if (is.null(names(items))) character(length(items)) else names(items)
  unnamed <- !nzchar(given) & vapply(items, is.function, NA)
  make.unique(replace(given, unnamed, "custom"), sep = "_")
}

callback <- function(user_function, role, heard) {
  force(user_function)
  force(role)
  run <- function(arguments) {
    if (role %in% c("null", "generator")) seed_generator(arguments[[3]])
    value <- do.call(user_function, arguments)
    if (role == "estimators") as_mapping(value) else value
  }
  keep <- function(condition) {
    heard$signals[[paste(":", conditionMessage(condition))]] <- condition
    tryInvokeRestart(if (inherits(condition, "warning")) "muffleWarning" else "muffleMessage")
  }
  fail <- function(condition) {
    reason <- conditionMessage(condition)
    # recovery() counts the series that an estimator refuses, and goes on.
    if (role == "estimators" && inherits(condition, "tsvar_error")) {
      return(list(type = "refusal", reason = encode(reason)))
    }
    heard$failure <- sprintf("Your function %s failed: %s", ROLES[[role]], reason)
    list(type = "failure")
  }
  function(node) {
    tryCatch(
      withCallingHandlers(encode(run(decode(node))), warning = keep, message = keep),
      interrupt = function(condition) list(type = "interrupt"),
      error = fail
    )
  }
}

repeat_heard <- function(heard) {
  for (condition in heard$signals) {
    condition$call <- NULL
    if (inherits(condition, "warning")) warning(condition) else message(condition)
  }
  if (!is.null(heard$failure)) refuse(heard$failure)
}

run_serially <- function(arguments) {
  if (!is.null(arguments[["n_jobs"]]) && !isTRUE(arguments[["n_jobs"]] == 1)) {
    caution("An R function cannot be sent to other workers, so n_jobs = 1 was used.")
    arguments[["n_jobs"]] <- 1
  }
  arguments
}

# Returns the function that puts R's generator back as it is now.
borrow_random_state <- function() {
  state <- globalenv()$.Random.seed
  kinds <- RNGkind()
  function() {
    if (is.null(state)) {
      suppressWarnings(do.call(RNGkind, as.list(kinds)))
      rm(".Random.seed", envir = globalenv())
    } else {
      assign(".Random.seed", state, envir = globalenv())
    }
  }
}

# The kinds are fixed, so that a seed means the same whatever RNGkind() the session has.
seed_generator <- function(seed) {
  if (isTRUE(is.finite(seed))) {
    set.seed(seed %% .Machine$integer.max, "Mersenne-Twister", "Inversion", "Rejection")
  }
}
