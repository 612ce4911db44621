# The ggplots of a fingerprint and of early warning. `keys` is as in with_panels().

draw_fingerprint <- function(table, keys) {
  table$feature <- factor(table$feature, unique(table$feature))
  table$model <- factor(table$model, rev(unique(table$model)))
  panels <- lapply(c(names(table)[seq_len(keys)], "feature"), as.name)
  ggplot2::ggplot(table, columns(y = "model", xmin = "low", xmax = "high")) +
    ggplot2::geom_linerange(columns(colour = "outside"), linewidth = 2) +
    ggplot2::geom_vline(columns(xintercept = "observed")) +
    ggplot2::scale_colour_manual(
      NULL, values = c(`FALSE` = BLUE, `TRUE` = "#D55E00"),
      labels = c(`FALSE` = "lake inside", `TRUE` = "lake outside")
    ) +
    ggplot2::scale_x_continuous(n.breaks = 4) +
    ggplot2::facet_wrap(
      panels, scales = "free_x", labeller = ggplot2::label_wrap_gen(24, multi_line = FALSE)
    ) +
    ggplot2::labs(x = "The lake (line), and the central 95% of each model's runs", y = NULL)
}

draw_early_warning <- function(table, keys) {
  lake <- group_labels(table, keys)
  table$stretch <- unsplit(lapply(split(table$time, lake), stretches), lake)
  shown <- grep("(^|_)(sd|autocorrelation)$", names(table)[-seq_len(keys + 1)], value = TRUE)
  table <- do.call(rbind, lapply(shown, function(name) {
    cbind(without(table, shown),
      .indicator = if (endsWith(name, "sd")) "SD of ln values" else "Autocorrelation",
      .lake = if (startsWith(name, "reference")) "reference" else "lake", .value = table[[name]]
    )
  }))
  across <- lapply(names(table)[seq_len(keys)], as.name)
  ggplot2::ggplot(table, columns(x = "time", y = ".value", colour = ".lake")) +
    ggplot2::geom_line(ggplot2::aes(group = paste(.data$.lake, .data$stretch)), na.rm = TRUE) +
    ggplot2::scale_colour_manual(NULL,
      values = c(lake = BLUE, reference = "grey55"),
      guide = if (length(shown) > 2) "legend" else "none"
    ) +
    ggplot2::facet_grid(ggplot2::vars(.data$.indicator), ggplot2::vars(!!!across), scales = "free") +
    ggplot2::labs(x = "End of the window", y = NULL)
}
