"""tsvar inspect: how a file is read."""

import json
import re
from typing import Any

from tsvar.cli.output import AsJson
from tsvar.cli.reading import Request, reads_table
from tsvar.cli.terminal import note, show

_DELIMITERS = {",": "comma", ";": "semicolon", "\t": "tab", " ": "spaces"}
_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_MOST_IN_FULL = 12


@reads_table
def inspect(request: Request, as_json: AsJson = False) -> None:
    """Show how a file is read: its layout, its times, and the fate of every row."""
    from tsvar.results import wrap
    from tsvar.workflow.inspection import inspect_table

    found = inspect_table(request.load(), **request.choices)
    if as_json:
        print(json.dumps(found, allow_nan=False))
    else:
        show("\n".join(_lines(found)))
    notes = list(found["warnings"])
    for series in found["series"]:
        prefix = f"{_label(series)}: " if series["group"] else ""
        notes += [prefix + text for text in series["warnings"]]
    for text in notes[: 2 * _MOST_IN_FULL]:
        note(wrap(f"Warning: {text}"))
    if (more := len(notes) - 2 * _MOST_IN_FULL) > 0:
        note(f"{more:,} more warnings are listed by --json.")


def _lines(found: dict[str, Any]) -> list[str]:
    lines = [found["file"]["source"], *_aligned(_decisions(found)), "", *_aligned(_columns(found))]
    if len(found["series"]) > _MOST_IN_FULL:
        return [*lines, "", *_aligned(_series_table(found["series"]))]
    for series in found["series"]:
        shared = found["values"] if len(found["values"]) == 1 else []
        title = ", ".join(filter(None, [*shared, _label(series)]))
        lines += ["", title, *_aligned(_series_facts(series))]
    return lines


def _decisions(found: dict[str, Any]) -> list[list[str]]:
    file, time = found["file"], found["time"]
    rows = [["Format", file["format"], ""]]
    for title, key in (("File within", "member"), ("Sheet", "sheet")):
        rows += [[title, file[key], "--sheet"]] if file[key] else []
    if file["encoding"]:
        rows.append(["Encoding", file["encoding"], "--encoding"])
    if delimiter := file["delimiter"]:
        rows.append(["Delimiter", _DELIMITERS.get(delimiter, delimiter), "--delimiter"])
    if (line := file["header_line"]) is not None:
        rows += [
            ["Decimal mark", "comma" if file["decimal"] == "," else "point", "--decimal"],
            ["Header", f"line {line}" if line else "none", "--header-line"],
        ]
    rows += [
        ["Rows of data", f"{file['n_rows']:,}", ""],
        ["Other lines", _counts(file["other_lines"]) or "none", ""],
        ["Time", " + ".join(time["columns"]) if time else "not found", "--time"],
    ]
    if time:
        offset = time["utc_offset_hours"]
        zone = "" if offset is None else f", in UTC{offset:+g}"
        option = "" if re.search(r"dates|\+", time["form"]) else "--time-unit"
        rows.append(["Read as", time["form"].replace("_", " ") + zone, option])
        if order := time["date_order"]:
            rows.append(["Date order", _ORDERS.get(order, order), "--date-order"])
        rows.append(["All rows span", f"{time['first']} to {time['last']}", ""])
    rows.append(["Values", ", ".join(found["values"]) or "not chosen", "--value"])
    if found["flag_columns"]:
        rows.append(["Flags, limits, units", ", ".join(found["flag_columns"]), "--drop-flagged"])
    if found["n_excluded"]:
        rows.append(["Left out", f"{found['n_excluded']:,} rows", "--where"])
    return rows


def _columns(found: dict[str, Any]) -> list[list[str]]:
    rows = [["Column", "Kind", "Values", "Censored", "Missing", "Mean", "Missing codes"]]
    filled = [column for column in found["columns"] if column["kind"] != "empty"]
    for column in filled:
        counts = [f"{column[key]:,}" for key in ("n", "n_censored", "n_missing")]
        codes = ", ".join(f"{code} ({count:,})" for code, count in column["missing_codes"].items())
        rows.append([column["name"], column["kind"], *counts, _number(column["mean"]), codes])
    if empty := len(found["columns"]) - len(filled):
        rows.append([f"({empty:,} more)", "empty", *[""] * 5])
    return rows


def _series_facts(series: dict[str, Any]) -> list[list[str]]:
    fates = dict(series["rows"])
    rows = [["Rows", f"{fates.pop('total'):,}: {_counts(fates)}"]]
    if series["n"]:
        low, high, mean = (_number(series[key]) for key in ("min", "max", "mean"))
        signs = _counts({"zero": series["n_zero"], "negative": series["n_negative"]})
        rows += [
            ["Values", f"mean {mean}, from {low} to {high}" + (f"; {signs}" if signs else "")],
            ["Times", f"{series['n_times']:,}, from {series['start']} to {series['end']}"],
        ]
    if flagged := _counts(series["flags"]):
        rows.append(["Flagged", flagged])
    if series["step_days"]:
        longest = _duration(series["longest_interval_days"])
        gaps = f"{series['n_gaps']:,}, the longest {longest}" if series["n_gaps"] else "none"
        rows += [["Step", f"{_duration(series['step_days'])} (median)"], ["Gaps", gaps]]
    return rows + ([["Unusable", series["error"]]] if series["error"] else [])


def _series_table(groups: list[dict[str, Any]]) -> list[list[str]]:
    rows = [["Group", "Mean", "Start", "End", "Step", "Gaps", "Rows"]]
    empty = [series for series in groups if series["rows"]["total"] == series["rows"]["missing"]]
    for series in (series for series in groups if len(empty) <= 3 or series not in empty):
        step = _duration(series["step_days"]) if series["step_days"] else ""
        span = ["" if series[key] is None else str(series[key]) for key in ("start", "end")]
        fates = _counts({fate: n for fate, n in series["rows"].items() if fate != "total"})
        gaps = f"{series['n_gaps']:,}"
        rows.append([_label(series), _number(series["mean"]), *span, step, gaps, fates])
    return rows + [[f"{len(empty):,} more", *[""] * 5, "all missing"]] * (len(empty) > 3)


def _aligned(rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [f"  {'  '.join(map(str.ljust, row, widths))}".rstrip() for row in rows]


def _label(series: dict[str, Any]) -> str:
    keys = series["group"].items()
    return ", ".join(f"{name} = {'(empty)' if key is None else key}" for name, key in keys)


def _counts(counts: dict[str, int]) -> str:
    return ", ".join(f"{n:,} {name.replace('_', ' ')}" for name, n in counts.items() if n)


def _number(value: float | None) -> str:
    return "" if value is None else f"{value:.6g}"


def _duration(days: float) -> str:
    units = {"day": 1, "hour": 24, "minute": 1440, "second": 86_400}
    unit = next((name for name, per_day in units.items() if days * per_day > 0.9995), "second")
    amount = f"{days * units[unit]:,.4g}" if days < 1000 else f"{days:,.0f}"
    return f"{amount} {unit}{'' if amount == '1' else 's'}"
