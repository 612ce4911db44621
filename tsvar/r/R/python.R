# Finding Python, calling it, and raising its warnings and errors as R's.

session <- new.env(parent = emptyenv())

# What pip or uv needs to install the Python package that lies around the R package's `folder`: the
# clone, or whatever pip itself was given. NULL if that is not known. A bare name is asked of the
# index only where it came from there, since anyone might publish a package under it.
requirement_near <- function(folder) {
  root <- normalizePath(file.path(folder, "..", ".."), "/", mustWork = FALSE)
  record <- Sys.glob(file.path(root, "tsvar-*.dist-info"))[1]
  origin <- file.path(record, "direct_url.json")
  if (!file.exists(file.path(folder, "..", "__init__.py"))) {
    NULL
  } else if (file.exists(origin)) {
    text <- paste(readLines(origin, warn = FALSE), collapse = "")
    entry <- function(key) regmatches(text, regexec(sprintf('"%s": *"([^"]*)"', key), text))[[1]][2]
    from_git <- !is.na(entry("vcs"))
    url <- if (from_git) sprintf("%s+%s@%s", entry("vcs"), entry("url"), entry("commit_id"))
    paste("tsvar @", if (from_git) url else entry("url"))
  } else if (!is.na(record)) {
    paste0("tsvar==", sub("^tsvar-(.*)[.]dist-info$", "\\1", basename(record)))
  } else if (file.exists(file.path(root, "pyproject.toml"))) {
    paste0("tsvar @ file://", utils::URLencode(sub("^/?", "/", root)))
  }
}

REQUIREMENT <- requirement_near(".") # R runs this line once, in that folder, as it installs.

.onLoad <- function(libname, pkgname) {
  declare_needs(get0("py_require", asNamespace("reticulate"), inherits = FALSE))
}

# From reticulate 1.41, which builds such an environment when the user has named none.
declare_needs <- function(py_require, requirement = REQUIREMENT) {
  # Once Python runs, it is too late to choose it, and bridge() says what is wrong.
  if (!is.null(py_require) && !reticulate::py_available()) {
    py_require(requirement, python_version = ">=3.11")
  }
}

bridge <- function() {
  if (is.null(session$bridge)) {
    found <- tryCatch(import_tsvar(), error = explain_absence)
    ours <- as.character(utils::packageVersion("tsvar"))
    if (!identical(found$`__version__`, ours)) {
      shipped <- file.path(found$`__path__`, "r")
      caution(sprintf(
        "The R package is tsvar %s and the Python package is %s. To match them, run\n  %s",
        ours, found$`__version__`,
        sprintf('install.packages(%s, repos = NULL, type = "source")', deparse1(shipped))
      ))
    }
    folder <- system.file("python", package = "tsvar")
    session$bridge <- tryCatch(
      reticulate::import_from_path("tsvar_bridge", folder),
      error = explain_absence
    )
    # Later versions shut Python down themselves, and it must not be called after that.
    if (utils::packageVersion("reticulate") < "1.39") {
      reg.finalizer(session, function(session) session$bridge$stop_workers(), onexit = TRUE)
    }
  }
  session$bridge
}

# reticulate may report a package from a folder as missing when it is there. The import decides.
import_tsvar <- function() {
  withCallingHandlers(reticulate::import("tsvar"), warning = function(condition) {
    about_ours <- endsWith(conditionMessage(condition), paste0("\n  ", REQUIREMENT))
    if (about_ours && !is.null(REQUIREMENT)) invokeRestart("muffleWarning")
  })
}

explain_absence <- function(cause) {
  problem <- if (reticulate::py_available()) {
    sprintf("The Python at %s cannot import tsvar.", reticulate::py_config()$python)
  } else {
    "Python could not be started."
  }
  refuse(paste0(
    problem, " (", sub("\n.*", "", trimws(conditionMessage(cause))), ")\n",
    "Install tsvar with pip in a virtual environment of Python 3.11 or later. Then restart R,\n",
    "and before anything else name that environment's Python:\n",
    '  Sys.setenv(RETICULATE_PYTHON = "/path/to/environment/bin/python")\n',
    "See help(tsvar)."
  ))
}

call_python <- function(name, arguments = list()) {
  python <- bridge()
  heard <- new.env(parent = emptyenv())
  arguments <- link_functions(arguments, heard)
  if (isTRUE(heard$linked)) {
    arguments <- run_serially(arguments)
    restore <- borrow_random_state()
    on.exit(restore())
    seed_generator(arguments$seed)
  }
  # Encoded first, so that no R condition is raised from inside reticulate.
  request <- once_each(encode(arguments))
  reply <- decode(python$call(name, request))
  outcome <- reply[[2]]
  for (k in seq_along(outcome$warnings)) caution(outcome$warnings[k], outcome$categories[k])
  repeat_heard(heard)
  if (!is.null(outcome$error)) refuse(outcome$error)
  reply[[1]]
}

# Calls the Python function `name` with the arguments of the R function that calls this one.
forward <- function(name, but = NULL, frame = parent.frame(), caller = sys.function(sys.parent())) {
  options <- setdiff(names(formals(caller)), but)
  found <- call_with(name, sapply(options, get, envir = frame, simplify = FALSE))
  if (inherits(found, "tsvar_object")) {
    attr(found, "call") <- match.call(caller, sys.call(sys.parent()), envir = parent.frame(2))
  }
  found
}

call_with <- function(name, arguments) {
  if (inherits(arguments[["time"]], "ts") && is.null(arguments[["time_unit"]])) {
    refuse('Say what the times of this ts count, as in time_unit = "decimal_year".')
  }
  mappings <- names(arguments) %in% MAPPINGS
  arguments[mappings] <- lapply(arguments[mappings], as_mapping)
  if ("seed" %in% names(arguments)) arguments$seed <- seed_or_draw(arguments$seed)
  if (name == "analyse") arguments["by"] <- list(union(group_columns(arguments$data), arguments$by))
  arguments <- with_own_times(arguments)
  if (name == "analyse" && is.data.frame(arguments$data)) {
    return(call_on_one(name, arguments))
  }
  if (name == "analyse" && inherits(arguments$data, "tsvar_groups")) {
    refuse("analyse() takes the grouped table itself, not a list of series.")
  }
  found <- call_by_group(arguments, function(one) call_on_one(name, one))
  if (name == "as_series" && is.data.frame(arguments$data)) attr(found, "given") <- arguments
  found
}

# A series keeps the table that it was read from, so that a formula can find its other columns.
call_on_one <- function(name, arguments) {
  if (name == "as_series" && inherits(arguments$data, "tsvar_series")) {
    return(structure(call_python(name, arguments), given = attr(arguments$data, "given")))
  }
  if (name == "analyse" && !inherits(arguments$data, "tsvar_series")) {
    return(call_python(name, with_trend_columns(arguments)))
  }
  if ("trend" %in% names(arguments)) {
    arguments$trend <- trend_for(arguments$trend, table_behind(arguments[[1]]))$trend
  }
  found <- call_python(name, arguments)
  if (name == "as_series" && is.data.frame(arguments$data)) attr(found, "given") <- arguments
  found
}

# The options in which a named vector stands for a dict. Elsewhere a vector's names are ignored.
MAPPINGS <- c("where", "phosphorus", "pools", "reference", "truth", "trait")

as_mapping <- function(x) {
  if (is.atomic(x) && !is.null(names(x))) as.list(x) else x
}

call_method <- function(target, name, options = list()) {
  call_python("method", list(target = target, name = name, options = options))
}

# Drawn from R's generator, so that set.seed() does what an R user expects.
seed_or_draw <- function(seed) {
  if (is.null(seed)) sample.int(.Machine$integer.max, 1) else seed
}

refuse <- function(message) {
  stop(errorCondition(message, class = "tsvar_error"))
}

caution <- function(message, category = "") {
  kind <- switch(category, DataWarning = "tsvar_data_warning", FitWarning = "tsvar_fit_warning")
  warning(warningCondition(message, class = c(kind, "tsvar_warning")))
}

once_each <- function(expression) {
  seen <- character()
  withCallingHandlers(expression, warning = function(condition) {
    if (conditionMessage(condition) %in% seen) invokeRestart("muffleWarning")
    seen <<- c(seen, conditionMessage(condition))
  })
}
