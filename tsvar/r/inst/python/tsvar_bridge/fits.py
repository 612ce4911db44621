"""A fit in the shapes that R's model functions return. The numbers are the fit's own."""

import math
from typing import Any

import numpy as np
import pandas as pd

import tsvar
from tsvar.analysis.gompertz.base import PARAMETERS, Fit
from tsvar.tables.times.table import table_times

_PROCESS = ("beta", "var_u", "half_life_days", "range_days", "nugget")
# Events that are too quick for the sampling cannot be told from observation error.
_NEED_RESOLVING = (*_PROCESS, "share_events", "share_unresolved")


def model_name(fit: Fit) -> str:
    """ "gompertz" or "multiscale"."""
    return type(fit).__name__.removesuffix("Fit").lower()


def is_resolved(fit: Fit) -> bool:
    """Whether the sampling can see the events, so that their estimates mean something."""
    return bool(getattr(fit, "resolved", getattr(fit, "identified", True)))


def check_likelihood(fit: Fit) -> None:
    if fit.method == "variogram":
        raise tsvar.TsvarError('The paper\'s method has no likelihood; use method = "reml".')


def _order(fit: Fit) -> np.ndarray:
    """R's residuals follow the rows of the data; means over periods can only follow time."""
    prepared = fit._prepared
    if prepared.periods is None:
        return np.argsort(prepared.readings.rows, kind="stable")
    return np.arange(fit.n)


def rows(fit: Fit, data: pd.DataFrame | None = None) -> pd.DataFrame:
    """A row for each fitted value; or, given the data, for each of their rows."""
    prepared = fit._prepared
    censored = np.zeros(fit.n, dtype=bool) if prepared.side is None else prepared.side != 0
    # exp(log(x)) need not be x to the last bit, which a join on the value would notice.
    as_given = prepared.periods is None
    table = pd.DataFrame(
        {
            "time": fit._prepared.times(prepared.time),
            "value": prepared.readings.values if as_given else prepared.natural(prepared.values),
            "censored": censored,
            ".observed": prepared.values,
            ".fitted": fit.fitted,
            ".resid": np.where(censored, np.nan, prepared.values - fit.fitted),
            ".std.resid": fit.residuals,
        }
    )
    if data is not None:
        if not _made_from(prepared.series, data):
            raise tsvar.TsvarError(
                "data must be the table that the series was made from, row for row. Leave it "
                "out, and join the result to your table by time."
            )
        each = table.iloc[prepared.at_readings(np.arange(fit.n)), 3:]
        return each.set_axis(prepared.readings.rows).reindex(range(len(data)))
    if as_given:
        table.insert(0, ".row", prepared.readings.rows + 1)
    return table.iloc[_order(fit)]


def _made_from(series: tsvar.TimeSeries, data: pd.DataFrame) -> bool:
    if len(data) != series.n_rows or series.rows.max() >= len(data):
        return False
    columns = (pd.to_numeric(cells, errors="coerce") for _, cells in data.iloc[series.rows].items())
    return any(np.array_equal(column, series.values) for column in columns)


def _times_in(fit: Fit, newdata: Any) -> Any:
    if not isinstance(newdata, pd.DataFrame):
        return [newdata] if np.ndim(newdata) == 0 else newdata
    if given := [name for name in fit.settings["trend"] if name in newdata.columns]:
        raise tsvar.TsvarError(
            f"A fit cannot predict for new values of {given[0]!r}. Leave it out of newdata."
        )
    times = table_times(newdata, None)
    if len(times.columns) == 1 and newdata[times.columns[0]].dtype.kind == "M":
        return newdata[times.columns[0]]
    return times.days


def predict(fit: Fit, newdata: Any, level: float, observed: bool) -> pd.DataFrame:
    if newdata is None:
        return fit.predict(None, level, observed=observed).iloc[_order(fit)]
    return fit.predict(_times_in(fit, newdata), level, observed=observed)


def simulate(fit: Fit, time: Any, n: int, seed: int) -> pd.DataFrame:
    time = None if time is None else _times_in(fit, time)
    runs = fit.simulate(time, n=n, seed=seed)
    table = pd.DataFrame(runs.T, columns=[f"sim_{k + 1}" for k in range(len(runs))])
    table.insert(
        0,
        "time",
        fit._prepared.times(fit._prepared.time if time is None else fit._prepared.days(time)),
    )
    return table.iloc[_order(fit)] if time is None else table


def interval(fit: Fit, name: str, level: float, robust: bool) -> tuple[float, float]:
    return fit.interval(name, level, robust=robust)


def likelihood(fit: Fit) -> dict[str, Any]:
    """By nlme's conventions, so that AIC() can set a fit beside one from gls()."""
    check_likelihood(fit)
    value, lost = fit.log_likelihood, 0
    if fit.method == "reml":
        # REML's constant depends on the regressors' units; the fit's own are standardised.
        basis, regressors = fit._trend.basis, fit._trend.regressors
        value -= np.linalg.slogdet(np.linalg.solve(basis.T @ basis, basis.T @ regressors))[1]
        lost = basis.shape[1]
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
    part = slice(len(PARAMETERS)) if effects == "process" else slice(len(PARAMETERS), None)
    matrix = fit.vcov.iloc[part, part]
    return {"names": list(matrix.columns), "matrix": matrix.to_numpy()}


def _estimates(fit: Fit) -> dict[str, float]:
    found = {name: getattr(fit, name) for name in _PROCESS}
    found |= {f"share_{name}": share for name, share in getattr(fit, "shares", {}).items()}
    if is_resolved(fit):
        return found
    unknown = set(_NEED_RESOLVING) - ({"nugget"} if fit.settings["nugget"] is not None else set())
    return {name: math.nan if name in unknown else value for name, value in found.items()}


def terms(fit: Fit, effects: str, level: float | None, robust: bool) -> pd.DataFrame:
    """The table of broom's tidy(). What the sampling cannot resolve has an interval alone."""
    if effects == "trend":
        return _trend_terms(fit, level, robust)
    estimates = _estimates(fit)
    table = pd.DataFrame({"term": list(estimates), "estimate": list(estimates.values())})
    if level is not None:
        profiled = fit.method != "variogram"
        table[["conf.low", "conf.high"]] = [
            fit.interval(name, level, robust=robust) if profiled else (math.nan, math.nan)
            for name in estimates
        ]
    return table


def _trend_terms(fit: Fit, level: float | None, robust: bool) -> pd.DataFrame:
    from scipy.special import stdtrit

    if robust:
        raise tsvar.TsvarError("The terms of the trend have no robust intervals.")
    table = fit.coefficients[["term", "estimate", "std_error"]]
    table = table.rename(columns={"std_error": "std.error"})
    if level is not None:
        arm = stdtrit(fit.n - len(table), (1 + level) / 2) * table["std.error"]
        table["conf.low"], table["conf.high"] = table["estimate"] - arm, table["estimate"] + arm
    return table


def glance(fit: Fit) -> pd.DataFrame:
    about = {"model": model_name(fit), "method": fit.method, "resolved": is_resolved(fit)}
    row = {**about, **_estimates(fit)}
    if fit.method != "variogram":
        row |= criteria(fit)
    return pd.DataFrame([row | {"nobs": fit.n}])


def curve(fit: Fit) -> pd.DataFrame:
    """The measured semivariance at each lag, beside the fitted one."""
    measured = fit.semivariogram
    table = measured.to_frame()[["mean_lag", "semivariance", "n_pairs"]]
    if hasattr(fit, "semivariance_parts"):
        return table.assign(fitted=fit.semivariance_parts(measured.mean_lag).sum(axis=1).to_numpy())
    return table.assign(fitted=fit._estimate.semivariance(measured.mean_lag))


def series(fit: Fit) -> tsvar.TimeSeries:
    return fit._prepared.series
