\name{tsvar-package}
\alias{tsvar-package}
\alias{tsvar}
\title{Regulation, time scales and null models for chlorophyll series}
\description{
\code{\link{analyse}} does the whole job for a table of one or many lakes.
\code{\link{fit_nested}}, \code{\link{yearly}}, \code{\link{semivariogram}}, \code{\link{cv_by_scale}},
\code{\link{compare}} and \code{\link{pool_systems}} do its parts. Fits have
\link[=fit_methods]{R's usual methods}, and \link[=tidy.tsvar_object]{those of broom and ggplot2}.
All statistics are computed by the Python package tsvar.
}
\details{
Python starts at the first call. Before that, name the Python in which tsvar is installed, with
\code{Sys.setenv(RETICULATE_PYTHON = "/path/to/environment/bin/python")} or a line in
\code{.Renviron}. R must be restarted to change it.

Errors have the class \code{tsvar_error}. Warnings have the class \code{tsvar_warning}, and also
\code{tsvar_data_warning} where values were left out or look suspicious, or
\code{tsvar_fit_warning} where an estimate deserves less trust. A result keeps its warnings in
\code{$warnings}.
}
\examples{
lake <- load_dataset("example_lake") # simulated
fit_nested(chlorophyll ~ 1, data = lake, n_draws = 100)
}
