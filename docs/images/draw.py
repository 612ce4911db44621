"""Redraw the manual's pictures: python docs/images/draw.py

Those of real lakes need the field files; set TSVAR_FIELD_DATA to their folder.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import tsvar

HERE = Path(__file__).parent
sys.path.insert(0, str(HERE.parents[1]))

from tests.evidence.validation.records import long_records  # noqa: E402
from tests.evidence.validation.thinning import STEPS, thinned  # noqa: E402


def example_lake() -> None:
    table = tsvar.datasets.load("example_lake")
    lake = tsvar.analyse(table, value="chlorophyll", other="zooplankton", by="lake", seed=1)[0]
    example = Figure(figsize=(11, 3.3), layout="constrained")
    for ax, kind in zip(example.subplots(1, 3), ("series", "multiscale", "shares"), strict=True):
        tsvar.plot(lake, ax=ax, kind=kind, unit="µg/L" if kind == "series" else None)
    example.suptitle("Example Lake (simulated)", weight="bold")
    example.savefig(HERE / "example.png", dpi=100)
    tsvar.plot(lake, unit="µg/L").savefig(HERE / "views.png", dpi=80)


def thinning(series: pd.Series) -> Figure:
    """Each fit's half-life from the daily means, and from sparser copies of them."""
    copies = [(0.0, series)] + [
        (place + 1 + (phase - 1.5) / 7, copy)
        for place, step in enumerate(STEPS)
        for phase, copy in enumerate(thinned(series, step))
    ]
    figure, limits = Figure(figsize=(8, 3.3), layout="constrained"), (0.3, 300)
    fitters = {
        "One-scale fit": tsvar.fit_gompertz,
        "Multiscale fit (no point: unresolved)": lambda x: tsvar.fit_multiscale(
            x, composite_days=1
        ),
    }
    for ax, (title, fitter) in zip(
        figure.subplots(1, 2, sharey=True), fitters.items(), strict=True
    ):
        fits = [fitter(copy) for _, copy in copies]
        for (x, _), fit in zip(copies, fits, strict=True):
            ax.vlines(x, *np.clip(fit.interval("half_life_days"), *limits), color="#0072B2")
            if getattr(fit, "resolved", True):
                ax.plot(x, fit.half_life_days, "o", color="#0072B2", markersize=4)
        ax.axhline(fits[0].half_life_days, color="grey", linestyle="--", linewidth=0.8)
        ax.set(yscale="log", ylim=limits, xlabel="Days between values")
        ax.set_xticks(range(4), ["1", *map(str, STEPS)])
        ax.set_yticks([1, 3, 10, 30, 100], ["1", "3", "10", "30", "100"])
        ax.set_title(title, loc="left", fontsize=10.5)
        ax.spines[["top", "right"]].set_visible(False)
    figure.axes[0].set_ylabel("Half-life and 95% interval (days)")
    return figure


if __name__ == "__main__":
    example_lake()
    records = long_records()
    trout = tsvar.fit_multiscale(records["Trout area, TR"][0])
    tsvar.plot(trout, unit="µg/L").savefig(HERE / "trout.png", dpi=90)
    thinning(records["Jug Bay"][0]).savefig(HERE / "thinning.png", dpi=100)
