"""Finished pieces of the maps, kept on disk so that an interrupted run can go on."""

import io
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tsvar import __version__
from tsvar.analysis.across.grid.pixels import PixelFit
from tsvar.errors import TsvarError
from tsvar.support.arrays import Floats
from tsvar.support.files import write_whole

_FEWEST_PIXELS = 250
_MOST_PIECES = 20_000


@dataclass(frozen=True, eq=False)
class Pieces:
    """Fits series a piece at a time. With a folder, it fits only what is not there yet."""

    fit: PixelFit
    folder: Path | None
    size: int

    def __call__(self, series: np.ndarray) -> Floats:
        if self.folder is None or np.isnan(series).all():
            return self.fit.block(series)
        import joblib

        # Named for all that decides it, a piece can never be taken for that of other values.
        series = np.array(series, order="C")
        path = self.folder / f"{joblib.hash((__version__, self.fit, series), 'sha1')}.piece"
        with suppress(OSError, ValueError, EOFError):
            return np.load(path)
        rows, content = self.fit.block(series), io.BytesIO()
        np.save(content, rows)
        write_whole(path, content.getvalue())
        return rows


def pieces_for(fit: PixelFit, pixels: int, checkpoint: Path | None) -> Pieces:
    """Make the folder. Pieces grow with the archive, so that their files stay few."""
    if checkpoint is not None:
        try:
            checkpoint.mkdir(exist_ok=True)
        except OSError as error:
            raise TsvarError(f"Cannot make the folder {checkpoint}: {error.strerror}.") from None
    return Pieces(fit, checkpoint, max(_FEWEST_PIXELS, pixels // _MOST_PIECES))


def discard(folder: Path) -> None:
    """Delete the pieces, and their folder if it holds nothing else."""
    with suppress(OSError):
        for path in [*folder.glob("*.piece"), *folder.glob(".*.partial")]:
            path.unlink()
        folder.rmdir()
