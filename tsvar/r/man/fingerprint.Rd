\name{fingerprint}
\alias{fingerprint}
\title{Set a lake beside several models}
\description{
Runs each model at the lake's own times, compares them with it on many features at once, and names
the nearest model that is not rejected.
}
\usage{
fingerprint(series, other = NULL, models = NULL, drivers = NULL, hemisphere = "auto",
  n_simulations = 999, seed = NULL, log = TRUE, step = "auto", detection_limit = NULL,
  offset = NULL, data = NULL, ...)
}
\arguments{
  \item{series}{Chlorophyll, or a formula: \code{chl ~ 1}, or \code{chl ~ zooplankton | lake}.}
  \item{other}{Zooplankton, as a series, if the formula does not name it.}
  \item{models}{Names or \code{\link{tsvar_model}}s; a named list gives them your own names. By
    default the four lake models.}
  \item{drivers, hemisphere, n_simulations, seed}{As in \code{\link{compare}}.}
  \item{log, step, detection_limit, offset, data, ...}{As in \code{\link{fit_nested}}.}
}
\value{
A \code{\link{tsvar_result}} with \code{$p_values} and \code{$nearest}, which \code{glance} gives as
a row. Its table has a row for each model and feature: \code{low} and \code{high} hold the central
95\% of the model's runs.
}
\examples{
lake <- simulate(tsvar_model("gompertz"), seed = 1, time = 1:100)
fingerprint(sim_1 ~ 1, lake, models = c("gompertz", "white_noise"), n_simulations = 39, seed = 1)
}
