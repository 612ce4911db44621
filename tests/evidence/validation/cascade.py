"""Rewrite the tables in docs/cascade.md. The data are downloaded on first use."""

import numpy as np
import pandas as pd

import tsvar
from tests.pages import show_table
from tsvar.errors import quiet

LAKES = {"L": "Paul", "R": "Peter", "T": "Tuesday"}
BLOOM = 20.0  # µg/L, assumed


def cell(p_value):
    return f"**{p_value:.3f}**" if p_value <= 0.05 else f"{p_value:.2f}"


def nulls(table):
    options, columns = {"by": "Lake", "seed": 1}, {}
    plain = tsvar.analyse(table, null="all", **options)
    yearly = tsvar.analyse(table, null="density_dependence", trend="yearly", **options)
    for key, name in LAKES.items():
        fit = plain[key].gompertz
        low, high = fit.interval("beta", robust=True)
        columns[name] = {
            "β, robust 95% interval": f"{fit.beta:.3f} ({low:.3f} to {high:.3f})",
            **{f"`{test.key}`": cell(test.p_value) for test in plain[key].nulls},
            '`density_dependence`, `trend="yearly"`': cell(yearly[key].nulls[0].p_value),
        }
    return pd.DataFrame(columns).reset_index(names="")


def fingerprints(lakes):
    columns = {}
    for name, lake in lakes.items():
        marks = tsvar.fingerprint(lake, seed=1)
        print(name, marks, sep="\n")
        without = marks.p_values_without_assumed
        columns[name] = {
            f"`{model}`": f"{cell(p_value)} ({cell(without[model])})"
            for model, p_value in marks.p_values.items()
        } | {"Runs on these dates that are named rightly": f"{marks.accuracy:.0%}"}
    return pd.DataFrame(columns).reset_index(names="")


def signs(lakes):
    """Each summer with a bloom, up to the day that it began, against Paul; then Paul alone."""
    rows, paul = [], lakes["Paul"]
    for name in ("Peter", "Tuesday", "Paul"):
        for year, summer in lakes[name].groupby(lakes[name].index.year):
            blooming, options = summer.index[summer > BLOOM], {}
            if name != "Paul":
                if blooming.empty:
                    continue
                options = {"until": blooming[0], "reference": paul}
            found = tsvar.early_warning(summer, window=21, seed=1, **options)
            end = f"{blooming[0].day} {blooming[0]:%B}" if options else "no bloom"
            cells = [f"{found.tau[key]:.2f}, {cell(found.p_value[key])}" for key in found.tau]
            rows.append([f"{name} {year}", end, *(text.replace("-", "−") for text in cells)])
    return pd.DataFrame(rows, columns=["Summer", "Until", "SD: τ, p", "Autocorrelation: τ, p"])


def main():
    table, lakes = tsvar.datasets.load("cascade_daily"), {}
    with quiet():
        for key, name in LAKES.items():
            series = tsvar.as_series(table[table.Lake == key], value="Manual_Chl")
            lakes[name] = pd.Series(series.values, series.dates)
        changes = np.log(pd.DataFrame(lakes)).asfreq("D").diff()
        for year, own in changes.dropna(how="all").groupby(lambda day: day.year):
            shared = own.Paul.corr(own.Peter)
            print(
                year, f"Paul's daily change {own.Paul.abs().mean():.2f}, r with Peter {shared:.2f}"
            )
        show_table("cascade.md", "fingerprints", fingerprints(lakes))
        show_table("cascade.md", "signs", signs(lakes))
        show_table("cascade.md", "cascade", nulls(table))


if __name__ == "__main__":
    main()
