\name{fit_multiscale}
\alias{fit_multiscale}
\alias{fit_nested}
\alias{fit_gompertz}
\title{Fit a model of regulation}
\description{
\code{fit_multiscale} splits ln P into a season, slow drift, events, daily and tidal cycles, and
observation error, as far as the sampling times allow. The events follow the Gompertz model,
ln P(t + 1) = alpha + beta ln P(t) + u. beta and var(u) are per day, whatever the sampling step; a
beta near 1 is weak regulation and a long memory.

\code{fit_nested} is the fit to use for a lake. It lets events have many speeds and a season in their
size, and gives draws of the parameters as \code{$draws}. It has no likelihood to compare.

\code{fit_gompertz} is the one-scale model of Prairie and Duarte (1996): events and an error whose
variance is the nugget. On one summer the two agree. On a longer record the one-scale fit takes
season and drift for memory, so prefer \code{fit_nested}.
}
\usage{
fit_nested(series, value = NULL, time = NULL, source = NULL, drivers = NULL,
  log_drivers = NULL, trend = "none", nugget = NULL,
  log = TRUE, step = "auto", detection_limit = NULL, offset = NULL,
  composite_days = NULL, n_draws = 1000, seed = NULL, max_lag = NULL, lag_width = NULL,
  min_pairs = 30, data = NULL, ...)

fit_multiscale(series, method = "reml", trend = "none", nugget = NULL, log = TRUE,
  step = "auto", detection_limit = NULL, offset = NULL, composite_days = NULL,
  max_lag = NULL, lag_width = NULL, min_pairs = 30, data = NULL, ...)

fit_gompertz(series, method = "reml", trend = "none", nugget = NULL, log = TRUE,
  step = "auto", detection_limit = NULL, offset = NULL, max_lag = NULL,
  lag_width = NULL, min_pairs = 30, data = NULL, ...)
}
\arguments{
  \item{series}{A formula such as \code{chl ~ flow}, or \code{chl ~ flow | lake} for a fit to each
    lake. Or a series from \code{\link{as_series}}, a \code{ts}, \code{zoo} or \code{xts}, or a
    data frame whose time and value columns can be found unaided. A grouped table gives a fit for
    each group. Values are in natural units.}
  \item{method}{\code{"reml"}, \code{"ml"}, or \code{"variogram"} for the one-scale method of
    Prairie and Duarte, which has no intervals.}
  \item{trend}{\code{"none"}, \code{"linear"}, \code{"seasonal"}, \code{"yearly"}, or several. A
    formula adds these and the data frame's columns, as in \code{~ seasonal + flow}. Any other
    covariate has one value for each row of the input, as in \code{list("seasonal", flow = x)}. A
    factor gets a term for each level but the first.}
  \item{nugget}{Hold the nugget at this variance of the logs, or at the value that the
    semivariogram gives by \code{"replicates"} or \code{"extrapolated"}.}
  \item{log}{\code{FALSE} for values that are logs already.}
  \item{step}{\code{"auto"} averages a record sampled several times a day to calendar days,
    \code{"native"} never averages, and a number averages over that many days.}
  \item{detection_limit}{Treat non-detects, and every value below this, as censored at it.}
  \item{offset}{Analyse ln(value + offset). Without this or a limit, values that have no log are
    left out and counted.}
  \item{composite_days}{Each value is a mean over this many days, centred on its time.}
  \item{max_lag, lag_width}{The longest lag and the width of a bin, in days. By default they suit
    the series.}
  \item{min_pairs}{Lags with fewer pairs are left out and counted.}
  \item{value, time}{The table's columns of values and of times, if they are not found unaided.}
  \item{source}{A column of the table, or a label for each row. Each source has its own error and offset.}
  \item{drivers}{What acts through a fading memory of its past: columns, as in
    \code{~ log(flow) + temperature}, or a named list of series or tables with their own dates. A
    grouped table gives each lake its own. See \code{$drivers}, or \code{effects = "drivers"}.}
  \item{log_drivers}{The names of the drivers to take logs of, or \code{TRUE} for all.}
  \item{n_draws, seed}{How many draws to keep, and the sampler's seed. Without one, the same data
    always give the same answer.}
  \item{data}{The table, or the series, that a formula refers to.}
  \item{...}{\code{subset} and \code{na.action}, as for \code{lm}; \code{by}, columns to group by;
    and the options of \code{\link{as_series}} for reading the table, such as \code{time}.}
}
\details{
The fit takes logs itself, so \code{log(chl) ~ flow} is \code{chl ~ flow}, and predicts in natural
units too. For any other logarithm add \code{log = FALSE}. The right side may hold \code{linear},
\code{seasonal} and \code{yearly}, columns, computed terms and interactions. Their slopes are in
\code{coef(fit, effects = "trend")}.
}
\value{
A \code{\link{tsvar_result}} with \code{$beta}, \code{$var_u}, \code{$nugget}, \code{$sill},
\code{$half_life_days} and \code{$range_days}. A nested or multiscale fit adds \code{$shares} of the
variance, \code{$states}, \code{$sentence} and \code{$resolved}. Where that is \code{FALSE}, the
record cannot show how fast events fade: report the interval, not beta. See \code{\link{fit_methods}}.
}
\examples{
lake <- load_dataset("example_lake") # simulated
fit <- fit_multiscale(chlorophyll ~ 1, data = lake)
fit
confint(fit, "half_life_days")
}
