"""The manual's Python examples run, and print what the lines that start with #> say."""

import re
import shutil

import pytest

import tsvar
from tests.pages import DOCS, pages_linking

README = DOCS.parent / "README.md"
BLOCK = re.compile(r"^```python\n(.*?)^```", re.DOTALL | re.MULTILINE)
PAGES = [
    page for page in [README, *sorted(DOCS.rglob("*.md"))] if BLOCK.search(page.read_text("utf-8"))
]
PRINTED = re.compile(r"^#> (.*)", re.MULTILINE)
NEEDS_FIELD_FILES = re.compile(r"read_table\(|open_dataset\(|cascade_daily")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples(page, tmp_path, monkeypatch, capsys, request):
    blocks = BLOCK.findall(page.read_text("utf-8"))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("TSVAR_DATA_DIR", str(tmp_path))
    monkeypatch.setattr("pooch.retrieve", lambda *_: pytest.fail("An example downloads."))
    if NEEDS_FIELD_FILES.search("".join(blocks)):
        for path in request.getfixturevalue("field_data").glob("*/*"):
            shutil.copy(path, tmp_path)
    namespace = {"__name__": __name__}
    for block in blocks:
        exec(compile(block, page.name, "exec"), namespace)
        printed = capsys.readouterr().out.splitlines()
        for line in PRINTED.findall(block):
            assert line in printed


def test_the_tutorial_has_output_to_check():
    assert len(PRINTED.findall((DOCS / "tutorial.md").read_text("utf-8"))) >= 5


def test_the_reference_lists_every_public_function():
    listed = re.findall(
        r"^::: \S+\.(\w+)$", (DOCS / "reference.md").read_text("utf-8"), re.MULTILINE
    )
    assert set(tsvar.__all__) - {"datasets", "models", "papers"} <= set(listed)


def test_a_page_links_to_every_table():
    tables = list(DOCS.glob("tables/*/*.csv"))
    assert tables and not [path.name for path in tables if not pages_linking(path)]
