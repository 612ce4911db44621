"""The daily and tidal cycles of a sonde's record, which its daily means no longer hold."""

import numpy as np

from tsvar.analysis.multiscale.decomposition import Decomposition
from tsvar.analysis.multiscale.layout import PARTS, make_layout, within_days
from tsvar.analysis.prepare.prepared import Prepared
from tsvar.analysis.prepare.trend import make_trend
from tsvar.support.sampling import sampling_step

_ENOUGH_READINGS, _FEWEST_READINGS = 9000, 30
FROM_READINGS = np.isin(PARTS, ("daily", "tidal", "unresolved"))


def cycles_of(prepared: Prepared) -> Decomposition | None:
    """A fit to the readings behind a record's means; None where they lie a day or more apart.

    Only its cycles and its noise are used, so its events may take in the season and the drift.
    """
    readings = prepared.readings
    if prepared.periods is None or within_days(prepared.time):
        return None
    if prepared.log:
        readings = readings.take(readings.values > -prepared.offset)
    if readings.time.size < _FEWEST_READINGS or not within_days(readings.time):
        return None
    # One reading an hour shows these cycles as well as all do, and one in three hours nearly so.
    hours = readings.time.size * sampling_step(readings.time) * 24
    spacing = min(np.ceil(hours / _ENOUGH_READINGS), 3) / 24
    if readings.time.size > _ENOUGH_READINGS / 10:
        slots = np.floor((readings.time - readings.time[0]) / spacing + 1e-6)
        readings = readings.take(np.unique(slots, return_index=True)[1])
    layout = make_layout(readings.time, make_trend(readings.time, False, [], {}), drift=False)
    likelihood = layout.likelihood(prepared.transformed(readings.values), readings.side)
    return Decomposition(layout, likelihood, likelihood.maximise())
