import dataclasses
import datetime
import importlib
import inspect
import json
import pkgutil
import re
import typing

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

import tsvar
from tests.release.stored import FIRST, assert_usable
from tests.storage.examples import NAMES, example
from tsvar.results import Result
from tsvar.storage.encoding import decode, encode
from tsvar.storage.files import from_bytes, load, save, to_bytes
from tsvar.storage.kinds import KINDS, class_of, kind_of


def through_json(value):
    return decode(json.loads(json.dumps(encode(value), allow_nan=False)))


def without_checksum(content):
    """As files were first written."""
    return re.sub(rb',"checksum":\d+', b"", content)


def descendants(cls):
    return {item for child in cls.__subclasses__() for item in {child, *descendants(child)}}


def mentioned(annotation):
    return {annotation}.union(*map(mentioned, typing.get_args(annotation)))


@pytest.mark.parametrize("name", NAMES)
def test_a_result_comes_back_as_it_was(name, tmp_path):
    before = example(name)
    after = load(save(before, tmp_path / "result.json"))
    assert type(after) is type(before)
    assert repr(after) == repr(before)
    if isinstance(before, tsvar.models.Model):
        assert after == before
    else:
        assert after.to_dict() == before.to_dict()
        pd.testing.assert_frame_equal(after.to_frame(), before.to_frame(), check_exact=True)
    assert_usable(after, draw=False)
    assert not re.search(
        r"tsvar\.[a-z]+\.[a-z]|pandas|numpy", (tmp_path / "result.json").read_text()
    )


def test_a_reloaded_fit_gives_intervals_that_were_never_asked_for():
    before = example("fit_censored")
    after = from_bytes(to_bytes(before), "fit")
    assert after.interval("var_u", 0.83, robust=True) == before.interval("var_u", 0.83, robust=True)
    assert [(w.code, w.category) for w in after.warnings] == [
        (w.code, w.category) for w in before.warnings
    ]
    assert after.warnings


def test_every_class_of_result_or_model_has_a_kind_and_an_example():
    for module in pkgutil.walk_packages(tsvar.__path__, "tsvar."):
        if module.name.split(".")[1] not in ("__main__", "cli", "report", "io"):
            importlib.import_module(module.name)
    public = descendants(Result) | descendants(tsvar.models.Model)
    needed = {cls for cls in public if not inspect.isabstract(cls) and not cls.__subclasses__()}
    for cls in map(class_of, KINDS):
        needed |= {cls}.union(*map(mentioned, inspect.get_annotations(cls).values()))
    records = [
        cls
        for cls in needed
        if isinstance(cls, type)
        and cls.__module__.startswith("tsvar.")
        and (dataclasses.is_dataclass(cls) or issubclass(cls, tuple))
    ]
    assert not [cls for cls in records if not kind_of(cls)], "add it to storage/kinds.py"
    saved = b"".join(to_bytes(example(name)) for name in NAMES).decode()
    seen = set(re.findall(r'"\$":"record","kind":"(\w+)"', saved))
    assert seen == set(KINDS), "add an example to tests/storage/examples.py"


plain = st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | st.text()
keys = st.sampled_from(["$", "kind", 1, 0.5, None, ("a", 0.95, True)])


@given(
    st.recursive(
        plain | st.dates(),
        lambda inner: st.lists(inner) | st.tuples(inner, inner) | st.dictionaries(keys, inner),
        max_leaves=8,
    )
)
def test_any_nest_of_plain_values_is_kept_with_its_types(value):
    assert repr(through_json(value)) == repr(value)


@given(
    arrays(
        st.sampled_from(["f8", "f4", "i8", "u1", "?", "M8[ms]", "m8[s]"]),
        array_shapes(min_dims=0, min_side=0),
    )
)
def test_any_array_is_kept_to_the_last_digit(array):
    np.testing.assert_array_equal(through_json(array.T), array.T, strict=True)


@pytest.mark.parametrize("rows", [slice(None), slice(0), [2, 0]])
def test_a_table_keeps_its_types_and_labels(rows):
    hours = pd.date_range("2021-11-07", periods=3, freq="h", tz="America/Chicago")
    table = pd.DataFrame(
        {
            "number": [np.nan, -np.inf, 0.1],
            "text": ["NA", None, "Müggelsee"],
            "mixed": [1, "a", (2, 3)],
            "count": pd.array([1, None, 3], dtype="Int64"),
            "level": pd.Categorical(["b", None, "a"], ["b", "a"], ordered=True),
            "zoned": hours,
            "offset": hours.tz_convert(datetime.timezone(datetime.timedelta(hours=5.5))),
            7: hours.tz_localize(None),
        }
    ).iloc[rows]
    for labelled in (table, table.set_index("zoned"), table.set_index(["text", 7])):
        pd.testing.assert_frame_equal(through_json(labelled), labelled, check_freq=False)
    pd.testing.assert_series_equal(through_json(table["number"]), table["number"])
    assert repr(through_json(hours[2])) == repr(hours[2])


def test_several_results_share_a_file_and_a_function_leaves_its_name():
    def shuffled(time, n, seed):
        return np.random.default_rng(seed).lognormal(size=(n, len(time)))

    found = tsvar.analyse(example("series"), null=[shuffled], n_simulations=19, seed=1)
    after = from_bytes(to_bytes({"a": found, "b": [example("cv")]}), "both")
    assert after["a"].settings["null"] == ["shuffled"]
    assert after["a"].to_dict() == found.to_dict()
    assert repr(after["b"][0]) == repr(example("cv"))


def test_a_series_is_saved_whatever_the_index_of_its_table():
    table = pd.DataFrame({"day": [0, 7], "chl": [2.1, 3.3]}, pd.interval_range(0, 2))
    series = tsvar.as_series(table, time="day")
    assert from_bytes(to_bytes(series), "series").to_dict() == series.to_dict()


def test_what_cannot_be_saved_is_refused_and_nothing_is_written(tmp_path):
    odd = dataclasses.replace(example("cv"), settings={"odd": 1j})
    for value, reason in ((pd.DataFrame(), "got DataFrame"), ([], "got list"), (odd, "a complex")):
        with pytest.raises(tsvar.TsvarError, match=reason):
            save(value, tmp_path / "result.json")
    with pytest.raises(tsvar.TsvarError, match="path must be"):
        save("result.json", example("cv"))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        (b'"tsvar_saved":1', b'"tsvar_saved":2', "format 2.*Upgrade"),
        (b'"kind":"series"', b'"kind":"os.system"', "'os.system', which this tsvar does not know"),
        (b'"dated":', b'"later":', "series has 'later'"),
        (b'"$":"array"', b'"$":"cube"', "'cube'"),
        (b'"shape":[90]', b'"shape":[91]', "damaged"),
        (b'"n_rows":90,', b"", "damaged.*n_rows"),
        (b"}\n", b"", "cut short"),
        (b'"n_rows":90,', b'"n_rows":91,', "damaged or edited"),
    ],
)
def test_a_damaged_or_later_file_is_refused(old, new, reason):
    content = to_bytes(example("series"))
    assert old in content
    with pytest.raises(tsvar.TsvarError, match=f"Cannot open lake.json: .*{reason}"):
        from_bytes(content.replace(old, new), "lake.json")


def test_a_field_that_the_file_lacks_gets_its_default():
    content = without_checksum(to_bytes(example("series")))
    assert b'"n_missing":0,' in content
    assert from_bytes(content.replace(b'"n_missing":0,', b""), "old").n_missing == 0


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("analyse.json", "not written by save"),
        ("analyse.csv", "not written by save"),
        ("results.rds", "readRDS"),
        ("absent.json", "No such file"),
    ],
)
def test_another_kind_of_file_is_named(name, reason):
    with pytest.raises(tsvar.TsvarError, match=reason):
        load(FIRST / name)


def test_a_file_may_be_laid_out_afresh():
    laid_out = json.dumps(json.loads(to_bytes(example("series"))), indent=2).encode()
    assert from_bytes(laid_out, "lake.json").to_dict() == example("series").to_dict()


@pytest.mark.parametrize("damage", [None, "text", []])
def test_an_older_file_that_cannot_be_used_is_refused_on_opening(damage):
    content = without_checksum(to_bytes(example("fit_censored")))
    for field in ("_prepared", "_estimate", "settings"):
        document = json.loads(content)
        assert field in document["result"]["fields"]
        document["result"]["fields"][field] = damage
        with pytest.raises(tsvar.TsvarError, match="damaged"):
            from_bytes(json.dumps(document).encode(), "fit.json")
