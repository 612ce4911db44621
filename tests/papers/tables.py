"""Writes the manual's tables of parameters and verdicts: ``python -m tests.papers.tables``."""

import pandas as pd

from tests.pages import show_table, write_table
from tsvar.models import MODELS, LakeMichigan, model_class
from tsvar.papers import reproduce, scavia
from tsvar.papers.findings import RULES, VERDICTS


def of_models():
    """Each model's parameters, and what every preset sets."""
    tables, presets = {}, []
    for name in MODELS:
        kind = model_class(name)
        table = kind().parameters()
        tables[f"models/{name}"] = table.assign(value=table.value.map(_value))
        for preset, changes in kind.presets.items():
            sets = ", ".join(f"{key}={_value(x)}" for key, x in changes.items())
            presets.append((name, preset, sets or "the defaults"))
    return tables | {"models/presets": pd.DataFrame(presets, columns=["model", "preset", "sets"])}


def of_papers(reproduction):
    not_rerun = [(paper.name, paper.not_rerun) for paper in reproduction.papers]
    return {
        "papers/findings": reproduction.to_frame(),
        "papers/rules": pd.DataFrame(RULES.items(), columns=["rule", "met when"]),
        "papers/not-rerun": pd.DataFrame(not_rerun, columns=["paper", "not rerun"]),
        "papers/silicon": _silicon(),
    }


def on_the_page(reproduction):
    """The small tables of reproduction.md."""
    totals = [
        [paper.citation, *(sum(x.verdict == one for x in paper.findings) for one in VERDICTS)]
        for paper in reproduction.papers
    ]
    return {
        "totals": pd.DataFrame(totals, columns=["Paper", *map(str.capitalize, VERDICTS)]),
        "verdicts": pd.DataFrame(VERDICTS.items(), columns=["Verdict", "Meaning"]),
    }


def _silicon():
    """The rows of the gradient whose verdict changes with scarce silicon."""
    usual, scarce = (
        scavia.judge(scavia.gradient(**start), scavia.gradient(load=scavia.HIGH_LOAD, **start))
        for start in ({}, LakeMichigan.presets["silicon_limited"])
    )
    rows = [
        [x.quantity, x.published, f"{x.ours}: {x.verdict}", f"{y.ours}: {y.verdict}"]
        for x, y in zip(usual, scarce, strict=True)
        if x.verdict != y.verdict
    ]
    return pd.DataFrame(rows, columns=["quantity", "published", "default", "silicon_limited"])


def _value(value):
    return str(value) if isinstance(value, bool) else f"{value:g}"


if __name__ == "__main__":
    found = reproduce()
    for name, table in (of_models() | of_papers(found)).items():
        write_table(name, table)
    for name, table in on_the_page(found).items():
        show_table("reproduction.md", name, table)
