"""fingerprint(): how does this lake differ from each model, and which is nearest?"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from tsvar.analysis.prepare.prepared import prepare
from tsvar.analysis.scales.matching import about
from tsvar.errors import announce
from tsvar.nulls.compare import prepare_other
from tsvar.nulls.envelope import LEVEL, check_simulations
from tsvar.nulls.fingerprints.judging import verdicts
from tsvar.nulls.fingerprints.lineup import Lineup, choose_models
from tsvar.nulls.fingerprints.result import NONE, Fingerprint
from tsvar.support import options

_FAR = 3.5  # half-widths of the central 68% of a model's runs, from their median
_MOST_REASONS = 2  # for one model


def fingerprint(
    series: object,
    *,
    other: object = None,
    models: object = None,
    drivers: Mapping[str, object] | None = None,
    hemisphere: str = "auto",
    n_simulations: int = 999,
    seed: int | None = None,
    log: bool = True,
    step: float | str = "auto",
    detection_limit: float | None = None,
    offset: float | None = None,
) -> Fingerprint:
    """Set a lake beside several models on many features at once, and name the nearest.

    Each model is run at the lake's own times, with half to three times its process noise and a wide
    range of observation errors, then censored and averaged as the data were. One set of runs gives
    the features' mean and covariance. The lake's Mahalanobis distance is ranked among fresh runs:
    p = (1 + runs at least as far)/(1 + `n_simulations`). The nearest model is the one with the
    highest normal density among those with p > 0.05.

    Parameters
    ----------
    series : TimeSeries or pandas.Series
        Chlorophyll in natural units, from daily to monthly.
    other : TimeSeries or pandas.Series, optional
        Zooplankton, in any unit. It adds the correlation by scale, and which of the two leads.
    models : list or dict, optional
        Names, such as "food_web" for its field preset or "food_web:field_piscivore" for another,
        and model objects; a dict gives them your own names. By default the four lake models. A
        statistical model keeps its own variances. Every model's nugget gives way to the range.
    drivers, hemisphere
        As in `compare`. Each lake model gets the drivers that it takes.
    n_simulations : int
        Fresh runs of each model; at least 19. Half as many more, or 200, train the likelihood.
    seed : int, optional
        Drawn and recorded if not given.
    log, step, detection_limit, offset
        As in `fit_gompertz`.

    Returns
    -------
    Fingerprint

    Examples
    --------
    >>> import pandas as pd, tsvar
    >>> days = pd.date_range("2020-05-20", "2020-09-06")
    >>> simulated = tsvar.models.WoodRiver.preset("field", nugget=0.02).simulate(days, seed=1)[0]
    >>> chl, pair = pd.Series(simulated, days), ["wood_river", "white_noise"]
    >>> tsvar.fingerprint(chl, models=pair, n_simulations=99, seed=1).nearest
    'wood_river'
    """
    count, seed = check_simulations(n_simulations), options.resolve_seed(seed)
    hemisphere = options.choice("hemisphere", hemisphere, ("auto", "north", "south"))
    named = choose_models(models, drivers, hemisphere)
    first = prepare(series, log=log, step=step, detection_limit=detection_limit, offset=offset)
    second = [] if other is None else [prepare_other(other, log, "none", step, first)]
    lineup, names = Lineup(named, [first, *second], count, seed), list(named)

    p_values, nearest = _verdict(lineup, assumed=True)
    p_without, nearest_without = _verdict(lineup, assumed=False)
    table = _ranges(lineup)
    notices = [*first.warnings, *(about(p.series.name, x) for p in second for x in p.warnings)]
    found = Fingerprint(
        name=first.series.name,
        n=lineup.series[0].time.size,
        p_values=p_values,
        nearest=nearest,
        p_values_without_assumed=p_without,
        nearest_without_assumed=nearest_without,
        confusion=_confusion(lineup, assumed=True),
        confusion_without_assumed=_confusion(lineup, assumed=False),
        differences=_differences(lineup, table, [n for n in names if p_values[n] <= LEVEL]),
        features=table.drop(columns="distance"),
        settings={
            "models": names,
            "other": second[0].series.name if second else None,
            "drivers": list(drivers or ()),
            "hemisphere": hemisphere,
            "n_simulations": count,
            **{key: item for key, item in first.settings.items() if key != "trend"},
        },
        seed=seed,
        warnings=tuple(dict.fromkeys([*notices, *lineup.notices])),
    )
    announce(found.warnings)
    return found


def _verdict(lineup: Lineup, *, assumed: bool) -> tuple[dict[str, float], str | None]:
    lake = lineup.runs(lineup.features.observed, assumed=assumed)
    p_values, [nearest] = verdicts(lineup.judges(assumed=assumed), lake)
    by_name = dict(zip(lineup.fresh, p_values[:, 0].tolist(), strict=True))
    return by_name, [*lineup.fresh, None][int(nearest)]


def _confusion(lineup: Lineup, *, assumed: bool) -> dict[str, dict[str, float]]:
    judges, answers, table = lineup.judges(assumed=assumed), [*lineup.fresh, NONE], {}
    for name, values in lineup.fresh.items():
        _, named = verdicts(judges, lineup.runs(values, assumed=assumed))
        counts = np.bincount(named, minlength=len(answers))
        table[name] = dict(zip(answers, (counts / len(values)).tolist(), strict=True))
    return table


def _ranges(lineup: Lineup) -> pd.DataFrame:
    """A row for each model and feature. `distance` is a z-score that allows for a skew."""
    features, parts = lineup.features, []
    [observed], [even] = features.observed, features.evened(features.observed)
    for name, values in lineup.fresh.items():
        low, high = np.quantile(values, [LEVEL / 2, 1 - LEVEL / 2], axis=0)
        below, middle, above = np.quantile(features.evened(values), [0.16, 0.5, 0.84], axis=0)
        spread = np.maximum(np.where(even > middle, above - middle, middle - below), 1e-9)
        columns = {
            "model": name,
            "feature": [kind.name for kind in features.kinds],
            "observed": observed,
            "low": low,
            "high": high,
            "outside": (observed < low) | (observed > high),
            "assumed": [kind.assumed for kind in features.kinds],
            "distance": (even - middle) / spread,
        }
        parts.append(pd.DataFrame(columns))
    return pd.concat(parts, ignore_index=True)


def _differences(lineup: Lineup, table: pd.DataFrame, rejected: list[str]) -> tuple[str, ...]:
    """What sets the lake apart from every model, and then from each one that is rejected.

    One feature in twenty is outside by chance, so only a rejection is explained.
    """
    kinds, names = lineup.features.kinds, list(lineup.fresh)
    distance = (table["distance"] * table["outside"]).to_numpy().reshape(len(names), -1)

    def clause(k: int, size: float) -> str:
        words = kinds[k].more if size > 0 else kinds[k].less
        return words.format("far " * bool(abs(size) > _FAR))

    lines = []
    shared = np.abs(np.sign(distance).sum(axis=0)) == len(names)
    if len(rejected) == len(names) > 1:
        least = np.sign(distance[0]) * np.abs(distance).min(axis=0) * shared
        for k in np.argsort(-np.abs(least))[: shared.sum()]:
            text = f"{clause(k, least[k])} than in any of these models{'*' * kinds[k].assumed}."
            lines.append(text[0].upper() + text[1:])
        distance = distance * ~shared
    for name in rejected:
        own = distance[names.index(name)]
        worst = [k for k in np.argsort(-np.abs(own))[:_MOST_REASONS] if own[k]]
        reasons = [clause(k, own[k]).rstrip(",") + "*" * kinds[k].assumed for k in worst]
        if not table["outside"][table["model"] == name].any():
            reasons = ["no one feature is outside its range, but it does not combine them so"]
        if reasons:
            lines.append(f"Against {name}: {'; '.join(reasons)}.")
    return tuple(lines)
