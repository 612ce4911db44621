"""The Python half of the R package, on a fit that is not one of the likelihood fits."""

import importlib
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import tsvar

SHARED = (
    "beta var_u nugget half_life_days shares resolved n settings series observations regressors "
    "coefficients fitted residuals predict simulate"
)


def test_a_fit_needs_only_public_members_and_no_likelihood(monkeypatch):
    monkeypatch.syspath_prepend(Path(tsvar.__file__).parent / "r" / "inst" / "python")
    monkeypatch.setattr("sys.dont_write_bytecode", True)  # R CMD check would find the files.
    fits = importlib.import_module("tsvar_bridge.fits")
    days = np.arange(100.0)
    values = tsvar.models.Gompertz(beta=0.8, nugget=0.02).simulate(days, seed=1)[0]
    real = tsvar.fit_multiscale(tsvar.as_series(values, time=days))
    drawn = SimpleNamespace(
        **{name: getattr(real, name) for name in SHARED.split()},
        interval=lambda name, level: (0.0, level),
        draws=pd.DataFrame({"beta": [0.7, 0.9], "other": [1, 2]}),
    )
    assert fits.rows(drawn).equals(fits.rows(real))
    assert fits.predict(drawn, 120.0).equals(real.predict([120.0]))
    assert fits.simulate(drawn, None, 2, 1).shape == (100, 3)
    assert set(fits.terms(drawn, "process", 0.9, False)["conf.high"]) == {0.9}
    assert fits.covariance(drawn, "process")["matrix"].tolist() == [[pytest.approx(0.02)]]
    assert "AIC" not in fits.glance(drawn)
    with pytest.raises(tsvar.TsvarError, match="no likelihood"):
        fits.likelihood(drawn)
