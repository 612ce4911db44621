"""Whether two series are related at any time scale: one test for all scales at once."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtri

from tsvar.analysis.gompertz.fitting import fit_gompertz
from tsvar.analysis.prepare.trend import TERMS, Trend, harmonics, make_trend, split_terms
from tsvar.analysis.scales.correlation import paper_limits
from tsvar.analysis.scales.matching import Matched, match_series
from tsvar.analysis.scales.plan import ScalePlan, plan_scales
from tsvar.errors import FitWarning, Notice, TsvarError, announce, quiet
from tsvar.models.gompertz import Gompertz, RandomWalk
from tsvar.nulls.comparison import low_power_remark
from tsvar.nulls.envelope import (
    LEVEL,
    SERIES_FOR_POWER,
    check_simulations,
    global_envelope,
    marginal_rejection,
    p_text,
    p_values_of_others,
    share_rejected,
)
from tsvar.nulls.power import CORRELATION, correlate
from tsvar.results import Result, figure, result, table_lines, wrap
from tsvar.series import TimeSeries
from tsvar.support.arrays import Flags, Floats
from tsvar.support.options import child_seed, resolve_seed
from tsvar.support.sampling import YEAR
from tsvar.support.spelling import literal, option

_VALUES_AT_ONCE = 1_000_000
_FEW_MATCHES = 30
_ALTERNATIVE = f"the fitted models with a correlation of up to {CORRELATION}"


@result
class IndependenceTest(Result):
    """A correlation curve among those of independent simulations.

    Attributes
    ----------
    p_value : float
        For all scales together.
    scale, correlation : array
        The curve that was tested: that of `correlation_by_scale`, after removing any trend.
    lower, upper : array
        The band that holds 95% of the simulated curves whole.
    outside : array of bool
        Where the curve leaves the band.
    limit : array
        The paper's ±limit for one scale and no autocorrelation, for comparison.
    models : (dict, dict)
        The β, var(u) and nugget that each series was simulated from.
    power, power_se : float
        The share of pairs that this test rejects when the logs of those models have a correlation
        of up to 0.5, and its Monte Carlo error.
    """

    names: tuple[str, str]
    p_value: float
    scale: Floats
    correlation: Floats
    lower: Floats
    upper: Floats
    outside: Flags
    limit: Floats
    models: tuple[dict[str, float], ...]
    n_matched: int
    n_unmatched: tuple[int, int]
    power: float = math.nan
    power_se: float = math.nan

    def verdict(self) -> str:
        """One sentence on whether, and at which scales, the two series are related."""
        p = p_text(self.p_value, self.settings["n_simulations"])
        terms = self.settings["trend"]
        the = "The" if terms == ["none"] else f"With the {' + '.join(terms)} terms removed, the"
        if self.p_value > LEVEL:
            text = f"{the} correlations are no larger than independent series would show ({p})."
            return f"{text} {low_power_remark(self.power, _ALTERNATIVE)}".strip()
        above = self.correlation > self.upper
        places = [
            f"{sign} at {', '.join(map(figure, self.scale[where]))} days"
            for sign, where in (("negatively", self.outside & ~above), ("positively", above))
            if where.any()
        ]
        return f"{the} series are related ({p})" + (f": {'; '.join(places)}." if places else ".")

    def _lines(self) -> list[str]:
        terms = self.settings["trend"]
        removed = f", trend removed: {' + '.join(terms)}" if terms != ["none"] else ""
        return [
            f"Independence of {' and '.join(self.names)} over all scales{removed}",
            wrap(self.verdict(), 2),
            *table_lines(self.to_frame().round(2).assign(scale=self.scale), max_rows=20),
        ]

    def to_frame(self) -> pd.DataFrame:
        """One row for each scale."""
        names = ["scale", "correlation", "lower", "upper", "outside", "limit"]
        return pd.DataFrame({name: getattr(self, name) for name in names})


@dataclass(frozen=True, eq=False)
class _Null:
    """One series, and a model of its logs or, if it has none, of its normal scores."""

    time: Floats
    values: Floats
    latent: Floats
    trend: Trend
    model: Gompertz | RandomWalk
    parameters: dict[str, float]

    @property
    def has_logs(self) -> bool:
        return bool(self.values.min() > 0)

    def natural(self, latent: Floats) -> Floats:
        """Rows of logs or scores, less their trend, as values in some unit or other."""
        anomalies = self.trend.remove(latent)
        if self.has_logs:
            return np.exp(anomalies - anomalies.max(axis=1, keepdims=True))
        if not self.trend.terms:
            anomalies = anomalies - anomalies.mean(axis=1, keepdims=True)
        return np.interp(anomalies + self.latent.mean(), np.sort(self.latent), np.sort(self.values))

    def simulate(self, n: int, seed: int) -> Floats:
        return self.natural(self.model.simulate_log(self.time, n, seed))


def independence_test(
    first: object,
    second: object,
    *,
    scales: object = None,
    method: str = "random_pairs",
    trend: object = "none",
    n_simulations: int = 999,
    tolerance: float | None = None,
    width: float | None = None,
    n_pairings: int | None = None,
    reuse: bool = True,
    seed: int | None = None,
) -> IndependenceTest:
    """Test whether two series are correlated at any scale, allowing for their autocorrelation.

    A Gompertz model is fitted to each series at the matched times. The two models are simulated
    independently, every pair of simulations gives a curve through the same pairs or blocks as the
    data, and the observed curve is ranked among them by extreme rank length.

    Parameters
    ----------
    first, second : TimeSeries, or pandas Series indexed by time
        A series with zeros or negative values has no logs. Its normal scores are fitted instead,
        and the simulations are mapped back onto its own distribution.
    trend : str or list
        "none", "linear", "seasonal", "yearly" or several. It is removed from the logs of the data
        and of every simulation. Without "seasonal", two series that follow the seasons are related
        for that reason alone.
    n_simulations : int
    scales, method, tolerance, width, n_pairings, reuse, seed
        As in `correlation_by_scale`.

    Returns
    -------
    IndependenceTest

    Examples
    --------
    >>> import tsvar
    >>> lake = tsvar.datasets.load("example_lake").set_index("date")  # simulated
    >>> independence_test(lake.chlorophyll, lake.zooplankton, seed=1).p_value < 0.05
    True
    """
    n_simulations, seed = check_simulations(n_simulations), resolve_seed(seed)
    terms, others = split_terms(trend)
    if others:
        raise TsvarError(
            f"{option('trend')} takes only {literal(['none', *TERMS])}, not covariates."
        )
    matched = match_series(first, second, tolerance)
    plan = plan_scales(
        matched.time,
        scales=scales,
        method=method,
        width=width,
        n_pairings=n_pairings,
        reuse=reuse,
        seed=seed,
    )
    regressors = make_trend(matched.time, matched.dated, terms, {})
    x, z = nulls = [_fit(matched, values, regressors) for values in matched.values]
    observed = plan.correlation(x.natural(x.latent[None]), z.natural(z.latent[None]))[0]
    if not (varies := np.isfinite(observed)).any():
        raise TsvarError("At every scale one series does not vary, so there is nothing to test.")
    curve = observed[varies]
    simulated = _simulate_curves(plan, x, z, n_simulations, seed)[:, varies]
    envelope = global_envelope(curve, simulated)
    related = _related_curves(plan, x, z, min(SERIES_FOR_POWER, n_simulations), seed)[:, varies]
    both = np.vstack([simulated, related])
    power, power_se = share_rejected(p_values_of_others([both], n_simulations))
    found = IndependenceTest(
        names=matched.names,
        p_value=envelope.p_value,
        scale=plan.scale[varies],
        correlation=curve,
        lower=envelope.lower,
        upper=envelope.upper,
        outside=(curve < envelope.lower) | (curve > envelope.upper),
        limit=paper_limits(plan)[varies],
        models=(x.parameters, z.parameters),
        n_matched=matched.time.size,
        n_unmatched=matched.n_unmatched,
        power=power,
        power_se=power_se,
        settings={
            **plan.settings,
            "tolerance": matched.tolerance,
            "trend": terms or ["none"],
            "n_simulations": n_simulations,
        },
        seed=seed,
        warnings=(
            *matched.notices,
            *plan.notices,
            *_cautions(nulls, matched.names, seed),
            *marginal_rejection(envelope.p_value),
        ),
    )
    announce(found.warnings)
    return found


def _fit(matched: Matched, values: Floats, trend: Trend) -> _Null:
    time, ranks = matched.time, pd.Series(values).rank().to_numpy()
    latent = np.log(values) if values.min() > 0 else ndtri((ranks - 0.5) / values.size)
    rows = np.arange(time.size)
    series = TimeSeries(time=time, values=latent, rows=rows, n_rows=rows.size, dated=matched.dated)
    with quiet():
        fit = fit_gompertz(series, log=False, step="native", trend=list(trend.terms) or "none")
    model = (
        Gompertz(fit.beta, fit.var_u, fit.nugget)
        if fit.beta < 1
        else RandomWalk(fit.var_u, fit.nugget)
    )
    parameters = {"beta": fit.beta, "var_u": fit.var_u, "nugget": fit.nugget}
    return _Null(time, values, latent, trend, model, parameters)


def _simulate_curves(plan: ScalePlan, x: _Null, z: _Null, n_simulations: int, seed: int) -> Floats:
    at_once, curves = max(_VALUES_AT_ONCE // x.time.size, 1), []
    for done in range(0, n_simulations, at_once):
        n = min(at_once, n_simulations - done)
        batches = x.simulate(n, child_seed(seed, 0, done)), z.simulate(n, child_seed(seed, 1, done))
        curves.append(plan.correlation(*batches))
    # A simulation of a rare species may be zero throughout, which is no correlation.
    return np.nan_to_num(np.vstack(curves))


def _related_curves(plan: ScalePlan, x: _Null, z: _Null, n: int, seed: int) -> Floats:
    first, second = (
        null.model.simulate_log(null.time, n, child_seed(seed, 3, k))
        for k, null in enumerate((x, z))
    )
    # A long memory leaves each run a level of its own, which is no variation within a record.
    first, second = (runs - runs.mean(axis=1, keepdims=True) for runs in (first, second))
    return np.nan_to_num(plan.correlation(x.natural(first), z.natural(correlate(second, first))))


def _cautions(nulls: list[_Null], names: tuple[str, str], seed: int) -> list[Notice]:
    cautions, time = [], nulls[0].time
    for name, null in zip(names, nulls, strict=True):
        if not null.has_logs:
            text = (
                f"{np.count_nonzero(null.values <= 0):,} values of {name} have no log. They are "
                "kept: its model is fitted to normal scores instead."
            )
            cautions.append(Notice(text, "normal_scores"))
    if time.size < _FEW_MATCHES:
        text = f"The models rest on only {time.size} matched times, so the p-value is rough."
        cautions.append(Notice(text, "few_matches", FitWarning))
    may_be_seasonal = "seasonal" not in nulls[0].trend.terms and time[-1] - time[0] > YEAR
    if may_be_seasonal and all(_follows_the_seasons(null, seed) for null in nulls):
        text = (
            "Both series follow the seasons, which relates them even if neither affects the other. "
            f"Use {option('trend', 'seasonal')} to ask whether they share more than that."
        )
        cautions.append(Notice(text, "shared_seasons", FitWarning))
    return cautions


def _follows_the_seasons(null: _Null, seed: int) -> bool:
    """Whether annual harmonics explain more of a series than of nine in ten of its simulations."""
    simulated = null.model.simulate_log(null.time, 39, child_seed(seed, 2))
    series = null.trend.remove(np.vstack([null.latent, simulated]))
    series -= series.mean(axis=1, keepdims=True)
    waves = harmonics(null.time)
    basis = np.linalg.qr(waves - waves.mean(axis=0))[0]
    explained = ((series @ basis) ** 2).sum(axis=1) / (series**2).sum(axis=1)
    return bool(explained[0] > np.quantile(explained[1:], 0.9))
