import importlib
import inspect
import io
import itertools
import pkgutil
import subprocess
import sys

import matplotlib
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

import tsvar
from tests.report import examples
from tests.report.examples import DAYS, EXAMPLES, QUICK, simulated, table_of
from tsvar.report.charts.series import extremes
from tsvar.report.views import VIEWS
from tsvar.results import Result


def labelled(ax, start):
    """The one line whose label starts so."""
    [line] = [line for line in ax.lines if line.get_label().startswith(start)]
    return line


def legend_of(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def texts_of(ax):
    yield from (ax._left_title, ax.xaxis.label, ax.yaxis.label, *ax.texts)
    yield from ax.get_legend().get_texts() if ax.get_legend() else ()
    for axis in (ax.xaxis, ax.yaxis):
        if axis.get_visible():
            low, high = sorted(axis.get_view_interval())
            ticks = zip(axis.get_majorticklocs(), axis.get_majorticklabels(), strict=False)
            yield from (label for place, label in ticks if low <= place <= high)
            yield axis.get_offset_text()


def collisions(figure):
    """The texts that overlap one another, or run off the figure."""
    FigureCanvasAgg(figure)
    figure.draw_without_rendering()
    texts = [text for ax in figure.axes for text in texts_of(ax)] + figure.texts
    boxes = [(t.get_text(), t.get_window_extent().padded(-0.5)) for t in texts if t.get_text()]
    found = [text for text, box in boxes if figure.bbox.padded(1).count_contains(box.corners()) < 4]
    pairs = itertools.combinations(boxes, 2)
    return found + [(a, b) for (a, first), (b, second) in pairs if first.overlaps(second)]


def test_every_result_class_has_a_figure_and_an_example():
    for module in pkgutil.walk_packages(tsvar.__path__, "tsvar."):
        if not module.name.endswith("__main__"):
            importlib.import_module(module.name)
    classes = Result.__subclasses__()
    for found in classes:
        classes += found.__subclasses__()
    ours = {found for found in classes if found.__module__.startswith("tsvar.")}
    ours = {found for found in ours if not inspect.isabstract(found)}
    assert len(ours) > 15
    assert ours <= VIEWS.keys()
    assert {found.__name__ for found in ours} <= EXAMPLES.keys()


@pytest.mark.parametrize("name", EXAMPLES)
def test_every_result_is_drawn_with_labels_and_no_text_overlaps(name):
    result = EXAMPLES[name]()
    assert type(result).__name__ == name
    figure = tsvar.plot(result)
    main = [ax for ax in figure.axes if ax.xaxis.get_visible()]
    assert main
    for ax in main:
        assert ax.has_data() and ax.get_title("left")
        assert any(sharing.get_xlabel() for sharing in ax.get_shared_x_axes().get_siblings(ax))
    assert collisions(figure) == []


def test_the_collision_check_can_fail():
    figure = tsvar.plot(examples.lake())
    figure.axes[0].annotate("one", (0.5, 0.5), xycoords="axes fraction")
    figure.axes[0].annotate("two", (0.5, 0.5), xycoords="axes fraction")
    assert collisions(figure) == [("one", "two")]


def test_the_fit_is_equation_11_with_its_nugget_sill_range_and_pairs():
    fit = examples.fit()
    ax, pairs = tsvar.plot(fit).axes
    lag, height = labelled(ax, "fit").get_data()
    expected = fit.nugget + fit.var_u * (1 - fit.beta**lag) / (1 - fit.beta**2)
    assert height == pytest.approx(expected)
    assert labelled(ax, "observed").get_ydata() == pytest.approx(fit.semivariogram.semivariance)
    assert labelled(ax, "nugget 0").get_ydata()[0] == fit.nugget
    assert labelled(ax, "nugget + sill").get_ydata()[0] == fit.nugget + fit.sill
    assert labelled(ax, "range").get_xdata()[0] == fit.range_days
    bars = [top for _, (_, top) in pairs.collections[0].get_segments()]
    assert bars == fit.semivariogram.n_pairs.tolist()


def test_each_component_is_drawn_with_its_band():
    fit = examples.seasonal()
    axes = tsvar.plot(fit, kind="components").axes
    assert len(axes) == 4
    for ax, name in zip(axes[1:], ("slow", "events", "seasonal"), strict=True):
        assert f"{fit.shares[name]:.0%}" in ax.get_title("left")
        assert np.sort(ax.lines[0].get_ydata()) == pytest.approx(np.sort(fit.states[name]))
        heights = ax.collections[0].get_paths()[0].vertices[:, 1]
        ends = fit.states[f"{name}_low"].min(), fit.states[f"{name}_high"].max()
        assert (heights.min(), heights.max()) == pytest.approx(ends)


def test_the_parts_of_the_semivariogram_stack_up_to_the_fit():
    fit = examples.seasonal()
    [ax] = tsvar.plot(fit, kind="semivariogram").axes
    lag, total = labelled(ax, "fit").get_data()
    tops = {
        band.get_label(): pd.DataFrame(band.get_paths()[0].vertices).groupby(0)[1].max().to_numpy()
        for band in ax.collections
    }
    assert tops["noise"] == pytest.approx(fit.nugget)
    assert tops["events"] == pytest.approx(fit.nugget + fit.sill * (1 - fit.beta**lag))
    assert (tops["years"] >= tops["events"]).all()
    assert tops["season"] == pytest.approx(total)


def test_the_nested_fit_shows_its_band_its_spike_and_its_restless_season():
    fit = examples.nested()
    [ax] = tsvar.plot(fit, kind="semivariogram").axes
    (lag, total), low = labelled(ax, "fit").get_data(), labelled(ax, "95% band").get_ydata()
    assert total == pytest.approx(fit.variance_by_scale(lag).variance + fit.nugget, rel=0.15)
    assert (low < total).all() and (total < ax.lines[-1].get_ydata()).all()
    assert 700 in labelled(tsvar.plot(fit, kind="components").axes[0], "spike").get_xdata()
    [ax] = tsvar.plot(fit, kind="seasonal_variance").axes
    relative = fit.seasonal_variance.var_u.to_numpy() / fit.var_u
    assert ax.lines[0].get_ydata() == pytest.approx(relative, rel=0.2)


def test_short_lags_are_in_minutes_and_a_code_is_no_axis_label():
    time = np.arange(2000) / 96
    sonde = pd.Series(simulated(days=time), time, name="X_32316_00000")
    [ax] = tsvar.plot(tsvar.cv_by_scale(sonde, scales=[1 / 96, 1 / 24, 1], seed=1)).axes
    assert ax.get_xticklabels()[0].get_text() == "15 min"
    assert tsvar.plot(sonde).axes[0].get_ylabel() == "Chlorophyll"
    assert tsvar.plot(sonde, label="Algae", unit="RFU").axes[0].get_ylabel() == "Algae (RFU)"


def test_events_that_are_not_resolved_are_drawn_without_a_rate():
    fit = examples.awkward()["noise"].multiscale
    texts = [text.get_text() for ax in tsvar.plot(fit, kind="all").axes for text in texts_of(ax)]
    assert not fit.resolved
    assert [text for text in texts if "half-life" in text or "estimate" in text] == []


def test_a_random_walk_has_no_sill_and_white_noise_no_beta():
    walk, noise = (examples.awkward()[name].gompertz for name in ("walk", "noise"))
    assert walk.beta == 1
    assert not noise.identified
    shown = tsvar.plot(walk, kind="all")
    assert not any("sill" in text or "range" in text for text in legend_of(shown.axes[0]))
    assert collisions(shown) == []
    shown = tsvar.plot(noise, kind="all")
    assert legend_of(shown.axes[0]) == ["observed", "fit, β not identified"]
    assert legend_of(shown.axes[-1]) == ["Prairie & Duarte"]


def test_the_series_shows_its_gap_and_what_was_censored_or_left_out():
    [ax] = tsvar.plot(examples.untidy(), kind="series", unit="µg/L").axes
    assert labelled(ax, "≤ 0, left out").get_xdata().tolist() == [10, 20]
    assert labelled(ax, "below limit").get_xdata().tolist() == [30, 31, 200]
    assert labelled(ax, "above limit").get_ydata() == pytest.approx([9])
    day, value = labelled(ax, "values used").get_data()
    assert np.isfinite(value).sum() == 300 - 50 - 6
    assert np.isnan(value[day.tolist().index(99) + 1])
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Time (days)", "Value (µg/L)")


def test_exactly_the_lags_outside_the_envelope_are_marked():
    test = examples.cycle()
    [ax] = tsvar.plot(test).axes
    beyond, steps = (labelled(ax, name).get_xdata() for name in ("outside", "step"))
    out_of_band = (test.observed > test.upper) | (test.observed < test.lower)
    assert beyond.tolist() == test.scale[out_of_band].tolist()
    assert sorted([*beyond, *steps]) == test.scale[test.outside].tolist()


@given(st.integers(2001, 20_000), st.integers(0, 1000))
def test_thinning_keeps_every_peak_and_trough(size, seed):
    random = np.random.default_rng(seed)
    time, values = np.sort(random.exponential(size=size)), random.normal(size=size)
    kept = extremes(time, values)
    assert kept.size <= 2002
    assert {0, size - 1, values.argmin(), values.argmax()} <= set(kept.tolist())


def test_a_million_points_make_a_small_figure():
    values = np.ones(1_000_000)
    values[123_456] = 7
    [line] = tsvar.plot(tsvar.as_series(values, time=np.arange(values.size) / 96)).axes[0].lines
    assert line.get_ydata().size < 2100
    assert line.get_ydata().max() == 7


@pytest.mark.parametrize("name", ["$\\frac$ a$b$", "US\\$ \x00", "_" + "very long " * 12])
def test_odd_names_stay_literal_and_fit(name):
    table = table_of({name: simulated(), "b": simulated(2)}).rename(columns={"chl": name[:30]})
    found = tsvar.analyse(table, value=name[:30], time="day", by="lake", n_simulations=0)
    for figure in (tsvar.plot(found), tsvar.plot(found, kind="series")):
        assert collisions(figure) == []
    assert len(tsvar.plot(found).axes[1].get_yticklabels()) == 2


def test_a_dollar_is_shown_as_typed():
    figure = tsvar.plot(pd.Series(simulated(), index=DAYS, name="$a$ and $b"))
    svg = io.StringIO()
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        figure.savefig(svg, format="svg")
    assert ">$a$ and $b<" in svg.getvalue()


def test_replicates_keep_their_scale_of_zero_in_view():
    series = tsvar.as_series(simulated(days=DAYS // 2), time=DAYS // 2)
    [ax] = tsvar.plot(tsvar.cv_by_scale(series, scales=[0, 1, 5, 20], seed=1)).axes
    assert ax.get_xlim()[0] < 0 < 20 < ax.get_xlim()[1]


def test_a_fit_too_short_for_a_semivariogram_is_drawn_as_its_series():
    fit = tsvar.fit_gompertz(tsvar.as_series(simulated()[:20], time=DAYS[:20]))
    assert tsvar.plot(fit).axes[0].get_title("left") == "The series"


def test_many_runs_of_a_model_are_separate_lines():
    runs = tsvar.models.PhosphorusCycle().run_many({"load": [0.5, 1, 2]}, time=range(10))
    [ax] = tsvar.plot(runs, kind="chlorophyll").axes
    assert [line.get_ydata().tolist() for line in ax.lines] == [
        rows["chlorophyll"].tolist() for _, rows in runs.groupby("run")
    ]
    assert ax.get_ylabel() == "Chlorophyll (µg/L)"


def test_a_recovery_shows_the_truth_and_the_spread_of_each_estimator():
    study = examples.recovery()
    ax = tsvar.plot(study).axes[0]
    betas = np.sort(study.estimates().query("estimator == 'reml' and quantity == 'beta'").estimate)
    assert labelled(ax, "truth").get_xdata()[0] == tsvar.models.Gompertz().beta
    assert labelled(ax, "median").get_xdata()[0] == betas[10]
    assert ax.collections[0].get_segments()[0][:, 0].tolist() == [betas[1], betas[19]]


def test_a_design_shows_every_plan_at_its_samples():
    found = examples.design()
    plans = found.plans
    precision, _, power, fewest = tsvar.plot(found).axes
    for ax, heights in (
        (precision, (plans.beta_high - plans.beta_low) / 2),
        (power, 100 * plans.power),
    ):
        lines = [line for line in ax.lines if line.get_label().startswith("_")]
        drawn = sorted(tuple(point) for line in lines for point in line.get_xydata())
        assert drawn == sorted(zip(plans.samples, heights, strict=True))
    assert labelled(precision, "wanted").get_ydata()[0] == 0.05
    assert [bar.get_width() for bar in fewest.patches] == found.fewest.samples.fillna(0).tolist()


def test_it_draws_on_the_axes_given_and_returns_their_figure():
    figure = Figure()
    axes = figure.subfigures(1, 2)[0].subplots(3)
    assert tsvar.plot(examples.fit(), ax=axes[0], kind="histogram") is figure
    assert [ax.has_data() for ax in axes] == [True, False, False]
    tsvar.plot(examples.awkward(), ax=axes[1:])
    assert all(ax.has_data() for ax in axes)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: tsvar.plot([1, 2]), "Cannot draw a list"),
        (lambda: tsvar.plot(table_of({"a": [1, 2]})), "as_series"),
        (lambda: tsvar.plot(examples.fit(), kind="profil"), "Did you mean 'profile'"),
        (lambda: tsvar.plot(examples.fit(), ax=Figure()), "must be matplotlib Axes"),
        (lambda: tsvar.plot(examples.awkward(), ax=Figure().subplots()), "needs 2 Axes"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(tsvar.TsvarError, match=message):
        call()


def test_a_statistic_of_the_users_own_is_drawn():
    def quartiles(time, values):
        return np.percentile(values, [25, 50, 75])

    test = tsvar.compare(examples.lake(), statistic=quartiles, **QUICK)
    figure = tsvar.plot(test)
    marked = [x for line in figure.axes[0].lines for x in line.get_xdata()]
    assert sorted(marked) == test.observed.tolist()
    assert collisions(figure) == []


def test_a_figure_shows_in_a_notebook():
    assert tsvar.plot(examples.lake())._repr_png_().startswith(b"\x89PNG")


def test_only_show_touches_pyplot_or_the_settings(tmp_path):
    script = """
import sys, matplotlib, tsvar
before = dict(dict.items(matplotlib.rcParams))
series = tsvar.as_series([1, 3, 2, 5, 4, 8], time=range(6))
curve = tsvar.semivariogram(series, min_pairs=1)
tsvar.plot(curve).savefig("curve.pdf")
tsvar.write_report(curve, "curve.html")
assert dict(dict.items(matplotlib.rcParams)) == before
assert "matplotlib.pyplot" not in sys.modules

matplotlib.use("agg")
from matplotlib import pyplot
shown = []
pyplot.show = lambda: shown.append(pyplot.gcf())
assert [tsvar.plot(curve, show=True)] == shown
"""
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    assert (tmp_path / "curve.pdf").read_bytes().startswith(b"%PDF")
