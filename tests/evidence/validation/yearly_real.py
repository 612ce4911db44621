"""Yearly figures of daily records thinned to monthly samples, against those of every day."""

import io
import subprocess

import numpy as np
import pandas as pd

import tsvar
from tests.evidence.validation.records import daily, long_records, read

STEP, FIGURES = 28, ("geometric_mean", "mean", "p90", "peak", "peak_day", "days_above")
# One smooth of the decimal year, with twelve knots a year or as many as the values allow.
GAM = """
suppressMessages(library(mgcv)); given <- read.csv(file("stdin")); seen <- given[!is.na(given$y), ]
k <- min(12 * length(unique(floor(seen$t))), nrow(seen) - 1)
fit <- gam(y ~ s(t, k = k), data = seen); days <- given[is.na(given$y), ]
rows <- rowsum(predict(fit, days, type = "lpmatrix"), days$year) / as.vector(table(days$year))
reach <- qt(0.975, df.residual(fit)) * sqrt(rowSums((rows %*% vcov(fit)) * rows))
middle <- drop(rows %*% coef(fit))
write.csv(data.frame(middle, middle - reach, middle + reach), row.names = FALSE)
"""


def dense_records():
    """Each daily record, and the months in which it is nearly complete."""
    known, buoy = long_records(), read("mendota_buoy_daily")
    found = {"Jug Bay": (known["Jug Bay"][0], (1, 12))}
    found["Mendota"] = daily(buoy.sampledate, buoy.avg_chlor_rfu), (6, 9)
    for site, rows in read("neon_daily").groupby("site_id"):
        series = daily(pd.to_datetime(rows.datetime).dt.tz_localize(None), rows.chla)
        found[f"NEON {site}"] = series, (1, 12) if series.index.month.nunique() == 12 else (6, 9)
    return found


def figures_of(days, threshold):
    """The six figures of a Series of daily values."""
    level = [np.exp(np.log(days).mean()), days.mean(), days.quantile(0.9), days.max()]
    return dict(
        zip(FIGURES, [*level, days.idxmax().day_of_year, (days > threshold).sum()], strict=True)
    )


def whole_years(series, months):
    """Each year's daily values, where 75% are there and no gap passes a month; gaps are bridged."""
    found = {}
    for year in series.index.year.unique():
        days = pd.date_range(f"{year}-01-01", f"{year}-12-31")
        own = np.log(series).reindex(days[(days.month >= months[0]) & (days.month <= months[1])])
        if (
            own.notna().mean() >= 0.75
            and own.isna().groupby(own.notna().cumsum()).sum().max() <= 31
        ):
            found[year] = np.exp(own.interpolate(limit_direction="both"))
    return found


def thin(series, start):
    due = pd.date_range(series.index[start], series.index[-1], freq=f"{STEP}D")
    nearest = series.index.get_indexer(due, method="nearest", tolerance=pd.Timedelta(days=8))
    return series.iloc[np.unique(nearest[nearest >= 0])]


def plain_mean(part, days):
    from scipy import stats

    logs = np.log(part[days.index[0] : days.index[-1]])
    return np.exp([logs.mean(), *stats.t.interval(0.95, logs.size - 1, logs.mean(), logs.sem())])


def gam(part, years):
    rows = [pd.DataFrame({"y": np.log(part)})]
    rows += [pd.DataFrame({"year": year}, days.index) for year, days in sorted(years.items())]
    given = pd.concat(rows)
    given["t"] = given.index.year + (given.index.day_of_year - 1) / 365.25
    text = subprocess.check_output(["Rscript", "-e", GAM], input=given.to_csv(), text=True)
    return dict(zip(sorted(years), np.exp(pd.read_csv(io.StringIO(text)).to_numpy()), strict=True))


def one_copy(series, months, years, start):
    part, threshold = thin(series, start), series.quantile(0.8)
    fit = tsvar.fit_nested(part, n_draws=400)
    found = {
        ("nested", name): fit.yearly(name, months=months, threshold=threshold).set_index("year")
        for name in FIGURES
    }
    marks = found["nested", "mean"]
    years = {
        year: days for year, days in years.items() if marks.sampled.get(year) and marks.n[year] > 2
    }
    smooth = gam(part, years) if years else {}
    for year, days in years.items():
        truth = figures_of(days, threshold)
        for (method, name), table in found.items():
            yield year, method, name, truth[name], *table.loc[year, ["estimate", "low", "high"]]
        for method, ends in {"plain mean": plain_mean(part, days), "GAM": smooth[year]}.items():
            yield year, method, FIGURES[0], truth[FIGURES[0]], *ends


def thinned_years(starts):
    rows = []
    for name, (series, months) in dense_records().items():
        years = whole_years(series, months)
        for start in range(0, STEP, STEP // starts) if years else ():
            period = "year" if months == (1, 12) else "summer"
            rows += [(name, period, *row) for row in one_copy(series, months, years, start)]
    names = "record period year method figure truth estimate low high"
    return pd.DataFrame(rows, columns=names.split())


def scored(rows):
    """Errors and widths are in ln units, or in days."""
    found = rows[["truth", "estimate", "low", "high"]].astype(float)
    found = found if rows.name[0] in FIGURES[4:] else np.log(found)
    miss = found.estimate - found.truth
    return pd.Series(
        {
            "Cases": str(len(rows)),
            "Bias": f"{miss.mean():.3f}",
            "Error": f"{np.sqrt((miss**2).mean()):.3f}",
            "Holds (%)": f"{100 * found.truth.between(found.low, found.high).mean():.1f}",
            "Truth above (%)": f"{100 * (found.truth > found.high).mean():.1f}",
            "Width": f"{(found.high - found.low).mean():.3f}",
        }
    )


def yearly_real(n_series, n_jobs):
    """Each record is thinned from seven starts, whatever `n_series`."""
    rows = thinned_years(7)
    print(rows.groupby(["period", "record"]).year.nunique())
    table = rows.groupby(["figure", "period", "method"], sort=False).apply(scored)
    return table.reset_index().rename(columns={name: name.title() for name in rows})


SECTIONS = {"yearly_real": yearly_real}
