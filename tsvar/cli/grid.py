"""tsvar grid: the multiscale fit at every pixel of an archive."""

from pathlib import Path
from typing import Annotated

import typer

from tsvar.cli.options import option
from tsvar.cli.output import AsJson, Report, check_destinations, deliver
from tsvar.cli.terminal import note, progress_bar
from tsvar.errors import TsvarError, quiet

_GRID, _FIT = "The grid", "Fitting"
Files = Annotated[
    list[Path],
    typer.Argument(metavar="FILE", help="NetCDF files, their folder or pattern, or a Zarr store."),
]
Value = Annotated[
    str | None, option(_GRID, "--value", "NAME", "The variable. Default: the one of chlorophyll.")
]
Composite = Annotated[
    float | None,
    option(
        _GRID,
        "--composite-days",
        "DAYS",
        "Each value is a mean over so many days; 0 for snapshots. Default: as the file shows.",
    ),
]
NoLog = Annotated[bool, option(_GRID, "--no-log", None, "The values are natural logs already.")]
Drop = Annotated[
    str, option(_GRID, "--drop-flagged", "LEVEL", "Leave out: rejected, suspect (both) or none.")
]
Trend = Annotated[
    list[str] | None, option(_FIT, "--trend", "TERM", "linear or yearly. Repeatable.")
]
Limit = Annotated[
    float | None, option(_FIT, "--detection-limit", "X", "Censor the values below X.")
]
Offset = Annotated[float | None, option(_FIT, "--offset", "X", "Add X before taking logs.")]
Method = Annotated[str, option(_FIT, "--method", "NAME", "reml or ml.")]
Nugget = Annotated[float | None, option(_FIT, "--nugget", "X", "Hold the nugget at X.")]
NoIntervals = Annotated[
    bool, option(_FIT, "--no-intervals", None, "Leave out the intervals of β, for speed.")
]
Jobs = Annotated[int, option(_FIT, "--jobs", "N", "Workers; -1 for every core.")]
Maps = Annotated[
    Path | None,
    option("Output", "--output", "FILE.nc", "Write the maps; as a row a pixel if it ends in .csv."),
]


def grid(
    files: Files,
    value: Value = None,
    composite_days: Composite = None,
    no_log: NoLog = False,
    drop_flagged: Drop = "rejected",
    trend: Trend = None,
    detection_limit: Limit = None,
    offset: Offset = None,
    method: Method = "reml",
    nugget: Nugget = None,
    no_intervals: NoIntervals = False,
    jobs: Jobs = -1,
    report: Report = None,
    output: Maps = None,
    as_json: AsJson = False,
) -> None:
    """Map regulation and the shares of the variance over a satellite archive.

    With --output, an interrupted run goes on from where it was when it is given again.
    """
    from tsvar.analysis.across.grid.source import paths_of

    paths = paths_of(files)
    check_destinations(paths, report, output)
    suffix = output.suffix.lower() if output else ""
    if output and suffix not in (".nc", ".nc4", ".cdf", ".csv"):
        raise TsvarError(f"--output must end in .nc, or in .csv for a table; got {output.name}.")
    from tsvar.analysis.across.grid.fitting import fit_grid
    from tsvar.analysis.across.grid.maps import summarise_grid, write_maps
    from tsvar.analysis.across.grid.pieces import discard

    pieces = output.expanduser().with_name(f"{output.name}.pieces") if output else None
    if pieces and pieces.is_dir():
        note(f"Going on from the finished pieces in {pieces}")
    with progress_bar("Fitting pixels") as progress, quiet():
        maps = fit_grid(
            paths,
            value=value,
            composite_days="auto" if composite_days is None else composite_days,
            method=method,
            trend=trend or "none",
            nugget=nugget,
            log=not no_log,
            detection_limit=detection_limit,
            offset=offset,
            intervals=not no_intervals,
            drop_flagged=drop_flagged,
            checkpoint=pieces,
            n_jobs=jobs,
            progress=progress or _Tenths(),
        )
    if output and pieces and suffix != ".csv":
        note(f"Wrote {write_maps(maps, output)}")
        discard(pieces)  # now, since a reader may close the pipe early
    found = summarise_grid(maps)
    deliver(found, found.warnings, as_json, report, output if suffix == ".csv" else None)
    if pieces:
        discard(pieces)


class _Tenths:
    """Progress for a log file, since a large grid is often a batch job."""

    told = 0

    def __call__(self, done: int, total: int) -> None:
        if 10 * done // total > self.told:
            self.told = 10 * done // total
            note(f"{done:,} of {total:,} pixels done")
