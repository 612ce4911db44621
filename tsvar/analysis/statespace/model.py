"""Terms, regressors and rows, turned into the filter's arrays."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from tsvar.analysis.statespace.filter import VECTORS, filter_for, workspace
from tsvar.analysis.statespace.observation import Rows
from tsvar.analysis.statespace.parameters import (
    Parameter,
    Space,
    Tie,
    Values,
    some_trials,
    trial_count,
)
from tsvar.analysis.statespace.terms import Error, Exponentials, Regressors, Size, Term
from tsvar.support.arrays import Floats, Integers
from tsvar.support.lanes import WIDTH

_NOTHING = [np.empty((0,) * axes) for axes in range(5)]
_CELLS = 2**17  # rows × trials at a time, which then stay in the processor's cache


class Filtered(NamedTuple):
    """One run of the filter. In every array the last axis is that of the trials."""

    totals: Floats  # ln|Σ|, ln|X'Σ⁻¹X|, the residual squares, and perhaps the LDL' of all columns
    track: Floats
    table: Floats
    states: int
    width: int  # the number of columns, the response included


@dataclass(frozen=True, eq=False)
class Model:
    """values = regressors · coefficients + the sum of the terms + error.

    Attributes
    ----------
    ties : mapping
        Parameters that are held at a number, and names that follow from the parameters.
    order : sequence of str
        Parameters that come first. The rest follow in the order of the terms.
    """

    rows: Rows
    terms: Sequence[Term]
    error: Error
    regressors: Sequence[Regressors] = ()
    ties: Mapping[str, float | Tie] = field(default_factory=dict)
    order: Sequence[str] = ()

    @cached_property
    def parameters(self) -> dict[str, Parameter]:
        """All of them, by name."""
        parts: list[Term | Error | Regressors] = [*self.terms, self.error, *self.regressors]
        found = {item.name: item for part in parts for item in part.parameters}
        return {name: found[name] for name in self.order} | found

    def space(self, held: Mapping[str, float | Tie] | None = None) -> Space:
        """The free parameters, with some more `held` or tied."""
        return Space(list(self.parameters.values()), {**self.ties, **(held or {})})

    def at(self, rows: Rows) -> "Model":
        """The terms and the error at other rows, with no regressors."""
        return replace(self, rows=rows, regressors=())

    def columns(self, values: Values) -> Floats:
        """All the regressors, those that are fixed first: rows × columns × trials, or × 1."""
        own = [part.columns(values)[:, None] for part in self.regressors if callable(part.columns)]
        shape = *self._fixed.shape, trial_count(values) if own else 1
        return np.concatenate([np.broadcast_to(self._fixed[:, :, None], shape), *own], axis=1)

    @cached_property
    def places(self) -> dict[str, slice]:
        """Where each set of regressors stands among the columns."""
        found, start = {}, 0
        for part in sorted(self.regressors, key=lambda part: callable(part.columns)):
            found[part.name], start = slice(start, start + part.width), start + part.width
        return found

    def error_variance(self, values: Values) -> Floats:
        """Rows × trials."""
        variances = np.array([values[name] for name in self.error.variances])[self.rows.group]
        size = self.error.size
        return variances if size is None else variances * size(values, self.rows) ** 2

    def batches(self, values: Values, weight: float = 1.0) -> Iterator[tuple[slice, Values]]:
        """The trials, so many at a time as suits arrays of `weight` numbers a row."""
        count = trial_count(values)
        size = max(int(_CELLS / (weight * len(self.rows))) // WIDTH, 1) * WIDTH
        for start in range(0, count, size):
            which = slice(start, start + size)
            yield which, values if count <= size else some_trials(values, which)

    def filter(
        self,
        values: Values,
        response: Floats,
        extra: Floats,
        *,
        factor: bool = False,
        track: bool = False,
        part: Collection[str] | None = None,
    ) -> Filtered:
        """Run the filter at each trial.

        `response` has a value for each row, or is rows × trials, or rows × columns × trials; a
        whole number of lanes' worth of responses is used in turn. `extra` is further error variance
        for each row. The `factor` gives the coefficients, and a `track` can be smoothed, for the
        terms named in `part`.
        """
        count, (n, states) = trial_count(values), self._loading.shape
        if count % WIDTH:
            padded = np.minimum(np.arange(count + -count % WIDTH), count - 1)
            values = some_trials(values, padded)
            response = response if response.ndim == 1 else response.take(padded, -1, mode="wrap")
        lanes = count + -count % WIDTH
        columns, own = self._columns(values, response)
        width = columns.shape[1] + own.shape[1]
        trials, table = self._steps(values, lanes)
        precisions = self._precisions(values, width) if self._has_priors else _NOTHING[2]
        sizes = _NOTHING[3]
        if self._sizes:
            each = [np.broadcast_to(size(values, self.rows), (n, lanes)) for size in self._sizes]
            sizes = np.require(
                each[0][:, None] if len(each) == 1 else np.stack(each, 1), None, ["C", "W"]
            )
        chosen, kept = _NOTHING[1], _NOTHING[3]
        if part is not None:
            chosen = np.array([name in part for name in self._owners], float)
        if track := track or part is not None:
            depth = VECTORS + 4 * states + width * (1 if part is None else 2)
            kept = np.empty((n, depth, 1 if count == 1 else lanes))
        totals = np.empty((3 + (factor or track) * width * (width + 1) // 2, lanes))
        run = filter_for(states, width, self._plain, track or table.size > 0)
        run(
            *self._per_row,
            sizes,
            columns,
            own,
            extra,
            trials,
            precisions,
            table,
            chosen,
            workspace(states, width),
            totals,
            kept,
        )
        if precisions.size:
            totals[1] -= np.log(np.where(precisions > 0, precisions, 1.0)).sum(axis=0)
        return Filtered(totals[:, :count], kept, table, states, width)

    @cached_property
    def flat_columns(self) -> int:
        """How many coefficients have a flat prior."""
        return sum(part.width for part in self.regressors if part.variance is None)

    @cached_property
    def has_sizes(self) -> bool:
        """Whether a trial needs arrays as long as the rows."""
        varying = any(callable(part.columns) for part in self.regressors)
        return varying or bool(self._sizes) or not self._fast

    @cached_property
    def _loadings(self) -> list[Floats]:
        return [term.loading(self.rows) for term in self.terms]

    @cached_property
    def _loading(self) -> Floats:
        return self._loadings[0] if len(self.terms) == 1 else np.hstack(self._loadings)

    @cached_property
    def _owners(self) -> list[str]:
        pairs = zip(self.terms, self._loadings, strict=True)
        return [term.name for term, loading in pairs for _ in range(loading.shape[1])]

    @cached_property
    def _sizes(self) -> list[Size]:
        """Each once, however many terms share it."""
        every = [*(term.size for term in self.terms), self.error.size]
        return [size for size in dict.fromkeys(every) if size is not None]

    @cached_property
    def _fast(self) -> bool:
        return all(isinstance(term, Exponentials) for term in self.terms)

    @cached_property
    def _plain(self) -> bool:
        alike = not self._sizes and len(self.error.variances) == 1
        return alike and not self.rows.window.any() and bool((self._loading == 1).all())

    @cached_property
    def _has_priors(self) -> bool:
        return any(part.variance is not None for part in self.regressors)

    @cached_property
    def _per_row(self) -> tuple[Floats | Integers, ...]:
        rows, pairs = self.rows, zip(self.terms, self._loadings, strict=True)
        sizes = [term.size for term, loading in pairs for _ in range(loading.shape[1])]
        size_at = [
            -1 if size is None else self._sizes.index(size) for size in [*sizes, self.error.size]
        ]
        loading = self._loading if self._fast else np.ones(self._loading.shape)
        return rows.advance, rows.window, rows.slots, rows.group, loading, np.array(size_at)

    @cached_property
    def _fixed(self) -> Floats:
        fixed = [part.columns for part in self.regressors if not callable(part.columns)]
        return np.ascontiguousarray(np.hstack([np.empty((len(self.rows), 0)), *fixed]))

    @cached_property
    def _last_columns(self) -> list[Floats]:
        """The last response, and the columns with it. A search passes the same one many times."""
        return [_NOTHING[1], _NOTHING[2]]

    def _columns(self, values: Values, response: Floats) -> tuple[Floats, Floats]:
        """Those that all trials share, and those of their own."""
        own = [part.columns(values)[:, None] for part in self.regressors if callable(part.columns)]
        if response.ndim == 1 and not own:
            known, columns = self._last_columns
            if known is not response:
                columns = np.concatenate([self._fixed, response[:, None]], axis=1)
                self._last_columns[:] = response, columns
            return columns, _NOTHING[3]
        last = response if response.ndim == 3 else response.reshape(len(response), 1, -1)
        if own:
            last = np.concatenate([*own, np.broadcast_to(last, own[0][:, :1].shape)], axis=1)
        return self._fixed, np.ascontiguousarray(last)

    def _precisions(self, values: Values, width: int) -> Floats:
        found, places = np.zeros((width - 1, trial_count(values))), self.places
        for part in self.regressors:
            if (variance := part.variance) is not None:
                variance = values[variance] if isinstance(variance, str) else variance  # type: ignore[assignment]
                found[places[part.name]] = 1 / variance  # type: ignore[operator]
        return found

    def _steps(self, values: Values, lanes: int) -> tuple[Floats, Floats]:
        """The filter's `trials` and `table`."""
        errors = [values[name] for name in self.error.variances]
        if self._fast:
            rates: list[Floats] = []
            variances: list[Floats] = []
            for term in self.terms:
                own_rates, own_variances = term.decays(values)  # type: ignore[attr-defined]
                rates += own_rates
                variances += own_variances
            return np.array([*rates, *variances, *errors]), _NOTHING[4]
        (n, states), start = self._loading.shape, 0
        table = np.zeros((n, states, 3 + states, lanes))
        for term, loading in zip(self.terms, self._loadings, strict=True):
            end = start + loading.shape[1]
            table[:, start:end, :3] = _through_windows(term, values, self.rows, loading)
            table[:, start:end, 3 + start : 3 + end] = term.transition(values, self.rows.advance)
            start = end
        return np.vstack([np.zeros((2 * states, lanes)), *errors]), table


def _through_windows(term: Term, values: Values, rows: Rows, loading: Floats) -> Floats:
    """SEEN, BLURRED and SHARED of any term: rows × states × 3 × trials.

    They hold the whole of its covariance, so the filter carries only what the rows take from that.
    """
    windows, which = np.unique(rows.window, return_inverse=True)
    nodes, weights = _quadrature() if windows.any() else (np.full(1, 0.5), np.ones(1))
    within = term.transition(values, np.outer(windows, nodes).ravel())
    within = within.reshape(windows.size, nodes.size, *within.shape[1:])
    mean, twice = (
        np.tensordot(each, within, (0, 1))[which] for each in (weights, 2 * weights * (1 - nodes))
    )
    with_state = np.einsum("jkt,nk->njt", term.covariance(values), loading)
    to_next = term.transition(values, rows.advance - rows.window)
    seen = np.einsum("nj,njkt->nkt", loading, mean)
    blurred = np.einsum("nj,njkt,nkt->njt", loading, twice, with_state)
    shared = np.einsum("nijt,njt->nit", to_next, np.einsum("njkt,nkt->njt", mean, with_state))
    return np.stack([seen, blurred, shared], axis=2)


@cache
def _quadrature() -> tuple[Floats, Floats]:
    """Gauss's rule from 0 to 1, in panels that shrink toward 0, where quick terms change most."""
    nodes, weights = np.polynomial.legendre.leggauss(12)
    edges = np.array([0, *np.geomspace(1e-4, 0.25, 7), 0.5, 0.75, 1])
    halves = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + halves * (nodes + 1)).ravel(), (halves * weights).ravel()
