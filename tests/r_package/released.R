# What a release saved with saveRDS() still prints, converts, plots and gives intervals.
library(tsvar)
library(testthat)
stored <- readRDS(commandArgs(TRUE))
quietly <- function(expression) suppressWarnings(expression, classes = "tsvar_warning")

test_that("the release's results are whole", {
  grDevices::pdf(NULL)
  for (name in names(stored$results)) {
    result <- stored$results[[name]]
    expect_output(print(result))
    expect_output(print(summary(result)))
    # Through Python and back, it has every field and column that it had.
    again <- load_result(save_result(result, tempfile()))
    expect_identical(class(again), class(result), label = name)
    expect_identical(setdiff(names(result), names(again)), character(), label = name)
    table <- as.data.frame(result)
    numbers <- names(Filter(is.numeric, table))
    found <- as.data.frame(again)[seq_len(nrow(table)), numbers, drop = FALSE]
    expect_equal(found, table[numbers], tolerance = 2e-3, label = name)
    if (name %in% c("fit", "cv", "comparison", "analysis")) plot(result, dpi = 50)
  }
  fit <- stored$results$fit
  expect_equal(confint(fit, robust = TRUE), stored$robust, tolerance = 2e-3)
  expect_equal(coef(quietly(update(fit))), coef(fit), tolerance = 2e-3)
  expect_length(residuals(fit), nobs(fit))
  # An analysis leads with the best fit that its release had.
  model <- if (is.null(stored$results$multiscale)) "gompertz" else "multiscale"
  leading <- if (model == "gompertz") fit else stored$results$multiscale
  expect_identical(coef(stored$results$analysis)["north", ], coef(leading))
  glanced <- quietly(broom::glance(stored$results$analysis))
  expect_identical(glanced$model[glanced$lake == "north"][1], model)
})

test_that("the release's arguments keep their places", {
  for (name in names(stored$arguments)) {
    before <- stored$arguments[[name]]
    expect_identical(names(formals(getExportedValue("tsvar", name)))[seq_along(before)], before, label = name)
  }
})
