"""The shape that every model shares: checked parameters, presets, sampling and its error."""

import dataclasses
import difflib
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar, Literal, Self

import numpy as np
import pandas as pd

from tsvar.errors import TsvarError
from tsvar.models.chance import OBSERVATION, PROCESS, stream
from tsvar.support import options
from tsvar.support.arrays import Flags, Floats
from tsvar.support.limits import MAX_SIMULATED_VALUES
from tsvar.tables.times.days import to_days

Source = Literal["printed", "corrected", "overridden", "assumed", "calibrated", "added"]


def parameter(default: Any, unit: str, source: Source, meaning: str, **bounds: float) -> Any:
    """A model's field. It may not be negative, unless `bounds` (see `options.number`) say else."""
    if not {"above", "at_least"} & bounds.keys():
        bounds["at_least"] = 0
    facts = {"unit": unit, "source": source, "meaning": meaning, "bounds": bounds}
    return dataclasses.field(default=default, metadata=facts)


def nugget_parameter() -> Any:
    """The field for observation error, which has one name and one meaning in every model."""
    return parameter(0.0, "(ln units)²", "added", "variance of observation error")


class Model(ABC):
    """Base of all models. Subclasses are frozen dataclasses whose fields come from `parameter`."""

    presets: ClassVar[Mapping[str, Mapping[str, Any]]] = {"default": {}}
    variables: ClassVar[tuple[str, ...]] = ("chlorophyll",)
    nugget: float

    def __post_init__(self) -> None:
        for field in self._fields():
            value = getattr(self, field.name)
            if isinstance(field.default, bool):
                value = options.switch(field.name, value)
            else:
                value = options.number(field.name, value, **field.metadata["bounds"])
            object.__setattr__(self, field.name, value)

    @classmethod
    def _fields(cls) -> tuple[dataclasses.Field[Any], ...]:
        """The fields that are parameters."""
        return tuple(item for item in dataclasses.fields(cls) if item.metadata)  # type: ignore[arg-type]

    @classmethod
    def preset(cls, name: str, /, **changes: Any) -> Self:
        """The model in one of the scenarios in `presets`, with any further changes."""
        return cls().replace(
            **{**cls.presets[options.choice("preset", name, cls.presets)], **changes}
        )

    def replace(self, /, **changes: Any) -> Self:
        """A copy with some parameters changed."""
        known = [item.name for item in dataclasses.fields(self) if item.repr]  # type: ignore[arg-type]
        for name in changes.keys() - known:
            nearest = difflib.get_close_matches(name, known, n=1)
            hint = f"Did you mean {nearest[0]!r}?" if nearest else f"It has {', '.join(known)}."
            raise TsvarError(f"{type(self).__name__} has no parameter {name!r}. {hint}")
        return dataclasses.replace(self, **changes)  # type: ignore[type-var]

    def parameters(self) -> pd.DataFrame:
        """Each parameter's value, unit, source and meaning.

        The source is "printed" in the paper, "corrected" from a misprint, "overridden" where
        ours replaces a printed value, "assumed" where the paper is silent, "calibrated" to one of
        its results, "added" to its model, or "set" where the value is not the default.
        """
        rows = []
        for field in self._fields():
            value, facts = getattr(self, field.name), field.metadata
            source = facts["source"] if value == field.default else "set"
            rows.append((field.name, value, facts["unit"], source, facts["meaning"]))
        return pd.DataFrame(rows, columns=["name", "value", "unit", "source", "meaning"])

    def representable(self, time: Any) -> Flags:
        """Which of these times `simulate` can represent."""
        return np.ones(checked_days(time)[0].size, dtype=bool)

    @abstractmethod
    def simulate(self, time: Any, n: int = 1, seed: int | None = None) -> Any:
        """Simulated measurements in natural units, as an array (n, len(time))."""

    def _observation_error(self, shape: tuple[int, ...], seed: int, variable: int = 0) -> Floats:
        """Errors on the ln scale, independent even where a time is repeated."""
        return np.sqrt(self.nugget) * stream(seed, OBSERVATION, variable).standard_normal(shape)


class StatisticalModel(Model):
    """A model of ln chlorophyll alone."""

    @abstractmethod
    def _log_states(self, days: Floats, n: int, generator: np.random.Generator) -> Floats:
        """True ln values at sorted days, as an array (n, len(days))."""

    def simulate_log(self, time: Any, n: int = 1, seed: int | None = None) -> Floats:
        """Like `simulate`, but the natural logarithms, which cannot overflow."""
        days, _ = checked_days(time)
        runs, seed = checked_runs(n, days.size), options.resolve_seed(seed)
        order = np.argsort(days, kind="stable")
        values = self._log_states(days[order], runs, stream(seed, PROCESS))
        if (order[1:] < order[:-1]).any():
            values = values.take(np.argsort(order), axis=1)
        if self.nugget:
            values += self._errors_at(days, runs, seed)
        return values

    def _errors_at(self, days: Floats, n: int, seed: int) -> Floats:
        return self._observation_error((n, days.size), seed)

    def simulate(self, time: Any, n: int = 1, seed: int | None = None) -> Floats:
        """Simulated measurements in natural units.

        Parameters
        ----------
        time : dates or days
            In any order. A repeated time shares its true value but not its observation error.
        n : int
            Number of independent series.
        seed : int, optional
            The same seed gives the same series.

        Returns
        -------
        array (n, len(time))
        """
        logs = self.simulate_log(time, n, seed)
        if np.abs(logs).max() > np.log(np.finfo(float).max):
            raise TsvarError(
                f"{type(self).__name__} wandered beyond what a number can hold. "
                "Use simulate_log, a shorter record or a smaller variance."
            )
        return np.exp(logs, out=logs)


def checked_days(time: Any) -> tuple[Floats, bool]:
    """Times to simulate at, as days in the caller's order, and whether they were dates."""
    if isinstance(time, np.ndarray) and time.ndim == 1 and time.dtype == float:
        days, dated = time, False
    else:
        days, dated = to_days(time)
    if not days.size:
        raise TsvarError("time is empty; give at least one date or day.")
    if missing := np.count_nonzero(~np.isfinite(days)):
        raise TsvarError(f"time has {missing} missing or infinite entries; leave them out.")
    return days, dated


def checked_runs(n: Any, values_per_run: int) -> int:
    """The number of runs, refused if their values would not fit in memory."""
    runs = options.whole_number("n", n, at_least=1)
    if runs * values_per_run > MAX_SIMULATED_VALUES:
        raise TsvarError(
            f"n={runs:,} runs of {values_per_run:,} values exceed the limit of "
            f"{MAX_SIMULATED_VALUES:,} values. Simulate them in batches."
        )
    return runs
