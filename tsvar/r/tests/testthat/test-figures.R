fit <- quietly(fit_gompertz(chl))

test_that("plot draws on the current device, within its layout, and restores the margins", {
  skip_if_not(capabilities("png"))
  file <- tempfile(fileext = ".png")
  grDevices::png(file, width = 800, height = 400)
  graphics::par(mfrow = c(1, 2))
  margins <- graphics::par("mar")
  plot(fit)
  expect_identical(graphics::par("mar"), margins)
  grDevices::dev.off()
  red <- png::readPNG(file)[, , 1]
  expect_gt(mean(red[, 1:400] < 0.5), 0.005)
  expect_true(all(red[, 402:800] == 1))
})

test_that("plot writes a file without opening a device", {
  file <- tempfile(fileext = ".pdf")
  devices <- grDevices::dev.list()
  plot(fit, kind = "series", unit = "\u00b5g/L", file = file)
  expect_identical(readBin(file, "raw", 4), charToRaw("%PDF"))
  expect_identical(grDevices::dev.list(), devices)
  expect_error(plot(fit, kind = "pie", file = file), "kind must be one of")
  expect_error(plot(fit, file = tempfile(fileext = ".docx")), "extension")
  expect_error(plot(fit, file = file.path(tempfile(), "fit.png")), "does not exist")
})

test_that("a model's run plots", {
  file <- tempfile(fileext = ".svg")
  plot(run_model(tsvar_model("phosphorus_cycle")), kind = "chlorophyll", file = file)
  expect_match(readLines(file), "simulated", all = FALSE)
})

test_that("a report is written, even of a test against an R function", {
  noise <- function(time, n, seed) matrix(rlnorm(n * length(time)), nrow = n)
  found <- quietly(quick_analysis(lakes, by = "lake", null = list(mine = noise), n_simulations = 19))
  file <- write_report(found, tempfile(fileext = ".html"), max_drawn = 0)
  expect_match(readLines(file, encoding = "UTF-8", warn = FALSE), "M\u00fcggelsee", all = FALSE)
})
