# autoplot(), which is registered when ggplot2 is loaded. It sets no theme: that is the user's.

utils::globalVariables(".data")

# For the results that are one curve: its columns, then the labels of its axes.
CURVES <- list(
  tsvar_series = c("time", "value", NA, NA, "", "Value"),
  tsvar_semivariogram = c("mean_lag", "semivariance", NA, NA, "Lag (days)", "Semivariance"),
  tsvar_cross_semivariogram = c("lag", "semivariance", NA, NA, "Lag (days)", "Cross-semivariance"),
  tsvar_cv_by_scale = c("scale", "cv", "low", "high", "Time scale (days)", "CV (%)"),
  tsvar_correlation_by_scale = c(
    "scale", "correlation", "low", "high", "Time scale (days)", "Correlation"
  ),
  tsvar_pair_fit = c(
    "scale", "correlation", "low", "high", "Time scale (days)", "Correlation of true changes"
  ),
  tsvar_independence_test = c(
    "scale", "correlation", "lower", "upper", "Time scale (days)", "Correlation, in the null's band"
  ),
  tsvar_comparison = c(
    "scale", "observed", "lower", "upper", "Lag or scale (days)", "Observed, in the null's band"
  ),
  tsvar_return_times = c("time", "displacement", NA, NA, "Time (days)", "Displacement")
)
BLUE <- "#0072B2"

columns <- function(...) {
  do.call(ggplot2::aes, lapply(list(...), as.name))
}

autoplot.tsvar_object <- function(object, kind = NULL, model = NULL, robust = NULL, ...) {
  no_more(...)
  first <- first_of(object)
  several <- is_many(object) && length(members_of(object)) > 1
  if (holds_fits(object)) {
    kinds <- c("series", "semivariogram", "components", "shares", "half_life")
    kind <- one_of(if (!is.null(kind)) kind else if (several) "half_life" else "series", kinds, "kind")
    from_fits <- function(make) over_fits(object, model, "autoplot", make)
    keys <- if (is_many(object)) length(keys_of(object)) else 0
    if (kind == "half_life") {
      return(draw_half_life(from_fits, keys, robust, object))
    }
    if (!is.null(robust)) refuse('robust applies only to kind = "half_life".')
    return(get(paste0("draw_", kind))(from_fits, keys))
  }
  if (!is.null(kind) || !is.null(robust) || !is.null(model)) {
    refuse("kind, model and robust apply only to a fit or an analysis.")
  }
  keys <- if (is_many(object)) length(keys_of(object)) else 0
  if (inherits(first, "tsvar_long_term")) {
    return(draw_long_term(object, keys))
  }
  table <- as.data.frame(object)
  if (inherits(first, "tsvar_fingerprint")) {
    return(draw_fingerprint(table, keys))
  }
  if (inherits(first, "tsvar_early_warning")) {
    return(draw_early_warning(table, keys))
  }
  curve <- CURVES[[class(first)[1]]]
  if (inherits(first, "tsvar_profile")) {
    curve <- c(first$parameter, "deviance", NA, NA, first$parameter, "Deviance above the minimum")
  }
  if (inherits(first, "tsvar_series")) curve[6] <- first$name
  figure <- if (!is.null(curve)) {
    draw_curve(table, curve)
  } else if (inherits(first, "tsvar_pooled_systems")) {
    draw_pooled(table, first)
  } else if (inherits(first, "tsvar_change")) {
    return(draw_change(table, keys))
  } else if (inherits(first, "tsvar_programme")) {
    draw_programme(table, first$goal)
  } else if (inherits(first, "tsvar_grid_maps")) {
    draw_map(table, names(first$coordinates))
  } else {
    refuse("autoplot() has no figure for this result. Use plot(), or ggplot(as.data.frame(x)).")
  }
  with_panels(figure, if (several) keys else 0)
}

# The groups are the first `keys` columns of a figure's data.
with_panels <- function(figure, keys, scales = "fixed") {
  if (!keys) {
    return(figure)
  }
  figure + ggplot2::facet_wrap(lapply(names(figure$data)[seq_len(keys)], as.name), scales = scales)
}

group_labels <- function(table, keys) {
  if (keys) key_labels(table[seq_len(keys)]) else rep("", nrow(table))
}

draw_curve <- function(table, curve) {
  figure <- ggplot2::ggplot(table, columns(x = curve[1], y = curve[2]))
  if (!is.na(curve[3])) {
    band <- columns(ymin = curve[3], ymax = curve[4])
    figure <- figure + if (nrow(table) > 1) {
      ggplot2::geom_ribbon(band, fill = BLUE, alpha = 0.2, na.rm = TRUE)
    } else {
      ggplot2::geom_linerange(band, colour = BLUE, na.rm = TRUE)
    }
  }
  if (curve[1] == "scale" && isTRUE(all(table$scale > 0))) figure <- figure + ggplot2::scale_x_log10()
  figure + ggplot2::geom_point(size = 1, na.rm = TRUE) + ggplot2::labs(x = curve[5], y = curve[6])
}

# Numbers the stretches between long gaps, so that no line crosses an unsampled winter.
stretches <- function(time) {
  gaps <- diff(as.double(time))
  cumsum(c(TRUE, gaps > 10 * stats::median(gaps[gaps > 0])))
}

draw_series <- function(from_fits, keys) {
  label <- NULL
  table <- from_fits(function(fit) {
    label <<- fit$name
    band <- ask("predict", fit)
    table <- cbind(ask("rows", fit)[c("time", "value", "censored")], band[-1])
    table <- table[order(table$time), ]
    cbind(table, stretch = stretches(table$time), logged = fit$settings$log && min(band$low) > 0)
  })
  figure <- ggplot2::ggplot(table, columns(x = "time", y = "value")) +
    ggplot2::geom_ribbon(
      columns(ymin = "low", ymax = "high", group = "stretch"), fill = BLUE, alpha = 0.25
    ) +
    ggplot2::geom_point(shape = ifelse(table$censored, 4, 16), size = 0.8, colour = "grey25") +
    ggplot2::geom_line(columns(y = "estimate", group = "stretch"), colour = BLUE) +
    ggplot2::labs(x = if (is.numeric(table$time)) "Day", y = label)
  if (all(table$logged & table$value > 0)) figure <- figure + ggplot2::scale_y_log10()
  with_panels(figure, keys, "free_y")
}

draw_semivariogram <- function(from_fits, keys) {
  figure <- draw_curve(from_fits(function(fit) ask("curve", fit)), CURVES$tsvar_semivariogram) +
    ggplot2::geom_line(columns(y = "fitted"), colour = BLUE) +
    ggplot2::expand_limits(y = 0)
  with_panels(figure, keys, "free_y")
}

only_multiscale <- function(fit) {
  if (is.null(fit[["shares"]])) refuse("This figure needs a nested or a multiscale fit.")
  fit
}

draw_components <- function(from_fits, keys) {
  table <- from_fits(function(fit) {
    states <- only_multiscale(fit)$states
    parts <- intersect(names(fit$shares), names(states))
    do.call(rbind, lapply(parts, function(part) {
      band <- stats::setNames(states[paste0(part, c("", "_low", "_high"))], c("estimate", "low", "high"))
      data.frame(states["time"], component = factor(part, parts), band, stretch = stretches(states$time))
    }))
  })
  across <- lapply(names(table)[seq_len(keys)], as.name)
  ggplot2::ggplot(table, columns(x = "time", y = "estimate", group = "stretch")) +
    ggplot2::geom_ribbon(columns(ymin = "low", ymax = "high"), fill = BLUE, alpha = 0.25) +
    ggplot2::geom_line(colour = BLUE) +
    ggplot2::facet_grid(ggplot2::vars(.data$component), ggplot2::vars(!!!across)) +
    ggplot2::labs(x = if (is.numeric(table$time)) "Day", y = "Departure from the mean (ln units)")
}

draw_shares <- function(from_fits, keys) {
  table <- from_fits(function(fit) {
    shares <- c(unlist(only_multiscale(fit)$shares), "events or noise" = 0, "events or slow" = 0)
    names(shares)[names(shares) == "unresolved"] <- "noise"
    if (!fit$resolved) {
      too_slow <- isTRUE(is.na(fit$resolving_step_days))
      alike <- c("events", if (too_slow) "slow" else "noise")
      shares[c(paste(alike, collapse = " or "), alike)] <- c(sum(shares[alike]), 0, 0)
    }
    data.frame(component = factor(names(shares), names(shares)), share = shares)[shares > 0, ]
  })
  table$series <- group_labels(table, keys)
  ggplot2::ggplot(table, columns(x = "share", y = "series", fill = "component")) +
    ggplot2::geom_col(position = ggplot2::position_stack(reverse = TRUE)) +
    ggplot2::labs(x = "Share of the variance", y = NULL, fill = NULL)
}

draw_half_life <- function(from_fits, keys, robust, object) {
  table <- from_fits(function(fit) {
    widened <- is_robust(robust, object, fit)
    terms <- ask("terms", fit, effects = "process", level = 0.95, robust = c(robust, widened)[1])
    cbind(terms[terms$term == "half_life_days", -1], robust = widened)
  })
  table$series <- group_labels(table, keys)
  draw_forest(table, if (all(table$robust)) "robust ") + if (length(unique(table$robust)) > 1) {
    ggplot2::labs(caption = "Intervals are robust where the errors have heavy tails.")
  }
}

# An interval with an open end runs to the edge of the panel, and has no point if unresolved.
draw_forest <- function(table, kind = NULL) {
  place <- ifelse(is.na(table$estimate), 0, table$estimate)
  table$series <- factor(table$series, table$series[order(place, table$conf.high)])
  log_to_edge <- scales::trans_new(
    "log-10", function(x) log10(pmax(x, 0)), function(x) 10^x, scales::log_breaks(6),
    domain = c(0, Inf)
  )
  ggplot2::ggplot(table, columns(x = "estimate", y = "series")) +
    ggplot2::geom_linerange(columns(xmin = "conf.low", xmax = "conf.high"), na.rm = TRUE) +
    ggplot2::geom_point(size = 2, na.rm = TRUE) +
    ggplot2::scale_x_continuous(trans = log_to_edge) +
    ggplot2::labs(x = paste0("Half-life (days), with its ", kind, "95% interval"), y = NULL)
}

draw_pooled <- function(table, pooled) {
  draw_forest(data.frame(
    series = table$system,
    estimate = ifelse(table$resolved, table$half_life_days, NA),
    conf.low = table$half_life_days_low,
    conf.high = table$half_life_days_high
  )) + if (pooled$resolved) {
    ggplot2::geom_vline(xintercept = pooled$half_life_days, linetype = 2, colour = BLUE)
  }
}

draw_change <- function(table, keys) {
  table$change[!table$resolved] <- NA
  table$quantity <- factor(table$quantity, unique(table$quantity))
  table$series <- if (keys) group_labels(table, keys) else table$quantity
  ggplot2::ggplot(table, columns(x = "change", y = "series")) +
    ggplot2::geom_vline(xintercept = 0, linetype = 2, colour = BLUE) +
    ggplot2::geom_linerange(columns(xmin = "low", xmax = "high"), na.rm = TRUE) +
    ggplot2::geom_point(size = 2, na.rm = TRUE) +
    ggplot2::facet_wrap(ggplot2::vars(.data$quantity), ncol = 1, scales = "free") +
    ggplot2::labs(x = "Change, with its 95% interval", y = NULL)
}

draw_programme <- function(table, goal) {
  table[c("years", "replicates")] <- lapply(table[c("years", "replicates")], factor)
  unit <- if (goal == "yearly") "%" else "% a decade"
  shown <- columns(x = "step", y = "within", colour = "years", linetype = "replicates")
  ggplot2::ggplot(table, shown) +
    ggplot2::geom_line(na.rm = TRUE) +
    ggplot2::geom_point(na.rm = TRUE) +
    ggplot2::expand_limits(y = 0) +
    ggplot2::labs(x = "Days between visits", y = sprintf("Reach of the 95%% interval (%s)", unit))
}

draw_map <- function(table, axes) {
  if (length(axes) != 2) refuse("A map needs two axes. Use ggplot(as.data.frame(x)).")
  if (grepl("^(lon|x$)", tolower(axes[1]))) axes <- rev(axes)
  ggplot2::ggplot(table, columns(x = axes[2], y = axes[1], fill = "half_life_days")) +
    ggplot2::geom_tile() +
    ggplot2::scale_fill_viridis_c("Half-life (days)", trans = "log10", na.value = "grey85")
}
