\name{analyse}
\alias{analyse}
\title{Fit, describe and test every series in a table}
\description{
Each series gets its nested fit, which leads, the multiscale and Gompertz fits, its semivariogram,
its CV by scale, and tests against nulls. Groups are then pooled. A series that cannot be analysed is reported and
does not stop the others. The result prints as a short answer; \code{summary} gives the rest.
}
\usage{
analyse(data, value = NULL, time = NULL, by = NULL, where = NULL, other = NULL,
  date_order = NULL, time_unit = NULL, log = TRUE, trend = "none", step = "auto",
  detection_limit = NULL, offset = NULL, method = "reml", nugget = NULL, max_lag = NULL,
  lag_width = NULL, min_pairs = 30,
  null = c("gompertz", "density_dependence", "multiscale"),
  statistic = "semivariogram", n_simulations = 999, seed = NULL, n_jobs = 1,
  missing = NULL, drop_flagged = NULL, composite_days = NULL, scales = NULL,
  trait = NULL, other_variable = NULL, drivers = NULL, hemisphere = "auto",
  source = NULL, n_draws = NULL)
}
\arguments{
  \item{data}{A data frame, the path of a file, or a series.}
  \item{value, time}{The columns of the values and of the times, if they cannot be found unaided.
    Several values give a series for each column. \code{value} may be a formula, as in
    \code{\link{fit_multiscale}}.}
  \item{by}{The columns that mark the series apart. Those of dplyr's \code{group_by} count too.}
  \item{where}{Use only the rows with these values, as in \code{list(depth = 0)}.}
  \item{other}{Columns or series to correlate with the first, by \code{\link{fit_pair}}. A grouped
    table, or \code{list(file = , value = , where = )}, gives each group its own.}
  \item{date_order}{\code{"dmy"}, \code{"mdy"} or \code{"ymd"}, for text dates that leave the
    order open.}
  \item{time_unit}{What numeric times count, such as \code{"days"}, \code{"hours"},
    \code{"decimal_year"} or \code{"excel"}.}
  \item{log}{\code{FALSE} for values that are logs already.}
  \item{trend}{As in \code{\link{fit_gompertz}}; a column's name makes it a covariate.}
  \item{step}{\code{"auto"} averages a record sampled several times a day to calendar days,
    \code{"native"} never averages, and a number averages over that many days.}
  \item{detection_limit}{Treat non-detects, and every value below this, as censored at it.}
  \item{offset}{Analyse ln(value + offset). Without this or a limit, values that have no log are
    left out and counted.}
  \item{method, nugget}{As in \code{\link{fit_gompertz}}.}
  \item{max_lag, lag_width}{The longest lag and the width of a bin, in days. By default they suit
    the series.}
  \item{min_pairs}{Lags with fewer pairs are left out and counted.}
  \item{null, statistic, hemisphere}{As in \code{\link{compare}}.}
  \item{drivers}{Of the nested fit, as in \code{\link{fit_nested}}, and of any lake model among the nulls.}
  \item{n_simulations}{The number of simulated series for each null; 0 skips the tests.}
  \item{seed}{A whole number that repeats the result. By default it is drawn from R's generator,
    so that \code{set.seed} works; the result records it.}
  \item{n_jobs}{Workers; -1 for every core. The result does not depend on it. With an R function
    among the arguments, one is used.}
  \item{missing}{Further missing-value codes.}
  \item{drop_flagged}{\code{"rejected"} leaves out the values that a quality flag rejects, and
    \code{"suspect"} those that it doubts as well.}
  \item{composite_days}{Each value is a mean over this many days, centred on its time.}
  \item{scales}{The scales of the CV and the correlation, in days.}
  \item{trait}{A column, such as phosphorus. The groups' half-lives are regressed on its mean in each.}
  \item{other_variable}{The variable of a lake model that \code{other} stands for, such as
    \code{"zooplankton"}. The lake models are then tested on the two series together.}
  \item{source, n_draws}{As in \code{\link{fit_nested}}, and for that fit alone.}
}
\value{
A \code{\link{tsvar_result}} whose data frame has one row for each series. \code{$series} is a
list named by group, and each entry holds \code{$answer}, \code{$series}, \code{$nested}, \code{$long_term}, \code{$pairs},
\code{$multiscale},
\code{$gompertz}, \code{$semivariogram}, \code{$cv}, \code{$cv_corrected} and \code{$nulls}.
\code{$pooled} is the result of \code{\link{pool_systems}}.
}
\examples{
lake <- load_dataset("example_lake") # simulated
found <- analyse(lake, value = "chlorophyll", n_simulations = 0, n_draws = 100)
found
confint(found, model = "nested")
}
