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
    target: str = ""
    met: bool | None = None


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


def faster(work, ours, peer, theirs, target=None):
    """A row for a ratio of speeds."""
    ratio = theirs / ours
    return Row(
        work,
        shown(ours),
        f"{peer} {shown(theirs)}",
        f"{ratio:,.0f}× as fast" if ratio >= 10 else f"{ratio:.2f}× as fast",
        f"{target}×" if target else "",
        ratio >= target if target else None,
    )


def at_most(work, ours, peer, theirs, target):
    """A row for a time that may be at most `target` times another."""
    ratio = ours / theirs
    beside = f"{peer} {shown(theirs)}"
    return Row(work, shown(ours), beside, f"{ratio:.2f}× as long", f"≤ {target}×", ratio <= target)
