"""What a posterior says of its drivers: each one's effect, memory and share, and the doubts."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from tsvar.analysis.nested.drivers import Column
from tsvar.analysis.nested.posterior import Posterior
from tsvar.analysis.nested.variances import part_variances
from tsvar.results import figure, listing
from tsvar.support.arrays import Floats

_COLUMNS = (
    *("driver", "effect", "low", "high", "memory_days", "share", "share_low", "share_high"),
    *("memory_low", "memory_high", "log"),
)
# Both assumed: the share of a driver's variance that the season, or the other drivers, account for.
_LIKE_SEASON, _LIKE_OTHERS = 0.9, 0.7


def driver_table(posterior: Posterior, figures: dict[str, Floats]) -> pd.DataFrame:
    """A row for each driver, with medians and 95% intervals."""
    values, unit, rows = posterior.draws.values, posterior.record.unit, []
    drawn = [(column, unit * sizes) for column, sizes in _columns(posterior)]
    paths = [column(values) * sizes for column, sizes in drawn]
    if paths:
        total = part_variances(posterior, figures).sum(axis=1) + np.sum(paths, axis=0).var(axis=0)
    for (column, sizes), path in zip(drawn, paths, strict=True):
        each = sizes / column.spread(values), values[column.memory], path.var(axis=0) / total
        effect, memory, share = np.quantile(each, [0.5, 0.025, 0.975], axis=1).T
        driver = column.driver
        rows.append((driver.name, *effect, memory[0], *share.clip(max=1), *memory[1:], driver.log))
    return pd.DataFrame(rows, columns=list(_COLUMNS))


def driver_checks(posterior: Posterior) -> dict[str, str | None]:
    """Drivers that cannot be told from the season, or from each other, by the warnings' codes."""
    columns, values = [column for column, _ in _columns(posterior)], posterior.draws.values
    usual = {x.memory: np.median(values[x.memory], keepdims=True) for x in columns}
    paths = {column.driver.name: column(usual)[:, 0] for column in columns}
    seasonal = [name for name, path in paths.items() if 1 - path.var() > _LIKE_SEASON]
    alike = []
    for name, path in paths.items() if len(paths) > 1 else ():
        others = np.column_stack([each for other, each in paths.items() if other != name])
        if (others @ np.linalg.lstsq(others, path)[0]).var() > _LIKE_OTHERS * path.var():
            alike.append(name)
    return {
        "driver_like_season": (
            f"Over {_LIKE_SEASON:.0%} of the variation of {listing(seasonal)} is the annual cycle, "
            "whose effect cannot be told from the season's. The effect and the share rest on the "
            "little that is unusual for the time of year."
        )
        * bool(seasonal),
        "drivers_alike": (
            f"{listing(alike)} can hardly be told from the other drivers, so an effect may go to "
            "the wrong one, and the shares do not add. Fit them one at a time as well."
        )
        * bool(alike),
    }


def driver_sentences(table: pd.DataFrame, variable: str) -> Iterator[str]:
    """One for each row of `driver_table`."""
    for row in table.itertuples():
        name = f"ln {row.driver}" if row.log else row.driver
        span = f"{figure(row.low, 2)} to {figure(row.high, 2)}"
        if row.low <= 0 <= row.high:
            yield (
                f"No effect of {name} is shown ({span} for each unit); it explains at most "
                f"{max(row.share_high, 0.01):.0%} of the variance."
            )
        else:
            memory = (figure(x, 2) for x in (row.memory_days, row.memory_low, row.memory_high))
            yield (
                f"A lasting rise of 1 in {name} goes with a change of {figure(row.effect, 2)} "
                f"({span}) in {variable}, with a memory of {'{} days ({} to {})'.format(*memory)}; "
                f"it explains {row.share:.0%} ({row.share_low:.0%} to {row.share_high:.0%}) of the "
                "variance."
            )


def _columns(posterior: Posterior) -> Iterator[tuple[Column, Floats]]:
    """Each driver's column, and the draws of its coefficient."""
    for part in posterior.model.regressors:
        if isinstance(part.columns, Column):
            yield part.columns, posterior.coefficients[posterior.model.places[part.name].start]
