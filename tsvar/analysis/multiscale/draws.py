"""Draws of the parameters in proportion to their likelihood.

A share of the variance depends on every parameter and on the season's coefficients, so it has no
profile of its own. The priors are flat in the log of each rate, and half-Cauchy in each standard
deviation, on the scale of the values' own. A flat one would give a few summers a drift many times
all the variance seen (Gelman 2006).
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from tsvar.analysis.gompertz.estimate import Estimate
from tsvar.analysis.gompertz.likelihood import GompertzLikelihood
from tsvar.analysis.statespace.parameters import HalfT, Normal, Parameter, Space, Tie, Values
from tsvar.analysis.statespace.sampler import other_starts, posterior_mode, sample
from tsvar.support.arrays import Floats

_DRAWS, _EFFECTIVE = 2000, 600


def parameter_draws(
    likelihood: GompertzLikelihood,
    best: Estimate,
    in_record: Callable[[int, Floats], Floats],
    generator: np.random.Generator,
    temperature: float = 1.0,
) -> Values:
    """In the units of the search.

    `in_record` gives, for a term's number and its rates, its variance in the record over its
    var(u). A `temperature` above 1 divides the deviance, and so widens the draws.
    """
    from scipy.special import ndtr, ndtri

    rows, start = likelihood.schedule.rows, likelihood.trial(best)
    prior, faint = HalfT(float(likelihood.values.std()), 1), 0.1 / len(rows)
    parameters = [Parameter("nugget", 1e-12, 1e9, 0.0, prior)]
    start["nugget"] = start["nugget"] + faint
    held: dict[str, float | Tie] = dict(likelihood.holds())  # type: ignore[arg-type]
    for number, term in enumerate(likelihood.schedule.terms):
        rate, var_u = term.parameters
        # Beyond these the likelihood is level, and only the prior would speak.
        low = min(max(rate.low, 0.1 / rows.span), rate.high)
        reach = np.log(max(min(rate.high, max(2.0, 3 / rows.step)), low) / low)
        # A normal score makes that flat prior one without walls.
        score, bound = f"{term.name}.score", 8.0 * (reach > 0)

        def from_score(
            at: Values, score: str = score, low: float = low, reach: float = reach
        ) -> Floats:
            return np.asarray(low * np.exp(reach * ndtr(at[score])))

        def unit(at: Values, number: int = number, name: str = rate.name) -> Floats:
            return 1 / in_record(number, at[name])

        parameters += [Parameter(score, -bound, bound, prior=Normal(0, 1)), rate]
        parameters.append(Parameter(var_u.name, 1e-12, 1e9, 0.0, prior, unit))
        start[score] = ndtri(np.clip(np.log(start[rate.name] / low) / (reach or 1), 0.03, 0.97))
        start[var_u.name], held[rate.name] = start[var_u.name] + faint * unit(start), from_score
    space, normal = Space(parameters, held), replace(likelihood.settled(best), side=None)

    def deviance(points: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return normal.deviance(space.values(points)) / temperature + space.prior(points)

    mode = posterior_mode(normal, space, space.points(start))[1]
    corners = [{"events.score": score} for score in (-1.5, 0.0, 1.5)]
    starts = other_starts(normal, space, mode, corners)
    variances = [place for place, item in enumerate(space.free) if item.prior is prior]
    found = sample(
        deviance, starts, generator, lambda x: x[:, variances], count=_DRAWS, effective=_EFFECTIVE
    )
    return space.values(found.points)
