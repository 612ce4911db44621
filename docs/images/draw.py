"""Redraw the manual's pictures: python docs/images/draw.py

Those of real lakes need the field files; set TSVAR_FIELD_DATA to their folder.
"""

import sys
from pathlib import Path

from matplotlib.figure import Figure
from PIL import Image

import tsvar

HERE = Path(__file__).parent
sys.path.insert(0, str(HERE.parents[1]))

from tests.evidence.validation.pairs_real import trout_area  # noqa: E402
from tests.evidence.validation.records import daily, long_records, read  # noqa: E402


def save_small(figure: Figure, name: str, dpi: int) -> None:
    """A palette takes a third of the room."""
    figure.savefig(HERE / name, dpi=dpi)
    Image.open(HERE / name).quantize(128).save(HERE / name, optimize=True)


def example_lake() -> None:
    table = tsvar.datasets.load("example_lake")
    lake = tsvar.analyse(table, value="chlorophyll", other="zooplankton", by="lake", seed=1)[0]
    example = Figure(figsize=(11, 3.3), layout="constrained")
    for ax, kind in zip(example.subplots(1, 3), ("series", "nested", "shares"), strict=True):
        tsvar.plot(lake, ax=ax, kind=kind, unit="µg/L" if kind == "series" else None)
    example.suptitle("Example Lake (simulated)", weight="bold")
    example.savefig(HERE / "example.png", dpi=100)
    save_small(tsvar.plot(lake, unit="µg/L"), "views.png", dpi=80)


def trout() -> None:
    fit = tsvar.fit_nested(long_records()["Trout area, TR"][0])
    save_small(tsvar.plot(fit, unit="µg/L"), "trout.png", dpi=85)


def lakes() -> None:
    rows = read("delta_monthly").query("Station == 'D8'")
    suisun = tsvar.as_series(rows, value="Chlorophyll", time="Date")
    change = tsvar.before_after(suisun, at="1987-01-01", until="1988-01-01")
    surface = read("ntl_trout_area_chlorophyll").query("depth == 0").groupby("lakeid")
    fits = {lake: tsvar.fit_nested(x, value="chlor", time="sampledate") for lake, x in surface}
    figure = Figure(figsize=(10, 3.4), layout="constrained")
    left, right = figure.subplots(1, 2, width_ratios=(2, 3))
    tsvar.plot(tsvar.pool_systems(fits), ax=left)
    unwanted = [right.inset_axes((0, 0, 1, 1), visible=False) for _ in range(3)]
    tsvar.plot(change, ax=[right, *unwanted], unit="µg/L")
    save_small(figure, "lakes.png", dpi=90)


def nested_null() -> None:
    buoy = read("mendota_buoy_daily")
    lakes = {
        "Trout Lake": long_records()["Trout area, TR"][0],
        "Lake Mendota": daily(buoy.sampledate, buoy.avg_chlor_rfu),
    }
    figure = Figure(figsize=(10, 3.6), layout="constrained")
    for part, (name, series) in zip(figure.subfigures(1, 2), lakes.items(), strict=True):
        tsvar.plot(tsvar.compare(series, null="nested", seed=1), ax=part.subplots())
        part.suptitle(name, weight="bold")
    save_small(figure, "nested-null.png", dpi=90)


def delta() -> None:
    rows = read("delta_monthly").query("Station == 'D4'")
    fit = tsvar.fit_nested(rows, value="Chlorophyll", time="Date")
    figure = Figure(figsize=(7, 3.3), layout="constrained")
    tsvar.plot(fit.long_term(months=(6, 9), threshold=5), ax=figure.subplots(), unit="µg/L")
    save_small(figure, "level.png", dpi=100)
    save_small(tsvar.plot(tsvar.design(fit, goal="yearly", within=0.15)), "sampling.png", dpi=100)


def together() -> None:
    figure, pairs = Figure(figsize=(10, 3.4), layout="constrained"), dict(trout_area())
    names = {"TB": "Trout Bog", "AL": "Allequash Lake"}
    for ax, lake in zip(figure.subplots(1, 2), names, strict=True):
        tsvar.plot(tsvar.fit_pair(*pairs[lake], scales=[28, 91, 365, 730], n_draws=200), ax=ax)
        ax.text(0.98, 0.92, names[lake], ha="right", transform=ax.transAxes)
    save_small(figure, "together.png", dpi=90)


if __name__ == "__main__":
    example_lake()
    trout()
    lakes()
    nested_null()
    delta()
    together()
