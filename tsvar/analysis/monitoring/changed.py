"""The result of a comparison before and after a date."""

import math

import pandas as pd

from tsvar.analysis.across.pooled import show_p
from tsvar.analysis.gompertz.base import show_beta
from tsvar.results import Result, figure, plain, result, table_lines, wrap
from tsvar.tables.times.days import time_label


@result
class Change(Result):
    """What changed at a date: the level, the regulation and the daily variability.

    Attributes
    ----------
    changes : DataFrame
        A row for each `quantity`: "level" (in ln P), "beta" and "var_u". `before` and `after` are
        the series' own; for the level, the periods' true means, net of the season. `change` is the
        step in level at the date, which leaves out drift; for β and var(u) it is after less before.
        It is net of the reference, if there is one. `low` and `high` are its 95% interval, and
        `p_value` is twice the chance that it has the other sign. Where `resolved` is false the
        sampling cannot see the events in one period, and only the interval and the test mean much.
    lakes : DataFrame
        The same for each `lake` on its own: "series", and "reference" if there is one.
    half_lives : DataFrame
        Of each `lake` in each `period`: `days`, `low` and `high`.
    step_or_drift : bool
        True where the level differs, but the record cannot tell a step from a gradual drift.
    mean_change : float
        The difference between the periods' true means of ln P, net of the season and any reference.
    at : float
        The date in days, since 1970 where `dated`. A value at that very time counts as after.
    until : float or None
        The end of the transition that was left out.
    n_before, n_after : int
        The values of the series in each period.
    record : DataFrame
        The values: `lake`, `time` in days and `ln_value`.
    """

    changes: pd.DataFrame
    lakes: pd.DataFrame
    step_or_drift: bool
    mean_change: float
    at: float
    dated: bool
    name: str
    n_before: int
    n_after: int
    record: pd.DataFrame
    half_lives: pd.DataFrame | None = None  # A result that an earlier release saved has none.
    until: float | None = None

    @property
    def sentence(self) -> str:
        """The answer in plain words."""
        return " ".join([self._on_level(), self._on_events("beta"), self._on_events("var_u")])

    @property
    def methods(self) -> str:
        """The method, for a report."""
        if self.half_lives is None:
            return "The multiscale model with a step at the date was fitted by REML."
        text = (
            "The logarithm was modelled as a mean, a step at the date, events of many speeds and "
            "observation error, with a season and a slow drift. The events had their own speed and "
            "size in each period. Intervals are central 95% posterior intervals, and each p-value "
            "is twice the posterior probability of the other sign."
        )
        if self.settings["reference"]:
            text += (
                " Each change is net of that in the reference. The step is that of the ln ratio of "
                "the two lakes, wherever they were sampled near each other in time."
            )
        return text

    def to_frame(self) -> pd.DataFrame:
        """One row for each quantity."""
        return self.changes.copy()

    def to_dict(self) -> dict[str, object]:
        """Plain data, without the record. None stands for what is unbounded."""
        fields = {key: item for key, item in Result.to_dict(self).items() if key != "record"}
        if self.dated:
            fields["at"] = self._date
            fields["until"] = None if self.until is None else time_label(self.until, True)
        return fields | plain({"sentence": self.sentence})

    @property
    def _date(self) -> str:
        return time_label(self.at, self.dated)

    @property
    def _relative(self) -> str:
        return " relative to the reference" if self.settings["reference"] else ""

    def _row(self, quantity: str) -> pd.Series:
        return self.changes[self.changes["quantity"] == quantity].iloc[0]

    def _on_level(self) -> str:
        row = self._row("level")
        size, low, high = (_factor(row[key]) for key in ("change", "low", "high"))
        numbers = f"95% interval {low} to {high}; {show_p(row['p_value'])}"
        if self.step_or_drift:
            return (
                f"After {self._date}, {self.name} averaged {_factor(self.mean_change)} times its "
                f"earlier level{self._relative}, but this record cannot tell a step from a gradual "
                f"drift. As a step, it is a factor of {size} ({numbers})."
            )
        if row["p_value"] < 0.05:
            verb = "rose" if row["change"] > 0 else "fell"
            return (
                f"At {self._date}, {self.name} {verb} to {size} times its earlier "
                f"level{self._relative} ({numbers})."
            )
        return (
            f"At {self._date}, {self.name} shows no clear step{self._relative}: a factor of {size} "
            f"({numbers})."
        )

    def _on_events(self, quantity: str) -> str:
        row = self._row(quantity)
        name = "β" if quantity == "beta" else "var(u)"
        p_value = show_p(row["p_value"])
        numbers = f"95% interval {_signed(row['low'])} to {_signed(row['high'])}; {p_value}"
        if row["p_value"] >= 0.05:
            if not row["resolved"]:
                return f"The sampling cannot tell whether {name} changed ({p_value})."
            subject = "Regulation (β)" if quantity == "beta" else "Daily variability, var(u),"
            return f"{subject} shows no clear change ({numbers})."
        rose = row["change"] > 0
        if quantity == "beta":
            opening = f"Regulation {'weakened' if rose else 'strengthened'}"
        else:
            opening = f"Daily variability {'grew' if rose else 'shrank'}"
        size = f" by {figure(abs(row['change']), 2)}" if row["resolved"] else ""
        return f"{opening}{self._relative}: {name} {'rose' if rose else 'fell'}{size} ({numbers})."

    def _lines(self) -> list[str]:
        table = self.lakes
        if self.settings["reference"]:
            net = self.changes.assign(lake="difference", before=math.nan, after=math.nan)
            table = pd.concat([table, net], ignore_index=True)
        rows = []
        for quantity in self.changes["quantity"]:
            show = show_beta if quantity == "beta" else figure
            for _, row in table[table["quantity"] == quantity].iterrows():
                known = row["resolved"] and row["lake"] != "difference"
                periods = {key: show(row[key]) if known else "" for key in ("before", "after")}
                test = {
                    "change": _signed(row["change"]) if row["resolved"] else "n/a",
                    "low": _signed(row["low"]),
                    "high": _signed(row["high"]),
                    "p": show_p(row["p_value"]).removeprefix("p ").removeprefix("= "),
                }
                head = {"quantity": quantity, "lake": row["lake"]}
                if quantity == "level":  # The step is not the difference of the means.
                    means = row["after"] - row["before"] if known else self.mean_change
                    rows.append(
                        head | periods | {"quantity": "mean ln P", "change": _signed(means)}
                    )
                    head, periods = head | {"quantity": "step"}, {}
                rows.append(head | periods | test)
        shown = pd.DataFrame(rows).fillna("")
        shown = shown.drop(columns=[] if self.settings["reference"] else "lake")
        return [
            f"{self.name} before and after {self._date}: "
            f"{self.n_before:,} and {self.n_after:,} values",
            wrap(self.sentence, 2),
            *table_lines(shown),
            *self._on_half_lives(),
        ]

    def _on_half_lives(self) -> list[str]:
        if self.half_lives is None:
            return []
        before, after = (
            f"{figure(row.days, 2)} ({figure(row.low, 2)} to {figure(row.high, 2)})"
            for row in self.half_lives[:2].itertuples()
        )
        return [f"  half-life in days: {before} before, {after} after"] * bool(
            self.lakes.resolved[1]
        )


def _factor(ln_ratio: float) -> str:
    return figure(math.exp(min(ln_ratio, 700)))


def _signed(value: float) -> str:
    return ("+" if 0 < value < math.inf else "") + figure(value, 2)
