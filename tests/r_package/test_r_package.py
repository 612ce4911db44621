import inspect
import json
import re
import sys
import venv
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

import tsvar
from tests.release.stored import RELEASES
from tests.storage.examples import NAMES, example, grid
from tsvar.errors import quiet

HERE = Path(__file__).parent
MANUAL = HERE.parents[1] / "docs" / "r.md"
CASCADE = "cascade_daily_paul_peter_tuesday.csv"
PYTHON_ONLY = {"progress", "defer"}
BUILT_IN = {"plot", "summarise_grid"}  # A method in R, and a part of its fit_grid.
# Python draws every figure, and is tested on each. These show that R reaches it.
TO_PLOT = ("fit_nested", "long_term", "fingerprint", "early_warning", "fit_pair")
RENAMED = {"save": "save_result", "load": "load_result"}


def test_r_cmd_check_is_clean(run_r, r_source, tmp_path):
    run_r("R", "CMD", "build", r_source, cwd=tmp_path)
    archive = f"tsvar_{tsvar.__version__}.tar.gz"  # The two packages share one version.
    output = run_r(
        "R", "CMD", "check", "--no-manual", archive, cwd=tmp_path, _R_CHECK_TESTS_NLINES_="0"
    )
    assert "Status: OK" in output, output
    assert "unable to access" not in output
    log = (tmp_path / "tsvar.Rcheck" / "tests" / "testthat.Rout").read_text(encoding="utf-8")
    assert re.search(r"FAIL 0 \| WARN 0 \| SKIP 0 \| PASS [1-9]", log), log


def test_r_has_every_function_with_pythons_options_and_defaults(rscript):
    script = """
        default <- function(x) if (is.name(x)) "required" else eval(x)
        options <- eapply(as.environment("package:tsvar"), function(f) lapply(formals(f), default))
        options$plot <- names(formals(getS3method("plot", "tsvar_object")))
        cat(jsonlite::toJSON(options, auto_unbox = TRUE, null = "null", digits = NA))
    """
    in_r = json.loads(rscript("-e", "library(tsvar)", "-e", script.strip().replace("\n", ";")))
    functions = [getattr(tsvar, name) for name in tsvar.__all__ if name not in BUILT_IN]
    functions += [tsvar.models.resilience, tsvar.models.return_times, tsvar.papers.reproduce]
    for function in filter(inspect.isfunction, functions):
        in_python = {
            name: "required" if option.default is option.empty else option.default
            for name, option in inspect.signature(function).parameters.items()
            if name not in PYTHON_ONLY
        }
        name = function.__name__
        in_python |= {"output": None} if name == "fit_grid" else {}  # R has no Dataset to write.
        if "..." in in_r.get(name, ()):  # A fit, which also takes a formula.
            in_python |= {"data": None, "...": "required"}
        hint = f"update {name} in tsvar/r/R and tsvar/r/man"
        assert in_r.get(RENAMED.get(name, name)) == json.loads(json.dumps(in_python)), hint
    of_matplotlib = {"result", "ax", "show"}
    assert set(inspect.signature(tsvar.plot).parameters) - of_matplotlib <= set(in_r["plot"])


@pytest.mark.parametrize("release", RELEASES)
def test_the_results_that_a_release_saved_are_whole(source_r, release):
    assert "Test passed" in source_r(HERE / "released.R", RELEASES[release] / "results.rds")


def test_every_kind_of_result_survives_saverds(source_r, tmp_path):
    before = tsvar.save({name: example(name) for name in NAMES}, tmp_path / "before.json")
    source_r(HERE / "every_kind.R", before, tmp_path / "after.json", *TO_PLOT)
    after = tsvar.load(tmp_path / "after.json")
    assert list(after) == NAMES
    for name, found in after.items():
        assert repr(found) == repr(example(name))
        if not isinstance(found, tsvar.models.Model):
            assert found.to_dict() == example(name).to_dict()


def test_seven_lakes_go_through_dplyr_to_a_table_and_a_ggplot(source_r, field_data, tmp_path):
    source = field_data / "series" / "ntl_trout_area_chlorophyll.csv"
    assert "7 series" in source_r(HERE / "trout_lakes.R", source)
    table = pd.read_csv(tmp_path / "half_lives.csv", index_col="lake")
    assert sorted(table.index) == ["AL", "BM", "CB", "CR", "SP", "TB", "TR"]
    rows = pd.read_csv(source).query("lakeid == 'TR' and depth == 0 and chlor > 0")
    dates = pd.to_datetime(rows["sampledate"], format="%m/%d/%y")
    fit = tsvar.fit_multiscale(tsvar.as_series(rows["chlor"], time=dates))
    expected = [fit.half_life_days, *fit.interval("half_life_days", robust=True), fit.n]
    assert list(table.loc["TR", ["estimate", "conf.low", "conf.high", "nobs"]]) == approx(expected)
    drawn = 10 ** pd.read_csv(tmp_path / "drawn.csv")["x"]
    assert sorted(drawn.dropna()) == approx(list(table["estimate"].dropna()))
    assert (tmp_path / "half_lives.png").read_bytes().startswith(b"\x89PNG")


def test_delta_stations_go_through_dplyr_to_yearly_means_and_a_ggplot(
    source_r, field_data, tmp_path
):
    source = field_data / "series" / "delta_monthly.csv"
    source_r(HERE / "delta_stations.R", source)
    rows = pd.read_csv(source).query("Station == 'D4' and Date < '1995'")
    rows = rows[rows["Chlorophyll_Sign"] == "="]
    with quiet():
        fit = tsvar.fit_nested(rows, value="Chlorophyll", time="Date", n_draws=100)
        summers, change = fit.yearly("mean", months=(6, 9)), fit.long_term(months=(6, 9))
    drawn = pd.read_csv(tmp_path / "drawn.csv").query("group == 2").sort_values("x")
    assert list(10 ** drawn["y"]) == approx(list(summers["estimate"]))
    found = pd.read_csv(tmp_path / "changes.csv", index_col="Station").loc["D4"]
    assert (found["conf.low"], found["conf.high"]) == approx(change.interval())
    assert found["conf.high"] < 0  # The clam Potamocorbula arrived in 1986.
    assert (tmp_path / "summers.png").read_bytes().startswith(b"\x89PNG")


def test_a_grid_goes_from_netcdf_to_maps_and_a_ggplot(source_r, tmp_path):
    grid().to_netcdf(tmp_path / "grid.nc")
    script = (
        'maps <- tsvar::fit_grid("grid.nc", n_jobs = 1, output = "maps.nc");'
        'write.csv(ggplot2::layer_data(ggplot2::autoplot(maps)), "drawn.csv");'
        'write.csv(maps$maps$beta, "beta.csv", row.names = FALSE)'
    )
    (tmp_path / "grid.R").write_text(script + "\n")
    source_r("grid.R")
    expected = example("grid_maps").maps["beta"]
    assert pd.read_csv(tmp_path / "beta.csv").to_numpy() == approx(expected, nan_ok=True)
    assert sorted(set(pd.read_csv(tmp_path / "drawn.csv")["x"])) == [5, 6]
    assert (tmp_path / "maps.nc").exists()


def test_a_bare_import_works(source_r):
    assert "Test passed" in source_r(HERE / "bare_import.R")


def test_fit_and_semivariogram_agree_with_nlme_and_gstat(source_r, field_data):
    assert "Test passed" in source_r(HERE / "peers.R", field_data / "series" / CASCADE)


def test_the_manual_runs(source_r, field_data, tmp_path):
    tutorial = MANUAL.read_text(encoding="utf-8").partition("\n## Tutorial")[2]
    blocks = re.findall(r"```r\n(.*?)```", tutorial, re.DOTALL)
    offline = 'reticulate::import("os", convert = FALSE)$environ$update(TSVAR_DATA_DIR = '
    offline += "commandArgs())"
    (tmp_path / "manual.R").write_text("\n".join([offline, *blocks, ""]), encoding="utf-8")
    output = source_r("manual.R", field_data / "originals")
    shown = [line[3:] for block in blocks for line in block.splitlines() if line.startswith("#> ")]
    assert shown
    for line in shown:
        assert line in output
    assert (tmp_path / "paul.pdf").read_bytes().startswith(b"%PDF")
    assert "Regulation" in (tmp_path / "cascade.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("problem", ["Python could not be started", "cannot import tsvar"])
def test_without_python_or_tsvar_the_message_says_what_to_do(rscript, tmp_path, problem):
    if "tsvar" in problem:
        venv.create(tmp_path, symlinks=sys.platform != "win32")
    script = "tryCatch(tsvar::list_datasets(), tsvar_error = function(e) cat(conditionMessage(e)))"
    python = tmp_path / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")
    output = rscript("-e", script, RETICULATE_PYTHON=str(python), PYTHONPATH="")
    assert problem in output
    assert "Sys.setenv(RETICULATE_PYTHON" in output


def test_names_survive_the_c_locale_and_workers_end_quietly(rscript, tmp_path):
    lake = tsvar.datasets.load("example_lake").assign(lake="Müggelsee")
    lake.to_csv(tmp_path / "lake.csv", index=False)
    script = (
        'lake <- read.csv("lake.csv"); lake$year <- substr(lake$date, 1, 4);'
        'found <- suppressWarnings(tsvar::analyse(lake, by = c("lake", "year"), n_simulations = 0,'
        "n_draws = 100, n_jobs = 2)); writeLines(as.data.frame(found)$lake, useBytes = TRUE)"
    )
    assert rscript("-e", script, cwd=tmp_path, LC_ALL="C") == "Müggelsee\n" * 4
