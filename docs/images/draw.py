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

from tests.evidence.validation.records import long_records  # noqa: E402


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


if __name__ == "__main__":
    example_lake()
    trout()
