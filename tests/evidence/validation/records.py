"""The long field records, each as ln of the day's mean of its positive values.

They are read with pandas alone, so that no result here depends on tsvar's own reader.
"""

import os
from pathlib import Path

import numpy as np
import pandas as pd


def read(name):
    if "TSVAR_FIELD_DATA" not in os.environ:
        raise SystemExit("This study needs the field files; set TSVAR_FIELD_DATA to their folder.")
    return pd.read_csv(
        Path(os.environ["TSVAR_FIELD_DATA"], "series", f"{name}.csv"), low_memory=False
    )


def daily(dates, values):
    series = pd.Series(np.asarray(values, float), pd.DatetimeIndex(dates).normalize(), name="chl")
    return series[series > 0].groupby(level=0).mean()


def from_day_of_year(year, day):
    return pd.to_datetime(year.astype(str)) + pd.to_timedelta(day - 1, unit="D")


def long_records():
    """Each record's series, and the days over which its values are means, if they are."""
    jug = read("patuxent_jugbay_daily_log")
    found = {"Jug Bay": (daily(jug.date, np.exp(jug.lnres)), 1)}
    sonde = read("usgs_jersey_point_15min_2020")
    found["Jersey Point"] = daily(sonde.dateTime, sonde.X_32316_00000), 1
    lakes = read("cascade_daily_paul_peter_tuesday")
    for code, name in {"L": "Paul", "R": "Peter", "T": "Tuesday"}.items():
        rows = lakes[lakes.Lake == code]
        found[name] = daily(from_day_of_year(rows.Year, rows.DOY), rows.Manual_Chl), None
    trout = read("ntl_trout_area_chlorophyll").query("depth == 0")
    for code, rows in trout.groupby("lakeid"):
        series = daily(from_day_of_year(rows.year4, rows.daynum), rows.chlor)
        found[f"Trout area, {code}"] = series, None
    bay = read("sfbay_usgs_profiles").query("depth == 2")
    for station, rows in bay.groupby("stn"):
        dates = pd.to_datetime(rows.date.str.strip(), format="%m/%d/%Y")
        found[f"San Francisco Bay, {station}"] = daily(dates, rows.chl), None
    creek = read("falling_creek_chlorophyll").query("Depth == 0.1")
    found["Falling Creek"] = daily(creek.DateTime, creek.PHY_TCHLA), None
    west = read("cascade_westlong_weekly_ives")
    dates = from_day_of_year(west.Year + 1900, west.Day)
    found["West Long"] = daily(dates, west.LargePhyto + west.SmallPhyto), None
    tampa = read("hillsborough_bay_monthly_log")
    found["Hillsborough Bay"] = daily(tampa.date, np.exp(tampa.res)), None
    washington = read("lake_washington_monthly")
    dates = pd.to_datetime(washington[["Year", "Month"]].assign(Day=15))
    found["Lake Washington diatoms"] = daily(dates, washington.Diatoms), None
    return {name: record for name, record in found.items() if record[0].size >= 60}


def many_years():
    """24 records with enough years to be split in two, from daily sondes to monthly samples."""

    def chosen(place, file, by, names, dates, value, where=None):
        table = read(file).query(where) if where else read(file)
        table = table.assign(chl=pd.to_numeric(table[value], errors="coerce"))
        groups = [(name, table[table[by] == name]) for name in names]
        return {f"{place} {name}": daily(dates(rows), rows.chl) for name, rows in groups}

    def column(name):
        return lambda rows: pd.to_datetime(rows[name].str.strip(), utc=True).dt.tz_localize(None)

    def of_trout(rows):
        return from_day_of_year(rows.year4, rows.daynum)

    jug, buoy = read("patuxent_jugbay_daily_log"), read("mendota_buoy_daily")
    trout, neon = ["AL", "BM", "CB", "CR", "SP", "TB", "TR"], ["CRAM", "FLNT", "LIRO", "SUGG"]
    lagos = [-33, -22, 447, 4449, 5407, 38705]
    return {
        "Jug Bay": daily(jug.date, np.exp(jug.lnres)),
        "Mendota": daily(buoy.sampledate, buoy.avg_chlor_rfu),
        **chosen(
            "Trout area",
            "ntl_trout_area_chlorophyll",
            "lakeid",
            trout,
            of_trout,
            "chlor",
            "depth == 0",
        ),
        **chosen(
            "San Francisco Bay",
            "sfbay_usgs_profiles",
            "stn",
            [21, 27, 32],
            column("date"),
            "chl",
            "depth == 2",
        ),
        **chosen("NEON", "neon_daily", "site_id", neon, column("datetime"), "chla"),
        **chosen("LAGOS", "lagos_323_lakes", "lagoslakeid", lagos, column("sampledate"), "chla"),
        **chosen("Delta", "delta_monthly", "Station", ["D4", "P8"], column("Date"), "Chlorophyll"),
    }


def further_records():
    """20 shorter ones: the next longest of LAGOS and of the Delta, a NEON lake, and Cascade's."""
    found, used = {}, many_years()
    for place, file, by, date, value, count in (
        ("LAGOS", "lagos_323_lakes", "lagoslakeid", "sampledate", "chla", 12),
        ("Delta", "delta_monthly", "Station", "Date", "Chlorophyll", 4),
        ("NEON", "neon_daily", "site_id", "datetime", "chla", 1),
    ):
        table = read(file)
        table["day"] = pd.to_datetime(table[date].str.strip(), utc=True).dt.tz_localize(None)
        table["chl"] = pd.to_numeric(table[value], errors="coerce")
        each = {f"{place} {key}": daily(rows.day, rows.chl) for key, rows in table.groupby(by)}
        longest = sorted((name for name in each if name not in used), key=lambda x: -each[x].size)
        found |= {name: each[name] for name in longest[:count]}
    cascade = long_records()
    return found | {name: cascade[name][0] for name in ("Paul", "Peter", "Tuesday")}
