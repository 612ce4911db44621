"""One model at one series' times, to be fitted to the data and to each simulation alike."""

import math
from typing import NamedTuple

import numpy as np

from tsvar.analysis.gompertz.estimate import Estimate, semivariance_parts
from tsvar.analysis.gompertz.fitting import check_fittable
from tsvar.analysis.gompertz.likelihood import GompertzLikelihood, no_estimate
from tsvar.analysis.gompertz.schedule import make_schedule
from tsvar.analysis.multiscale.layout import Layout, layout_for, window_of
from tsvar.analysis.multiscale.waves import add_waves
from tsvar.analysis.prepare.prepared import Prepared
from tsvar.analysis.statespace.observation import without_overlap
from tsvar.nulls.base import Batch, rows_of
from tsvar.support.arrays import Floats

_SPARE_VALUES = 4  # measured, beyond the trend's coefficients


class Fitting(NamedTuple):
    """The options of a fit that the nulls share."""

    reml: bool = True
    nugget: float | None = None
    composite_days: float | None = None


USUAL = Fitting()


class Refit(NamedTuple):
    """A layout, and the nugget if that is held."""

    layout: Layout
    nugget: float | None = None

    def likelihood(self, values: Floats, side: Floats | None) -> GompertzLikelihood:
        """The likelihood of values at these times."""
        return self.layout.likelihood(values, side, self.nugget)

    def estimate(self, values: Floats, side: Floats | None, rate: float | None = None) -> Estimate:
        """The best fit, with the rate held if given; NaN where next to nothing was measured."""
        needed = self.layout.trend.basis.shape[1] + _SPARE_VALUES
        if side is not None and np.count_nonzero(side == 0) < needed:
            return no_estimate(self.layout.schedule)
        return self.likelihood(values, side).maximise({} if rate is None else {"rate": rate})

    def estimates(self, batch: Batch, rate: float | None = None) -> list[Estimate]:
        """The same for each series of a batch. Those without censoring are fitted side by side."""
        if batch[1] is not None:
            return [self.estimate(values, side, rate) for values, side in rows_of(batch)]
        held = {} if rate is None else {"rate": rate}
        return self.likelihood(batch[0][0], None).maximise_each(batch[0], held)

    def levels(self, batch: Batch, estimates: list[Estimate]) -> Floats:
        """The fitted trend of each series of a batch; its values where there is no fit."""
        if batch[1] is None and all(math.isfinite(each.deviance) for each in estimates):
            return self.likelihood(batch[0][0], None).fitted_each(batch[0], estimates)
        pairs = zip(rows_of(batch), estimates, strict=True)
        return np.array(
            [
                self.likelihood(*row).fitted(x) if math.isfinite(x.deviance) else row[0]
                for row, x in pairs
            ]
        )

    def semivariance(self, estimate: Estimate, lag: Floats) -> Floats:
        """Of all the random parts, as the samples see them."""
        parts = semivariance_parts(self.layout.schedule, estimate, lag)
        return sum(parts.values(), np.full(lag.size, estimate.nugget))

    def ratios_to_a_walk(self, batch: Batch) -> Floats:
        """For each series, twice the log likelihood ratio of a free β to β = 1."""
        pairs = zip(self.estimates(batch), self.estimates(batch, 0.0), strict=True)
        return np.array(
            [max(walk.deviance - free.deviance, 0.0) if free.rate else 0.0 for free, walk in pairs]
        )


def one_scale(prepared: Prepared, fitting: Fitting, *, of_means: bool = True) -> Refit:
    """The Gompertz model. Without `of_means` it takes means for grabs, as `fit_gompertz` does.

    Means are smoother than grabs. A fit that ignored it would have a true null rejected at lag 1.
    """
    check_fittable(prepared)
    time, window = prepared.time, window_of(prepared, fitting.composite_days) if of_means else 0
    windows = without_overlap(time, window) if window else None
    schedule = make_schedule(time, reml=fitting.reml, window=windows)
    return Refit(Layout(schedule, add_waves(prepared.trend, time, ())), fitting.nugget)


def every_scale(prepared: Prepared, fitting: Fitting) -> Refit:
    """The model of `fit_multiscale`."""
    check_fittable(prepared)
    layout = layout_for(prepared, reml=fitting.reml, composite_days=fitting.composite_days)
    check_fittable(prepared, layout.trend.basis, len(layout.schedule.names))
    return Refit(layout, fitting.nugget)


def one_scale_with_waves(prepared: Prepared, fitting: Fitting) -> Refit:
    """The Gompertz model about the season and the cycles that `fit_multiscale` would allow for."""
    schedule, trend = one_scale(prepared, fitting).layout.schedule, layout_for(prepared).trend
    check_fittable(prepared, trend.basis)
    return Refit(Layout(schedule, trend), fitting.nugget)
