# Each year's figure and its long-term change, from a nested fit, grouped fits or an analysis.

yearly <- function(fit, statistic = "geometric_mean", months = NULL, threshold = NULL,
                   level = 0.95) {
  found <- of_nested(fit, "yearly", statistic, months, threshold = threshold, level = level)
  name <- if (is.character(statistic)) chartr("_", " ", statistic) else "figure"
  structure(as.data.frame(found),
    class = c("tsvar_yearly", "data.frame"), threshold = if (name != "days above") threshold,
    label = paste0(nested_fits(fit, "yearly", first = TRUE)$name, ": ", name)
  )
}

long_term <- function(fit, statistic = "geometric_mean", months = NULL, threshold = NULL,
                      start = NULL, end = NULL) {
  found <- of_nested(fit, "long_term", statistic, months,
    threshold = threshold, start = start, end = end
  )
  structure(found, call = match.call())
}

of_nested <- function(x, name, statistic, months, ...) {
  options <- list(name = name, of_year = statistic, months = as_months(months), ...)
  fits <- list(series = nested_fits(x, name))
  call_by_group(fits, function(one) call_python("of_years", c(list(fit = one$series), options)))
}

nested_fits <- function(x, caller, first = FALSE) {
  if (!holds_fits(x) || (is_fit(first_of(x)) && model_of(first_of(x)) != "nested")) {
    refuse(sprintf("%s() needs the result of fit_nested() or analyse().", caller))
  }
  if (first) {
    return(suppressWarnings(fits_present(x, "nested", caller))[[1]])
  }
  fits <- fits_present(x, "nested", caller)
  if (is_many(x) && length(keys_of(x))) {
    as_groups(fits[TRUE], keys_of(x)[attr(fits, "places"), , drop = FALSE], NULL)
  } else {
    fits[[1]]
  }
}

# Python takes the first and the last month. In R one also writes 6:9, or c(11, 12, 1, 2).
as_months <- function(months) {
  is_run <- is.numeric(months) && length(months) %in% 3:12 && all(months %in% 1:12)
  if (is_run && all(diff(months) %% 12 == 1)) months[c(1, length(months))] else months
}

tidy.tsvar_yearly <- function(x, ...) {
  no_more(...)
  as_tibble(with_broom_names(list2DF(unclass(x)[TRUE])))
}

# The groups stand before the year, also after dplyr has cut the table.
keys_of_years <- function(table) {
  if (!all(c("year", "estimate", "low", "high", "sampled") %in% names(table))) {
    refuse("A figure needs the columns year, estimate, low, high and sampled.")
  }
  match("year", names(table)) - 1
}

autoplot.tsvar_yearly <- function(object, ...) {
  no_more(...)
  figure <- draw_years(object, keys_of_years(object), attr(object, "label") %or% "Estimate")
  figure + if (!is.null(attr(object, "threshold"))) {
    ggplot2::geom_hline(yintercept = attr(object, "threshold"), linetype = 2)
  }
}

draw_years <- function(table, keys, label) {
  thin <- !all(table$sampled | is.na(table$low))
  figure <- ggplot2::ggplot(table, columns(x = "year", y = "estimate")) +
    ggplot2::geom_linerange(columns(ymin = "low", ymax = "high"), colour = BLUE, na.rm = TRUE) +
    ggplot2::geom_point(columns(shape = "sampled"), fill = "white", na.rm = TRUE) +
    ggplot2::scale_shape_manual(values = c(`TRUE` = 16, `FALSE` = 21), guide = "none") +
    ggplot2::scale_x_continuous(breaks = function(ends) unique(round(pretty(ends)))) +
    ggplot2::labs(x = NULL, y = label, caption = if (thin) "Open points are poorly sampled years.")
  with_panels(figure, keys, "free_y")
}

draw_long_term <- function(x, keys) {
  table <- over_members(x, function(one) {
    # The change is a slope through the sampled years, of logs where it is in per cent.
    years <- one$years
    logged <- one$unit == "%"
    level <- mean((if (logged) log else identity)(years$estimate[years$sampled]))
    slope <- if (logged) log1p(one$per_decade / 100) else one$per_decade
    line <- level + slope * (years$year - mean(years$year[years$sampled])) / 10
    cbind(years, line = if (logged) exp(line) else line)
  })
  draw_years(table, keys, paste0(first_of(x)$name, ": ", first_of(x)$figure)) +
    ggplot2::geom_line(columns(y = "line"), linetype = 2)
}

plot.tsvar_yearly <- function(x, ylab = attr(x, "label"), ...) {
  parts <- split(x, group_labels(x, keys_of_years(x)))
  if (length(parts) > 1) {
    before <- graphics::par(mfrow = grDevices::n2mfrow(min(length(parts), 6)), mar = c(2.5, 4, 2, 1))
    on.exit(graphics::par(before))
  }
  for (k in seq_along(parts)) {
    part <- parts[[k]]
    usual <- list(
      xlab = "", ylab = ylab %or% "Estimate", main = names(parts)[k],
      pch = ifelse(part$sampled, 16, 1), ylim = range(part$low, part$high, na.rm = TRUE)
    )
    do.call(plot, c(list(part$year, part$estimate), utils::modifyList(usual, list(...))))
    graphics::segments(part$year, part$low, y1 = part$high, col = BLUE)
    graphics::abline(h = attr(x, "threshold"), lty = 2)
  }
  invisible(x)
}
