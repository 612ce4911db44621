import numpy as np
import pandas as pd
import pytest
from pytest import approx

import tsvar

DAYS = np.arange(80.0)
FLOW = np.sin(DAYS**2)
CREW = np.array(["b", "a", "c", "a"] * 20)
CHL = tsvar.models.Gompertz(beta=0.8, nugget=0.02).simulate(DAYS, seed=1)[0] * np.exp(FLOW)


def design(flow, crew):
    return np.column_stack([np.ones(len(flow)), flow, crew == "b", crew == "c"])


@pytest.fixture(scope="module", params=[tsvar.fit_gompertz, tsvar.fit_multiscale])
def fit(request):
    return request.param(tsvar.as_series(CHL, time=DAYS), trend={"flow": FLOW, "crew": CREW})


def test_a_prediction_at_new_covariates_is_that_of_universal_kriging(fit):
    days, flow, crew = np.array([95, 3.5, 95]), np.array([4, 0, -1]), np.array(["c", "a", "b"])
    old, new = design(FLOW, CREW), design(flow, crew)
    inverse = np.linalg.inv(
        fit.sill * fit.beta ** np.abs(DAYS - DAYS[:, None]) + fit.nugget * np.eye(DAYS.size)
    )
    cross = fit.sill * fit.beta ** np.abs(DAYS - days[:, None])
    covariance, left = np.linalg.inv(old.T @ inverse @ old), new - cross @ inverse @ old
    mean = (cross + left @ covariance @ old.T) @ inverse @ np.log(CHL)
    variance = fit.sill - np.diag(cross @ inverse @ cross.T - left @ covariance @ left.T)
    found = fit.predict(days, covariates=pd.DataFrame({"crew": crew, "flow": flow}))
    assert np.log(found["estimate"].to_numpy()) == approx(mean, abs=1e-6)
    assert np.log(found["high"].to_numpy()) == approx(mean + 1.959964 * variance**0.5, abs=1e-5)
    assert fit.regressors.to_numpy() == approx(old)


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ({"flow": 1}, "each covariate by name: flow, crew"),
        ({"flow": [1, 2, 3], "crew": "a"}, "3 values for 2 times"),
        ({"flow": [1, np.nan], "crew": "a"}, "must be a number"),
        ({"flow": 1, "crew": "d"}, "one of a, b, c"),
    ],
)
def test_covariates_that_the_fit_cannot_use_are_refused(fit, given, said):
    with pytest.raises(tsvar.TsvarError, match=said):
        fit.predict([90, 91], covariates=given)


def test_each_observation_leads_back_to_its_readings():
    fit = tsvar.fit_gompertz(tsvar.as_series(CHL[::-1], time=DAYS[::-1]), step=2)
    table = fit.observations
    assert [CHL[::-1][rows].mean() for rows in table["rows"]] == approx(list(table["value"]))
