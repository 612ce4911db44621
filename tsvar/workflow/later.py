"""The tests that the short answer does not show, which are made when first asked for."""

from dataclasses import dataclass, replace
from typing import Any

from tsvar.analysis.prepare.prepared import Prepared
from tsvar.errors import quiet, raise_hidden_stop
from tsvar.nulls.compare import compare_all
from tsvar.nulls.comparison import Comparisons
from tsvar.nulls.plan import Plan
from tsvar.support.parallel import Progress


@dataclass(frozen=True, eq=False)
class Unfinished:
    """The tests of a plan that are `made`, and all that the rest need."""

    made: Comparisons
    series: list[Prepared]
    plan: Plan
    rest: tuple[str, ...]

    def finish(self, progress: Progress | None = None) -> Comparisons:
        """All the tests, in the plan's order. Each starts from the seed, so the delay is unseen."""
        made = self.made
        try:
            with quiet():
                rest = compare_all(self.series, replace(self.plan, nulls=[*self.rest]), progress)
        except Exception as error:  # One series must not cost a table all the others.
            raise_hidden_stop(error)
            reason = f"An unexpected {type(error).__name__}: {error}. Please report it."
            rest = Comparisons(comparisons=(), not_applicable=dict.fromkeys(self.rest, reason))
        tests = sorted([*made, *rest], key=lambda test: self.plan.nulls.index(test.key))
        return replace(
            made,
            comparisons=tuple(tests),
            not_applicable={**rest.not_applicable, **made.not_applicable},
            warnings=(*rest.warnings, *made.warnings),
        )


class FinishedWhenRead:
    """A dataclass field of comparisons, None by default, that may be given as `Unfinished`."""

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __set__(self, item: object, value: Comparisons | Unfinished | None) -> None:
        vars(item)[self.name] = value

    def __get__(self, item: Any, owner: type | None = None) -> Comparisons | None:
        found = None if item is None else vars(item).get(self.name)
        if isinstance(found, Unfinished):
            found = vars(item)[self.name] = found.finish()
        return found
