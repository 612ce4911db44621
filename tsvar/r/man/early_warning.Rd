\name{early_warning}
\alias{early_warning}
\title{Test for early warning of a bloom}
\description{
Tests whether the rolling SD and autocorrelation of ln P rise more than in a steady lake. Kendall's
tau of each against time is ranked among simulations of the fitted Gompertz model.
}
\usage{
early_warning(series, window = NULL, until = NULL, reference = NULL, n_simulations = 999,
  seed = NULL, log = TRUE, trend = "none", step = "auto", detection_limit = NULL,
  data = NULL, ...)
}
\arguments{
  \item{series}{A series, or a formula such as \code{chl ~ 1 | lake}.}
  \item{window}{In days. By default a third of the record, or of its usual summer.}
  \item{until}{The last day to use. Choose it without looking at the bloom.}
  \item{reference}{An undisturbed lake. The trends are then relative to its own.}
  \item{n_simulations, seed}{As in \code{\link{compare}}.}
  \item{trend}{What to remove first: \code{"none"}, \code{"linear"}, \code{"seasonal"} or
    \code{"yearly"}. It takes no covariates.}
  \item{log, step, detection_limit, data, ...}{As in \code{\link{fit_nested}}.}
}
\value{
A \code{\link{tsvar_result}} with \code{$tau} and \code{$p_value}, which \code{tidy} gives as a
table. \code{as.data.frame} and \code{augment} give a row for each window.
}
\examples{
lake <- simulate(tsvar_model("gompertz", beta = 0.5), seed = 1, time = 1:100)
early_warning(sim_1 ~ 1, lake, window = 30, n_simulations = 39, seed = 1)
}
