\name{fit_methods}
\alias{fit_methods}
\alias{coef.tsvar_analysis}
\alias{coef.tsvar_series_analysis}
\alias{coef.tsvar_groups}
\alias{coef.tsvar_pooled_systems}
\alias{coef.tsvar_change}
\alias{coef.tsvar_object}
\alias{confint.tsvar_pooled_systems}
\alias{confint.tsvar_change}
\alias{confint.tsvar_object}
\alias{vcov.tsvar_object}
\alias{logLik.tsvar_object}
\alias{nobs.tsvar_object}
\alias{AIC.tsvar_object}
\alias{BIC.tsvar_object}
\alias{anova.tsvar_object}
\alias{profile.tsvar_object}
\alias{update.tsvar_object}
\alias{deviance.tsvar_object}
\alias{df.residual.tsvar_object}
\alias{sigma.tsvar_object}
\alias{formula.tsvar_object}
\alias{terms.tsvar_object}
\alias{model.frame.tsvar_object}
\alias{model.matrix.tsvar_object}
\alias{na.action.tsvar_object}
\alias{[.tsvar_groups}
\title{Estimates, intervals and comparisons of fits}
\description{
R's usual functions for models, for \code{\link{fit_nested}} and the other fits.
See also \code{\link{predict.tsvar_object}} and \code{\link{tidy.tsvar_object}}.
}
\usage{
\method{coef}{tsvar_object}(object, effects = "process", ...)

\method{confint}{tsvar_object}(object, parm = NULL, level = 0.95, robust = FALSE,
  model = NULL, effects = "process", ...)

\method{profile}{tsvar_object}(fitted, parameter = "beta", model = NULL, ...)

\method{vcov}{tsvar_object}(object, effects = "process", model = NULL, ...)

\method{logLik}{tsvar_object}(object, model = NULL, ...)

\method{nobs}{tsvar_object}(object, ...)

\method{AIC}{tsvar_object}(object, ..., k = 2)

\method{BIC}{tsvar_object}(object, ...)

\method{anova}{tsvar_object}(object, ...)

\method{update}{tsvar_object}(object, formula., ...)

\method{sigma}{tsvar_object}(object, model = NULL, ...)
}
\arguments{
  \item{object, fitted}{A fit, grouped fits, or the result of \code{\link{analyse}}. \code{anova}
    and \code{profile} need a single series. \code{coef} and \code{confint} also take pooled lakes,
    a change, a long-term change and a pair.}
  \item{formula.}{A change to the formula, such as \code{. ~ . + flow}.}
  \item{effects}{\code{"process"} for beta, var(u), the nugget and the range; \code{"trend"} for
    the mean, the season and the covariates, on the ln scale; \code{"drivers"} for their effects.}
  \item{parm}{Any of \code{"beta"}, \code{"var_u"}, \code{"nugget"} and \code{"range_days"}, or
    their positions; by default, these four. Also \code{"half_life_days"}, a share such as
    \code{"share_slow"}, or a term of the trend.}
  \item{level}{The confidence level.}
  \item{robust}{Widen the intervals for errors with heavy tails.}
  \item{parameter}{\code{"beta"}, \code{"var_u"} or \code{"nugget"}.}
  \item{model}{Which fit of an analysis: \code{"nested"}, which it prints, \code{"multiscale"} or
    \code{"gompertz"}. By default, with a message, \code{coef}, \code{confint} and \code{vcov} give
    the Gompertz fit, and the others the multiscale fit.}
  \item{k}{The penalty for each parameter.}
  \item{...}{For \code{AIC}, \code{BIC} and \code{anova}, more fits to the same values. For
    \code{update}, the options to change, \code{data} and \code{subset} among them.}
}
\details{
\code{anova} of one fit tests each term of the trend by Wald's F. Of several, it gives nlme's
table, with a likelihood-ratio test only where one fit is a special case of its neighbour. A
nugget of 0 is on the boundary, which the p-value allows for. REML fits with different trends
cannot be compared and get a warning: fit them again with \code{update(fit, method = "ml")}.

The likelihood is that of the ln values, with nlme's constant; for REML with a trend, that of
\code{$log_likelihood} differs. \code{update} uses the data that the fit was given, even
if they have changed since.

\code{sigma} is the standard deviation of the observation error alone, on the ln scale.
\code{formula}, \code{terms}, \code{model.frame}, \code{model.matrix}, \code{na.action},
\code{deviance} and \code{df.residual} work as for \code{lm}. Over groups, \code{logLik} and
\code{nobs} are sums, \code{vcov} is a list, and \code{[} chooses some of them.
}
\value{
\code{confint} gives a matrix of intervals, from the draws of a nested fit and from the likelihood
profile of another. There, where a random walk is not ruled
out, that of beta ends at 1 and that of the range at \code{Inf}. Prefer it to \code{vcov}, since
the likelihood is seldom symmetric. For many series, \code{coef} gives a matrix with a row for
each, and \code{confint} a data frame.
}
\examples{
lake <- load_dataset("example_lake") # simulated
fit <- fit_gompertz(as_series(lake, value = "chlorophyll"), method = "ml")
coef(fit)
confint(fit, "half_life_days", level = 0.9)
anova(fit, update(fit, trend = "linear"))
}
