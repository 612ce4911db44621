"""What a fingerprint found, for one lake and for the several of a file."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from tsvar.nulls.envelope import LEVEL
from tsvar.nulls.fingerprints.lineup import ERROR_SD, NOISE
from tsvar.results import Result, figure, result, table_lines, wrap

NONE = "none of these"
ASSUMED = "* hangs on assumed values: the models' calendar, spring stocks and yearly ranges"
_METHODS = (
    f"Each model was run at the record's own times, a lake model with {NOISE[0]:g} to {NOISE[1]:g} "
    f"times its process noise, and given observation errors with an SD of {ERROR_SD[0][0]:g} to "
    f"{ERROR_SD[0][1]:g} in ln chlorophyll. The features were compared through a synthetic "
    "likelihood (Wood 2010), and the record was ranked among runs that had no part in training it."
)


@result
class Fingerprint(Result):
    """A lake beside several models.

    Attributes
    ----------
    p_values : dict
        For each model. It is rejected at 0.05 or less.
    nearest : str or None
        The likeliest model that is not rejected; None where all are.
    confusion : dict
        For each model, the share of its runs at these times that is traced to each model, and to
        "none of these".
    p_values_without_assumed, nearest_without_assumed, confusion_without_assumed
        The same without the features that hang on assumed values.
    differences : tuple of str
        How the lake differs from the rejected models, in words.
    features : DataFrame
        For each model and feature: the lake's value, the central 95% of the runs, whether the lake
        is `outside` that, and whether the feature hangs on `assumed` values.
    name, n
        The variable, and how many of its values were used.
    """

    name: str
    n: int
    p_values: Mapping[str, float]
    nearest: str | None
    p_values_without_assumed: Mapping[str, float]
    nearest_without_assumed: str | None
    confusion: Mapping[str, Mapping[str, float]]
    confusion_without_assumed: Mapping[str, Mapping[str, float]]
    differences: tuple[str, ...]
    features: pd.DataFrame

    methods = _METHODS

    @property
    def accuracy(self) -> float:
        """The share of all the models' runs, at these times, that is traced to the right model."""
        return sum(row[name] for name, row in self.confusion.items()) / len(self.confusion)

    @property
    def sentence(self) -> str:
        """The verdict, how far to trust it, and what the assumed values have to do with it."""
        traced = f"On these dates {self.accuracy:.0%} of the models' runs get the right name"
        if len(self.p_values) == 1:  # There is no choice to get right.
            text = f"The model is {'not ' * bool(self.nearest)}rejected."
        elif self.nearest is None:
            text = f"The lake is like {NONE} models. {traced}."
        else:
            text = (
                f"The nearest model is {self.nearest}, which need not be the mechanism. {traced}, "
                f"and this choice is {_how_often(self.confusion, self.nearest)}."
            )
        without = self.p_values_without_assumed
        changes = [
            f"{name} is {'not ' * (without[name] > LEVEL)}rejected"
            for name, p_value in self.p_values.items()
            if (p_value > LEVEL) != (without[name] > LEVEL)
        ]
        if len(changes) > 1 and min(without.values()) > LEVEL:
            changes = ["no model is rejected"]
        if (other := self.nearest_without_assumed) and len(without) > 1:
            trust = _how_often(self.confusion_without_assumed, other)
            changes.append(f"the nearest is {'still ' * (other == self.nearest)}{other} ({trust})")
        verdict = ", and ".join(changes) or "the verdict is the same"
        return f"{text} Without the features that hang on assumed values, {verdict}."

    def to_frame(self) -> pd.DataFrame:
        """A row for each model and feature."""
        return self.features.copy()

    def to_dict(self) -> dict[str, Any]:
        """The result as plain data, with its `accuracy` and its `sentence`."""
        return super().to_dict() | {"accuracy": self.accuracy, "sentence": self.sentence}

    def _lines(self) -> list[str]:
        outside = self.features.groupby("model")["outside"].sum()
        count = len(self.features) // len(self.p_values)
        rows = [
            (name, figure(p, 2), figure(self.p_values_without_assumed[name], 2), outside[name])
            for name, p in self.p_values.items()
        ]
        table = pd.DataFrame(rows, columns=["model", "p", "p_without*", "features_outside"])
        other = f" with {self.settings['other']}" if self.settings["other"] else ""
        return [
            f"Fingerprint of {self.name}{other}: {self.n:,} values, {count} features",
            wrap(self.sentence, 2),
            *table_lines(table, len(table)),
            *(wrap(text, 2) for text in self.differences),
            wrap(ASSUMED, 2),
        ]


def _how_often(confusion: Mapping[str, Mapping[str, float]], name: str) -> str:
    """Of the runs that are given this name, the share that came from that model."""
    named = sum(row[name] for row in confusion.values())
    return f"right {confusion[name][name] / (named or 1):.0%} of the time"


@result
class Fingerprints(Result):
    """What `tsvar fingerprint` finds in a file.

    Attributes
    ----------
    series : dict
        The `Fingerprint` of each series, by its title.
    skipped : dict
        For each of the others, why it has none.
    """

    series: Mapping[str, Fingerprint]
    skipped: Mapping[str, str]

    methods = _METHODS

    def to_frame(self) -> pd.DataFrame:
        """A row for each series, model and feature."""
        frames = {title: marks.features for title, marks in self.series.items()}
        return pd.concat(frames, names=["series"]).reset_index(0).reset_index(drop=True)

    def _lines(self) -> list[str]:
        if len(self.series) == 1 and not self.skipped:
            return next(iter(self.series.values()))._lines()
        lines = [f"Fingerprints of {len(self.series)} series"]
        for title, marks in self.series.items():
            first, *rest = marks._lines()
            lines += ["", f"{title}. {first}", *rest[:-1]]
        lines += [wrap(f"{title} has none. {reason}") for title, reason in self.skipped.items()]
        return [*lines, "", wrap(ASSUMED)]
