\name{tidy.tsvar_object}
\alias{tidy.tsvar_object}
\alias{glance.tsvar_object}
\alias{augment.tsvar_object}
\alias{augment.tsvar_driver_fit}
\alias{autoplot.tsvar_object}
\title{Results for broom and ggplot2}
\description{
\code{tidy} gives a row for each parameter, \code{glance} a row for each fit, and \code{augment} a
row for each fitted value. \code{autoplot} gives a ggplot, to which layers and a theme can be
added. The groups of an analysis or of a grouped table come first in every table.
}
\usage{
\method{tidy}{tsvar_object}(x, conf.int = TRUE, conf.level = 0.95, robust = NULL,
  effects = "process", model = NULL, ...)

\method{glance}{tsvar_object}(x, model = NULL, ...)

\method{augment}{tsvar_object}(x, data = NULL, model = NULL, newdata = NULL,
  se_fit = FALSE, interval = "none", conf.level = 0.95, ...)

\method{autoplot}{tsvar_object}(object, kind = NULL, model = NULL,
  robust = NULL, ...)
}
\arguments{
  \item{x, object}{A result. For one that holds no fit, \code{tidy} gives its table, and
    \code{glance} its single numbers.}
  \item{conf.int, conf.level, robust}{Whether to give intervals, and which; see
    \code{\link{fit_methods}}. By default they are those that the result prints: for an analysis,
    robust where the errors have heavy tails, as the column \code{robust} shows.}
  \item{effects}{\code{"process"}; \code{"trend"} for the mean, the season and the covariates; or
    \code{"drivers"}.}
  \item{model}{Which fit of an analysis: \code{"nested"}, which it prints, \code{"multiscale"} or
    \code{"gompertz"}. The default is the multiscale fit, with a message.}
  \item{data}{The table that the fits were made from, to add the columns to.}
  \item{newdata}{Instead, a table of new times and covariates, to add \code{.fitted} to.}
  \item{se_fit, interval}{Add \code{.se.fit}; and \code{.lower} and \code{.upper} of the
    \code{"confidence"} or \code{"prediction"} interval.}
  \item{kind}{For fits: \code{"series"} (the default for one), \code{"half_life"} (for many),
    \code{"semivariogram"}, \code{"components"} or \code{"shares"}.}
  \item{...}{Must be empty.}
}
\value{
A tibble, or a ggplot. Where the sampling cannot resolve the events, their estimates are \code{NA}
and only the intervals are given. \code{augment} adds \code{.observed}, \code{.fitted} and
\code{.resid}, on the ln scale, and the one-step errors \code{.std.resid}. With several sources,
\code{.fitted} is as the first measures it, and \code{.resid} is net of the row's \code{.offset}.
}
\examples{
lake <- load_dataset("example_lake") # simulated
fit <- fit_gompertz(as_series(lake, value = "chlorophyll"))
if (requireNamespace("generics", quietly = TRUE)) generics::tidy(fit)
}
