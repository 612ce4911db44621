\name{design}
\alias{design}
\title{Compare sampling plans}
\description{
Reports how well each plan would estimate regulation, a yearly mean, or a long-term change.
}
\usage{
design(pilot = NULL, beta = NULL, var_u = NULL, nugget = NULL, steps = c(1, 7, 14),
  lengths = c(180, 730), replicates = NULL, season = NULL, beta_within = NULL,
  var_u_within = NULL, n_series = 200, seed = NULL, n_jobs = 1, goal = "regulation",
  months = NULL, within = NULL, percent_per_decade = NULL)
}
\arguments{
  \item{pilot}{A fit or a \code{\link{tsvar_model}}, which supplies the parameters that
    are not given.}
  \item{beta, var_u, nugget}{Guesses; beta and var(u) are per day.}
  \item{steps}{Days between visits.}
  \item{lengths}{Lengths of the record, in days.}
  \item{replicates}{Samples at each visit. By default 1 and 2.}
  \item{season}{Visit only during so many days of each year.}
  \item{beta_within, var_u_within}{Find the fewest samples whose median 95\% interval is at most
    twice this wide. For var(u) it is a share of the value.}
  \item{n_series}{The number of series simulated for each plan.}
  \item{seed}{A whole number that repeats the result. By default it is drawn from R's generator,
    so that \code{set.seed} works; the result records it.}
  \item{n_jobs}{Workers; -1 for every core. The result does not depend on it. With an R function
    among the arguments, one is used.}
  \item{goal}{\code{"regulation"}, \code{"yearly"} or \code{"long_term"}. The last two have their
    own default \code{steps} and \code{lengths}, and simulate nothing.}
  \item{months}{Sample only in these months, and for their mean, as in \code{\link{yearly}}.}
  \item{within}{Find the longest step that gives a yearly mean within this share, such as 0.2.}
  \item{percent_per_decade}{Find the fewest years in which such a change would stand out.}
}
\value{
A \code{\link{tsvar_result}} with a row for each plan.
}
\examples{
design(beta = 0.9, steps = 7, lengths = 730, replicates = 1, n_series = 40, seed = 1)
}
