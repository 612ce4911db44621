\name{tsvar_model}
\alias{tsvar_model}
\alias{simulate.tsvar_model}
\alias{run_model}
\title{Models and simulated series}
\description{
A model prints its parameters with their units and sources. \code{simulate} draws what a field
crew would have measured. \code{run_model} gives a lake model's run without noise,
and its \code{$ranges} are those from which a null draws its parameters.
}
\usage{
tsvar_model(name, ..., preset = NULL)

\method{simulate}{tsvar_model}(object, nsim = 1, seed = NULL, time, ...)

run_model(model, time = NULL)
}
\arguments{
  \item{name}{\code{"white_noise"}, \code{"random_walk"}, \code{"gompertz"}, \code{"logistic"},
    \code{"multiscale"}, \code{"nested"}, or a lake model:
    \code{"food_web"}, \code{"phosphorus_cycle"}, \code{"lake_michigan"} or
    \code{"wood_river"}.}
  \item{...}{For \code{tsvar_model}, parameters by name. For \code{simulate}, the \code{variables}
    and \code{drivers} of a lake model, as in \code{\link{compare}}. A preset may take
    \code{hemisphere = "south"}.}
  \item{preset}{One of the model's scenarios, which printing it lists.}
  \item{object, model}{A model.}
  \item{nsim}{The number of series.}
  \item{seed}{A whole number that repeats the result. By default it is drawn from R's generator,
    so that \code{set.seed} works; the result records it.}
  \item{time}{Dates or days. For \code{run_model}, days of the run; by default each day of the
    season.}
}
\value{
\code{simulate} returns a data frame with the columns \code{time}, \code{sim_1}, \code{sim_2}
and so on, or a list of them for several variables. \code{run_model} returns a data frame that
can be plotted.
}
\examples{
model <- tsvar_model("gompertz", beta = 0.9, nugget = 0.02)
simulate(model, nsim = 2, seed = 1, time = as.Date("2021-05-01") + 0:4)
}
