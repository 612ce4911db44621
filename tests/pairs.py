"""Simulated pairs and driven lakes whose truth is known. They share no code with the fits."""

import numpy as np
import pandas as pd

SCALES = np.array([7.0, 28.0, 91.0])
# Neither time constant is one of the fit's.
DAYS, VARIANCES, LINKS = np.array([4.0, 50.0]), np.array([0.15, 0.3]), np.array([-0.7, 0.9])


def wandering(generator, time, days, variance):
    kept, found = np.exp(-np.diff(time) / days), generator.normal(0, variance**0.5, time.size)
    for k, share in enumerate(kept):
        found[k + 1] = share * found[k] + np.sqrt(1 - share**2) * found[k + 1]
    return found


def season(time):
    """A broad summer and a sharp spring bloom, which six harmonics cannot follow."""
    return 0.6 * np.sin(2 * np.pi * time / 365.25) + np.exp(
        -(((time % 365.25 - 170) / 12) ** 2) / 2
    )


def true_correlation(scales=SCALES):
    shown = -np.expm1(-np.outer(scales, 1 / DAYS))
    return shown @ (LINKS * VARIANCES) / (shown @ VARIANCES)


def linked(generator, first_time, second_time, related=True):
    """Two series with one season, and errors of SD 0.25."""
    time, links = np.union1d(first_time, second_time), LINKS * related
    shared, own = (
        np.array([wandering(generator, time, *each) for each in zip(DAYS, VARIANCES, strict=True)])
        for _ in range(2)
    )
    logs = shared.sum(axis=0), links @ shared + np.sqrt(1 - links**2) @ own
    found = []
    for name, at, each in zip(("algae", "grazers"), (first_time, second_time), logs, strict=True):
        seen = each[np.searchsorted(time, at)] + season(at) + generator.normal(0, 0.25, at.size)
        found.append(pd.Series(np.exp(seen), at, name=name))
    return found


def driven(generator, days, memory, effect):
    """A lake on some whole days, and its daily driver, which has weather and a season."""
    every = np.arange(days[-1] + 1.0)
    driver = wandering(generator, every, 8, 1.0) + np.cos(2 * np.pi * every / 365.25)
    fine = np.interp(np.arange(0.05, every[-1], 0.1), every, driver)
    kernel = np.exp(-np.arange(0, 10 * memory, 0.1) / memory)
    kernel /= kernel.sum()
    remembered = np.array(
        [fine[: 10 * day][::-1][: kernel.size] @ kernel[: 10 * day] for day in days]
    )
    own = wandering(generator, days, 15, 0.15) + generator.normal(0, 0.2, days.size)
    lake = np.exp(effect * remembered + own + 0.6 * np.sin(2 * np.pi * days / 365.25))
    return pd.Series(lake, 1.0 * days, name="algae"), pd.Series(driver, every)
