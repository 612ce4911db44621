"""One pixel's series to its row of the maps. This is all that a worker runs."""

import math
from dataclasses import dataclass

import numpy as np

from tsvar.analysis.across.grid.times import FEWEST_STEPS, TimeAxis
from tsvar.analysis.across.grid.variables import VARIABLES, Status
from tsvar.analysis.gompertz.fitting import best_estimate, check_fittable
from tsvar.analysis.multiscale.layout import SLOWEST_EVENT, layout_for
from tsvar.analysis.multiscale.result import MultiscaleFit
from tsvar.analysis.prepare.prepared import prepare
from tsvar.analysis.prepare.trend import split_terms
from tsvar.errors import TsvarError
from tsvar.series import TimeSeries
from tsvar.support.arrays import Floats
from tsvar.support.options import choice, number, switch
from tsvar.support.spelling import literal, option

_MOST_WITHOUT_LOG = 0.2


@dataclass(frozen=True, eq=False)
class PixelFit:
    """The times and the options, which every pixel shares."""

    axis: TimeAxis
    method: str
    terms: list[str]
    nugget: float | None
    log: bool
    detection_limit: float | None
    offset: float | None
    intervals: bool

    @property
    def settings(self) -> dict[str, str | float]:
        """The options in force, as NetCDF attributes can hold them."""
        given = {name: getattr(self, name) for name in ("nugget", "detection_limit", "offset")}
        return {
            "method": self.method,
            "trend": " ".join(self.terms) or "none",
            "log": int(self.log),
            "composite_days": self.axis.composite_days or 0.0,
            **{name: value for name, value in given.items() if value is not None},
        }

    def block(self, values: Floats) -> Floats:
        """Replace the last axis, of time, with one of `VARIABLES`."""
        series = values.reshape(-1, values.shape[-1])
        rows = np.full((len(series), len(VARIABLES)), np.nan)
        rows[:, -3:] = 0, 0, Status.NO_DATA
        with np.errstate(all="ignore"):
            for k in np.flatnonzero(~np.isnan(series).all(axis=1)):
                rows[k, -3:] = self._pixel(series[k, self.axis.steps].astype(float), rows[k, :-3])
        return rows.reshape(*values.shape[:-1], len(VARIABLES))

    def _pixel(self, values: Floats, estimates: Floats) -> tuple[int, int, Status]:
        """Fill `estimates`, and return the values used, the values left out and the status."""
        present = np.count_nonzero(~np.isnan(values))
        valid = np.isfinite(values)
        kept = valid
        if self.log and self.detection_limit is None:
            kept = valid & (values > -(self.offset or 0.0))
        values, n = values[kept], int(np.count_nonzero(kept))
        if not valid.any():
            status = Status.NO_DATA
        elif n < (1 - _MOST_WITHOUT_LOG) * np.count_nonzero(valid):
            status = Status.NOT_POSITIVE
        elif n < FEWEST_STEPS:
            status = Status.TOO_FEW_VALUES
        elif values.min() == values.max():
            status = Status.CONSTANT
        else:
            try:
                fit = self._fit(self.axis.days[kept], values)
                used = fit._prepared.readings.time.size  # less any that were filled in
                return fit.n, int(present) - used, self._fill(fit, estimates)
            except (TsvarError, ArithmeticError, np.linalg.LinAlgError):
                status = Status.FAILED
        return n, int(present) - n, status

    def _fit(self, time: Floats, values: Floats) -> MultiscaleFit:
        """`fit_multiscale` without the checks behind its warnings, which a map cannot show."""
        rows = np.arange(time.size)
        prepared = prepare(
            TimeSeries(
                time=time, values=values, rows=rows, n_rows=rows.size, dated=self.axis.dated
            ),
            log=self.log,
            trend=self.terms or "none",
            detection_limit=self.detection_limit,
            offset=self.offset,
        )
        layout = layout_for(
            prepared, reml=self.method == "reml", composite_days=self.axis.composite_days
        )
        check_fittable(prepared, layout.trend.basis, len(layout.schedule.names))
        likelihood = layout.likelihood(prepared.values, prepared.side, self.nugget)
        settings: dict[str, object] = {"method": self.method, "nugget": self.nugget}
        fit = MultiscaleFit.at(best_estimate(likelihood), prepared, likelihood, settings)
        vars(fit)["_layout"] = layout
        return fit

    def _fill(self, fit: MultiscaleFit, estimates: Floats) -> Status:
        """Write only the numbers that mean something."""
        if not fit._estimate.converged:
            return Status.FAILED
        found = {f"share_{part}": fit.shares[part] for part in ("slow", "seasonal")}
        if self.intervals:
            found["beta_low"], found["beta_high"] = fit.interval("beta")
        status = Status.RESOLVED if fit.resolved else Status.UNRESOLVED
        if fit.resolved and abs(fit._estimate.rate * SLOWEST_EVENT - 1) < 1e-6:
            status = Status.TOO_SLOW
        if status == Status.RESOLVED:
            found |= {f"share_{part}": fit.shares[part] for part in ("events", "unresolved")}
            found |= {
                key: getattr(fit, key) for key in ("beta", "half_life_days", "var_u", "nugget")
            }
        estimates[:] = [found.get(name, math.nan) for name in VARIABLES][: estimates.size]
        return status


def pixel_fit(
    axis: TimeAxis,
    *,
    method: object,
    trend: object,
    nugget: object,
    log: bool,
    detection_limit: float | None,
    offset: float | None,
    intervals: object,
) -> PixelFit:
    """Check the options now, since at a pixel a refusal would become only a status."""
    terms, covariates = split_terms(trend)
    if covariates:
        words = ", ".join(map(literal, ("linear", "seasonal", "yearly")))
        raise TsvarError(f"For a grid, {option('trend')} takes only {words} and no covariates.")
    rows = np.arange(axis.days.size)
    ramp = TimeSeries(
        time=axis.days, values=1e30 * (rows + 1.0), rows=rows, n_rows=rows.size, dated=axis.dated
    )
    prepare(ramp, log=log, trend=terms or "none", detection_limit=detection_limit, offset=offset)
    held = None if nugget is None else number("nugget", nugget, at_least=0)
    how = choice("method", method, ("reml", "ml"))
    wanted = switch("intervals", intervals)
    return PixelFit(axis, how, terms, held, log, detection_limit, offset, wanted)
