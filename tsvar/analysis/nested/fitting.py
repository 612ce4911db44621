"""Fitting events of many speeds, with a season in their size."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from tsvar.analysis.gompertz import data_checks
from tsvar.analysis.gompertz.fitting import check_bins, check_fittable, held_nugget
from tsvar.analysis.nested import words
from tsvar.analysis.nested.drivers import Driver, with_drivers
from tsvar.analysis.nested.effects import driver_checks
from tsvar.analysis.nested.ladder import Ladder
from tsvar.analysis.nested.model import PRIORS, Priors, nested_model
from tsvar.analysis.nested.posterior import Posterior, draw_posterior
from tsvar.analysis.nested.record import make_record
from tsvar.analysis.nested.result import NestedFit
from tsvar.analysis.nested.variances import event_figures
from tsvar.analysis.prepare.covariates import name_covariates
from tsvar.analysis.prepare.prepared import Prepared, prepare
from tsvar.analysis.prepare.trend import split_terms
from tsvar.analysis.statespace.likelihood import likelihood_of
from tsvar.analysis.statespace.parameters import Values
from tsvar.analysis.variogram.bins import DEFAULT_MIN_PAIRS
from tsvar.errors import TsvarError, announce, quiet
from tsvar.series import TimeSeries, as_series
from tsvar.support.arrays import Floats
from tsvar.support.options import number, whole_number
from tsvar.support.spelling import option
from tsvar.tables.columns import as_column, as_table, is_table

_MOST_SOURCES = 12
_FEWEST_BEYOND_TREND = 8  # values; with fewer the answer would be the prior's alone


def fit_nested(
    series: object,
    *,
    value: object = None,
    time: object = None,
    source: object = None,
    drivers: object = None,
    log_drivers: object = None,
    trend: object = "none",
    nugget: float | str | None = None,
    log: bool = True,
    step: float | str = "auto",
    detection_limit: float | None = None,
    offset: float | None = None,
    composite_days: float | None = None,
    n_draws: int = 1000,
    seed: int | None = None,
    max_lag: float | None = None,
    lag_width: float | None = None,
    min_pairs: int = DEFAULT_MIN_PAIRS,
) -> NestedFit:
    """Fit ln P = mean + season + slow drift + cycles + size(t)·(events + error).

    The events are a sum of five Gompertz processes, with time constants from 1.5 to 120 days, and
    an inertia that makes them smooth. size(t) lets them be larger at some times of year. Their
    half-life, in days, is that of the one Gompertz process whose semivariogram is half way up at
    the same lag. β = 0.5^(1/half-life), and var(u) is their semivariance at two days, both per day.
    Estimates are posterior medians, and every interval comes from the same draws.

    Parameters
    ----------
    series : TimeSeries, pandas.Series or table
        Values in natural units. Times may be irregular or repeated; values may be censored.
    value, time : str, optional
        The columns of a table, as in `as_series`.
    source : str or array, optional
        A column of the table, or a label for each row, that says by which method it was measured.
        Each method has its own error, and an offset from the one that was used first. Of
        several that began together, that is the one with most values, and then the first by name.
    drivers : mapping, optional
        From a name to a series with its own dates, such as flow or temperature. Each adds
        effect·m(t) to ln P, where m is its past mean with weights exp(−days ago/memory).
        Values at which a driver is unknown are left out and counted.
    log_drivers : bool or names, optional
        The drivers to take logs of.
    trend, log, step, detection_limit, offset, composite_days
        As in `fit_multiscale`. Days of sonde readings among samples are averaged on their own.
        `composite_days` holds for the values of every source.
    nugget : float or "extrapolated", optional
        Hold the error's variance on the ln scale. Replicates need no option: they measure the
        laboratory's error, and each visit has an error beyond it.
    n_draws : int
        How many draws to keep. The sampler runs until they are worth 40% as many independent ones.
    seed : int, optional
        Of the sampler. Without one, the same data always give the same answer.
    max_lag, lag_width, min_pairs
        The bins of the result's `semivariogram`.

    Returns
    -------
    NestedFit

    Examples
    --------
    >>> import tsvar
    >>> lake = tsvar.models.Multiscale(beta=0.5 ** (1 / 10), var_u=0.05, nugget=0.02)
    >>> days = range(0, 3650, 5)
    >>> fit = tsvar.fit_nested(tsvar.as_series(lake.simulate(days, seed=1)[0], time=days))
    >>> low, high = fit.interval("half_life_days")
    >>> low < 10 < high, fit.resolved
    (True, True)
    """
    terms, covariates = split_terms(trend)
    with quiet():
        read = as_series(series, value=value, time=time)
    labels = None if source is None else source_labels(source, series, read)
    named = [name_covariates(covariates, series)] if covariates else []
    prepared = prepare(
        read,
        log=log,
        trend=[*terms, *named] or "none",
        step=step,
        detection_limit=detection_limit,
        offset=offset,
        composite_days=composite_days,
    )
    fit = fit_driven(
        prepared,
        drivers,
        log_drivers,
        labels=labels,
        nugget=nugget,
        composite_days=composite_days,
        n_draws=n_draws,
        seed=seed,
        max_lag=max_lag,
        lag_width=lag_width,
        min_pairs=min_pairs,
    )
    announce(fit.warnings)
    return fit


def fit_driven(prepared: Prepared, drivers: object, logged: object, **options: Any) -> NestedFit:
    """`fit_prepared` with a user's drivers, if any, and then of the same values without them."""
    if drivers is None and not logged:
        return fit_prepared(prepared, **options)
    prepared, read = with_drivers(prepared, drivers, logged)
    fit = fit_prepared(prepared, drivers=read, **options)
    return replace(fit, _undriven=fit_prepared(prepared, **options))


def fit_prepared(
    prepared: Prepared,
    *,
    labels: np.ndarray | pd.Series | None = None,
    drivers: tuple[Driver, ...] = (),
    nugget: object = None,
    composite_days: object = None,
    n_draws: object = 1000,
    seed: object = None,
    priors: Priors = PRIORS,
    **bins: object,
) -> NestedFit:
    """`fit_nested` for a series that is prepared already. `labels` are from `source_labels`."""
    checked = check_bins(**bins)
    count = whole_number("n_draws", n_draws, at_least=100, at_most=10**5)
    days = None if composite_days is None else number("composite_days", composite_days, above=0)
    chosen = 0 if seed is None else whole_number("seed", seed)
    held = checked_nugget(prepared, nugget, checked)
    record = make_record(prepared, days, labels, drivers)
    model = nested_model(record, held, priors)
    ladder = model.terms[0]
    assert isinstance(ladder, Ladder)
    if held is not None and isinstance(nugget, str) and len(record.sources) > 1:
        raise TsvarError(
            f"{option('nugget', nugget)} would take the offsets between sources for error. Leave "
            "it out, and each source gets its own."
        )

    def watch(values: Values) -> list[Floats]:
        var_u = values["events"] * ladder.semivariance(values, 2.0)
        errors = [values[name] for name in dict.fromkeys(model.error.variances) if held is None]
        memories = [values[f"memory.{driver.name}"] for driver in drivers]
        return [np.log(ladder.half_life(values)), var_u, values["slow"], *errors, *memories]

    likelihood = likelihood_of(model, record.values, record.side)
    draws = draw_posterior(likelihood, watch, np.random.default_rng(chosen), count)
    posterior = Posterior.of(record, model, draws, chosen)
    figures = event_figures(posterior)
    resolved = words.is_resolved(figures["half_life_days"], record.rows.step)
    notices = data_checks.as_notices(
        {
            "short": data_checks.too_short(record.rows.time),
            "one_year": data_checks.one_year(record.rows.time, "season" in model.places),
            "not_converged": None if draws.converged else words.not_converged(draws.effective),
            "unresolved": None if resolved else words.UNRESOLVED,
            "open_above": words.open_above(figures["half_life_days"]),
            "spike": words.spikes(prepared, posterior),
            **driver_checks(posterior),
            "rounded": data_checks.rounded(
                record.values if record.side is None else record.values[record.side == 0]
            ),
        }
    )
    # Rows of several sources are what `source` is for.
    given = [x for x in prepared.warnings if labels is None or getattr(x, "code", "") != "mixed"]
    medians: dict[str, Any] = {name: float(np.median(drawn)) for name, drawn in figures.items()}
    fit = NestedFit(
        **medians,
        resolved=resolved,
        n=len(record.rows),
        name=prepared.series.name,
        settings={
            "method": "posterior",
            **prepared.settings,
            "nugget": held,
            "composite_days": days,
            "sources": list(record.sources) if labels is not None else None,
            "n_draws": count,
            **checked,
        },
        seed=chosen,
        warnings=(*given, *record.notices, *notices),
        _prepared=prepared,
        _labels=labels,
        _draws=draws,
        _drivers=drivers,
    )
    vars(fit).update(_posterior=posterior, _figures=figures)
    return fit


def checked_nugget(prepared: Prepared, nugget: object, bins: Any) -> float | None:
    """The nugget to hold, once the series is known to be long enough."""
    check_fittable(prepared, parameters=_FEWEST_BEYOND_TREND - 1)
    held = held_nugget(prepared, nugget, bins)
    return None if isinstance(nugget, str) and nugget.strip().lower() == "replicates" else held


def source_labels(source: object, data: object, series: TimeSeries) -> pd.Series:
    """The text of each input row's source, from a column's name or from the labels themselves."""
    if isinstance(source, str):
        if not is_table(data) or source not in as_table(data).columns:
            raise TsvarError(
                f"{option('source', source)} names no column of the data. Give a table that has "
                "it, or a label for each row."
            )
        source = as_table(data)[source]
    column = as_column(source, "source")
    if len(column) != series.n_rows:
        raise TsvarError(
            f"{option('source')} has {len(column):,} labels for {series.n_rows:,} rows of data."
        )
    if isinstance(source, pd.Series) and isinstance(data, pd.Series | pd.DataFrame):
        reordered = not source.index.equals(data.index) and source.index.is_unique
        if reordered and data.index.isin(source.index).all():
            column = source.reindex(data.index)
    return labels_used(column, series)


def labels_used(column: pd.Series, series: TimeSeries) -> pd.Series:
    """The labels of a series' own rows, indexed by their positions in the whole column."""
    rows = np.append(series.rows, series.censored.rows)
    used = column.iloc[rows].astype("string").str.strip().fillna("").to_numpy(str)
    if missing := np.count_nonzero(used == ""):
        raise TsvarError(f"{option('source')} is missing for {missing:,} values. Label them all.")
    if (count := np.unique(used).size) > _MOST_SOURCES:
        raise TsvarError(
            f"{option('source')} has {count:,} different labels, and at most {_MOST_SOURCES} "
            "methods can be fitted. It should name the method, not the sample."
        )
    return pd.Series(used, rows)
