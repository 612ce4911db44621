"""Timing, memory and the rows of the tables."""

import subprocess
import sys
import time
import tracemalloc
from typing import NamedTuple


class Row(NamedTuple):
    work: str
    tsvar: str
    beside: str
    result: str


def best_time(work, repeats=3, clock=time.process_time):
    """(result, least seconds). Processor time, unless another clock is given."""
    seconds = []
    for _ in range(repeats):
        start = clock()
        result = work()
        seconds.append(clock() - start)
    return result, min(seconds)


def wall_time(*arguments, repeats=1, **options):
    """The least seconds that a new Python process takes."""
    command = [sys.executable, *arguments]
    return best_time(
        lambda: subprocess.run(command, check=True, capture_output=True, **options),
        repeats,
        time.perf_counter,
    )[1]


def peak_megabytes(work):
    """The most memory that `work` holds at once: numpy's arrays, and numba's too."""
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def shown(seconds):
    return f"{seconds:.3g} s" if seconds >= 0.9995 else f"{1000 * seconds:.3g} ms"


def faster(work, ours, peer, theirs):
    """A row for a ratio of speeds."""
    ratio = theirs / ours
    return Row(
        work,
        shown(ours),
        f"{peer} {shown(theirs)}",
        f"{ratio:,.0f}× as fast" if ratio >= 10 else f"{ratio:.2f}× as fast",
    )


def longer(work, ours, peer, theirs):
    """A row for a ratio of times."""
    return Row(work, shown(ours), f"{peer} {shown(theirs)}", f"{ours / theirs:.2f}× as long")
