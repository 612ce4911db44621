\name{compare}
\alias{compare}
\title{Test a series against a null model}
\description{
Simulates a null at the series' own times, and tests all scales at once with a global envelope.
}
\usage{
compare(series, null = "gompertz", statistic = "semivariogram", n_simulations = 999,
  seed = NULL, other = NULL, other_variable = "zooplankton", match = TRUE, log = TRUE,
  trend = "none", step = "auto", detection_limit = NULL, offset = NULL, max_lag = NULL,
  lag_width = NULL, min_pairs = 30, scales = NULL, n_jobs = 1, drivers = NULL,
  hemisphere = "auto", method = "reml", nugget = NULL, composite_days = NULL)
}
\arguments{
  \item{series}{A series from \code{\link{as_series}}, or a data frame whose time and value
    columns can be found unaided. Values are in natural units.}
  \item{null}{\code{"white_noise"}, \code{"random_walk"}, \code{"gompertz"}, \code{"logistic"},
    \code{"multiscale"} and \code{"nested"} are fitted; ordinary lakes pass the last.
    \code{"food_web"}, \code{"phosphorus_cycle"}, \code{"lake_michigan"} and
    \code{"wood_river"} are matched to the series. \code{"density_dependence"} tests the
    Gompertz model against a random walk, and \code{"all"} is every name. Also a
    \code{\link{tsvar_model}}, a function, or a list of these.}
  \item{statistic}{\code{"semivariogram"}, \code{"cv"}, \code{"correlation"}, \code{"beta"},
    \code{"var_u"}, or a \code{function(time, values)} that returns one or more numbers.}
  \item{n_simulations}{The number of simulated series; at least 19.}
  \item{seed}{A whole number that repeats the result. By default it is drawn from R's generator,
    so that \code{set.seed} works; the result records it.}
  \item{other}{The second series of a correlation.}
  \item{other_variable}{The variable of a lake model that \code{other} stands for.}
  \item{match}{\code{FALSE} uses a lake model exactly as it is.}
  \item{log}{\code{FALSE} for values that are logs already.}
  \item{trend}{\code{"none"}, \code{"linear"}, \code{"seasonal"}, \code{"yearly"}, or several. A
    covariate has one value for each row of the input, as in \code{list("seasonal", flow = x)}.}
  \item{step}{\code{"auto"} averages a record sampled several times a day to calendar days,
    \code{"native"} never averages, and a number averages over that many days.}
  \item{detection_limit}{Treat non-detects, and every value below this, as censored at it.}
  \item{offset}{Analyse ln(value + offset). Without this or a limit, values that have no log are
    left out and counted.}
  \item{max_lag, lag_width}{The longest lag and the width of a bin, in days. By default they suit
    the series.}
  \item{min_pairs}{Lags with fewer pairs are left out and counted.}
  \item{scales}{Time scales in days. By default they suit the series.}
  \item{n_jobs}{Workers; -1 for every core. The result does not depend on it. With an R function
    among the arguments, one is used.}
  \item{drivers}{Measured \code{temperature}, \code{light}, \code{load} or \code{fish} for a lake
    model, as a named list. Each is a series, or a list of a series and its unit.}
  \item{hemisphere}{Where a lake model's summer falls: \code{"north"}, \code{"south"}, or inferred
    from the dates.}
  \item{method}{\code{"reml"} or \code{"ml"}, for a fitted null.}
  \item{nugget}{Hold the nugget at this variance of the logs, in every simulation too.}
  \item{composite_days}{Each value is a mean over this many days, centred on its time.}
}
\details{
A \code{function(time, n, seed)} returns a matrix in natural units, with \code{n} rows and a
column for each time; for a correlation, a list of two such matrices. \code{time} is
\code{Date}, \code{POSIXct} or days, as the series has it. R's generator is seeded before each
call and put back afterwards, so the function may ignore \code{seed}. Its name in a list becomes
the name of the null.
}
\value{
A \code{\link{tsvar_result}} with \code{$p_value} and \code{$power}, and the envelope as its data
frame. For several nulls the data frame has a row for each, and \code{$comparisons} holds them by name.
}
\examples{
lake <- load_dataset("example_lake") # simulated
chl <- as_series(lake, value = "chlorophyll")
noise <- function(time, n, seed) matrix(rlnorm(n * length(time), 1.5, 0.5), nrow = n)
compare(chl, null = list("random_walk", noise = noise), n_simulations = 39, seed = 1)
}
