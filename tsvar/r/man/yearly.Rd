\name{yearly}
\alias{yearly}
\alias{long_term}
\alias{tidy.tsvar_yearly}
\alias{plot.tsvar_yearly}
\alias{autoplot.tsvar_yearly}
\title{Each year's level, and its long-term change}
\description{
\code{yearly} computes a figure of each year's true daily course, in draws of that course given the
data. \code{long_term} gives the slope through the well-sampled years, and tests whether it is more
than the lake's own wandering.
}
\usage{
yearly(fit, statistic = "geometric_mean", months = NULL, threshold = NULL, level = 0.95)

long_term(fit, statistic = "geometric_mean", months = NULL, threshold = NULL,
  start = NULL, end = NULL)
}
\arguments{
  \item{fit}{A result of \code{\link{fit_nested}}, grouped or not, or of \code{\link{analyse}}.}
  \item{statistic}{\code{"geometric_mean"}, \code{"mean"}, \code{"p90"}, \code{"peak"},
    \code{"peak_day"}, \code{"days_above"}, or a function from a year's daily values to a number.
    A function is called for every year of every draw, which is slow.}
  \item{months}{The first and the last month, as in \code{c(6, 9)}, or all of them, \code{6:9}.
    \code{c(11, 2)} runs across New Year, and goes by the year in which it ends.}
  \item{threshold}{Adds \code{p_above}, the probability that the figure exceeds it.}
  \item{level}{Of the intervals.}
  \item{start, end}{The first and the last year to use.}
}
\value{
\code{yearly} returns a data frame: any groups, \code{year}, \code{n}, \code{estimate}, \code{low},
\code{high}, and \code{sampled}, which is \code{FALSE} where the figure rests mostly on other years.
It has \code{plot}, \code{autoplot} and \code{tidy}.

\code{long_term} returns a \code{\link{tsvar_result}}, or one for each group, with
\code{$per_decade} in its \code{$unit}, and \code{$p_value}. \code{coef}, \code{confint} and
\code{tidy} give the change, and \code{augment} the years.
}
\examples{
days <- as.Date("2010-01-15") + 30 * 0:84
lake <- simulate(tsvar_model("nested"), seed = 1, time = days)
fit <- fit_nested(sim_1 ~ 1, data = lake, n_draws = 100)
yearly(fit, months = 6:9, threshold = 2)
long_term(fit)
}
