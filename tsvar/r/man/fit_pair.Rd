\name{fit_pair}
\alias{fit_pair}
\title{How two variables change together, at each time scale}
\description{
Fits both series by the model of \code{\link{fit_nested}}, and gives the correlation of their true
changes, their seasons apart. Their dates need not match.
}
\usage{
fit_pair(first, second, scales = NULL, log = "auto", detection_limit = NULL,
  n_draws = 1000, seed = NULL, data = NULL, ...)
}
\arguments{
  \item{first, second}{Two series; or a formula alone, as in \code{chl ~ zooplankton | lake}.}
  \item{scales}{In days. By default from the sampling step to a third of the shared record.}
  \item{log}{One choice, or one for each series. \code{"auto"} takes logs, except of a series that
    is named as a temperature or pH, or is over 3\% negative.}
  \item{detection_limit}{One for each series, with \code{NA} for none.}
  \item{n_draws, seed, data, ...}{As in \code{\link{fit_nested}}.}
}
\value{
A \code{\link{tsvar_result}} with a row for each scale. \code{coef}, \code{confint} and \code{tidy}
give the correlations, and \code{tsvar_method(pair, "at", scales = 10)} those at other scales.
}
\examples{
lake <- load_dataset("example_lake") # simulated
fit_pair(chlorophyll ~ zooplankton, lake[1:100, ], scales = c(7, 28), n_draws = 100)
}
