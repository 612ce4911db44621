"""Logs, filled values and composites are not fitted as if they were plain measurements."""

import numpy as np
import pandas as pd
import pytest

from tests.tables.examples import dates, lake
from tsvar.analysis.prepare.prepared import prepare

DAILY = pd.Series(lake(700), dates(700))
WEEKLY = DAILY[::7]


def codes(prepared):
    return [notice.code for notice in prepared.warnings]


@pytest.mark.parametrize(
    ("heading", "logs"),
    [
        ("log10(chl)", np.log10),
        ("chl (lg mg/m3)", np.log10),
        ("ln_chl", np.log),
        ("log2Chl", np.log2),
    ],
)
def test_logs_that_state_their_base_are_not_logged_again(heading, logs):
    table = {"date": DAILY.index, heading: logs(DAILY.to_numpy())}
    prepared = prepare(table)
    assert prepared.values == pytest.approx(np.log(DAILY.to_numpy()))
    assert codes(prepared) == ["unlogged"]
    as_given = prepare(table, log=False)
    assert as_given.values == pytest.approx(table[heading])
    assert codes(as_given) == ["log_base"] * (logs is not np.log)


def test_a_mere_hint_of_logs_changes_nothing_and_warns():
    for data in (DAILY.rename("ln_chl"), {"date": DAILY.index, "log_chl": DAILY.to_numpy()}):
        prepared = prepare(data)
        assert prepared.values == pytest.approx(np.log(DAILY.to_numpy()))
        assert codes(prepared) == ["logs_twice"]
    assert codes(prepare(DAILY.rename("logger chl"))) == []


FILLS = {
    "lines": WEEKLY.resample("D").interpolate(),
    "single precision": WEEKLY.resample("D").interpolate().astype("f4"),
    "lines in logs": np.exp(np.log(WEEKLY).resample("D").interpolate()),
    "carried forward": WEEKLY.resample("D").ffill(),
}


@pytest.mark.parametrize("name", FILLS)
def test_filled_values_are_left_out(name):
    prepared = prepare(FILLS[name])
    assert codes(prepared) == ["filled"]
    assert prepared.series.values == pytest.approx(WEEKLY.to_numpy(), rel=1e-6)


def test_lines_are_found_when_rounded_or_drawn_by_row_or_in_one_gap():
    kept = prepare(FILLS["lines"].round(2)).series.dates
    assert kept.isin(WEEKLY.index).all() and len(kept) >= 85
    monthly = pd.Series(lake(200), dates(200, "MS"))
    assert len(prepare(monthly.mask(np.arange(200) % 4 == 1).interpolate()).time) == 150
    winter = DAILY.mask(np.arange(700) // 100 == 3).interpolate()
    assert len(prepare(winter).time) in (598, 599, 600)  # A measurement may lie on a line too.


@pytest.mark.parametrize("unit", [0.01, 0.1, 0.37, 1])
@pytest.mark.parametrize("smoothing", [1, 30])
def test_measurements_are_kept_however_coarse_or_smooth(unit, smoothing):
    values = DAILY.rolling(smoothing, min_periods=1).mean()
    coarse = (np.round(values / unit) + 1) * unit
    drifting = coarse * np.linspace(1, 1.003, 700)  # As a correction for temperature makes it.
    for series in (
        coarse,
        drifting,
        values.where(np.arange(700) < 200, coarse),
        values.clip(lower=3),
    ):
        assert "filled" not in codes(prepare(series))


def test_the_calendar_of_composites_draws_a_hint_until_it_is_heeded():
    starts = DAILY[(DAILY.index.day_of_year - 1) % 8 == 0]
    for series in (starts, starts.shift(4, "D"), starts[:40]):
        [hint] = prepare(series).warnings
        assert "composite_days=8" in hint
    assert prepare(starts, composite_days=8).warnings == prepare(DAILY[::8]).warnings == ()


def test_equal_replicates_do_not_count_as_values_carried_forward():
    once = WEEKLY.mask(np.arange(100) == 50).ffill()
    assert "filled" not in codes(prepare(once.repeat(2)))
