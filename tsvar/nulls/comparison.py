"""The results of comparing a series with one null, or with several."""

import math
from collections.abc import Callable, Iterator, Mapping

import numpy as np
import pandas as pd

from tsvar.errors import TsvarError
from tsvar.nulls.envelope import p_text
from tsvar.results import Result, result, wrap
from tsvar.support.arrays import Flags, Floats

DENSITY_DEPENDENCE = "density_dependence"
LOW_POWER = 0.5


@result
class Comparison(Result):
    """A series against simulations of one null.

    Attributes
    ----------
    null, statistic : str
        What was tested, and on what.
    p_value : float
        For all scales at once. It is never below 1/(`n_simulations` + 1).
    rejected : bool
        Whether `p_value` is at most 0.05.
    scale : array
        Lags or scales in days, or days since 1 January for a seasonal course; otherwise NaN.
    observed, expected : array
        The statistic of the data, and the median under the null.
    lower, upper : array
        The 95% global envelope.
    outside : array of bool
        Where the data leave the envelope, in level or in the step from the scale before.
    direction : list of str
        At each scale "above", "below", "sharp rise", "sharp fall", or "".
    sentence : str
        The verdict in plain words.
    matched : str
        What the null took from the data.
    parameters : dict
        The values that were simulated.
    power, power_se : float
        The share of series drawn from `alternative`, at these times, that this test rejects, and
        its Monte Carlo error. NaN where it could not be found.
    alternative : str
        What those series were drawn from.
    correlation : Comparison or None
        For a lake model with a second series, the correlation by scale of their logs. It is tested
        together with the semivariogram, so the two share `p_value`, `sentence` and `power`.
    course : Comparison or None
        Likewise, the seasonal course of the second series relative to the first.
    """

    null: str
    statistic: str
    p_value: float
    rejected: bool
    n_simulations: int
    scale: Floats
    observed: Floats
    expected: Floats
    lower: Floats
    upper: Floats
    outside: Flags
    direction: tuple[str, ...]
    sentence: str
    matched: str
    parameters: Mapping[str, float]
    name: str
    _treatment: str
    power: float = math.nan
    power_se: float = math.nan
    alternative: str = ""
    correlation: "Comparison | None" = None
    course: "Comparison | None" = None

    @property
    def lag(self) -> Floats:
        """`scale`, by the name it has in a semivariogram."""
        return self.scale

    @property
    def key(self) -> str:
        """The name that asks for this test: the null's, or "density_dependence"."""
        return DENSITY_DEPENDENCE if self.statistic == "likelihood_ratio" else self.null

    def to_frame(self) -> pd.DataFrame:
        """One row for each scale."""
        names = ("scale", "observed", "expected", "lower", "upper", "outside", "direction")
        return pd.DataFrame({name: getattr(self, name) for name in names})

    def _lines(self) -> list[str]:
        return [
            f"{self.name} against the {self.null} null, by {self.statistic.replace('_', ' ')}: "
            f"{self._p_text(brief=True)} ({self.n_simulations:,} simulations, seed {self.seed})",
            wrap(self.sentence, indent=2),
            wrap(f"{self.matched} {self._power_remark()}", indent=2),
        ]

    def _p_text(self, *, brief: bool = False) -> str:
        two_sided = self.scale.size == 1 and self.key != DENSITY_DEPENDENCE
        return p_text(self.p_value, self.n_simulations, 1 + two_sided, brief=brief)

    def _power_remark(self) -> str:
        if math.isnan(self.power):
            return ""
        return f"Power: {self.power:.0%} ± {self.power_se:.0%} against {self.alternative}."


@result
class Comparisons(Result):
    """A series against several nulls. Index it by position or by the null's name.

    Attributes
    ----------
    comparisons : tuple of Comparison
        The nulls that were tested.
    not_applicable : dict
        For each of the others, why it could not be.
    """

    comparisons: tuple[Comparison, ...]
    not_applicable: Mapping[str, str]

    def __iter__(self) -> Iterator[Comparison]:
        return iter(self.comparisons)

    def __len__(self) -> int:
        return len(self.comparisons)

    def __getitem__(self, key: int | str) -> Comparison:
        if isinstance(key, str):
            named = [item for item in self.comparisons if item.key == key]
            if not named:
                tested = ", ".join(item.key for item in self.comparisons)
                reason = self.not_applicable.get(key, f"The tests made were: {tested}.")
                raise TsvarError(f"The null {key!r} was not tested. {reason}")
            return named[0]
        return self.comparisons[key]

    def to_frame(self) -> pd.DataFrame:
        """One row for each null."""
        rows = [
            (c.null, c.statistic, c.p_value, outside, c.sentence, c.power)
            for c in self.comparisons
            for outside in [where_outside(c.scale, c.direction, c.statistic)]
        ]
        rows += [
            (null, "", np.nan, "", f"Not tested. {reason}", np.nan)
            for null, reason in self.not_applicable.items()
        ]
        columns = ["null", "statistic", "p_value", "outside", "sentence", "power"]
        return pd.DataFrame(rows, columns=columns)

    def _lines(self) -> list[str]:
        counts = max((c.n_simulations for c in self.comparisons), default=0)
        lines = [f"Nulls ({counts:,} simulations each, seed {self.seed})"]
        for item in self.comparisons:
            statistic = item.statistic.replace("_", " ")
            lines += [f"  {item.null}, by {statistic}: {item._p_text()}"]
            lines += [wrap(f"{item.sentence} {item.matched} {item._power_remark()}", indent=4)]
        for null, reason in self.not_applicable.items():
            lines += [f"  {null}: not tested", wrap(reason, indent=4)]
        return lines


def where_outside(scale: Floats, direction: tuple[str, ...], statistic: str = "") -> str:
    """Such as "above at 1–3 days; sharp fall at 17 days"; empty where nothing is outside."""
    parts = []
    for word in ("above", "below", "sharp rise", "sharp fall"):
        index = np.flatnonzero(np.array(direction) == word)
        if not index.size:
            continue
        if np.isnan(scale).all():
            entries = f" at entries {_runs(index, np.arange(1, scale.size + 1, dtype=float))}"
            parts.append(word + (entries if scale.size > 1 else ""))
        elif statistic == "course":
            parts.append(f"{word} around {_runs(index, scale, day_and_month)}")
        else:
            listed = _runs(index, scale)
            parts.append(f"{word} at {listed} {'day' if listed == '1' else 'days'}")
    return "; ".join(parts)


def day_and_month(day: float) -> str:
    """Days since 1 January, as in "3 Aug"."""
    date = pd.Timestamp("2001-01-01") + pd.Timedelta(days=int(day))
    return f"{date.day} {date.month_name()[:3]}"


def _runs(index: np.ndarray, scale: Floats, name: Callable[[float], str] = "{:.4g}".format) -> str:
    runs = np.split(index, np.flatnonzero(np.diff(index) > 1) + 1)
    ends = [dict.fromkeys(name(scale[k]) for k in (run[0], run[-1])) for run in runs]
    return ", ".join([*("–".join(pair) for pair in ends[:5]), *(["…"] if ends[5:] else [])])


def verdict(
    rejected: bool, subject: str, meaning: str, outside: Mapping[str, str], cycle: str = ""
) -> str:
    """What a test says, given where each statistic is outside. No verdict is worded as support."""
    labels = [label for label, where in outside.items() if where and rejected] or list(outside)
    what, several = (
        " and ".join(filter(None, [", ".join(labels[:-1]), labels[-1]])),
        len(labels) > 1,
    )
    if not rejected:
        return (
            f"Not rejected: {what} {'are' if several else 'is'} within what {subject} produces"
            f"{cycle}. That is no proof of the model; others may fit as well."
        )
    places = ", and ".join(outside[label] for label in labels if outside[label])
    return (
        f"Rejected: {what} {'depart' if several else 'departs'} from what {subject} produces"
        f"{f' ({places})' if places else ''}. {meaning}{cycle}"
    )


def low_power_remark(power: float, alternative: str) -> str:
    """What must follow "not rejected" where the test could seldom have rejected."""
    if not power < LOW_POWER:
        return ""
    return (
        f"The test has low power here: at these dates it rejects only {power:.0%} of series drawn "
        f"from {alternative}."
    )


def cycle_remark(rejected: bool, lag: Floats, curve: Floats, direction: tuple[str, ...]) -> str:
    """What the envelope says of a dip in the semivariogram, the mark of a cycle of that period."""
    depth = 1 - curve / np.maximum.accumulate(np.maximum(curve, 1e-300))
    deep = np.flatnonzero(depth > max(0.25, depth.max() / 2))
    if not deep.size:
        return ""
    first_dip = np.split(deep, np.flatnonzero(np.diff(deep) > 1) + 1)[0]
    bottom = int(first_dip[depth[first_dip].argmax()])
    if bottom == lag.size - 1:
        return ""
    if not rejected:
        return f", so its dip near {lag[bottom]:.4g} days is no evidence of a cycle"
    on_the_way = set(direction[int(curve[:bottom].argmax()) : bottom + 2])
    if on_the_way & {"below", "sharp fall"}:
        return (
            f" The curve dips near {lag[bottom]:.4g} days, as a cycle of that period would make it."
        )
    return ""


def density_verdict(rejected: bool, seasonal: bool) -> str:
    """What the likelihood-ratio test of the Gompertz model against a random walk says."""
    if not rejected:
        return (
            "Not rejected: this record cannot tell the Gompertz model from a random walk. That is "
            "no proof that regulation is absent; weak regulation needs a long record to show."
        )
    mean, other_causes = "a mean", "An annual cycle or a stable driver"
    if seasonal:
        mean, other_causes = "its seasonal mean", "A stable driver"
    return (
        f"Rejected: the series returns toward {mean} more than a random walk does, which is "
        f"evidence of density dependence. {other_causes} can do the same."
    )
