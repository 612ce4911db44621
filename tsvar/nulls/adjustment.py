"""Making simulated curves comparable with the data's, although each has its own fit.

A curve is ln(statistic/own fit). Its mean and spread depend on that fit: the spread is wider where
the memory is longer or the nugget smaller. The data's fit is the one that was simulated, while the
simulations' fits scatter around it. Left so, the most extreme curves would be simulated ones too
often, and the test would seldom reject. The remedy has four steps:

1. Describe each row's fit by a few numbers, its *traits*.
2. At each scale, regress the curves on the traits. That gives each row's expected curve.
3. Regress the sizes of the residuals on the traits, and discount what chance would give. That
   gives each row's spread.
4. Give every row the expected curve and the spread of the first row, the data.
"""

import numpy as np

from tsvar.support.arrays import Floats

_SCALES_FOR_A_SHAPE = 24  # Neighbouring scales repeat each other.
# Guards, so that no single row decides a regression. They are not calibrated, and seldom act.
_FURTHEST = 3.0  # standard deviations
_MOST_LEVERAGE = 0.5
_ROWS_FOR_A_SCORE = 4
_LARGEST_LOG_SPREAD = 1.5


def fit_traits(log_fits: Floats, censored_share: Floats, n_shapes: int, n_rows: int) -> Floats:
    """The shape of each row's fitted curve and its share of censored values, in a few columns.

    The columns are uncorrelated, with mean 0 and variance 1 over the first `n_rows` rows. The
    height of a fit is no trait, since it cancels in the ratio.
    """
    some = np.geomspace(1, log_fits.shape[1], _SCALES_FOR_A_SHAPE).round().astype(int) - 1
    shapes = (log_fits - log_fits.mean(axis=1, keepdims=True))[:, np.unique(some)]
    shapes = _principal_components(shapes, n_shapes, n_rows)
    # The shapes now have equal variances, so rounding would decide the axes of a joint analysis.
    explained = shapes @ (shapes[:n_rows].T @ censored_share[:n_rows]) / n_rows
    rest = _principal_components((censored_share - explained)[:, None], 1, n_rows)
    return np.hstack([shapes, rest])


def adjust_to_first(curves: Floats, traits: Floats, n_rows: int) -> Floats:
    """Each row as it would be at the first row's traits. The first row is unchanged.

    The first `n_rows` rows make the regressions. They are all treated alike, so their ranks do not
    depend on which is the data. Any later rows are moved, but have no say.
    """
    if not traits.size:
        return curves
    # The traits are orthonormal, so a regression on them is a projection.
    basis = np.column_stack([np.ones(len(curves)), traits.clip(-_FURTHEST, _FURTHEST)])
    basis /= np.sqrt(n_rows)

    def predicted(response: Floats) -> Floats:
        return np.asarray(basis @ (basis[:n_rows].T @ response[:n_rows]))

    has_a_say = (np.arange(len(curves)) < n_rows)[:, None]
    leverage = np.minimum((basis**2).sum(axis=1, keepdims=True), _MOST_LEVERAGE)
    # A row pulls the regression toward itself, while a later row bears the regression's error.
    residual = curves - predicted(curves)
    residual_scale = np.sqrt(np.where(has_a_say, 1 - leverage, 1 + leverage))

    size = np.abs(residual) / residual_scale
    size /= np.maximum(size[:n_rows].mean(axis=0), 1e-300)
    # A row that helped to set its own spread would look too ordinary, so it is left out of it.
    own_weight = leverage * has_a_say
    expected_size = (predicted(size) - own_weight * size) / (1 - own_weight)
    # Chance slopes would stretch the rows with far traits, and the data's are seldom far.
    trust = _beyond_chance(size[:n_rows], predicted(size)[:n_rows], traits.shape[1])
    # exp(x − 1) is near x for the usual x, near 1, and cannot be negative as a prediction can.
    log_spread = (trust * (expected_size - 1)).clip(-_LARGEST_LOG_SPREAD, _LARGEST_LOG_SPREAD)
    spread = np.exp(log_spread) * residual_scale

    standardised = residual / spread
    return np.asarray(curves[0] + (standardised - standardised[0]) * spread[0])


def without_scores(curves: Floats, scores: Floats, n_rows: int) -> Floats:
    """Each row as it would be with the first row's scores, where no row has a fit of its own.

    To first order a refit takes from a curve just what its scores predict. Rows are treated as in
    `adjust_to_first`. Few rows can bear only the scores that vary most.
    """
    traits = _principal_components(scores, n_rows // _ROWS_FOR_A_SCORE, n_rows)
    basis = np.column_stack([np.ones(len(curves)), traits]) / np.sqrt(n_rows)
    residual = curves - basis @ (basis[:n_rows].T @ curves[:n_rows])
    leverage = (basis**2).sum(axis=1, keepdims=True)
    spread = np.sqrt(np.vstack([np.maximum(1 - leverage[:n_rows], 1e-9), 1 + leverage[n_rows:]]))
    standardised = residual / spread
    # On this scale the first row stands as far out as if it had had no say in the regression.
    return np.asarray(curves[0] + (standardised - standardised[0]) / spread[0])


def _beyond_chance(response: Floats, predicted: Floats, n_traits: int) -> Floats:
    """For each column, 1 − 1/F of its regression, and 0 where F is below 1."""
    explained = ((predicted - response.mean(axis=0)) ** 2).sum(axis=0) / n_traits
    by_chance = ((response - predicted) ** 2).sum(axis=0) / max(len(response) - n_traits - 1, 1)
    return np.asarray(np.maximum(explained - by_chance, 0) / np.maximum(explained, 1e-300))


def _principal_components(columns: Floats, most: int, n_rows: int) -> Floats:
    """The leading components that vary at all over the first `n_rows`, each with variance 1."""
    centred = columns - columns[:n_rows].mean(axis=0)
    variances, axes = np.linalg.eigh(centred[:n_rows].T @ centred[:n_rows] / n_rows)
    leading = np.flatnonzero(variances > 1e-8)[-most:]
    return np.asarray(centred @ axes[:, leading] / np.sqrt(variances[leading]))
