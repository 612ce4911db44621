"""What a grid's attributes say of its times, its composites and its valid values."""

import numpy as np
import pandas as pd
import pytest

from tsvar.analysis.across.grid.times import stamps_of, time_axis
from tsvar.errors import TsvarError
from tsvar.tables.cf.values import coding

STEPS = np.arange(120.0)
DATES = pd.date_range("1970-01-11", periods=120, freq="2D")


def axis_of(xr, times, units=None, composite_days="auto", widths=None, **attributes):
    of_time = {} if units is None else {"units": units}
    dataset = xr.Dataset({"chl": ("time", STEPS, attributes)}, {"time": ("time", times, of_time)})
    if widths is not None:
        dataset["ends"] = ("time", "side"), np.column_stack([times, times + widths])
        dataset["time"].attrs["bounds"] = "ends"
    stamps = stamps_of(dataset, "chl", "time", False)
    return time_axis([stamps], dataset, "chl", "time", composite_days)


@pytest.mark.parametrize(
    ("units", "days", "dated"),
    [
        ("days", 2 * STEPS, False),
        (None, 2 * STEPS, False),
        ("days since 1970-02-01", 31 + 2 * STEPS, True),
        ("months since 1971-01-01", 365 + 2 * STEPS * 365.25 / 12, True),
        ("years since 1970-01-02", 1 + 2 * STEPS * 365.25, True),
    ],
)
def test_numbers_become_days_by_their_units(xr, units, days, dated):
    axis = axis_of(xr, 2 * STEPS, units, composite_days=0)
    np.testing.assert_allclose(axis.days, days)
    assert axis.dated == dated
    assert [notice.code for notice in axis.notices] == ([] if units else ["time_unit"])


@pytest.mark.parametrize(
    ("times", "units"), [(STEPS, None), (2 * STEPS, "weeks"), (1e9 + 1e6 * STEPS, None)]
)
def test_numbers_that_may_not_be_days_are_refused(xr, times, units):
    with pytest.raises(TsvarError, match="Give it dates"):
        axis_of(xr, times, units)


@pytest.mark.parametrize(
    ("said", "period"),
    [
        ({}, 8),
        ({"cell_methods": "time: point"}, None),
        ({"widths": 5}, 5),
        ({"long_name": "chlorophyll, 3 day composite"}, 8),  # averaged again since it was named
        ({"long_name": "chlorophyll, 7 day composite"}, 7),
        ({"composite_days": 3}, 3),
    ],
)
def test_the_length_of_a_composite_comes_from_the_best_evidence(xr, said, period):
    axis = axis_of(xr, 8 * STEPS, "days since 2001-01-01", **said)
    assert axis.composite_days == period
    assert axis.steps.size == STEPS.size


def test_running_composites_are_thinned_until_they_do_not_overlap(xr):
    axis = axis_of(xr, DATES, composite_days=6)
    np.testing.assert_array_equal(axis.steps, STEPS[::3])
    np.testing.assert_array_equal(axis.days, 10 + 2 * STEPS[::3])
    assert [notice.code for notice in axis.notices] == ["overlapping_composites"]
    with pytest.raises(TsvarError, match="only 4 of the 120"):
        axis_of(xr, DATES, composite_days=60)


@pytest.mark.parametrize(
    ("declared", "packing"),
    [
        ({"valid_range": np.int8([20, 100])}, {"scale_factor": 0.1, "add_offset": 3.0}),
        ({"valid_min": np.int8(20), "valid_max": np.int8(100)}, {"scale_factor": -0.1}),
        ({"valid_range": np.int8([20, -56])}, {"scale_factor": 0.1, "_Unsigned": "true"}),
        ({"valid_range": np.float32([2.0, 10.0])}, {"scale_factor": 0.1}),
    ],
)
def test_the_valid_range_keeps_its_ends_and_nothing_beyond(xr, declared, packing):
    stored, last = np.arange(256), 200 if "_Unsigned" in packing else 100
    raw = xr.Dataset({"chl": ("x", stored.astype(np.int8), declared | packing)})
    array = xr.decode_cf(raw)["chl"]
    outside = coding(array.variable).read(array.values)[2]
    assert stored[~outside].tolist() == list(range(20, last + 1))
    assert coding(array.variable).as_stored and not coding((array * 2).variable).as_stored
