"""What a test for early warning found."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from tsvar.nulls.envelope import LEVEL
from tsvar.results import Result, figure, result, table_lines, wrap

INDICATORS = {"sd": "SD", "autocorrelation": "autocorrelation"}
_END_DATE = (
    "The p-values hold only if the end date was chosen without looking at the bloom. A record that "
    "is cut as a bloom takes off raises false alarms more often."
)


@result
class EarlyWarning(Result):
    """The rolling SD and autocorrelation of ln P, and their trends.

    Attributes
    ----------
    tau, p_value : dict
        For "sd" and "autocorrelation": Kendall's τ against time, and the chance of so high a τ in
        a steady lake. With a reference, they are of the lake relative to it.
    rolling : DataFrame
        The `time` at which each window ends, its `sd` and `autocorrelation`, and any reference's.
    by_window : DataFrame
        τ and p with windows from half to twice as long.
    null : dict
        β, var(u) and the nugget of the steady lake that was fitted.
    name, window
        The variable, and the window in days.
    """

    name: str
    window: float
    tau: Mapping[str, float]
    p_value: Mapping[str, float]
    rolling: pd.DataFrame
    by_window: pd.DataFrame
    null: Mapping[str, float]

    methods = (
        "The SD and the one-step autocorrelation of the ln values were taken in a trailing window. "
        "Kendall's τ of each against time was ranked among simulations of a Gompertz model with "
        "observation error (Prairie & Duarte 1996), fitted to the record and run at its times."
    )

    @property
    def sentence(self) -> str:
        """Each indicator's verdict, and whether the window decides it."""
        lines, count = [], len(self.by_window)
        relative = ", relative to the reference," if self.settings["reference"] else ""
        for key, label in INDICATORS.items():
            tau, p_value = self.tau[key], self.p_value[key]
            verdict = (
                "rises more than in a steady lake" if p_value <= LEVEL else "shows no clear rise"
            )
            lines.append(
                f"The {label}{relative} {verdict} (τ = {tau:.2f}, p = {figure(p_value, 2)})."
            )
            if 0 < (alarms := (self.by_window[f"p_{key}"] <= LEVEL).sum()) < count:
                lines.append(f"That depends on the window: {alarms} of {count} widths show a rise.")
        if min(self.p_value.values()) > LEVEL:
            lines.append("That is no all-clear: the test often misses a true rise.")
        elif not relative:
            lines.append("Undisturbed lakes can show as much in a summer; check a reference lake.")
        return " ".join(lines)

    def to_frame(self) -> pd.DataFrame:
        """A row for each window."""
        return self.rolling.copy()

    def to_dict(self) -> dict[str, Any]:
        """The result as plain data, with its `sentence`."""
        return super().to_dict() | {"sentence": self.sentence}

    def _lines(self) -> list[str]:
        null = ", ".join(f"{name} = {figure(value)}" for name, value in self.null.items())
        return [
            f"Early warning in {self.name}: {len(self.rolling):,} windows of {self.window:g} days",
            wrap(self.sentence, 2),
            *table_lines(self.by_window),
            f"  The null is a Gompertz model: {null}.",
            wrap(_END_DATE, 2),
        ]
