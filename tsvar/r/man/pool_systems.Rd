\name{pool_systems}
\alias{pool_systems}
\title{Ask whether lakes share one beta}
\description{
Pools the lakes' likelihoods, to test whether they differ in regulation and to estimate it
from all of them. Each lake keeps its own mean and variances.
}
\usage{
pool_systems(systems, trait = NULL)
}
\arguments{
  \item{systems}{The fits of a grouped table, a named list of fits of one kind, or the result of
    \code{\link{analyse}} with groups. Nested fits may share events, as the stations of one bay do;
    other fits must be of independent series.}
  \item{trait}{A named vector with a number for each system, such as ln phosphorus, on which to
    regress ln half-life.}
}
\value{
A \code{\link{tsvar_result}} with \code{$common_beta} and its test \code{$p_value}, and
\code{$beta} and \code{$between_sd} for the typical lake and the spread. \code{confint} gives their
intervals. Its data frame has each lake's own and shrunk estimate.
}
\examples{
runs <- simulate(tsvar_model("gompertz", beta = 0.9), nsim = 3, seed = 1, time = 1:150)
fits <- lapply(runs[-1], function(values) fit_multiscale(as_series(values, time = runs$time)))
pool_systems(fits)
}
