\name{predict.tsvar_object}
\alias{predict.tsvar_object}
\alias{simulate.tsvar_object}
\alias{fitted.tsvar_object}
\alias{residuals.tsvar_object}
\alias{fitted.tsvar_driver_fit}
\alias{residuals.tsvar_driver_fit}
\title{Predictions, simulations and residuals of a fit}
\description{
\code{predict} and \code{simulate} are in natural units; \code{fitted} and \code{residuals} are on
the ln scale, as the model is.
}
\usage{
\method{predict}{tsvar_object}(object, newdata = NULL, interval = "confidence",
  level = 0.95, time = newdata, model = NULL, se.fit = FALSE,
  type = "response", ...)

\method{simulate}{tsvar_object}(object, nsim = 1, seed = NULL, time = newdata,
  model = NULL, newdata = NULL, ...)

\method{fitted}{tsvar_object}(object, model = NULL, ...)

\method{residuals}{tsvar_object}(object, type = "normalized", model = NULL, ...)
}
\arguments{
  \item{object}{A fit, grouped fits, or an analysis.}
  \item{newdata, time}{Dates or days, or a data frame with a column of them. By default, the times
    that were fitted. If it has the columns of the groups, each row gets the answer of its own
    group; otherwise that of every group. For \code{predict} it may hold new values of the
    covariates, and a row with a missing one gives \code{NA}.}
  \item{se.fit}{Add \code{se.fit}, the standard error of the true value on the scale of
    \code{estimate}, and a copy of that as \code{fit}.}
  \item{interval}{\code{"confidence"} for the true value, \code{"prediction"} for a new
    measurement, or \code{"none"}. Only a nested fit's allow for the uncertainty of the variances.}
  \item{level}{The confidence level.}
  \item{model}{Which fit of an analysis: \code{"nested"}, which it prints, \code{"multiscale"} or
    \code{"gompertz"}. The default is the multiscale fit, with a message.}
  \item{nsim}{The number of series.}
  \item{seed}{A whole number that repeats the result. By default it is drawn from R's generator.}
  \item{type}{For \code{predict}, \code{"link"} gives the ln scale. For \code{residuals},
    \code{"normalized"} for one-step prediction errors, which are independent and
    standard normal under the model; \code{"response"} for observed less fitted.}
  \item{...}{Must be empty.}
}
\value{
\code{predict} returns a data frame of \code{time}, \code{estimate} (the median), \code{low} and
\code{high}, and \code{simulate} one of \code{time}, \code{sim_1}, \code{sim_2} and so on.

\code{fitted} (the smoothed true value) and \code{residuals} follow the rows of the data, and are
named by row; a row that was left out has no entry unless the fit had
\code{na.action = na.exclude}, and a censored one has the residual \code{NA}.
Where readings were averaged, they have an entry for each mean, in time order.
}
\examples{
lake <- load_dataset("example_lake") # simulated
fit <- fit_gompertz(as_series(lake, value = "chlorophyll"))
predict(fit, max(lake$date) + c(1, 7, 30), interval = "prediction")
sd(residuals(fit))
}
