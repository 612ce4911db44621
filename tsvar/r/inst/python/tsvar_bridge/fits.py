"""A fit in the shapes that R's model functions return. The numbers are the fit's own.

Any result with `observations` and the members that go with them is a fit. One that has `draws` has
no likelihood and no robust intervals.
"""

import math
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd

import tsvar
from tsvar.tables.times.table import table_times

Fit = Any

PARAMETERS = ("beta", "var_u", "nugget", "range_days")
_PROCESS = ("beta", "var_u", "half_life_days", "range_days", "nugget")
# Events that are too quick for the sampling cannot be told from observation error.
_NEED_RESOLVING = (*_PROCESS, "share_events", "share_unresolved")


def is_fit(value: object) -> bool:
    return hasattr(type(value), "observations")


def model_name(fit: Fit) -> str:
    """Such as "gompertz" or "multiscale"."""
    return type(fit).__name__.removesuffix("Fit").lower()


def is_resolved(fit: Fit) -> bool:
    """Whether the sampling can see the events, so that their estimates mean something."""
    return bool(getattr(fit, "resolved", getattr(fit, "identified", True)))


def check_likelihood(fit: Fit) -> None:
    if fit.method == "variogram":
        raise tsvar.TsvarError('The paper\'s method has no likelihood; use method = "reml".')
    if fit.method not in ("reml", "ml"):
        raise tsvar.TsvarError("This fit is made of draws and has no likelihood; use confint().")


def is_averaged(fit: Fit) -> bool:
    """Whether any value is a mean. The nested fit averages a sonde's days at any `step`."""
    return bool(fit.settings["step"] != "native" or max(map(len, fit.observations["rows"])) > 1)


def _order(fit: Fit) -> np.ndarray:
    """R's residuals follow the rows of the data; means over periods can only follow time."""
    if is_averaged(fit):
        return np.arange(fit.n)
    return np.argsort(np.concatenate(list(fit.observations["rows"])), kind="stable")


def rows(fit: Fit, by_reading: bool = False, more: pd.DataFrame | None = None) -> pd.DataFrame:
    """A row for each fitted value; or for each reading, with the numbers of its mean.

    `more` holds further columns, in the order of `predict`.
    """
    table = fit.observations.rename(columns={"observed": ".observed"})
    table = table[["rows", "time", "value", "censored", ".observed"]].assign(
        **{
            ".fitted": fit.fitted,
            ".resid": (table[".observed"] - fit.fitted).mask(table["censored"]),
            ".std.resid": fit.residuals,
        }
    )
    if sources := fit.settings.get("sources"):  # The true value is as the first one measures it.
        offsets = np.append(0, fit.coefficients["estimate"].tail(len(sources) - 1))
        table[".offset"] = offsets[fit._posterior.record.source]
        table[".resid"] -= table[".offset"]
    if more is not None:
        table = table.join(more.set_axis(_order(fit)))
    if is_averaged(fit) and not by_reading:
        return table.drop(columns="rows")
    table = table.explode("rows")
    table.insert(0, ".row", table.pop("rows").astype(int) + 1)
    return table.sort_values(".row", kind="stable")


def readings(fit: Fit) -> dict[str, Any]:
    """The measured values with their rows, by which R knows the table that they came from."""
    series = fit.series
    return {"rows": series.rows + 1, "values": series.values, "n_rows": series.n_rows}


def regressors(fit: Fit) -> pd.DataFrame:
    return fit.regressors.iloc[_order(fit)]


def _days(fit: Fit, times: Any, reading: Any) -> np.ndarray:
    """Times, or those of a table, as days on the fit's clock. NaN marks a missing one."""
    if isinstance(times, pd.DataFrame):
        found = table_times(times, **reading or {})
        if len(found.columns) == 1 and times[found.columns[0]].dtype.kind == "M":
            times = times[found.columns[0]]
        elif found.dated:
            return np.asarray(found.days)
        else:
            times = found.days
    times = pd.Series([times] if np.ndim(times) == 0 else times)
    days, known = np.full(len(times), math.nan), times.notna().to_numpy()
    days[known] = fit.series.days_of(times[known]) if known.any() else []
    return days


def _times(fit: Fit, days: np.ndarray) -> Any:
    return fit.series.instants(days) if fit.series.dated else days


def predict(
    fit: Fit,
    newdata: Any = None,
    level: float = 0.95,
    observed: bool = False,
    covariates: pd.DataFrame | None = None,
    reading: Any = None,
    with_error: bool = False,
) -> pd.DataFrame:
    """A row for each row of `newdata`, empty where that lacks its time or a covariate.

    `with_error` adds the standard error of the true value, on the scale of the fit.
    """
    times, options = None, {}
    if newdata is not None:
        days = _days(fit, newdata, reading)
        known = np.isfinite(days)
        if covariates is not None:
            known &= covariates.notna().all(axis=1).to_numpy()
            options = {"covariates": covariates[known]}
        times = _times(fit, days[known])
    table = pd.DataFrame(columns=["estimate", "low", "high", *["se.fit"] * with_error], dtype=float)
    if times is None or times.size:
        table = fit.predict(times, level, observed=observed, **options)
        if with_error:
            ends = fit.predict(times, 2 * NormalDist().cdf(1) - 1, **options)[["low", "high"]]
            ends = np.log(ends + fit.settings["offset"]) if fit.settings["log"] else ends
            table["se.fit"] = (ends["high"] - ends["low"]) / 2
    if times is None:
        return table.iloc[_order(fit)]
    table = table.drop(columns="time", errors="ignore").set_axis(np.flatnonzero(known))
    table = table.reindex(range(known.size))
    table.insert(0, "time", _times(fit, days))
    return table


def simulate(fit: Fit, time: Any, n: int, seed: int, reading: Any = None) -> pd.DataFrame:
    times = None if time is None else _times(fit, _days(fit, time, reading))
    runs = fit.simulate(times, n=n, seed=seed)
    table = pd.DataFrame(runs.T, columns=[f"sim_{k + 1}" for k in range(len(runs))])
    table.insert(0, "time", fit.observations["time"] if times is None else times)
    return table.iloc[_order(fit)] if times is None else table


def interval(fit: Fit, name: str, level: float = 0.95, robust: Any = False) -> tuple[float, float]:
    if robust is not False and hasattr(fit, "draws"):
        raise tsvar.TsvarError("This fit has one kind of interval. Leave out robust.")
    low, high = fit.interval(name, level, **{} if robust is False else {"robust": robust})
    return low, high


def bounds(fit: Fit, name: str, level: float = 0.95, robust: Any = False) -> tuple[float, float]:
    """The interval, or NaN by the paper's method, which has none."""
    return (math.nan,) * 2 if fit.method == "variogram" else interval(fit, name, level, robust)


def is_mean(term: str) -> bool:
    """Whether a coefficient is the mean, or a year's."""
    first, _, rest = term.partition(" ")
    return first in ("mean", "intercept") and (not rest or rest[0].isdigit())


def likelihood(fit: Fit) -> dict[str, Any]:
    """By nlme's conventions, so that AIC() can set a fit beside one from gls()."""
    check_likelihood(fit)
    value, lost = fit.log_likelihood, 0
    if fit.method == "reml":
        # REML's constant depends on the regressors' units. The fit's own are means, and columns
        # that are orthogonal to them and to each other, with a mean square of 1.
        columns = fit.regressors.to_numpy()
        lost, n_means = columns.shape[1], sum(map(is_mean, fit.regressors))
        sizes = np.abs(np.diag(np.linalg.qr(columns, mode="r")))
        value -= np.log(sizes[n_means:] / math.sqrt(fit.n)).sum()
    return {"value": value, "df": fit.n_parameters, "nobs": fit.n - lost, "n": fit.n}


def criteria(fit: Fit) -> dict[str, float]:
    found = likelihood(fit)
    return {
        "df": found["df"],
        "AIC": 2 * found["df"] - 2 * found["value"],
        "BIC": math.log(found["nobs"]) * found["df"] - 2 * found["value"],
        "logLik": found["value"],
    }


def covariance(fit: Fit, effects: str) -> dict[str, Any]:
    if hasattr(fit, "draws"):
        matrix = (fit.draws[list(PARAMETERS)] if effects == "process" else _trend_draws(fit)).cov()
    else:
        part = slice(len(PARAMETERS)) if effects == "process" else slice(len(PARAMETERS), None)
        matrix = fit.vcov.iloc[part, part]
    return {"names": list(matrix.columns), "matrix": matrix.to_numpy()}


def _trend_draws(fit: Fit) -> pd.DataFrame:
    names, drawn = fit._coefficient_draws()
    return pd.DataFrame(drawn.T, columns=names)


def _estimates(fit: Fit) -> dict[str, float]:
    found = {name: getattr(fit, name) for name in _PROCESS if hasattr(fit, name)}
    found |= {f"share_{name}": share for name, share in getattr(fit, "shares", {}).items()}
    if is_resolved(fit):
        return found
    unknown = set(_NEED_RESOLVING) - (
        {"nugget"} if fit.settings.get("nugget") is not None else set()
    )
    return {name: math.nan if name in unknown else value for name, value in found.items()}


def terms(fit: Fit, effects: str, level: float | None, robust: bool) -> pd.DataFrame:
    """The table of broom's tidy(). What the sampling cannot resolve has an interval alone."""
    if effects == "trend":
        return _trend_terms(fit, level, robust)
    estimates = _estimates(fit)
    table = pd.DataFrame({"term": list(estimates), "estimate": list(estimates.values())})
    if level is not None:
        ends = [bounds(fit, name, level, robust) for name in estimates]
        table[["conf.low", "conf.high"]] = ends
    return table


def _trend_terms(fit: Fit, level: float | None, robust: bool) -> pd.DataFrame:
    from scipy.special import stdtr, stdtrit

    if robust:
        raise tsvar.TsvarError("The terms of the trend have no robust intervals.")
    table = fit.coefficients[["term", "estimate", "std_error"]]
    table = table.rename(columns={"std_error": "std.error"})
    if hasattr(fit, "draws"):  # They give no test.
        if level is not None:
            ends = _trend_draws(fit).quantile([(1 - level) / 2, (1 + level) / 2])
            table[["conf.low", "conf.high"]] = ends.to_numpy().T
        return table
    if level is not None:
        arm = stdtrit(fit.n - len(table), (1 + level) / 2) * table["std.error"]
        table["conf.low"], table["conf.high"] = table["estimate"] - arm, table["estimate"] + arm
    table["statistic"] = table["estimate"] / table["std.error"]
    table["p.value"] = 2 * stdtr(fit.n - len(table), -table["statistic"].abs())
    return table


def glance(fit: Fit) -> pd.DataFrame:
    about = {"model": model_name(fit), "method": fit.method, "resolved": is_resolved(fit)}
    row = {**about, **_estimates(fit)}
    if fit.method in ("reml", "ml"):
        row |= criteria(fit)
    return pd.DataFrame([row | {"nobs": fit.n}])


def curve(fit: Fit) -> pd.DataFrame:
    """The measured semivariance at each lag, beside the fitted one."""
    measured = fit.semivariogram
    table = measured.to_frame()[["mean_lag", "semivariance", "n_pairs"]]
    if hasattr(fit, "semivariance_parts"):
        return table.assign(fitted=fit.semivariance_parts(measured.mean_lag).sum(axis=1).to_numpy())
    lag = measured.mean_lag  # Eq. 11 of Prairie & Duarte (1996), or its limit for a random walk.
    events = fit.sill * (1 - fit.beta**lag) if fit.beta < 1 else fit.var_u * lag / 2
    return table.assign(fitted=fit.nugget + events)
