\name{fit_grid}
\alias{fit_grid}
\title{Fit every pixel of a satellite archive}
\description{
Makes the multiscale fit at each pixel. The Python package needs its extra \code{grid}.
}
\usage{
fit_grid(data, value = NULL, composite_days = "auto", method = "reml", trend = "none",
  nugget = NULL, log = TRUE, detection_limit = NULL, offset = NULL, intervals = TRUE,
  n_jobs = -1, output = NULL, drop_flagged = "rejected", checkpoint = NULL)
}
\arguments{
  \item{data}{The paths of NetCDF files, their folder or pattern, or a Zarr store.}
  \item{value}{The variable, where there is more than one of chlorophyll.}
  \item{composite_days}{Each value is a mean over so many days; 0 for snapshots. By default it is
    found from the file.}
  \item{method, trend, nugget, log, detection_limit, offset}{As in \code{\link{fit_multiscale}},
    without covariates.}
  \item{intervals}{FALSE leaves out the intervals of beta, for speed.}
  \item{n_jobs}{Workers; -1 for every core.}
  \item{output}{A NetCDF file to write the maps to, for terra or stars.}
  \item{drop_flagged}{Leave out the "rejected" values, the "suspect" too, or "none".}
  \item{checkpoint}{A folder for finished pieces, from which an interrupted run goes on.}
}
\value{
A \code{\link{tsvar_result}} with the matrices \code{$maps} and their \code{$coordinates}. Its data
frame has a row for each pixel, with a \code{status} that says why any estimate is missing.
}
\examples{
\dontrun{
maps <- fit_grid("chlorophyll.nc", output = "maps.nc")
plot(maps)
}
}
