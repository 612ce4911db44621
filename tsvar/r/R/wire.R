# R values to and from the nodes that inst/python/tsvar_bridge reads and writes. Numbers and text
# travel as bytes, which every version of reticulate passes unchanged.

encode <- function(x) {
  if (is.null(x)) {
    list(type = "null")
  } else if (inherits(x, "tsvar_groups")) {
    encode(members_of(x))
  } else if (inherits(x, "tsvar_object")) {
    c(list(type = "object"), attr(x, "python"))
  } else if (inherits(x, "tsvar_callback")) {
    list(type = "function", name = encode(x[["name"]]), call = x[["call"]])
  } else if (is.data.frame(x)) {
    encode_table(x)
  } else if (is.list(x) && !inherits(x, "POSIXlt")) {
    list(type = "list", names = encode_text(names(x)), items = lapply(unname(x), encode))
  } else if (length(dim(x)) > 1) {
    c(encode_vector(x), list(dim = encode_vector(dim(x))))
  } else {
    encode_vector(x)
  }
}

encode_table <- function(x) {
  # Only the run of a model needs its attributes again, to be plotted.
  kept <- if (inherits(x, "tsvar_run")) attr(x, "about")
  list(
    type = "table",
    names = encode_text(names(x)),
    items = lapply(unname(as.list(x)), encode_column),
    attributes = encode(kept)
  )
}

# A list or matrix column, such as a geometry, must not stop the use of the other columns.
encode_column <- function(x) {
  nested <- NCOL(x) > 1 || (is.list(x) && !inherits(x, "POSIXlt")) || is.complex(x) || is.raw(x)
  if (nested) encode_text(rep("(not a plain column)", NROW(x))) else encode_vector(x)
}

encode_vector <- function(x) {
  if (is.factor(x)) {
    c(encode_text(x), list(levels = encode_text(stats::na.omit(levels(droplevels(x))))))
  } else if (is.character(x)) {
    encode_text(x)
  } else if (inherits(x, "Date")) {
    encode_numbers("Date", x)
  } else if (inherits(x, "POSIXt")) {
    encode_instants(as.POSIXct(x))
  } else if (inherits(x, "difftime")) {
    encode_numbers("difftime", as.double(x, units = "secs"))
  } else if (inherits(x, c("yearmon", "yearqtr"))) {
    encode_numbers("Date", first_of_month(x))
  } else if (typeof(x) %in% c("logical", "integer", "double")) {
    encode_numbers(typeof(x), x)
  } else if (inherits(x, "formula")) {
    refuse('Only a fit, analyse() and trend take a formula. Use as_series(table, value = "chl").')
  } else {
    refuse(sprintf("tsvar cannot use an object of class '%s'.", class(x)[1]))
  }
}

encode_numbers <- function(type, x) {
  numbers <- as.double(x)
  numbers[is.na(numbers)] <- NaN # R's NA is a signalling NaN, at which numpy warns.
  list(type = type, data = writeBin(numbers, raw()))
}

# Times without a zone are read in UTC, so that an object gives one result on every machine.
encode_instants <- function(x) {
  zone <- attr(x, "tzone")[1]
  if (is.null(zone) || !nzchar(zone)) {
    zone <- "UTC"
    if (any(format(x, "%H:%M") != format(x, "%H:%M", tz = zone), na.rm = TRUE)) {
      caution(paste(
        "Date-times without a time zone were read in UTC, not as they print here, and so days",
        "begin at midnight UTC. Name the lake's zone, as in",
        'as.POSIXct(text, tz = "America/Chicago"), or use as.Date(text).'
      ), "DataWarning")
    }
  }
  c(encode_numbers("POSIXct", x), list(zone = encode_text(zone)))
}

encode_text <- function(x) {
  x <- as.character(x)
  missing <- is.na(x)
  x[missing] <- ""
  # In the C locale enc2utf8() would spoil text that is UTF-8 already.
  foreign <- Encoding(x) == "latin1" | !validUTF8(x)
  x[foreign] <- enc2utf8(x[foreign])
  list(type = "character", data = writeBin(x, raw(), useBytes = TRUE), missing = as.raw(missing))
}

decode <- function(node) {
  switch(node[["type"]],
    null = NULL,
    raw = node[["data"]],
    list = decode_list(node),
    table = decode_table(node),
    object = decode_object(node),
    structure(decode_vector(node), dim = if (!is.null(node[["dim"]])) decode(node[["dim"]]))
  )
}

decode_list <- function(node) {
  items <- lapply(node[["items"]], decode)
  if (!is.null(node[["names"]])) names(items) <- decode(node[["names"]])
  items
}

decode_table <- function(node) {
  table <- list2DF(decode_list(node))
  about <- decode(node[["attributes"]])
  if (length(about)) attr(table, "about") <- about
  table
}

decode_object <- function(node) {
  structure(
    decode(node[["fields"]]),
    class = decode(node[["class"]]),
    text = decode(node[["text"]]),
    summary = decode(node[["summary"]]),
    table = decode(node[["table"]]),
    python = node[c("version", "data")]
  )
}

decode_vector <- function(node) {
  if (node[["type"]] == "character") {
    text <- readBin(node[["data"]], "character", length(node[["missing"]]))
    Encoding(text) <- "UTF-8"
    return(replace(text, as.logical(node[["missing"]]), NA))
  }
  numbers <- readBin(node[["data"]], "double", length(node[["data"]]) / 8)
  numbers[is.na(numbers)] <- NA
  switch(node[["type"]],
    Date = .Date(numbers),
    POSIXct = .POSIXct(numbers, decode(node[["zone"]])),
    difftime = .difftime(numbers, "secs"),
    as.vector(numbers, node[["type"]])
  )
}
