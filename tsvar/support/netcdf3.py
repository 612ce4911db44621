"""Whether a NetCDF-3 file is whole. Its library reads zeros past the end, and says nothing."""

import math
from collections.abc import Iterator
from typing import BinaryIO

# Bytes in a value of each type, as the NetCDF User Guide's format specification numbers them.
_WIDTHS = dict(enumerate((1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8), start=1))


def is_cut_short(file: BinaryIO) -> bool:
    """Whether the file ends before the last value that its header lists. Other formats do not."""
    if (magic := file.read(4))[:3] != b"CDF":
        return False
    wide = 8 if magic == b"CDF\x05" else 4

    def number(size: int = wide) -> int:
        if len(read := file.read(size)) < size:
            raise EOFError
        return int.from_bytes(read)

    def skip(width: int = 1) -> None:
        file.seek(4 * math.ceil(width * number() / 4), 1)

    def named_items() -> Iterator[None]:
        number(4)
        for _ in range(number()):
            skip()
            yield

    def skip_attributes() -> None:
        for _ in named_items():
            skip(_WIDTHS[number(4)])

    try:
        records, lengths = number(), [number() for _ in named_items()]
        skip_attributes()
        ends, recorded = [0], []
        for _ in named_items():
            shape = [lengths[number()] for _ in range(number())]
            skip_attributes()
            size = _WIDTHS[number(4)] * math.prod(filter(None, shape))
            number()
            end = number(4 if magic == b"CDF\x01" else 8) + size
            if 0 in shape:
                recorded.append((end, size))
            else:
                ends.append(end)
    except (EOFError, LookupError, OverflowError, OSError):
        return True
    # Each record holds one step of every such variable, padded unless it is the only one.
    step = sum(size + (-size % 4 if len(recorded) > 1 else 0) for _, size in recorded)
    if 0 < records < 256**wide - 1:  # The largest number stands for a count not yet known.
        ends += [end + (records - 1) * step for end, _ in recorded]
    return file.seek(0, 2) < max(ends)
