"""Data that break the model's assumptions: censored, heavy-tailed, rounded and seasonal."""

from functools import partial
from statistics import NormalDist

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from tests.evidence.validation.common import DAILY, MEMPHREMAGOG, percent, seed_of
from tests.evidence.validation.intervals import with_intervals
from tsvar import as_series, fit_gompertz, recovery
from tsvar.models import Gompertz

BODENSEE, LONG_WEEKLY = Gompertz(0.956, 0.07, 0.08), 7 * np.arange(498.0)
FIVE_YEARS = 7 * np.arange(260.0)
PARAMETERS = ("beta", "var_u", "nugget")


def _truth(model):
    return {name: getattr(model, name) for name in PARAMETERS}


def treated(series, how, limit):
    """β with its interval, and var(u), after one treatment of the values below the limit."""
    low = series.values < limit
    if how == "as censored":
        fit = fit_gompertz(series, detection_limit=limit)
    elif how == "dropped":
        fit = fit_gompertz(as_series(series.values[~low], time=series.time[~low]))
    else:
        fit = fit_gompertz(as_series(np.where(low, limit / 2, series.values), time=series.time))
    return with_intervals(fit, names=["beta"]) | {"var_u": fit.var_u}


def censored_study(model, time, n_series, n_jobs=1):
    """The limit is the model's 20th percentile."""
    limit = np.exp(NormalDist(0, np.sqrt(model.sill + model.nugget)).inv_cdf(0.2))
    ways = ("as censored", "dropped", "half the limit")
    estimators = {how: partial(treated, how=how, limit=limit) for how in ways}
    seed = seed_of("censoring", time.size)
    return recovery(model, time, estimators=estimators, n_series=n_series, seed=seed, n_jobs=n_jobs)


def censoring(n_series, n_jobs):
    rows = []
    designs = {"135 daily": (MEMPHREMAGOG, DAILY), "498 weekly": (BODENSEE, LONG_WEEKLY)}
    for name, (model, time) in designs.items():
        study = censored_study(model, time, n_series, n_jobs)
        for how, found in study.estimates().groupby("estimator", sort=False):
            beta = study.table.set_index(["estimator", "quantity"]).loc[how, "beta"]
            share = found.estimate[found.quantity == "var_u"] / model.var_u
            half = 0.5 / np.sqrt(share.size)
            error = np.ptp(share.quantile([0.5 - half, 0.5 + half])) / 2
            rows.append(
                {
                    "Design": name,
                    "Low values": how,
                    "Median var(u), % of the truth": percent(share.median(), error),
                    "Median β": f"{beta['median']:.3f} (true {model.beta})",
                    "β covered (%)": percent(beta.coverage, beta.coverage_se),
                }
            )
    return pd.DataFrame(rows)


def heavy_tailed(time, n, seed, *, model, freedom):
    """Daily series whose shocks and errors are Student's t, with the model's variances."""
    draws = np.random.default_rng(seed).standard_t(freedom, (2, n, 200 + time.size))
    shocks, errors = draws * np.sqrt((freedom - 2) / freedom)
    states = lfilter([np.sqrt(model.var_u)], [1, -model.beta], shocks)
    return np.exp(states + np.sqrt(model.nugget) * errors)[:, 200:]


def rounded(time, n, seed, *, model, to):
    """Values about 3, rounded to a multiple of `to`."""
    return to * np.round(3 * model.simulate(time, n, seed) / to)


def seasonal(time, n, seed, *, model, amplitude):
    return model.simulate(time, n, seed) * np.exp(amplitude * np.sin(2 * np.pi * time / 365.25))


_LONG, _EXACT = np.arange(500.0), MEMPHREMAGOG.replace(nugget=0.0)
_SEASONAL = partial(seasonal, model=Gompertz(0.94, 0.03, 0.02), amplitude=0.7)
_PLAIN = {"plain": "reml"}
_BOTH = _PLAIN | {"robust": "robust"}
DEPARTURES = {
    "normal errors, 135 daily": (partial(seasonal, model=MEMPHREMAGOG, amplitude=0), DAILY, _BOTH),
    "t₅ errors, 135 daily": (partial(heavy_tailed, model=MEMPHREMAGOG, freedom=5), DAILY, _BOTH),
    "t₅ errors, 500 daily": (partial(heavy_tailed, model=MEMPHREMAGOG, freedom=5), _LONG, _BOTH),
    "t₅, no nugget, 500 daily": (partial(heavy_tailed, model=_EXACT, freedom=5), _LONG, _BOTH),
    "rounded to 0.1, 135 daily": (partial(rounded, model=MEMPHREMAGOG, to=0.1), DAILY, _PLAIN),
    "rounded to 1, 135 daily": (partial(rounded, model=MEMPHREMAGOG, to=1), DAILY, _PLAIN),
    "annual cycle, 260 weekly": (
        _SEASONAL,
        FIVE_YEARS,
        _PLAIN | {'trend="seasonal"': partial(fit_gompertz, trend="seasonal")},
    ),
}
_WATCHED = ("heavy_tails", "spike", "rounded", "seasonal", "linear")


def departure_study(name, n_series, n_jobs=1):
    generator, time, estimators = DEPARTURES[name]
    return recovery(
        generator,
        time,
        estimators=estimators,
        truth=_truth(generator.keywords["model"]),
        n_series=n_series,
        seed=seed_of("departures", name),
        n_jobs=n_jobs,
    )


def departures(n_series, n_jobs):
    rows = []
    for name in DEPARTURES:
        study = departure_study(name, n_series, n_jobs)
        often = study.warned[study.warned.warning.isin(_WATCHED) & (study.warned.share >= 0.005)]
        for how, table in study.table.groupby("estimator", sort=False):
            cells = [percent(row.coverage, row.coverage_se) for row in table.itertuples()]
            warned = often[often.estimator == how].itertuples()
            listed = ", ".join(f"{row.warning} {row.share:.0%}" for row in warned)
            rows.append((name, how, *cells, listed))
    return pd.DataFrame(rows, columns=["Series", "Interval", "β", "var(u)", "Nugget", "Warnings"])


SECTIONS = {"censoring": censoring, "departures": departures}
