"""What is a label, a unit or a date is not taken for something else, and advice can be followed."""

import re

import numpy as np
import pandas as pd
import pytest

import tsvar
from tests.tables.examples import dates, first, from_file, lake
from tsvar.errors import TsvarError
from tsvar.series import as_series

SITES = pd.concat(
    pd.DataFrame({"date": dates(40, "7D"), "site": site, "chl": lake(40, seed, level=seed)})
    for seed, site in enumerate(["North", "South"])
)


@pytest.mark.parametrize("heading", ["waterbody", "lakeid", "code of the water"])
def test_a_group_may_be_numbered_as_a_missing_value_is(heading):
    table = SITES.assign(site=np.repeat([-99, 4500], 40)).rename(columns={"site": heading})
    assert [group.key[heading] for group in from_file(table, by=heading).groups] == [-99, 4500]


@pytest.mark.parametrize("levels", [["date", "site"], ["site", "date"]])
def test_a_site_in_the_index_is_a_column(levels):
    indexed = SITES.set_index(levels).chl
    [notice] = as_series(indexed).warnings
    assert 'by=["site"]' in notice and "analyse" in notice
    assert len(tsvar.analyse(indexed, by="site", n_simulations=0)) == 2
    north = as_series(indexed.iloc[:40])
    assert (north.values.tolist(), north.warnings) == (lake(40, 0, 0).tolist(), ())


def test_a_depth_in_the_index_is_no_clock():
    index = pd.MultiIndex.from_product([[2020], [140, 141], [1, 5]], names=["year", "doy", "depth"])
    with pytest.raises(TsvarError, match="'depth'"):
        as_series(pd.Series([1.0, 2, 3, 4], index))


class Quantity(np.ndarray):
    """As astropy and unyt make them."""

    unit = "h"


def test_times_that_carry_a_unit_are_converted():
    hours = np.array([0.0, 12, 48]).view(Quantity)
    series = as_series([1, 2, 3], time=hours)
    assert series.time.tolist() == series.days_of(hours).tolist() == [0, 0.5, 2]
    assert as_series({"time": hours, "chl": [1, 2, 3]}).time.tolist() == [0, 0.5, 2]


def test_numbers_asked_of_a_dated_series_are_the_dates_that_suit_it():
    series = as_series(lake(300), time=2000 + np.arange(300) / 52, time_unit="decimal_year")
    noon = series.days_of("2003-07-02 12:00")
    for number in (2003.5, 37804.5, noon[0], 20030702.5):
        assert series.days_of([number]) == pytest.approx(noon)
    old = as_series([1, 2], time=["1970-01-01", "2010-01-01"])
    for asked, number in ((series, 12), (old, 2003.5)):
        with pytest.raises(TsvarError, match="Give dates"):
            asked.days_of([number])
    with pytest.raises(TsvarError, match="plain days"):
        as_series([1, 2], time=[0, 7]).days_of("2003-07-02")


@pytest.mark.parametrize("depths", ["measured", "set, but for one cast"])
def test_the_depth_that_is_advised_keeps_most_casts(depths):
    depth = np.tile([0.5, 1, 1.5, 2, 3], 60)
    depth += np.random.default_rng(1).normal(0, 0.05, 300) * (depths == "measured")
    depth[0] = 0.1
    casts = pd.DataFrame({"date": dates(60, "14D").repeat(5), "depth": depth.round(2)})
    casts["chl"] = lake(60).repeat(5) * lake(300, 2, 0) ** 0.1
    advice = re.search(r'where=\W+depth"?(<=|: )([\d.]+\d)', first(casts)[1])
    series, said = first(casts, where=f"depth{advice[1].replace(': ', '=')}{advice[2]}")
    assert 54 <= len(series) <= 60 and not said


def test_sites_without_values_share_a_row():
    empty = [SITES.iloc[:40].assign(site=f"Void{k}", chl=np.nan) for k in range(20)]
    text = str(tsvar.analyse(pd.concat([SITES, *empty]), by="site", n_simulations=0))
    assert "22 series" in text and re.search(r"20 more +not analysed", text)
    assert sum("Void" in line for line in text.splitlines()) <= 2
