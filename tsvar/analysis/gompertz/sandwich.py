"""A wider cut for a profile interval, where the errors are not normal.

Each value adds its own term to the difference in deviance between the interval's two ends. The
χ² cut assumes that those terms scatter as normal errors would make them; heavy tails and bursts
make them scatter more. The ratio of the two variances is a sandwich estimate, and scales the cut.
"""

import numpy as np

from tsvar.analysis.gompertz.estimate import Estimate
from tsvar.analysis.gompertz.intervals import held_at
from tsvar.analysis.gompertz.likelihood import GompertzLikelihood
from tsvar.analysis.statespace.profile import deviance_cut
from tsvar.support.arrays import Floats


def robust_cut(
    likelihood: GompertzLikelihood,
    best: Estimate,
    parameter: str,
    ends: tuple[float, float],
    level: float,
) -> float:
    """The cut for "rate", "var_u" or "nugget", from its plain interval. Never below χ²'s."""
    unit = 1.0 if parameter == "rate" else likelihood.unit**2
    one, other = (
        held_at(likelihood, best, parameter, float(end))
        for end in np.clip(ends, 1e-14 * unit, 1e6 * unit)
    )
    return cut_between(likelihood, one, other, level)


def cut_between(
    likelihood: GompertzLikelihood, low: Estimate, high: Estimate, level: float
) -> float:
    """The same, from the estimates at the two ends of a plain interval."""
    from scipy.special import stdtrit

    (one, log_one), (other, log_other) = _errors(likelihood, low), _errors(likelihood, high)
    # one² − other² is the product of these two, whose variance is known if they are normal.
    apart, together = one - other, one + other
    if_normal = ((apart @ apart) * (together @ together) + (apart @ together) ** 2) / apart.size
    if not if_normal > 1e-12:
        return deviance_cut(level)
    observed, freedom = _variance_of_sum(apart * together - log_one + log_other)
    cut = observed / if_normal * stdtrit(freedom, (1 + level) / 2) ** 2
    return max(deviance_cut(level), float(cut))


def _errors(likelihood: GompertzLikelihood, at: Estimate) -> tuple[Floats, Floats]:
    """The prediction errors and their ln precisions, less the first, which nothing predicts."""
    errors, weights = (each[likelihood.measured][1:] for each in likelihood.innovations(at))
    return errors, np.log(weights)


def _variance_of_sum(terms: Floats) -> tuple[float, float]:
    """Newey and West's estimate, since one outlier moves several terms, and its degrees of freedom.

    Those are 1.5·n/window for normal terms, and fewer where a few windows hold most of the sum.
    """
    window = round(terms.size ** (1 / 3))
    squares = np.convolve(terms - terms.mean(), np.ones(window)) ** 2 / window
    total = float(squares.sum())
    return total, 4.5 * total**2 / float(squares @ squares) / window
