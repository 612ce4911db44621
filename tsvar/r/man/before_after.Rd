\name{before_after}
\alias{before_after}
\title{Test for a change at a known date}
\description{
Estimates the change in the level of ln P, in beta and in var(u), allowing for season and slow
drift. The date must come from what was done to the lake: one that is picked by looking at the data
makes the p-values too small.
}
\usage{
before_after(series, at, reference = NULL, trend = "none", log = TRUE, step = "auto",
  detection_limit = NULL, offset = NULL, until = NULL, n_draws = 1000, seed = NULL,
  data = NULL, ...)
}
\arguments{
  \item{series}{The lake that was changed, or a formula, as in \code{\link{fit_nested}}.}
  \item{at}{A date, or a day for a series without dates. A value at that time counts as after.}
  \item{reference}{A lake that was left alone. Each change is then net of its change.}
  \item{until}{The end of a transition, whose values are left out.}
  \item{trend, log, step, detection_limit, offset, n_draws, seed, data, ...}{As in
    \code{\link{fit_nested}}.}
}
\value{
A \code{\link{tsvar_result}} with a row for each quantity.
}
\examples{
days <- as.Date("2010-01-01") + 14 * 0:129
chl <- simulate(tsvar_model("multiscale"), seed = 1, time = days)$sim_1
tripled <- as_series(chl * ifelse(days < "2012-07-01", 1, 3), time = days)
before_after(tripled, at = "2012-07-01", n_draws = 100)
}
