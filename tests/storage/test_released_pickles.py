import dataclasses
import datetime
import os
import pickle

import numpy as np
import pandas as pd
import pytest

import tsvar
from tests.release.stored import PICKLED, assert_whole, released
from tsvar.storage.files import from_bytes, to_bytes
from tsvar.storage.released import read_pickle


@pytest.mark.parametrize("name", PICKLED)
def test_a_released_pickle_opens_whole_whichever_pandas_wrote_it(name):
    content, expected = released(name, pandas=3)
    found = from_bytes(to_bytes(from_bytes(content, name)), name)
    assert_whole(found, expected, draw=False)
    content, expected = released(name, pandas=2)
    assert_whole(from_bytes(content, name), expected, draw=False)


@pytest.mark.parametrize("protocol", [4, 5])
def test_what_a_user_could_put_in_the_settings_is_read(protocol):
    hours = pd.date_range("2021-11-07", periods=2, freq="h", tz="America/Chicago")
    single = [hours[1], hours[0].tz_localize(None), hours[0].tz_convert("UTC"), np.float32(2)]
    single += [datetime.date(2020, 5, 1), datetime.datetime(2020, 5, 1, 6), range(3), {"a"}]
    assert read_pickle(pickle.dumps(single, protocol)) == single
    for array in (
        np.arange(6.0).reshape(2, 3).T,
        np.array([["a", 1], [2, None]]).T,
        np.array(["é"]),
    ):
        np.testing.assert_array_equal(
            read_pickle(pickle.dumps(array, protocol)), array, strict=True
        )
    for values in (hours, hours.tz_localize(None), ["a", None], [1.5, np.nan]):
        column = pd.Series(values, name="x")
        pd.testing.assert_series_equal(read_pickle(pickle.dumps(column, protocol)), column)
    table = pd.DataFrame({"a": [1.0, 2], "b": ["x", None], "c": [3.0, 4], "d": [True, False]})
    pd.testing.assert_frame_equal(read_pickle(pickle.dumps(table[::-1], protocol)), table[::-1])


def test_a_pickle_that_asks_for_a_call_is_refused_and_the_call_is_not_made(tmp_path):
    @dataclasses.dataclass
    class Asks:
        function: object

        def __reduce__(self):
            return self.function, (str(tmp_path / "made"),)

    for function in (os.mkdir, tsvar.read_table, np.load, pd.read_pickle):
        with pytest.raises(tsvar.TsvarError, match="no part of a result"):
            from_bytes(pickle.dumps(Asks(function)), "odd.pickle")
    assert not list(tmp_path.iterdir())


def test_a_pickle_of_something_else_or_cut_short_is_refused():
    with pytest.raises(tsvar.TsvarError, match="holds no result"):
        from_bytes(pickle.dumps({"beta": 0.9}), "plain.pickle")
    with pytest.raises(tsvar.TsvarError, match="cut short"):
        from_bytes(released("fit")[0][:2000], "fit.pickle")
