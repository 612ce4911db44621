"""Rewrite the table in docs/cascade.md. The data are downloaded on first use."""

import warnings

import pandas as pd

import tsvar
from tests.pages import show_table

LAKES = {"L": "Paul", "R": "Peter", "T": "Tuesday"}


def cell(test):
    text = f"**{test.p_value:.3f}**" if test.rejected else f"{test.p_value:.2f}"
    noise = test.parameters.get("noise")
    return text if noise is None else f"{text} (noise × {noise:.2g})"


def column(plain, yearly):
    low, high = plain.gompertz.interval("beta", robust=True)
    return {
        "β, robust 95% interval": f"{plain.gompertz.beta:.3f} ({low:.3f} to {high:.3f})",
        **{f"`{test.key}`": cell(test) for test in plain.nulls},
        '`density_dependence`, `trend="yearly"`': cell(yearly.nulls[0]),
    }


def main():
    table, options = tsvar.datasets.load("cascade_daily"), {"by": "Lake", "seed": 1}
    with warnings.catch_warnings(action="ignore", category=tsvar.TsvarWarning):
        plain = tsvar.analyse(table, null="all", **options)
        yearly = tsvar.analyse(table, null="density_dependence", trend="yearly", **options)
    found = pd.DataFrame({name: column(plain[key], yearly[key]) for key, name in LAKES.items()})
    show_table("cascade.md", "cascade", found.reset_index(names=""))


if __name__ == "__main__":
    main()
