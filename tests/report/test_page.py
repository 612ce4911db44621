import csv
import html
import re
import shutil
from pathlib import Path
from urllib.parse import unquote
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest

import tsvar
from tests.cli.runner import runner
from tests.report import examples
from tests.report.browser import Browser
from tests.report.examples import DAYS, QUICK, simulated, table_of
from tsvar.cli import app
from tsvar.report.canvas import Naming
from tsvar.report.charts.series import as_read
from tsvar.report.images import render_all
from tsvar.report.methods import describe_methods, references
from tsvar.report.tables import Table

SCRIPT = "<script>document.title='run'</script>"
UNFOLD = "[...document.querySelectorAll('details')].map(part => part.open = true)"
NAMES = [SCRIPT, "=1+1", "$x^$ 琵琶湖 " + "W" * 60]


def text_of(path):
    body = path.read_text(encoding="utf-8").partition("<body>")[2]
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", body)).split())


def images_of(path):
    sources = re.findall(r'<img src="data:image/svg\+xml,([^"]*)"', path.read_text("utf-8"))
    return [ElementTree.fromstring(unquote(source)) for source in sources]


@pytest.fixture(scope="module")
def named(tmp_path_factory):
    """The folder in which the command line analysed lakes with troublesome names."""
    folder = tmp_path_factory.mktemp("named")
    groups = dict(zip(NAMES, [simulated(), np.full(9, 2.0), np.full(9, 3.0)], strict=True))
    table_of(groups).to_csv(folder / "lakes.csv", index=False)
    arguments = ["analyse", folder / "lakes.csv", "--value", "chl", "--time", "day", "--by", "lake"]
    arguments += ["--simulations", 39, "--report", folder / "r.html", "--output", folder / "r.csv"]
    done = runner().invoke(app, list(map(str, arguments)))
    assert done.exit_code == 0, done.output
    return folder


@pytest.fixture(scope="module")
def browser(require, tmp_path_factory):
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    require(program, "needs Chromium on the PATH")
    opened = Browser(program, tmp_path_factory.mktemp("profile"))
    yield opened
    opened.close()


@pytest.mark.parametrize("width", [320, 1200])
def test_in_a_browser_the_page_fits_and_asks_for_nothing(browser, named, width):
    page = named / "r.html"
    asked = browser.open(page, width)
    browser.evaluate(UNFOLD)
    assert [url for url in asked if not url.startswith("data:")] == [page.as_uri()]
    assert browser.evaluate("document.documentElement.scrollWidth") <= width
    images = browser.evaluate("[...document.images].map(i => [i.naturalWidth, i.width, i.alt])")
    assert len(images) >= 9
    assert all(loaded and shown >= 280 and alt for loaded, shown, alt in images)


def test_in_a_browser_names_stay_text_and_lead_to_their_sections(browser, named):
    browser.open(named / "r.html", 1200)
    assert browser.evaluate("document.scripts.length") == 0
    links = "[...document.links].map(a => document.querySelector(a.hash + ' h2').textContent)"
    titles = browser.evaluate(links)
    assert titles == browser.evaluate("[...document.links].map(a => 'lake = ' + a.textContent)")
    assert sorted(titles) == sorted(f"lake = {name}" for name in NAMES)


def test_in_a_browser_one_figure_shows_until_the_rest_is_unfolded(browser, named):
    browser.open(named / "r.html", 320)
    shown = "[...document.querySelectorAll('%s')].filter(part => part.checkVisibility()).length"
    assert [browser.evaluate(shown % part) for part in (".answer", "img", "table")] == [1, 1, 1]
    browser.evaluate(UNFOLD)
    assert browser.evaluate(shown % "img") == browser.evaluate("document.images.length")


def test_the_page_prints(browser, named):
    browser.open(named / "r.html", 1200)
    pdf = browser.pdf()
    assert pdf.startswith(b"%PDF")
    assert 3 <= len(re.findall(rb"/Type /Page\b", pdf)) <= 12


def test_a_formula_stays_text_in_the_output_table(named):
    with open(named / "r.csv", encoding="utf-8", newline="") as file:
        assert "'=1+1" in [row["lake"] for row in csv.DictReader(file)]


def test_the_answer_comes_first_and_the_methods_last(tmp_path):
    fit = examples.untidy()
    path = tsvar.write_report(fit, tmp_path / "fit.html", unit="µg/L")
    text = text_of(path)
    parts = [
        "Regulation is",
        fit.warnings[0],
        "More figures",
        "Grey bars",
        "What was read",
        "Methods",
    ]
    places = [text.index(part) for part in parts]
    assert places == sorted(places)
    assert f"{fit.beta:.3f}" in text
    assert (
        "Rows 300 Measured values 246 Censored: beyond a detection limit 4 Left out: empty, or a "
        "missing-value code 50 Left out of the fit: see the warnings 2 Values fitted 248"
    ) in text
    assert "Value (µg/L)" in "".join(images_of(path)[0].itertext())


def test_awkward_groups_get_words_in_place_of_numbers(tmp_path):
    path = tsvar.write_report(examples.awkward(), tmp_path / "r.html", max_drawn=0)
    text = text_of(path)
    overview = text[: text.index("β and var(u) are per day")]
    assert "noise 300 unresolved" in overview
    assert "constant 40 not analysed" in overview
    assert examples.awkward()["constant"].error in text
    assert not re.search(r"\b(nan|inf|None)\b", text)
    assert "2 of 5 series could not be fitted" in text


@pytest.mark.parametrize("fitting", [tsvar.fit_gompertz, tsvar.fit_multiscale])
def test_heavy_tails_bring_their_robust_intervals(tmp_path, fitting):
    errors = np.where(DAYS % 30 == 15, 5, 1)
    fit = fitting(tsvar.as_series(simulated() * errors, time=DAYS))
    text = text_of(tsvar.write_report(fit, tmp_path / "r.html", max_drawn=0))
    table = text.partition("robust 95% interval half-life")[2]
    low, high = map(float, re.search(r"nugget \S+ (\S+) to (\S+)", table).groups())
    plain = fit.interval("nugget")
    # Ten spikes give the errors a kurtosis near 20, which about triples the standard error.
    assert high - low > 1.5 * (plain[1] - plain[0])
    assert low < plain[0] < plain[1] < high
    assert "sandwich" in text


def test_the_report_opens_with_what_the_result_prints(tmp_path):
    found = examples.awkward()
    text = text_of(tsvar.write_report(found, tmp_path / "r.html", max_drawn=0))
    opening = text[: text.index("lake = regulated A bloom")]
    printed = repr(found).replace("Warning: ", "").splitlines()[2:-1]
    assert len(printed) > 15
    assert [line for line in printed if " ".join(line.split()) not in opening] == []


def test_many_groups_are_all_listed_but_only_some_drawn(tmp_path):
    table = table_of({f"L{k:02}": simulated(k, DAYS[:90]) for k in range(14)})
    found = tsvar.analyse(table, value="chl", time="day", by="lake", n_simulations=0)
    path = tsvar.write_report(found, tmp_path / "r.html", max_drawn=1)
    text = text_of(path)
    assert all(f"{item.title} {item.answer[0]}" in text for item in found)
    assert "Only the first 1 of the 14 series have figures" in text
    assert len(images_of(path)) == 3 + 6
    with pytest.raises(tsvar.TsvarError, match="one group at a time"):
        tsvar.plot(tsvar.workflow.table_result.Analysis(series=found.series * 5), kind="series")


def test_figures_stop_before_the_page_is_too_large_unless_more_are_asked_for(tmp_path, monkeypatch):
    monkeypatch.setattr("tsvar.report.page._MOST_IMAGE_BYTES", 1)
    monkeypatch.setattr("tsvar.report.page.main_charts", lambda item: [as_read(item.series)])
    monkeypatch.setattr("tsvar.report.page.overview_charts", lambda analysis: [])
    found = examples.awkward()
    path = tsvar.write_report(found, tmp_path / "r.html")
    assert "Only the first 0 of the 5 series have figures" in text_of(path)
    assert images_of(path) == []
    assert "Only the first" not in text_of(tsvar.write_report(found, path, max_drawn=13))


def test_a_crowded_image_is_small_and_keeps_its_text():
    days = np.arange(2000.0)
    chart = as_read(tsvar.as_series(simulated(1, days), time=days))
    label = 'M 1.23456: a "b" <g>'
    (image,) = render_all([chart], Naming(label=label))
    assert image.size < 100_000  # As vectors, each point takes about 100 bytes in each width.
    assert label in ElementTree.fromstring(unquote(image.source.partition(",")[2])).itertext()


def test_a_column_without_entries_is_left_out():
    table = Table("", ["", "tides", "n"], [["a", "", "1"], ["b", "", ""]])
    assert (table.header, table.rows) == (["", "n"], [["a", "1"], ["b", ""]])


@pytest.mark.parametrize("variance", [0, 0.1])
def test_tides_are_shown_only_where_there_are_some(variance):
    days = np.arange(0, 20, 1 / 12)
    model = tsvar.models.Multiscale(tidal_variance=variance, nugget=0.01)
    series = tsvar.as_series(model.simulate(days, seed=1)[0], time=days)
    found = tsvar.analyse(series, n_simulations=0)
    assert ("share, tides" in repr(found)) == (variance > 0)
    assert found.to_frame()["share_tidal"].notna().all()


def test_a_page_repeats_exactly_whatever_the_users_style(tmp_path):
    first = tsvar.write_report(examples.cycle(), tmp_path / "a.html").read_bytes()
    with matplotlib.rc_context({"figure.facecolor": "black", "font.family": "serif"}):
        assert tsvar.write_report(examples.cycle(), tmp_path / "b.html").read_bytes() == first


def test_a_reproduction_lists_every_finding_and_panel(tmp_path):
    found = examples.reproduction()
    path = tsvar.write_report(found, tmp_path / "r.html")
    assert all(f"{row.ours} {row.verdict}" in text_of(path) for row in found.findings)
    assert len(images_of(path)) == len(found.panels)


def test_the_file_that_was_read_is_not_overwritten(tmp_path):
    path = tmp_path / "lake.csv"
    table_of({"a": simulated()}).to_csv(path, index=False)
    found = tsvar.analyse(path, value="chl", time="day", n_simulations=0)
    with pytest.raises(tsvar.TsvarError, match="input file"):
        tsvar.write_report(found, path)
    assert path.read_text().startswith("lake,day,chl")


def test_a_failure_leaves_the_old_file(tmp_path, monkeypatch):
    path = tmp_path / "r.html"
    path.write_text("old")
    with pytest.raises(tsvar.TsvarError, match="needs a result"):
        tsvar.write_report([1, 2], path)
    with pytest.raises(tsvar.TsvarError, match="does not exist"):
        tsvar.write_report(examples.cycle(), tmp_path / "absent" / "r.html")

    def disk_full(self, data):
        self.write_text("half")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", disk_full)
    with pytest.raises(tsvar.TsvarError, match="No space"):
        tsvar.write_report(examples.cycle(), path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(
    ("settings", "said", "unsaid"),
    [
        (
            {},
            ["restricted maximum", "logarithms were taken", "seed 1"],
            ["simulations", "averaged"],
        ),
        ({"method": "ml", "offset": 0.5}, ["by maximum likelihood", "adding 0.5"], ["restricted"]),
        ({"method": "variogram"}, ["least squares", "no intervals"], ["in the same way"]),
        ({"log": False}, ["logarithms already", "exponentials"], ["logarithms were taken"]),
        ({"step": 2, "trend": "linear"}, ["means of 2 days", "linear trend", "width 2 d"], []),
        ({"detection_limit": 0.6, "nugget": 0.02}, ["below 0.6", "held fixed"], []),
        ({"n_simulations": 19}, ["19 simulations of the Gompertz", "Density dependence"], []),
        ({"n_simulations": 19, "null": "white_noise"}, ["white noise, fitted"], ["Density"]),
        ({"n_simulations": 19, "null": tsvar.models.Gompertz()}, ["as given"], ["again to each"]),
    ],
)
def test_the_methods_say_what_was_done_and_no_more(settings, said, unsaid):
    series = tsvar.as_series(simulated(), time=DAYS)
    found = tsvar.analyse(series, **{**QUICK, "n_simulations": 0, **settings})
    text = describe_methods(found.series, found.seed)
    assert [phrase for phrase in [*said, tsvar.__version__] if phrase not in text] == []
    assert [phrase for phrase in unsaid if phrase in text] == []
    cited = [work.partition(",")[0] for work in references(text)]
    assert cited == ["Carpenter", *["Myllymäki"] * ("n_simulations" in settings), "Prairie"]


def test_the_methods_count_the_series_that_a_step_touched():
    table = table_of({"a": simulated(), "b": np.append(simulated(2), 0)})
    found = tsvar.analyse(table, value="chl", time="day", by="lake", n_simulations=0)
    assert "logarithm were left out (1 of 2 series)." in describe_methods(found.series, None)
