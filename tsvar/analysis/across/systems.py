"""Comparison across systems, after Prairie & Duarte (1996), whose equation numbers are used."""

import functools
from collections.abc import Mapping, Sequence
from typing import TypeVar, cast

import numpy as np
import pandas as pd
from scipy.special import stdtr, stdtrit

from tsvar.analysis.across.members import Fit, is_resolved, kind_of, named_fits
from tsvar.datasets import load
from tsvar.errors import FitWarning, Notice, TsvarError, announce
from tsvar.results import Result, figure, result, table_lines, wrap
from tsvar.support.arrays import Floats
from tsvar.support.options import listed, number
from tsvar.support.spelling import call, literal, option, type_name

_Numbers = TypeVar("_Numbers", float, pd.Series)

_MEASURES = ("beta", "var_u", "mean_chlorophyll", "variance_chlorophyll", "phosphorus")
_FEWEST_SYSTEMS = 3

# Response and predictor. All but β enter as natural logarithms.
_RELATIONS = (
    ("var_u", "phosphorus"),
    ("var_u", "mean_chlorophyll"),
    ("beta", "var_u"),
    ("variance_chlorophyll", "mean_chlorophyll"),
)
_SHORT_NAMES = {"mean_chlorophyll": "mean", "variance_chlorophyll": "variance"}
_STATISTICS = ("n", "slope", "slope_low", "slope_high", "intercept", "r_squared", "p_value")


@result
class SystemComparison(Result):
    """Regressions and rankings across lakes and bays.

    Attributes
    ----------
    systems : DataFrame
        One row a system, the most resilient first. `coefficient` is exp(sill) − 1,
        `predicted_variance` is coefficient·mean² (eq. 14), and `resilience` is that variance over
        var(u) (eq. 13): a smaller ratio is a more resilient system. That ratio grows as mean², so
        `rank` mostly orders the means. `relative_resilience` is the ratio over mean², which has no
        unit of chlorophyll, and `relative_rank` is its order.
    regressions : DataFrame
        Least-squares lines with 95% intervals for their slopes.
    coefficient : float
        The factor of eq. 15, var(P) = coefficient·mean², at the median β and the median var(u).
    power_law : (float, float)
        a and b of the observed variance = a·mean^b.
    remarks : tuple of str
        For the twelve published systems, where the tables and the paper's text differ.
    """

    systems: pd.DataFrame
    regressions: pd.DataFrame
    coefficient: float
    power_law: tuple[float, float]
    remarks: tuple[str, ...]

    @property
    def sentence(self) -> str:
        """What the ranking does and does not say."""
        table = _ranked(self.systems)
        text = "The paper's resilience ratio grows as the square of mean chlorophyll"
        both = table[["rank", "mean_chlorophyll"]].dropna()
        if len(both) >= _FEWEST_SYSTEMS and both.nunique().min() > 1:
            agreement = both.corr(method="spearman").to_numpy()[0, 1]
            text += f"; here its rank correlation with the mean is {agreement:.2f}"
        first = table["system"][table["relative_rank"] == 1].iloc[0]
        text += f". Relative to its own mean (relative_rank), {first} is the most resilient."
        if self.settings.get("fit") in ("nested", "multiscale"):
            text += " Both ratios are of the events alone, without the season and the drift."
        return text

    def _lines(self) -> list[str]:
        shown = ["rank", "system", "beta", "var_u", "mean_chlorophyll", "resilience"]
        lines = [f"Comparison of {len(self.systems):,} systems, the most resilient first"]
        lines += table_lines(_ranked(self.systems)[[*shown, "relative_rank"]], max_rows=20)
        if len(self.regressions):
            lines += table_lines(self.regressions.drop(columns="intercept").round(3))
        law = f"Variance by eq. 15: {figure(self.coefficient)}·mean²"
        if np.isfinite(self.power_law).all():
            law += "; observed: {}·mean^{}".format(*map(figure, self.power_law))
        return [*lines, *(wrap(text, 2) for text in (self.sentence, f"{law}.", *self.remarks))]

    def to_frame(self) -> pd.DataFrame:
        """One row for each system."""
        return self.systems.copy()


def compare_systems(
    systems: object = None, *, phosphorus: object = None, not_phosphorus_limited: object = None
) -> SystemComparison:
    """Relate β and var(u) to nutrients and chlorophyll across systems, and rank their resilience.

    Parameters
    ----------
    systems : mapping, Analysis or DataFrame, optional
        Names and their fits, all of one kind, such as `fit_nested`'s; the result of `analyse`
        with `by`; or a table with the columns system, beta and var_u, and any of mean_chlorophyll,
        variance_chlorophyll and phosphorus. By default the twelve of Prairie & Duarte (1996).
    phosphorus : mapping, optional
        Total phosphorus by name, in any one unit.
    not_phosphorus_limited : names, optional
        The regression on phosphorus is repeated without these. For the twelve it is the Bay of
        Cadiz, as in the paper.

    Returns
    -------
    SystemComparison

    Examples
    --------
    >>> twelve = compare_systems()
    >>> twelve.systems["system"].iloc[0], round(twelve.power_law[1], 2)
    ('Bay of Blanes', 1.99)
    """
    fits, left_out = named_fits(systems) or ({}, [])
    given = _twelve() if systems is None else _as_table(systems, fits)
    table, unidentified = _identified(_checked(given, phosphorus), given)
    if systems is None and not_phosphorus_limited is None:
        not_phosphorus_limited = "Bay of Cadiz"
    apart = _known_names("not_phosphorus_limited", listed(not_phosphorus_limited), table)
    regressions = _regressions(table, apart)
    law = regressions[regressions["relation"] == "ln variance on ln mean"]
    power_law = (
        (np.exp(law["intercept"].item()), law["slope"].item()) if len(law) else (np.nan,) * 2
    )
    coefficient = float(_coefficient(table["beta"].median(), table["var_u"].median()))
    ranked = _ranked(table)
    found = SystemComparison(
        systems=ranked,
        regressions=regressions,
        coefficient=coefficient,
        power_law=(float(power_law[0]), float(power_law[1])),
        remarks=_remarks(ranked, regressions) if systems is None else (),
        settings={
            "published": systems is None,
            "not_phosphorus_limited": apart,
            "fit": next(map(kind_of, fits.values()), None),
        },
        warnings=(*left_out, *unidentified, *_cautions(table)),
    )
    announce(found.warnings)
    return found


def standing(beta: float, var_u: float) -> str:
    """One sentence on where a lake stands among the twelve systems of Prairie & Duarte (1996).

    Examples
    --------
    >>> standing(0.95, 0.2)
    "Among Prairie & Duarte's twelve systems, this β is above 7 of them (they span 0.914 to 0.996)
    and this var(u) is above all (0.005 to 0.13)."
    """
    betas, variances = _published_estimates()
    return (
        f"Among Prairie & Duarte's twelve systems, this β is {_place(beta, betas)} "
        f"(they span {betas[0]:g} to {betas[-1]:g}) and this var(u) is "
        f"{_place(var_u, variances)} ({variances[0]:g} to {variances[-1]:g})."
    )


@functools.cache
def _published_estimates() -> tuple[Floats, Floats]:
    table = load("prairie_duarte_table_2")
    return np.sort(table["beta"].to_numpy()), np.sort(table["var_u"].to_numpy())


def _place(value: float, published: Floats) -> str:
    if np.isnan(value):
        return "unknown"
    if value < published[0]:
        return "below all"
    below = int(np.count_nonzero(published < value))
    return {0: "level with the lowest", published.size: "above all"}.get(
        below, f"above {below} of them"
    )


def _twelve() -> pd.DataFrame:
    return load("prairie_duarte_table_1").merge(load("prairie_duarte_table_2"), on="system")


def _as_table(systems: object, fits: Mapping[str, Fit]) -> pd.DataFrame:
    if fits:
        return pd.DataFrame([_row(name, fit) for name, fit in fits.items()])
    if isinstance(systems, pd.DataFrame):
        return systems
    if isinstance(systems, Mapping) and {"beta", "var_u"} <= systems.keys():
        return pd.DataFrame({name: listed(column) for name, column in systems.items()})
    raise TsvarError(
        f"{option('systems')} must map names to results of {call('fit_gompertz')} or "
        f"{call('fit_multiscale')}, be a result of {call('analyse')} with a fit, or be a table "
        f"with the columns system, beta and var_u; got {type_name(systems)}."
    )


def _row(name: str, fit: Fit) -> dict[str, object]:
    """A fit's estimates, with the mean and variance of the values that it was fitted to."""
    prepared = fit._prepared
    if prepared.offset:
        raise TsvarError(
            f"{name} was fitted with an offset, under which the paper's equations do not hold. "
            f"Fit it with {option('detection_limit')} instead."
        )
    values = prepared.natural(prepared.values) if prepared.log else np.exp(prepared.values)
    measures = fit.beta, fit.var_u, values.mean(), values.var(ddof=1)
    return {"system": name, "identified": is_resolved(fit)} | dict(
        zip(_MEASURES, measures, strict=False)
    )


def _checked(given: pd.DataFrame, phosphorus: object) -> pd.DataFrame:
    if missing := [name for name in ("system", "beta", "var_u") if name not in given]:
        raise TsvarError(f"systems is empty or lacks the columns {', '.join(missing)}.")
    table = given.reindex(columns=["system", *_MEASURES]).reset_index(drop=True)
    table["system"] = table["system"].map(str)
    if table.empty or table["system"].duplicated().any():
        raise TsvarError("systems must hold one or more systems, each under a name of its own.")
    if phosphorus is not None:
        if not isinstance(phosphorus, Mapping | pd.Series):
            example = literal({"Paul": 12})
            raise TsvarError(f"{option('phosphorus')} must map names to numbers, as in {example}.")
        levels = {str(name): level for name, level in phosphorus.items()}
        _known_names("phosphorus", list(levels), table)
        pairs = zip(table["system"], table["phosphorus"], strict=True)
        table["phosphorus"] = [levels.get(name, level) for name, level in pairs]
    for column in _MEASURES:
        bounds = {"at_least": 0, "at_most": 1} if column == "beta" else {"above": 0}
        optional = column not in ("beta", "var_u")
        table[column] = [
            np.nan if optional and pd.isna(cell) else number(f"{column} of {name}", cell, **bounds)
            for name, cell in zip(table["system"], table[column], strict=True)
        ]
    return table


def _identified(table: pd.DataFrame, given: pd.DataFrame) -> tuple[pd.DataFrame, list[Notice]]:
    """The systems whose β means something, and a notice that names the others."""
    kept = np.asarray(given.get("identified", np.ones(len(table))), dtype=bool)
    if kept.all():
        return table, []
    names = ", ".join(table["system"][~kept])
    text = f"No memory shows in {names} at this sampling, so β and var(u) are unknown"
    if not kept.any():
        raise TsvarError(f"{text}. There is nothing to compare.")
    return table[kept].reset_index(drop=True), [
        Notice(f"{text}; left out.", "unidentified", FitWarning)
    ]


def _known_names(argument: str, names: Sequence[object], table: pd.DataFrame) -> list[str]:
    if unknown := sorted(set(map(str, names)) - set(table["system"])):
        raise TsvarError(
            f"{option(argument)} names {unknown[0]!r}, which is not among the systems."
        )
    return [str(name) for name in names]


def _coefficient(beta: _Numbers, var_u: _Numbers) -> _Numbers:
    with np.errstate(divide="ignore", over="ignore"):
        return cast(_Numbers, np.expm1(np.divide(var_u, 1 - beta**2)))


def _ranked(table: pd.DataFrame) -> pd.DataFrame:
    ranked = table.assign(coefficient=_coefficient(table["beta"], table["var_u"]))
    ranked["predicted_variance"] = ranked["coefficient"] * ranked["mean_chlorophyll"] ** 2
    ranked["resilience"] = ranked["predicted_variance"] / ranked["var_u"]
    ranked["rank"] = ranked["resilience"].rank(method="min")
    ranked["relative_resilience"] = ranked["coefficient"] / ranked["var_u"]
    ranked["relative_rank"] = ranked["relative_resilience"].rank(method="min")
    return ranked.sort_values("resilience", kind="stable", ignore_index=True)


def _regressions(table: pd.DataFrame, apart: list[str]) -> pd.DataFrame:
    rows = []
    for response, predictor in _RELATIONS:
        y = table["beta"] if response == "beta" else np.log(table[response])
        x = np.log(table[predictor])
        label = " on ".join(
            name if name == "beta" else f"ln {_SHORT_NAMES.get(name, name)}"
            for name in (response, predictor)
        )
        subsets = {label: x.notna() & y.notna()}
        if predictor == "phosphorus" and apart:
            subsets[f"{label}, where limiting"] = subsets[label] & ~table["system"].isin(apart)
        for name, kept in subsets.items():
            if kept.sum() >= _FEWEST_SYSTEMS and min(x[kept].nunique(), y[kept].nunique()) > 1:
                rows.append((name, *_line(x[kept].to_numpy(), y[kept].to_numpy())))
    return pd.DataFrame(rows, columns=["relation", *_STATISTICS])


def _line(x: Floats, y: Floats) -> tuple[float, ...]:
    """A least-squares line, as `_STATISTICS` lists it."""
    slope, intercept = np.polyfit(x, y, 1)
    degrees, unexplained = x.size - 2, np.var(y - slope * x)
    error = max(np.sqrt(unexplained / x.var() / degrees), 1e-150)
    arm, p_value = stdtrit(degrees, 0.975) * error, 2 * stdtr(degrees, -abs(slope) / error)
    return x.size, slope, slope - arm, slope + arm, intercept, 1 - unexplained / y.var(), p_value


def _remarks(ranked: pd.DataFrame, regressions: pd.DataFrame) -> tuple[str, ...]:
    explained = regressions.set_index("relation").loc["beta on ln var_u", "r_squared"]
    marine = ranked["system"].isin(_twelve().query("marine")["system"])
    places = ", ".join(f"{rank:.0f}" for rank in ranked["rank"][marine])
    return (
        f"The paper says that ln var(u) explains 48% of β; its Table II gives {explained:.0%}.",
        f"For eq. 15 the paper rounds the medians to 0.94 and 0.03, which gives "
        f"{_coefficient(0.94, 0.03):.3f}.",
        f"The paper ranks the three marine systems as the most resilient; its tables rank them "
        f"{places}.",
    )


def _cautions(table: pd.DataFrame) -> tuple[Notice, ...]:
    cautions = []
    if len(table) < _FEWEST_SYSTEMS:
        text = f"A regression needs {_FEWEST_SYSTEMS} systems; there are {len(table)}."
        cautions.append(Notice(text, "few_systems", FitWarning))
    for column in _MEASURES:
        if 0 < (absent := table[column].isna().sum()) < len(table):
            text = f"{absent} of {len(table)} systems lack {column}, and miss what needs it."
            cautions.append(Notice(text, "incomplete_systems"))
    if walks := table["system"][table["beta"] == 1].tolist():
        text = f"β is 1 in {', '.join(walks)}, so the long-run variance there is unbounded."
        cautions.append(Notice(text, "random_walk", FitWarning))
    return tuple(cautions)
