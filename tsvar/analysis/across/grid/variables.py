"""The maps that a grid's fit gives, and what can become of a pixel."""

from enum import IntEnum


class Status(IntEnum):
    """The values of the `status` map. Those below NO_DATA were fitted."""

    RESOLVED = 0
    UNRESOLVED = 1
    TOO_SLOW = 2
    NO_DATA = 3
    TOO_FEW_VALUES = 4
    CONSTANT = 5
    NOT_POSITIVE = 6
    FAILED = 7


MEANINGS = {
    Status.RESOLVED: "fitted, and the events are resolved",
    Status.UNRESOLVED: "fitted, but the events are too fast or too faint for the sampling",
    Status.TOO_SLOW: "fitted, but the events are too slow to tell from the drift",
    Status.NO_DATA: "no values, as on land",
    Status.TOO_FEW_VALUES: "too few values for a fit",
    Status.CONSTANT: "the values never change",
    Status.NOT_POSITIVE: "over a fifth of the values are zero or negative",
    Status.FAILED: "the likelihood has no maximum that could be found",
}

# The name of each map, with its long name and its units.
VARIABLES = {
    "beta": ("share of an event that is left a day later", "1"),
    "beta_low": ("lower end of the 95% interval of beta", "1"),
    "beta_high": ("upper end of the 95% interval of beta", "1"),
    # xarray would read plain "days" back as a duration.
    "half_life_days": ("half-life of an event", "d"),
    "var_u": ("variance of the daily shock to the natural logarithm", "d-1"),
    "nugget": ("variance of the observation error in the natural logarithm", "1"),
    "share_slow": ("share of the variance in slow drift", "1"),
    "share_seasonal": ("share of the variance in the seasonal cycle", "1"),
    "share_events": ("share of the variance in events", "1"),
    "share_unresolved": ("share of the variance in error and what the sampling misses", "1"),
    "n": ("number of values used", "1"),
    "n_dropped": ("number of values left out as invalid, filled in or without a logarithm", "1"),
    "status": ("outcome of the fit", "1"),
}
