"""The rolling SD and autocorrelation on any times, and Kendall's τ, for many series at once."""

import numpy as np

from tsvar.support.arrays import Flags, Floats, Integers
from tsvar.support.compiled import compiled
from tsvar.support.sampling import sampling_step

FEWEST_PAIRS = 5
_LEAST_FILLED = 0.5  # of the values that a window would hold at the usual step
_FLAT = 1e-10  # a smaller variance is the rounding of the running sums
_SLACK = 1e-6  # days


class Windows:
    """The `width` days up to and including each of `ends`, over sorted, distinct `time`.

    Attributes
    ----------
    usable : array of bool
        Whether a window is at least half filled, and reaches neither before the record nor back
        into a gap as long as itself, such as a winter.
    """

    def __init__(self, time: Floats, width: float, ends: Floats) -> None:
        step, gaps = sampling_step(time), np.diff(time)
        self.paired = np.abs(gaps - step) <= step / 2 + _SLACK
        self.first = np.searchsorted(time, ends - width + _SLACK).clip(max=time.size - 1)
        self.last = np.maximum(np.searchsorted(time, ends + _SLACK) - 1, self.first)
        self.count = self.last + 1 - self.first
        self.pairs = _sums(self.paired[None].astype(float), self.first, self.last)[0]
        resumed = np.maximum.accumulate(np.where(np.append(np.inf, gaps) >= width, time, -np.inf))
        self.usable: Flags = (
            (ends - resumed[self.last] + step >= width - _SLACK)
            & (self.count >= _LEAST_FILLED * width / step)
            & (self.pairs >= FEWEST_PAIRS)
        )

    def indicators(self, values: Floats) -> Floats:
        """The SD, and the correlation of values one step apart: an array (2, series, window).

        A window that does not vary has an autocorrelation of 0.
        """
        x = values - values.mean(axis=1, keepdims=True)
        total, squares = (_sums(item, self.first, self.last + 1) for item in (x, x**2))
        variance = (squares - total**2 / self.count) / np.maximum(self.count - 1, 1)
        before, after = x[:, :-1] * self.paired, x[:, 1:] * self.paired
        a, b, aa, bb, ab = (
            _sums(item, self.first, self.last) / np.maximum(self.pairs, 1)
            for item in (before, after, before**2, after**2, before * after)
        )
        varies = np.minimum(aa - a**2, bb - b**2) > _FLAT
        spread = np.sqrt(np.where(varies, (aa - a**2) * (bb - b**2), np.inf))
        return np.array([np.sqrt(np.maximum(variance, _FLAT)), (ab - a * b) / spread])


def _sums(values: Floats, start: Integers, stop: Integers) -> Floats:
    running = np.zeros((len(values), values.shape[1] + 1))
    np.cumsum(values, axis=1, out=running[:, 1:])
    return running[:, stop] - running[:, start]


def kendall_tau(curves: Floats) -> Floats:
    """Kendall's τ-b against time, along the last axis; 0 for a level curve."""
    rows = curves.reshape(-1, curves.shape[-1]).round(9)
    return _taus(rows, np.sort(rows, axis=1)).reshape(curves.shape[:-1])


@compiled
def _taus(rows: Floats, ordered: Floats) -> Floats:
    """A Fenwick tree counts the earlier values that are lower, so a long record costs n log n."""
    size = rows.shape[1]
    found, pairs = np.zeros(len(rows)), size * (size - 1) / 2
    for row in range(len(rows)):
        tree, seen = np.zeros(size + 1, np.int64), np.zeros(size, np.int64)
        lower = ties = 0
        for rank in np.searchsorted(ordered[row], rows[row]):
            ties += seen[rank]
            seen[rank] += 1
            k = rank
            while k > 0:
                lower += tree[k]
                k -= k & -k
            k = rank + 1
            while k <= size:
                tree[k] += 1
                k += k & -k
        if ties < pairs:
            found[row] = (2 * lower + ties - pairs) / np.sqrt(pairs * (pairs - ties))
    return found
