"""The estimators against the noise-free truth of a drawn lake model, at a drawn sampling design.

The truth comes from the same runs without observation error, by explicit pairs; β has no such
form, and comes from one fit to many runs. Each check is of a mean or a share over the runs, within
four Monte Carlo errors and any stated allowance.
"""

from typing import NamedTuple

import numpy as np
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from tests.evidence.validation.common import LAKES, summers
from tsvar import (
    as_series,
    correlation_by_scale,
    cv_by_scale,
    fit_gompertz,
    fit_multiscale,
    semivariogram,
)
from tsvar.models import LakeModel
from tsvar.studies.truth import Truth

RUNS = 24
FEW = settings(max_examples=6)
FITS = st.sampled_from([fit_gompertz, fit_multiscale])


class Survey(NamedTuple):
    model: LakeModel
    years: int
    step: int
    first: int
    length: int
    seed: int

    @property
    def time(self):
        return summers(self.years, self.length, self.step, self.first)

    def runs(self, variable="chlorophyll", error=True, replicates=1):
        model = self.model if error else self.model.replace(nugget=0.0)
        return model.simulate(self.time.repeat(replicates), RUNS, self.seed, variables=variable)

    def series(self, variable="chlorophyll", error=True, replicates=1):
        time = self.time.repeat(replicates)
        return [as_series(row, time=time) for row in self.runs(variable, error, replicates)]

    def pairs(self, runs, steps):
        """The earlier and the later value of each pair so many steps apart, a row for each run."""
        by_year = runs.reshape(RUNS, self.years, -1)
        return by_year[..., :-steps].reshape(RUNS, -1), by_year[..., steps:].reshape(RUNS, -1)

    def true_changes(self, steps, variable="chlorophyll"):
        return np.subtract(*self.pairs(self.runs(variable, error=False), steps))

    def true_semivariance(self, steps):
        changes = np.subtract(*self.pairs(np.log(self.runs(error=False)), steps))
        return np.mean(changes**2, axis=1) / 2


@st.composite
def surveys(draw, steps=(1, 2, 3, 7)):
    kind, first = LAKES[draw(st.sampled_from(list(LAKES)))]
    model = kind.preset("field") if draw(st.booleans()) else kind()
    rates = [name for name, value, unit, *_ in kind().parameters().values if unit == "/d" and value]
    name = draw(st.sampled_from(rates))
    model = model.replace(
        **{name: getattr(model, name) * draw(st.floats(0.8, 1.25))},
        noise=draw(st.floats(0.5, 1.5)),
        nugget=draw(st.floats(0.005, 0.04)),
    )
    return Survey(
        model,
        years=draw(st.integers(3, 6)),
        step=draw(st.sampled_from(steps)),
        first=draw(st.integers(120, 170)) if model.field else first + 1,
        length=draw(st.integers(85, 99)),
        seed=draw(st.integers(0, 2**31)),
    )


def margin(errors):
    return 4 * np.std(errors, ddof=1) / np.sqrt(len(errors))


def assert_centred(errors, allowance=0.0):
    assert abs(np.mean(errors)) <= margin(errors) + allowance


def assert_mostly(covered, share):
    assert np.mean(covered) >= share - 4 * np.sqrt(share * (1 - share) / len(covered))


def at_lag(curve, lag):
    return curve.without_nugget[np.isclose(curve.lag, lag)].item()


@FEW
@given(surveys(), st.integers(1, 4))
def test_the_semivariogram_less_the_replicates_nugget_is_the_true_one(survey, steps):
    curves = [semivariogram(item, nugget="replicates") for item in survey.series(replicates=2)]
    found = np.array([at_lag(curve, steps * survey.step) for curve in curves])
    assert_centred(found - survey.true_semivariance(steps))


@FEW
@given(surveys(steps=[1]), st.integers(1, 14))
def test_an_extrapolated_nugget_removes_what_the_first_days_change_does_not_hide(survey, lag):
    """A curve that bends upward is extrapolated too low, by up to its rise on the second day."""
    found = np.array([at_lag(semivariogram(item), lag) for item in survey.series()])
    second_day = np.mean(survey.true_semivariance(2) - survey.true_semivariance(1))
    assert_centred(found - survey.true_semivariance(lag), allowance=second_day)


@FEW
@given(surveys(), FITS)
def test_without_error_a_fit_gives_the_true_change_over_a_step(survey, fitted):
    found = []
    for fit in (fitted(item, nugget=0) for item in survey.series(error=False)):
        if fitted is fit_multiscale:
            found.append(fit.semivariance_parts(survey.step).sum(axis=1).item())
        else:
            found.append(fit.var_u * np.sum(fit.beta ** np.arange(survey.step)) / (1 + fit.beta))
    # A fit also sees each summer's first value, which is no change over a step.
    assert_centred(np.log(found / survey.true_semivariance(1)), allowance=0.2)


@FEW
@given(surveys(), FITS)
def test_var_u_lies_among_the_values_that_the_true_curve_gives_at_each_lag(survey, fitted):
    """No one var(u) suits a smooth lake, and error decides which lags a fit can see."""
    steps = np.arange(1, 28 // survey.step + 1)
    curve, covered = np.array([survey.true_semivariance(k).mean() for k in steps]), []
    for fit in map(fitted, survey.series()):
        gained = np.cumsum(fit.beta ** np.arange(28))[steps * survey.step - 1] / (1 + fit.beta)
        low, high = fit.interval("var_u")
        covered.append(low <= max(curve / gained) and min(curve / gained) <= high)
    assert_mostly(covered, 0.9)


@FEW
@given(surveys(steps=[7]), FITS)
def test_weekly_samples_cover_the_beta_of_many_runs_without_error(survey, fitted):
    truth = Truth(survey.model, survey.time, False, 100, survey.seed + 1, paired=False)
    beta, _ = truth.of("beta", 0, of_events=fitted is fit_multiscale)
    assume(np.isfinite(beta))
    intervals = [fit.interval("beta") for fit in map(fitted, survey.series())]
    assert_mostly([low <= beta <= high for low, high in intervals], 0.9)


@FEW
@given(surveys(), st.integers(1, 4))
def test_the_cv_less_a_known_error_is_the_true_one_and_a_fitted_error_is_covered(survey, steps):
    scale, means = steps * survey.step, survey.runs(error=False).mean(axis=1)
    squared = 100**2 * np.mean(survey.true_changes(steps) ** 2, axis=1) / 2 / means**2
    known, fitted = (
        [
            cv_by_scale(item, scales=[scale], method="all_pairs", nugget=n)
            for item in survey.series()
        ]
        for n in (survey.model.nugget, "fitted")
    )
    # A variance that is corrected to below 0 is shown as 0, which the allowance is for.
    found = np.array([curve.cv.item() ** 2 for curve in known])
    assert_centred(found - squared, allowance=np.mean(found == 0) * found.std())
    truth = np.sqrt(squared.mean())
    assert_mostly([curve.low.item() <= truth <= curve.high.item() for curve in fitted], 0.9)


@FEW
@given(surveys(), st.integers(14, 28))
def test_the_correlation_less_the_error_is_the_true_one(survey, days):
    steps = round(days / survey.step)
    x, z = (survey.true_changes(steps, name) for name in ("chlorophyll", "zooplankton"))
    truth = (x * z).sum(axis=1) / np.sqrt((x * x).sum(axis=1) * (z * z).sum(axis=1))
    options = {"scales": [steps * survey.step], "method": "all_pairs", "nugget": "fitted"}
    both = zip(survey.series(), survey.series("zooplankton"), strict=True)
    curves = [correlation_by_scale(*pair, **options) for pair in both]
    errors = np.array([curve.correlation.item() for curve in curves]) - truth
    assert_centred(errors[np.isfinite(errors)], allowance=0.05)
    assert_mostly([curve.low.item() <= truth.mean() <= curve.high.item() for curve in curves], 0.9)
