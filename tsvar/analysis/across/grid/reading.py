"""An archive's series in bounded memory, with each stored chunk decompressed once."""

import itertools
import math
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from tsvar.analysis.across.grid.screening import Tally, without_codes
from tsvar.analysis.across.grid.source import Archive, Part
from tsvar.errors import TsvarError
from tsvar.support.arrays import Integers

VALUES_AT_ONCE = 2**23
# Opening every file again costs time, so a region of many files may be larger than memory.
_MOST_ROOM = 32

Box = dict[str, slice]


def slabs(
    archive: Archive, scratch: Path | None, tally: Tally
) -> Iterator[tuple[Integers, np.ndarray]]:
    """The pixels' places in the flattened maps, and their series, a row each."""
    sizes, steps = archive.sizes, sum(part.steps for part in archive.parts)
    at_once = max(VALUES_AT_ONCE // steps, 1)
    room = at_once * min(len(archive.parts), _MOST_ROOM)
    for box in _regions(sizes, archive.parts[0].chunks, room):
        places = np.zeros(1, dtype=np.int64)
        for name, size in sizes.items():
            places = np.add.outer(places * size, np.arange(size)[box[name]]).ravel()
        blocks = (
            block for part in archive.parts for block in _blocks(part, box, places.size, tally)
        )
        if places.size <= at_once:
            pieces = iter([np.concatenate(list(blocks), dtype=archive.dtype)])
        else:
            pieces = _turned(blocks, archive.dtype, (steps, places.size), at_once, scratch)
        for start, piece in zip(range(0, places.size, at_once), pieces, strict=True):
            yield places[start : start + at_once], without_codes(piece.T, tally)


def _regions(sizes: dict[str, int], chunks: dict[str, int], room: int) -> Iterator[Box]:
    """Boxes of whole chunks: as many as there is room for, and at least one."""
    sides = {name: min(chunks.get(name, 1), size) for name, size in sizes.items()}
    for name in reversed(sizes):
        sides[name] = min(sides[name] * max(room // math.prod(sides.values()), 1), sizes[name])
    for corner in itertools.product(*(range(0, sizes[name], sides[name]) for name in sizes)):
        yield {name: slice(at, at + sides[name]) for name, at in zip(sizes, corner, strict=True)}


def _blocks(part: Part, box: Box, pixels: int, tally: Tally) -> Iterator[np.ndarray]:
    """A region's values in one file, a row for each step, some whole chunks at a time."""
    chunk = part.chunks.get(part.time, 1)
    steps = chunk * max(VALUES_AT_ONCE // (pixels * chunk), 1)
    try:
        for start in range(0, part.steps, steps):
            chosen = {part.time: slice(start, start + steps), **box}
            read = [item.isel(chosen, missing_dims="ignore").compute() for item in part.variables]
            arrays = [item.set_dims(list(chosen)).to_numpy() for item in read]
            yield part.screen(*arrays, tally=tally).reshape(-1, pixels)
    except (OSError, RuntimeError, ValueError) as error:
        raise TsvarError(f"{part.name} is damaged: {error}. Download it again.") from None
    finally:
        part.close()


def _turned(
    blocks: Iterator[np.ndarray],
    dtype: np.dtype,
    shape: tuple[int, int],
    at_once: int,
    folder: Path | None,
) -> Iterator[np.ndarray]:
    """Images that memory cannot hold go to a scratch file, and come back as whole series."""
    steps, pixels = shape
    try:
        with tempfile.TemporaryFile(dir=folder) as file:
            for block in blocks:
                file.write(np.ascontiguousarray(block, dtype).data)
            for start in range(0, pixels, at_once):
                piece = np.empty((steps, min(at_once, pixels - start)), dtype)
                for step, row in enumerate(piece):
                    file.seek((step * pixels + start) * dtype.itemsize)
                    file.readinto(row)
                yield piece
    except OSError as error:
        raise TsvarError(
            f"Reading this grid needs {steps * pixels * dtype.itemsize / 1e9:.2g} GB of scratch "
            f"space in {folder or tempfile.gettempdir()}: {error.strerror}."
        ) from None
