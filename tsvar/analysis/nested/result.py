"""The result of a nested fit: draws of its figures, and the lake's course through time."""

import math
from functools import cached_property
from statistics import NormalDist

import numpy as np
import pandas as pd

from tsvar.analysis.gompertz.base import SHORT_NAMES, is_wave_or_mean, measured_curve, show_beta
from tsvar.analysis.monitoring.long_term import LongTerm, long_term_change
from tsvar.analysis.monitoring.yearly import Statistic, draw_yearly
from tsvar.analysis.multiscale import words as shared_words
from tsvar.analysis.multiscale.cycles import FROM_READINGS, cycles_of
from tsvar.analysis.multiscale.decomposition import Decomposition
from tsvar.analysis.multiscale.layout import PARTS
from tsvar.analysis.nested import effects, variances, words
from tsvar.analysis.nested.drivers import Driver
from tsvar.analysis.nested.model import nested_model
from tsvar.analysis.nested.posterior import Draws, Posterior
from tsvar.analysis.nested.record import make_record
from tsvar.analysis.prepare.covariates import new_columns
from tsvar.analysis.prepare.prepared import Prepared
from tsvar.analysis.variogram.semivariogram import Semivariogram
from tsvar.errors import FitWarning, Notice, announce
from tsvar.results import Result, figure, plain, result, wrap
from tsvar.series import TimeSeries
from tsvar.support.arrays import Floats
from tsvar.support.limits import MAX_SIMULATED_VALUES
from tsvar.support.options import choice, number, number_array, resolve_seed, switch, whole_number
from tsvar.support.sampling import YEAR

_EVENTS = ("half_life_days", "beta", "var_u", "nugget", "range_days")
_SHARES = tuple(f"share_{part}" for part in PARTS)
_LABELS = ("half-life (days)", "β (per day)", "var(u) (per day)", "nugget")
_SCALES = (1 / 24, 0.25, 1.0, 2.0, 4.0, 7.0, 14.0, 28.0, 56.0, 91.0, 182.0, 365.0, 730.0, 1826.0)
_OUT_OF_SEASON = 20.0  # days from any sampled time of year
_FREEDOMS = np.array([3.0, 4.0, 5.0, 7.0, 10.0, 15.0, 30.0, 300.0])
_REBUILT = ("_posterior", "_figures", "_cycles")


@result
class NestedFit(Result):
    """A lake's variation, with events of many speeds. Estimates are posterior medians.

    Attributes
    ----------
    half_life_days : float
        The days in which a bloom or a crash fades by half.
    beta : float
        0.5^(1/half-life): the share of it that is left a day later.
    var_u : float
        The events' semivariance at two days, averaged over the sampled dates.
    nugget : float
        The variance of one measurement's error in ln P, spikes apart.
    range_days : float
        ln 0.05/ln β: the days in which 95% of an event has gone.
    sill : float
        The long-run variance of the events.
    resolved : bool
        False where the prior decides the half-life. Then use the intervals, not the estimates.
    n : int
        Values fitted, after any averaging, censored ones included.
    name : str
        The variable.
    """

    half_life_days: float
    beta: float
    var_u: float
    nugget: float
    range_days: float
    sill: float
    resolved: bool
    n: int
    name: str
    method: str = "posterior"
    _prepared: Prepared
    _labels: np.ndarray | pd.Series | None
    _draws: Draws
    _drivers: tuple[Driver, ...] = ()
    _undriven: "NestedFit | None" = None

    @cached_property
    def draws(self) -> pd.DataFrame:
        """A row for each draw: the attributes above, and `share_slow` and the other shares."""
        found = variances.part_variances(self._posterior, self._figures)
        if self._cycles is not None:
            generator = np.random.default_rng([self.seed or 0, 2])
            of_readings = generator.choice(self._cycles.draws(generator), len(found))
            found += FROM_READINGS * of_readings  # An error that lasts all day is in the means.
        shares = dict(zip(_SHARES, found.T / found.sum(axis=1), strict=True))
        return pd.DataFrame(self._figures | shares)

    @property
    def components(self) -> tuple[str, ...]:
        """The keys of `shares` that were fitted."""
        return tuple(part for part, share in self.shares.items() if share or part == "unresolved")

    @cached_property
    def shares(self) -> dict[str, float]:
        """Each part's share of the variance of ln P in this record, once covariates are removed.

        "slow", "seasonal", "events", "daily", "tidal", and "unresolved" for observation error. They
        are posterior means, so that they sum to 1.
        """
        return {part: float(self.draws[f"share_{part}"].mean()) for part in PARTS}

    @property
    def resolving_step_days(self) -> float:
        """A sampling step that should resolve the events; NaN where the step is not at fault."""
        step, half_lives = self._posterior.record.rows.step, self._figures["half_life_days"]
        return math.nan if self.resolved else words.better_step(half_lives, step)

    @property
    def sentence(self) -> str:
        """The answer in words."""
        record, interval = self._posterior.record, self.interval("half_life_days")
        more = self._or_more("half_life_days")
        if self.resolved:
            events = shared_words.fading(self.half_life_days, *interval, robust=False, more=more)
        else:
            step = record.rows.step
            events = words.unresolved(
                interval, more, step, self.resolving_step_days, record.replicated
            )
            seen = self.variance_by_scale(max(step, 1.0)).iloc[0]
            ends = seen[["variance", "low", "high"]].to_numpy(float)
            events = f"{events} {words.typical_change(seen.scale, ends, self.settings['log'])}"
        shares = {part: self.shares[part] for part in self.components}
        events_with = shared_words.confounded_with(self.resolved, self.resolving_step_days)
        division = shared_words.division(self._prepared.variable, shares, events_with)
        if not self._drivers:
            return f"{events} {division}".strip()
        driven = " ".join(effects.driver_sentences(self.drivers, self._prepared.variable))
        spans = (self.without_drivers.interval("half_life_days"), interval)
        without, left = (" to ".join(figure(days, 2) for days in span) for span in spans)
        lives = f"The half-life is {without} days without the drivers, and {left} with them."
        return f"{driven} {lives} The rest is of what they leave. {events} {division}".strip()

    def interval(self, parameter: str = "beta", level: float = 0.95) -> tuple[float, float]:
        """The central interval of the draws of any column of `draws`."""
        name = choice(
            "parameter", SHORT_NAMES.get(str(parameter), parameter), (*self._figures, *_SHARES)
        )
        low, high = _ends(self._figures[name] if name in self._figures else self.draws[name], level)
        return float(low), float(high)

    def variance_by_scale(self, scales: object = None, level: float = 0.95) -> pd.DataFrame:
        """The true semivariogram: half the mean squared change in ln P over each scale in days.

        Columns: `scale`, `variance`, `low` and `high`. It holds the events, the season and the
        drift, and no observation error or covariate. By default the scales run from the sampling
        step to half the record.
        """
        rows = self._posterior.record.rows
        if scales is None:
            scales = [x for x in _SCALES if 0.9 * rows.step <= x <= rows.span / 2] or [rows.step]
        lags = number_array("scales", scales, above=0)
        parts = variances.semivariances(self._posterior, self._figures["sill"], lags)
        total = np.sum([drawn for part, drawn in parts.items() if part != "unresolved"], axis=0)
        return _banded("scale", lags, "variance", total, level)

    def semivariance_parts(self, lag: object) -> pd.DataFrame:
        """What each component adds to `semivariogram` at each lag in days; a column for each."""
        lags = number_array("lag", lag, at_least=0)
        means = {part: drawn.mean(axis=1) for part, drawn in self._curve_parts(lags).items()}
        ordered = {part: means[part] for part in PARTS if part in means}
        return pd.DataFrame(ordered, index=pd.Index(lags, name="lag"))

    @cached_property
    def seasonal_variance(self) -> pd.DataFrame:
        """The year's course of var(u): `day_of_year`, `var_u`, `low`, `high` and `sampled`."""
        days, posterior = np.arange(0.5, YEAR, 5.0), self._posterior
        relative = variances.squared_size(posterior, days) / variances.mean_squared_size(posterior)
        table = _banded("day_of_year", days + 0.5, "var_u", relative * self._figures["var_u"])
        return table.assign(sampled=~self._out_of_season(days))

    @cached_property
    def semivariogram(self) -> Semivariogram:
        """The semivariogram of the values, averaged and detrended where they were.

        Each source's offset is taken out first.
        """
        bins = {name: self.settings[name] for name in ("max_lag", "lag_width", "min_pairs")}
        return measured_curve(self._without_offsets(), self.settings["nugget"], bins)

    @cached_property
    def errors(self) -> pd.DataFrame:
        """The error's variance for each `method`, and for the laboratory where replicated."""
        found = variances.error_variances(self._posterior)
        return _banded("method", list(found), "variance", np.array(list(found.values())))

    @cached_property
    def spikes(self) -> pd.DataFrame:
        """The values that had little weight: `time`, `value`, and the `chance` of being a spike."""
        record, chance = self._posterior.record, self._draws.spike_chance
        values = self._prepared.natural(record.origin + record.unit * record.values)
        table = {"time": self._prepared.times(record.rows.time), "value": values, "chance": chance}
        return pd.DataFrame(table)[chance > 0.5].reset_index(drop=True)

    @cached_property
    def drivers(self) -> pd.DataFrame:
        """A row for each `driver`, with 95% intervals.

        `effect`, from `low` to `high`, is the change in ln P for a lasting rise of one unit, or of
        one in its logarithm if `log`. `memory_days` is the time constant. `share` is the part of
        the variance that its departures from its own season explain; `shares` divides the rest.
        """
        return effects.driver_table(self._posterior, self._figures)

    @property
    def without_drivers(self) -> "NestedFit":
        """The fit of the same values with no driver. This one's half-life is of what they leave."""
        return self._undriven or self

    @cached_property
    def coefficients(self) -> pd.DataFrame:
        """The trend's terms and the sources' offsets on the ln scale, with 95% intervals."""
        names, drawn = self._coefficient_draws()
        table = _banded("term", names, "estimate", drawn)
        table.insert(2, "std_error", drawn.std(axis=1))
        return table

    def _coefficient_draws(self) -> tuple[list[str], Floats]:
        """Their names, and a row of draws for each."""
        posterior = self._posterior
        record, trend, places = posterior.record, posterior.record.trend, posterior.model.places
        constant = trend.basis.sum(axis=0) / (trend.basis**2).sum(axis=0)
        drawn = record.unit * posterior.coefficients
        own = trend.from_basis @ (drawn[places["trend"]] + record.origin * constant[:, None])
        own = np.vstack([own, drawn[places.get("source", slice(0))]])
        offsets = [f"source: {name} vs {record.sources[0]}" for name in record.sources[1:]]
        return [*trend.names, *offsets], own

    @property
    def series(self) -> TimeSeries:
        """The series as it was given."""
        return self._prepared.series

    @property
    def observations(self) -> pd.DataFrame:
        """A row for each fitted value, with the columns of `MultiscaleFit.observations`."""
        record, series = self._posterior.record, self.series
        columns = {
            "time": series.instants(record.rows.time) if series.dated else record.rows.time,
            "value": record.measured,
            "observed": self._prepared.transformed(record.measured),
            "censored": False if record.side is None else record.side != 0,
            "rows": record.inputs,
        }
        return pd.DataFrame(columns)

    @property
    def regressors(self) -> pd.DataFrame:
        """A column for each term of the trend, and a row for each fitted value."""
        trend = self._posterior.record.trend
        return pd.DataFrame(trend.regressors, columns=list(trend.names), copy=True)

    def predict(
        self,
        time: object = None,
        level: float = 0.95,
        *,
        observed: bool = False,
        covariates: object = None,
    ) -> pd.DataFrame:
        """The median of the true value at any times, given all the data, in natural units.

        Columns: `time`, `estimate`, `low` and `high`. The band allows for the uncertainty of every
        parameter. With `observed` it is that of a new measurement, and has the heavy tails of the
        record's own one-step errors. With several sources the values are those of the first; but
        `observed` with no `time` gives each fitted value the band of its own source.
        `covariates` holds their values at those times, by name; by default, those that were fitted.
        """
        share, posterior = (1 + number("level", level, at_least=0.5, below=1)) / 2, self._posterior
        days = None if time is None else self._prepared.days(time)
        at = posterior.record.rows.time if days is None else days
        columns = new_columns(self._prepared.readings, covariates, at.size)
        days = days if columns is None else at
        observed, reach = switch("observed", observed), NormalDist().inv_cdf(share)
        mean, variance = posterior.smoothed(days, covariates=columns, as_measured=observed)
        if observed:
            variance, reach = variance + posterior.error_variance(days), self._error_quantile(share)
        announce(self._season_notices(days))
        logs = posterior.record.origin + mean + np.outer([-reach, 0, reach], np.sqrt(variance))
        low, middle, high = self._prepared.predicted(logs)
        times = self._prepared.times(at)
        return pd.DataFrame({"time": times, "estimate": middle, "low": low, "high": high})

    def simulate(self, time: object = None, n: int = 1, seed: int | None = None) -> Floats:
        """New series, one a row, in natural units, with observation error.

        Each comes from its own draw of the parameters. They share the data's trend and season, not
        its events or its drift. They are means where the data are. At a given `time` they are the
        first source's.
        """
        days = None if time is None else self._prepared.days(time)
        size = self.n if days is None else days.size
        n = whole_number("n", n, at_least=1, at_most=MAX_SIMULATED_VALUES // size)
        generator = np.random.default_rng(resolve_seed(seed))
        announce(self._season_notices(days))
        if days is None:
            return self._prepared.predicted(self._posterior.new_series(None, n, generator))
        logs = self._posterior.new_series(np.sort(days), n, generator)
        return self._prepared.predicted(logs[:, np.argsort(np.argsort(days))])

    def yearly(
        self,
        statistic: Statistic = "geometric_mean",
        *,
        months: object = None,
        threshold: float | None = None,
        level: float = 0.95,
    ) -> pd.DataFrame:
        """A figure of each year's true daily course, computed in draws of it given the data.

        Parameters
        ----------
        statistic : str or function
            "geometric_mean", "mean", "p90" or "peak", in the units of the values; "peak_day", as a
            day of the year; "days_above" the threshold; or a function from an array of one year's
            daily values to a number.
        months : (int, int), optional
            The first and the last month. (11, 2) runs across New Year, and goes by the year in
            which it ends. Its days before 1 January count 0, −1 and so on.
        threshold : float, optional
            Adds `p_above`, the probability that the figure exceeds it; for "days_above", that any
            day does.

        Returns
        -------
        DataFrame
            `year`, the `n` values taken in it, the median `estimate`, `low`, `high`, and `sampled`,
            which is False where the figure rests mostly on other years. With no value it is NaN.

        Examples
        --------
        >>> import tsvar
        >>> days = pd.date_range("2010-01-15", "2015-12-31", freq="14D")
        >>> lake = pd.Series(tsvar.models.Multiscale().simulate(days, seed=1)[0], days)
        >>> summers = tsvar.fit_nested(lake, n_draws=200).yearly("mean", months=(6, 9), threshold=2)
        >>> list(summers), len(summers)
        (['year', 'n', 'estimate', 'low', 'high', 'p_above', 'sampled'], 6)
        """
        drawn = draw_yearly(self._posterior, self._prepared, statistic, months, threshold)
        announce(drawn.notices)
        return drawn.table(level)

    def long_term(
        self,
        statistic: Statistic = "geometric_mean",
        *,
        months: object = None,
        threshold: float | None = None,
        start: int | None = None,
        end: int | None = None,
    ) -> LongTerm:
        """How much a figure of `yearly` changed, and whether that is more than the lake wanders.

        The change is the least-squares slope through the true figures of the well-sampled years
        from `start` to `end`, both included: of their logs, in per cent a decade, or in days a
        decade for "peak_day" and "days_above".

        Examples
        --------
        >>> import tsvar
        >>> days = pd.date_range("2000-01-15", "2019-12-31", freq="30D")
        >>> lake = tsvar.models.Multiscale(slow_variance=0).simulate(days, seed=1)[0]
        >>> falling = pd.Series(lake * 0.5 ** np.linspace(0, 2, days.size), days)
        >>> change = tsvar.fit_nested(falling, n_draws=200).long_term()
        >>> -60 < change.percent_per_decade < -40, change.p_value < 0.05
        (True, True)
        """
        given = self._posterior, self._prepared
        change = long_term_change(draw_yearly(*given, statistic, months, threshold, start, end))
        announce(change.warnings)
        return change

    @cached_property
    def fitted(self) -> Floats:
        """The smoothed true ln value at each fitted time."""
        return self._posterior.record.origin + self._posterior.smoothed()[0]

    @cached_property
    def residuals(self) -> Floats:
        """One-step prediction errors, of variance 1 under the model; NaN where censored."""
        errors, side = self._posterior.innovations, self._posterior.record.side
        return errors if side is None else np.where(side == 0, errors, np.nan)

    @cached_property
    def states(self) -> pd.DataFrame:
        """The smoothed components at each fitted time, in ln units.

        `level` is the true value, and the sum of `mean` and a column for each component. Each has
        a 95% band, `_low` to `_high`.
        """
        record = self._posterior.record
        given = {"observed": record.origin + record.unit * record.values}
        time = self._prepared.times(record.rows.time)
        return pd.DataFrame({"time": time} | given | variances.paths(self._posterior))

    def to_frame(self) -> pd.DataFrame:
        """One row for each parameter and each share, with its 95% interval."""
        found = {name: getattr(self, name) for name in (*_EVENTS, "sill")}
        found |= zip(_SHARES, self.shares.values(), strict=True)
        rows = [(name, estimate, *self.interval(name)) for name, estimate in found.items()]
        return pd.DataFrame(rows, columns=["parameter", "estimate", "low", "high"])

    def to_dict(self) -> dict[str, object]:
        """Plain data, with the keys of a multiscale fit. Those that do not apply are None."""
        names = ("resolving_step_days", "components", "shares", "sentence", "coefficients")
        more = {
            **{name: getattr(self, name) for name in (*names, "errors", "spikes")},
            **{f"{name}_interval": self.interval(name) for name in _EVENTS},
            "share_intervals": {part: self.interval(f"share_{part}") for part in PARTS},
            "variance_by_scale": self.variance_by_scale(),
            "effective_draws": self._draws.effective,
            **dict.fromkeys(("log_likelihood", "robust_intervals")),
        }
        if self._drivers:
            more["drivers"], alone = self.drivers, self.without_drivers
            more["half_life_days_without_drivers"] = alone.half_life_days
            more["half_life_days_without_drivers_interval"] = alone.interval("half_life_days")
        return {**Result.to_dict(self), **plain(more)}

    def __getstate__(self) -> dict[str, object]:
        """The engine is built again on demand, so that nothing stored depends on it."""
        return {name: value for name, value in vars(self).items() if name not in _REBUILT}

    @cached_property
    def _posterior(self) -> Posterior:
        record = make_record(
            self._prepared, self.settings["composite_days"], self._labels, self._drivers
        )
        model = nested_model(record, self.settings["nugget"])
        return Posterior.of(record, model, self._draws, self.seed or 0)

    @cached_property
    def _figures(self) -> dict[str, Floats]:
        return variances.event_figures(self._posterior)

    @cached_property
    def _cycles(self) -> Decomposition | None:
        return cycles_of(self._without_offsets())

    def _without_offsets(self) -> Prepared:
        """The series as the first source would have measured it."""
        posterior, prepared = self._posterior, self._prepared
        if self._labels is None or "source" not in posterior.model.places:
            return prepared
        drawn = posterior.record.unit * posterior.coefficients[posterior.model.places["source"]]
        offsets = pd.Series([0.0, *np.median(drawn, axis=1)], posterior.record.sources)
        labels = np.asarray(self._labels[prepared.readings.rows], str)
        return prepared.less(offsets[labels].to_numpy())

    def _curve_parts(self, lags: Floats) -> dict[str, Floats]:
        """Draws of what each component adds to `semivariogram`: lags × draws."""
        parts = variances.semivariances(self._posterior, self._figures["sill"], lags)
        parts["unresolved"] = parts.get("unresolved", 0 * parts["events"]) + self._figures["nugget"]
        if "seasonal" in self._prepared.trend.terms:  # It was taken out of the values.
            parts.pop("seasonal", None)
        return parts

    def _or_more(self, name: str) -> str:
        """What follows an upper limit that the model sets, and not the data."""
        return " or more" * (self._warned("open_above") and name in ("half_life_days", "beta"))

    def _out_of_season(self, days: Floats) -> np.ndarray:
        rows = self._posterior.record.rows
        return variances.unsampled_days(rows.time, days) > max(_OUT_OF_SEASON, min(rows.step, 45))

    def _season_notices(self, days: Floats | None) -> list[Notice]:
        if days is None or not (unknown := self._out_of_season(days)).any():
            return []
        text = words.unsampled_season(days[unknown], self._prepared.series.dated)
        return [Notice(text, "unsampled_season", FitWarning)]

    def _error_quantile(self, share: float) -> float:
        """Of the Student's t of variance 1 that best fits the one-step errors."""
        from scipy.special import betaln, stdtrit

        squares = self.residuals[np.isfinite(self.residuals), None] ** 2
        deviances = (_FREEDOMS + 1) * np.log1p(squares / (_FREEDOMS - 2)).mean(axis=0)
        deviances += np.log(_FREEDOMS - 2) + 2 * betaln(0.5, _FREEDOMS / 2)
        freedom = _FREEDOMS[deviances.argmin()]
        return float(stdtrit(freedom, share) * math.sqrt(1 - 2 / freedom))

    def _lines(self) -> list[str]:
        rows = [("", "estimate", "95% interval")]
        for name, label in zip(_EVENTS, _LABELS, strict=False):
            show = show_beta if name == "beta" else figure
            estimate = show(getattr(self, name)) if self.resolved else "unresolved"
            span = " to ".join(map(show, self.interval(name))) + self._or_more(name)
            rows.append((label, estimate, span))
        if self.settings["nugget"] is not None:
            rows[-1] = ("nugget", figure(self.nugget), "held fixed")
        events_with = shared_words.confounded_with(self.resolved, self.resolving_step_days)
        for part in self.components:
            low, high = self.interval(f"share_{part}")
            known = self.resolved or part not in ("events", events_with)
            share = f"{self.shares[part]:.0%}" if known else "unresolved"
            label = "noise" if part == "unresolved" else part
            rows.append((f"share: {label}", share, f"{low:.0%} to {high:.0%}"))
        errors = self.errors.itertuples()
        more = [(f"error variance, {x.method}", x.variance, x.low, x.high) for x in errors]
        more = more if len(more) > 1 else []
        for row in self.coefficients.itertuples():
            if not is_wave_or_mean(row.term):
                label = row.term if row.term.startswith("source: ") else f"slope on {row.term}"
                more.append((label, row.estimate, row.low, row.high))
        terms = self._posterior.record.trend.terms
        trend = f", trend: {' + '.join(terms)}" if terms else ""
        return [
            f"Nested fit to {self._prepared.variable}: {self.n:,} values{trend}",
            wrap(self.sentence, indent=2),
            *(f"  {label:<18}{value:<12}{span}" for label, value, span in rows),
            *(f"  {a}: {figure(b)} ({figure(c)} to {figure(d)})" for a, b, c, d in more),
        ]


def _ends(drawn: Floats, level: float) -> Floats:
    level = number("level", level, at_least=0.5, below=1)
    return np.asarray(np.quantile(drawn, [(1 - level) / 2, (1 + level) / 2], axis=-1))


def _banded(key: str, keys: object, name: str, drawn: Floats, level: float = 0.95) -> pd.DataFrame:
    """A row for each row of draws, with their median and central interval."""
    low, high = _ends(drawn, level)
    return pd.DataFrame({key: keys, name: np.median(drawn, axis=1), "low": low, "high": high})
