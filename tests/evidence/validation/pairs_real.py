"""Pairs and drivers in the field records: whole, and in odd and even years apart."""

import os
from pathlib import Path

import numpy as np
import pandas as pd

import tsvar
from tests.evidence.validation.records import daily, from_day_of_year, read

SCALES, DRAWS = [28, 91, 365], 200


def trout_area():
    """Surface chlorophyll and total zooplankton, by lake."""
    algae = read("ntl_trout_area_chlorophyll").query("depth == 0")
    taxa = read("ntl_trout_area_zooplankton")
    for lake, rows in algae.groupby("lakeid"):
        own = taxa[taxa.lakeid == lake]
        totals = own.density.groupby(pd.to_datetime(own.sample_date, format="%m/%d/%y")).sum()
        chlorophyll = daily(from_day_of_year(rows.year4, rows.daynum), rows.chlor)
        yield lake, (chlorophyll, totals.rename("zooplankton"))


def falling_creek():
    """Chlorophyll at 1 m, and its drivers."""
    folder = Path(os.environ["TSVAR_FIELD_DATA"], "drivers")
    flow, water = (
        pd.read_csv(folder / f"falling_creek_{name}.csv", index_col=0, parse_dates=True)
        for name in ("inflow", "temperature")
    )
    algae = read("falling_creek_chlorophyll").query("Depth == 1")
    drivers = {"flow": flow.FLOW, "temperature": water.temp[water.Depth == 1]}
    return daily(algae.DateTime, algae.PHY_TCHLA), drivers


def _halves(series):
    return series, *(series[series.index.year % 2 == odd] for odd in (1, 0))


def _row(estimates):
    """Of the whole, odd and even years. The halves differ by so many standard errors."""
    _, odd, even = estimates
    texts = ("{:.3g} ({:.3g} to {:.3g})".format(*each) for each in np.round(estimates, 2))
    apart = (odd[0] - even[0]) / np.hypot(odd[2] - odd[1], even[2] - even[1]) * 3.92
    return dict(zip(("All", "Odd", "Even"), texts, strict=True)) | {"Apart": f"{apart:+.1f}"}


def lakes(n_series, n_jobs):
    rows = []
    for lake, pair in trout_area():
        parts = zip(*map(_halves, pair), strict=True)
        fits = [tsvar.fit_pair(*part, scales=SCALES, n_draws=DRAWS) for part in parts]
        season = "{:.2f} ({:.2f} to {:.2f})".format(*fits[0].season)
        for k, days in enumerate(SCALES):
            found = [(fit.correlation[k], fit.low[k], fit.high[k]) for fit in fits]
            rows.append({"Lake": lake, "Days": days} | _row(found) | {"Seasons": season})
    return pd.DataFrame(rows)


def creek(n_series, n_jobs):
    algae, drivers = falling_creek()
    fits = [tsvar.fit_nested(part, drivers=drivers) for part in _halves(algae)]
    found = {}
    for k, name in enumerate(drivers):
        for label, columns in {
            "effect": ["effect", "low", "high"],
            "memory": ["memory_days", "memory_low", "memory_high"],
            "share": ["share", "share_low", "share_high"],
        }.items():
            found[f"{name}: {label}"] = [fit.drivers[columns].to_numpy()[k] for fit in fits]
    for label, each in {"with": fits, "without": [x.without_drivers for x in fits]}.items():
        found[f"half-life {label} drivers"] = [
            (fit.half_life_days, *fit.interval("half_life_days")) for fit in each
        ]
    return pd.DataFrame([{"Of": name} | _row(each) for name, each in found.items()])


SECTIONS = {"pairs-trout": lakes, "drivers-creek": creek}
