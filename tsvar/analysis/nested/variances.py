"""For each draw of a posterior: the events' figures, each part's variance, and the semivariogram.

A part's variance is what it is expected to show within this record. A drift that is much slower
than the record has no long-run variance that the data could tell, but it has this one.
"""

import numpy as np

from tsvar.analysis.multiscale.decomposition import shown_share, with_bands
from tsvar.analysis.multiscale.layout import PARTS, cycles_at, part_of
from tsvar.analysis.multiscale.waves import add_waves
from tsvar.analysis.nested.model import season_columns
from tsvar.analysis.nested.posterior import Posterior
from tsvar.analysis.statespace.observation import make_rows
from tsvar.analysis.statespace.terms import Decay
from tsvar.support.arrays import Flags, Floats
from tsvar.support.sampling import YEAR

_PHASES = (np.arange(73) + 0.5) * YEAR / 73  # the middles of five-day parts of the year


def squared_size(posterior: Posterior, time: Floats) -> Floats:
    """size(t)² at some times: times × draws."""
    size, values = posterior.ladder.size, posterior.draws.values
    if size is None:
        return np.ones((time.size, values["events"].size))
    return size(values, make_rows(time)) ** 2


def mean_squared_size(posterior: Posterior, rows: Flags | slice = slice(None)) -> Floats:
    """Over the sampled dates, for each draw."""
    phases = (posterior.record.rows.time[rows] % YEAR * (_PHASES.size / YEAR)).astype(int)
    counts = np.bincount(phases, minlength=_PHASES.size)
    return np.asarray(counts @ squared_size(posterior, _PHASES) / phases.size)


def error_variances(posterior: Posterior) -> dict[str, Floats]:
    """Of one measurement by each method, and of the laboratory alone where replicates show it."""
    record, values, found = posterior.record, posterior.draws.values, {}
    for group, method in enumerate(record.methods):
        own = values[f"error.{group}"]
        if posterior.model.error.variances[group] == "laboratory":
            own = own + values["laboratory"]
        sized = posterior.model.error.size is not None
        found[method] = own * (
            mean_squared_size(posterior, record.rows.group == group) if sized else 1
        )
    if "laboratory" in values:
        found["laboratory"] = values["laboratory"] * mean_squared_size(posterior)
    return {name: record.unit**2 * variance for name, variance in found.items()}


def event_figures(posterior: Posterior) -> dict[str, Floats]:
    """The half-life and all that is reported with it."""
    record, values, ladder = posterior.record, posterior.draws.values, posterior.ladder
    half_life, errors = ladder.half_life(values), error_variances(posterior)
    sill = record.unit**2 * values["events"] * mean_squared_size(posterior)
    shares = np.bincount(record.rows.group) / len(record.rows)
    return {
        "half_life_days": half_life,
        "beta": 0.5 ** (1 / half_life),
        "var_u": sill * ladder.semivariance(values, 2.0),
        "nugget": shares @ np.array([errors[method] for method in record.methods]),
        "range_days": half_life * np.log2(20),
        "sill": sill,
    }


def part_variances(posterior: Posterior, figures: dict[str, Floats]) -> Floats:
    """Draws × `PARTS`."""
    record, values, time = posterior.record, posterior.draws.values, posterior.record.rows.time
    found = {part: np.zeros(figures["sill"].size) for part in PARTS}
    rates, shares = posterior.ladder.shape(values)
    found["events"] = figures["sill"] * (shares * shown_share(time, rates)).sum(axis=0)
    found["unresolved"] = figures["nugget"].copy()
    for term in _decays(posterior):
        rate, variance = (each[0] for each in term.decays(values))
        shown = 1.0 if term.period else shown_share(time, rate)
        found[part_of(term.name)] += record.unit**2 * variance * shown
    basis = posterior.basis(posterior.draws.mode)[:, :, 0]
    for part, mix in exact_parts(posterior).items():
        if part in found:
            path = (basis - basis.mean(axis=0)) @ mix * record.unit
            products, coefficients = path.T @ path / len(path), posterior.coefficients
            found[part] += ((products @ coefficients) * coefficients).sum(axis=0)
    return np.maximum(np.column_stack(list(found.values())), 0.0)


def exact_parts(posterior: Posterior) -> dict[str, Floats]:
    """For each part that has regressors, the matrix that keeps only its share of the columns."""
    record, places = posterior.record, posterior.model.places
    width, trend = len(posterior.coefficients), add_waves(record.trend, record.rows.time, ())
    owners = np.full(width, "covariates", dtype=object)
    owners[places["trend"]] = trend.parts
    for name in {"season", "detail"} & places.keys():
        owners[places[name]] = "seasonal"
    if "waves" in places:
        owners[places["waves"]] = [wave.part for wave in cycles_at(record.rows.time)[0]]
    from_basis = np.eye(width)
    from_basis[places["trend"], places["trend"]] = trend.from_basis
    to_regressors = np.linalg.inv(from_basis)
    owners[places.get("source", slice(0))] = ""
    parts = [part for part in dict.fromkeys(owners) if part]
    return {part: to_regressors[:, owners == part] @ from_basis[owners == part] for part in parts}


def paths(posterior: Posterior) -> dict[str, Floats]:
    """The level and each part at the rows, with 95% bands. The parts and "mean" add up to it."""
    (level, variance), exact = posterior.smoothed(), exact_parts(posterior)
    found = {"level": (posterior.record.origin + level, np.sqrt(variance))}
    for part in (*PARTS, "covariates"):
        terms = [name for name in posterior.true_terms if part_of(name) == part]

        def mix(basis: Floats, part: str = part) -> Floats:
            mean = basis.mean(axis=0)
            own = (
                np.einsum("nkt,kj->njt", basis - mean, exact[part]) if part in exact else 0 * basis
            )
            return own + mean * (part == "slow")  # A drift cannot be told from the mean.

        if terms or part in exact:
            mean, variance = posterior.smoothed(None, terms, mix)
            found[part] = mean - mean.mean() * (part == "slow"), np.sqrt(variance)
    return with_bands(found)


def semivariances(posterior: Posterior, sill: Floats, lag: Floats) -> dict[str, Floats]:
    """What each part adds to the true semivariogram: lags × draws. A user's trend adds none."""
    record, values, places = posterior.record, posterior.draws.values, posterior.model.places
    found = {
        "events": np.array([sill * posterior.ladder.semivariance(values, each) for each in lag])
    }

    def add(part: str, semivariance: Floats) -> None:
        found[part] = found.get(part, 0.0) + record.unit**2 * semivariance

    for term in _decays(posterior):
        rate, variance = (each[0] for each in term.decays(values))
        turn = np.cos(2 * np.pi * lag / term.period)[:, None] if term.period else 1.0
        add(part_of(term.name), variance * (1 - turn * np.exp(-np.outer(lag, rate))))
    if "season" in places:
        sizes = posterior.coefficients[places["season"].start : places["detail"].stop]
        products = _seasonal_changes(record.rows.time, record.rows.step, lag)
        add("seasonal", ((products @ sizes) * sizes).sum(axis=1))
    if "waves" in places:
        waves = cycles_at(record.rows.time)[0]
        for wave, size in zip(waves, posterior.coefficients[places["waves"]], strict=True):
            add(wave.part, np.outer(np.sin(np.pi * lag / wave.period) ** 2, size**2))
    return found


def unsampled_days(sampled: Floats, time: Floats) -> Floats:
    """How far each time lies from any sampled time of year, in days."""
    phases = np.unique(sampled % YEAR)
    phases = np.concatenate([phases[-1:] - YEAR, phases, phases[:1] + YEAR])
    after = np.searchsorted(phases, time % YEAR)
    return np.minimum(phases[after] - time % YEAR, time % YEAR - phases[after - 1])


def _decays(posterior: Posterior) -> list[Decay]:
    """The drift and the cycles."""
    terms = posterior.model.terms
    return [term for term in terms if isinstance(term, Decay) and term.name != "visit"]


def _seasonal_changes(time: Floats, step: float, lag: Floats) -> Floats:
    """For each lag, half the mean product of the harmonics' changes between sampled times of year.

    At a lag that joins no two such times, all the sampled times of year are starts.
    """
    days, reach = np.arange(0.5, YEAR, 2.0), max(step / 2, 1.0)
    days, found = days[unsampled_days(time, days) <= reach], []
    start = np.hstack(list(season_columns(days).values()))
    for each in lag:
        change = np.hstack(list(season_columns(days + each).values())) - start
        joined = unsampled_days(time, days + each) <= reach
        change = change[joined] if joined.any() else change
        found.append(change.T @ change / (2 * len(change)))
    return np.array(found)
