"""early_warning(): do the variance and the autocorrelation rise more than in a steady lake?"""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from tsvar.analysis.gompertz.fitting import fit_gompertz
from tsvar.analysis.monitoring.change import check_distinct, day_of
from tsvar.analysis.prepare.clocks import on_one_clock
from tsvar.analysis.prepare.prepared import prepare
from tsvar.analysis.scales.matching import about
from tsvar.errors import FitWarning, Notice, TsvarError, announce, quiet
from tsvar.models.gompertz import Gompertz
from tsvar.nulls.base import as_given
from tsvar.nulls.early.result import INDICATORS, EarlyWarning
from tsvar.nulls.early.rolling import FEWEST_PAIRS, Windows, kendall_tau
from tsvar.nulls.envelope import check_simulations
from tsvar.nulls.statistics import CommonTimes
from tsvar.series import Censored, TimeSeries, as_series
from tsvar.support import options
from tsvar.support.arrays import Floats
from tsvar.support.sampling import sampling_step, season_numbers
from tsvar.support.spelling import option

_OTHER_WIDTHS = (0.5, 0.75, 1.5, 2.0)
_FEWEST_WINDOWS = 8
_NEARLY_A_WALK = 1 - 1e-6
_VALUES_IN_A_BATCH = 100_000


def early_warning(
    series: object,
    *,
    window: float | None = None,
    until: object = None,
    reference: object = None,
    n_simulations: int = 999,
    seed: int | None = None,
    log: bool = True,
    trend: str = "none",
    step: float | str = "auto",
    detection_limit: float | None = None,
) -> EarlyWarning:
    """Test whether the rolling SD and autocorrelation of ln P rise more than in a steady lake.

    Each indicator's trend is Kendall's τ against time. Windows overlap, so Kendall's own p-value is
    no test. Here τ is ranked among simulations of the fitted Gompertz model, with its observation
    error, at the same times: p = (1 + simulations with at least this τ)/(1 + `n_simulations`).

    Parameters
    ----------
    series : TimeSeries or pandas.Series
        Values in natural units. Times may be uneven; the autocorrelation is of the pairs that are
        about one usual step apart.
    window : float, optional
        In days, ending at each time. By default a third of the record, or of its usual summer.
    until : date or float, optional
        The last day to use. Choose it without looking at the bloom.
    reference : TimeSeries or pandas.Series, optional
        An undisturbed lake, on its own dates. The trends are then those of the ratio of the SDs
        and of the difference of the autocorrelations, and both lakes are simulated.
    n_simulations : int
        At least 19.
    seed : int, optional
        Drawn and recorded if not given.
    trend : "none", "linear", "seasonal" or "yearly"
        What to remove first, from the lakes and from every simulation.
    log, step, detection_limit
        As in `fit_gompertz`, for both lakes.

    Returns
    -------
    EarlyWarning

    Examples
    --------
    >>> import numpy as np, pandas as pd, tsvar
    >>> days = np.arange(150)
    >>> steady = tsvar.models.Gompertz(beta=0.5).simulate(days, seed=1)[0]
    >>> simulated = pd.Series(steady ** np.linspace(1, 5, 150), days)  # its swings grow fivefold
    >>> tsvar.early_warning(simulated, window=30, seed=1).p_value["sd"] < 0.05
    True
    """
    count, seed = check_simulations(n_simulations), options.resolve_seed(seed)
    trend = options.choice("trend", trend, ("none", "linear", "seasonal", "yearly"))
    shared = {"log": log, "trend": trend, "step": step, "detection_limit": detection_limit}
    given = as_series(series)
    end = np.inf if until is None else _end_of(day_of("until", until, given))
    lakes = [_Lake(_between(given, -np.inf, end), shared)]
    prepared, time = lakes[0].prepared, lakes[0].times.time
    notices = [*prepared.warnings, *_cautions(time)]
    if reference is not None:
        other, about_clocks = on_one_clock(given, as_series(reference))
        try:
            lakes.append(_Lake(_between(other, np.floor(time[0]), _end_of(time[-1] // 1)), shared))
        except TsvarError as error:
            raise TsvarError(f"In the reference, over the series' dates: {error}") from None
        check_distinct(prepared, lakes[1].prepared)
        notices += [*about_clocks, *(about("the reference", x) for x in lakes[1].prepared.warnings)]

    width = _usual_width(time) if window is None else options.number("window", window, above=0)
    trials = _trials(lakes, width)
    data = [lake.analysed(lake.prepared.values[None]) for lake in lakes]
    size = max(_VALUES_IN_A_BATCH // max(lake.prepared.readings.time.size for lake in lakes), 1)
    taus = [[trial.taus(data) for trial in trials.values()]]
    for start in range(0, count, size):
        seeds = [options.child_seed(seed, k, start) for k in range(len(lakes))]
        runs = [
            lake.steady(min(size, count - start), s) for lake, s in zip(lakes, seeds, strict=True)
        ]
        taus.append([trial.taus(runs) for trial in trials.values()])
    ranked = np.concatenate(taus, axis=-1)  # (width, indicator, the data and then the simulations)
    tau, p_value = ranked[..., 0], (ranked >= ranked[..., :1]).mean(axis=-1)

    chosen, row = trials[width], list(trials).index(width)
    names = [*INDICATORS, *(f"reference_{name}" for name in INDICATORS)]
    curves = np.concatenate(chosen.indicators(data))[:, 0]
    found = EarlyWarning(
        name=given.name,
        window=width,
        tau=dict(zip(INDICATORS, tau[row].tolist(), strict=True)),
        p_value=dict(zip(INDICATORS, p_value[row].tolist(), strict=True)),
        rolling=pd.DataFrame(
            {"time": as_given(prepared, chosen.ends), **dict(zip(names, curves, strict=False))}
        ),
        by_window=pd.DataFrame(
            {"window": list(trials)}
            | {f"tau_{name}": tau[:, k] for k, name in enumerate(INDICATORS)}
            | {f"p_{name}": p_value[:, k] for k, name in enumerate(INDICATORS)}
        ),
        null={name: getattr(lakes[0].model, name) for name in ("beta", "var_u", "nugget")},
        settings={
            "window": width,
            "until": None if until is None else str(options.listed(until)[0]),
            "reference": lakes[1].prepared.series.name if lakes[1:] else None,
            "n_simulations": count,
            **{key: item for key, item in prepared.settings.items() if key != "offset"},
        },
        seed=seed,
        warnings=tuple(notices),
    )
    announce(found.warnings)
    return found


class _Lake:
    """A prepared record, and the steady lake that is most like it."""

    def __init__(self, series: TimeSeries, shared: dict[str, Any]) -> None:
        self.prepared = prepare(series, **shared)
        self.times = CommonTimes([self.prepared])
        with quiet():
            fit = fit_gompertz(series, **shared)
        self.model = Gompertz(min(fit.beta, _NEARLY_A_WALK), fit.var_u, fit.nugget)
        values = self.prepared.values
        shape = values - self.prepared.trend.remove(values)
        mean = fit.mean_log if np.isfinite(fit.mean_log) else values.mean()
        self.level = shape - shape.mean() + mean

    def analysed(self, values: Floats) -> Floats:
        """Rows of prepared values, without their trend and with their replicates averaged."""
        return self.times.values([self.prepared.trend.remove(values)])[0]

    def steady(self, n: int, seed: int) -> Floats:
        """`n` simulations. The fit is to the averaged values, so only a limit is left to apply."""
        prepared = self.prepared
        logs = self.model.simulate_log(prepared.time, n, seed)
        if prepared.limits is not None:
            logs += self.level - logs.mean(axis=1, keepdims=True)
            logs = prepared.repeat(prepared.at_readings(logs))[0]
        return self.analysed(logs)


class _Trial:
    """The windows of one width that every lake can fill."""

    def __init__(self, lakes: list[_Lake], width: float) -> None:
        ends = lakes[0].times.time
        self.windows = [Windows(lake.times.time, width, ends) for lake in lakes]
        self.usable = np.all([windows.usable for windows in self.windows], axis=0)
        self.ends = ends[self.usable]

    def indicators(self, rows: list[Floats]) -> list[Floats]:
        """For each lake, an array (indicator, series, window)."""
        pairs = zip(self.windows, rows, strict=True)
        return [windows.indicators(values)[..., self.usable] for windows, values in pairs]

    def taus(self, rows: list[Floats]) -> Floats:
        """An array (indicator, series)."""
        own, *others = self.indicators(rows)
        for other in others:
            own = np.array([own[0] / other[0], own[1] - other[1]])
        return kendall_tau(own)


def _trials(lakes: list[_Lake], width: float) -> dict[float, _Trial]:
    """The chosen width, and those about it that the record allows."""
    widths = {width, *(float(np.ceil(width * factor)) for factor in _OTHER_WIDTHS)}
    trials = {days: _Trial(lakes, days) for days in sorted(widths)}
    if (count := trials[width].ends.size) < _FEWEST_WINDOWS:
        steps = " and ".join(f"{sampling_step(lake.times.time):.3g}" for lake in lakes)
        raise TsvarError(
            f"A trend needs {_FEWEST_WINDOWS} windows, and {option('window', width)} gives "
            f"{count}. A window is in days. It must fit within a sampled season, and hold "
            f"{FEWEST_PAIRS} pairs of values at the usual step of {steps} days."
        )
    return {days: trial for days, trial in trials.items() if trial.ends.size >= _FEWEST_WINDOWS}


def _usual_width(time: Floats) -> float:
    seasons = season_numbers(time)
    parts = [time] if seasons is None else np.split(time, np.flatnonzero(np.diff(seasons)) + 1)
    return float(np.ceil(np.median([np.ptp(part) + sampling_step(time) for part in parts]) / 3))


def _end_of(day: float) -> float:
    """A date alone stands for its whole day."""
    return day + 1 - 1e-6 if day % 1 == 0 else day


def _between(series: TimeSeries, start: float, end: float) -> TimeSeries:
    kept, cells = ((start <= item.time) & (item.time <= end) for item in (series, series.censored))
    if len(series) and not kept.any():
        raise TsvarError(f"{series.name} has no values in the period. Check {option('until')}.")
    return replace(
        series,
        **{name: getattr(series, name)[kept] for name in ("time", "values", "rows")},
        censored=Censored(**{name: item[cells] for name, item in vars(series.censored).items()}),
    )


def _cautions(time: Floats) -> list[Notice]:
    if season_numbers(time) is None:
        return []
    text = (
        "The trends run across several summers, and summers often differ in restlessness for other "
        "reasons. To ask about one bloom, give its summer alone."
    )
    return [Notice(text, "several_summers", FitWarning)]
