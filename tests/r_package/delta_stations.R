# An R user's analysis: summer chlorophyll at three stations of the Sacramento-San Joaquin Delta.
# Data: the Environmental Monitoring Program, compiled for the Drought Synthesis, Apache-2.0.
library(dplyr, warn.conflicts = FALSE)
library(ggplot2)
library(broom)
library(tsvar)

fits <- read.csv(commandArgs(TRUE)) |>
  filter(Station %in% c("D4", "D26", "P8"), Date < "1995", Chlorophyll_Sign == "=") |>
  transmute(Station, date = as.Date(Date), chl = Chlorophyll) |>
  group_by(Station) |>
  fit_nested(chl ~ 1, n_draws = 100)

summers <- yearly(fits, "mean", months = 6:9, threshold = 10)
summers |>
  group_by(Station) |>
  summarise(years_above = sum(p_above > 0.5)) |>
  left_join(tidy(long_term(fits, months = 6:9)), by = "Station") |>
  write.csv("changes.csv", row.names = FALSE)

figure <- ggplot(summers, aes(year, estimate, colour = Station)) +
  geom_pointrange(aes(ymin = low, ymax = high), position = position_dodge(0.6), size = 0.2) +
  scale_y_log10("Mean chlorophyll, June to September") +
  theme_bw()
ggsave("summers.png", figure, width = 6, height = 3.5, dpi = 100)
write.csv(layer_data(figure), "drawn.csv")
