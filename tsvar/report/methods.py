"""The methods paragraph. It is written from the results, so it says only what was done."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

from tsvar import __version__
from tsvar.analysis.across.pooled import PooledSystems
from tsvar.analysis.gompertz.result import GompertzFit
from tsvar.analysis.multiscale.result import MultiscaleFit
from tsvar.analysis.nested.result import NestedFit
from tsvar.nulls.comparison import DENSITY_DEPENDENCE, Comparison
from tsvar.report.canvas import words
from tsvar.results import listing
from tsvar.workflow.estimates import Fit, is_robust
from tsvar.workflow.series_result import SeriesAnalysis

# A work is listed where the text holds its key.
_REFERENCES = {
    "Benjamini and Hochberg": "Benjamini, Y. & Hochberg, Y. (1995). Controlling the false "
    "discovery rate. Journal of the Royal Statistical Society B 57: 289–300.",
    "Carpenter & Kitchell": "Carpenter, S. R. & Kitchell, J. F. (1987). The temporal scale of "
    "variance in limnetic primary production. The American Naturalist 129: 417–433.",
    "Cottingham & Carpenter": "Cottingham, K. L. & Carpenter, S. R. (1994). Predictive indices of "
    "ecosystem resilience in models of north temperate lakes. Ecology 75: 2127–2138.",
    "Eggers & Rogers": "Eggers, D. M. & Rogers, D. E. (undated). Trophic relation model in aquatic "
    "communities: sockeye salmon model, Wood River lakes, Alaska. Internal Report 36, University "
    "of Washington.",
    "Myllymäki": "Myllymäki, M., Mrkvička, T., Grabarnik, P., Seijo, H. & Hahn, U. (2017). Global "
    "envelope tests for spatial processes. Journal of the Royal Statistical Society B 79: 381–404.",
    "Prairie & Duarte": "Prairie, Y. T. & Duarte, C. M. (1996). Weak density-dependence and "
    "short-term perturbations as determinants of phytoplankton temporal dynamics. "
    "Écoscience 3: 451–460.",
    "Scavia": "Scavia, D., Lang, G. A. & Kitchell, J. F. (1988). Dynamics of Lake Michigan "
    "plankton: a model evaluation of nutrient loading, competition, and predation. Canadian "
    "Journal of Fisheries and Aquatic Sciences 45: 165–177.",
    "Wood 2010": "Wood, S. N. (2010). Statistical inference for noisy nonlinear ecological dynamic "
    "systems. Nature 466: 1102–1104.",
}
_NULL_NAMES = {
    "white_noise": "white noise",
    "random_walk": "a random walk",
    "gompertz": "the Gompertz model",
    "logistic": "the logistic model",
    "multiscale": "the multiscale model",
    "nested": "the nested model",
    "food_web": "the food web model (Carpenter & Kitchell 1987)",
    "phosphorus_cycle": "the phosphorus cycle model (Cottingham & Carpenter 1994)",
    "lake_michigan": "the Lake Michigan model (Scavia et al. 1988)",
    "wood_river": "the Wood River model (Eggers & Rogers)",
}
_TRENDS = {
    "linear": "a linear trend",
    "seasonal": "two annual harmonics",
    "yearly": "a mean for each summer or year",
}
_COMPONENTS = {
    "seasonal": "a season of two annual harmonics",
    "slow": "a slow drift with a time constant of 180 days or more",
    "daily": "a daily cycle",
    "tidal": "a tidal cycle",
}
_STATISTICS = {
    "semivariogram": "semivariogram",
    "cv": "CV by scale",
    "correlation": "correlation by scale",
    "course": "mean seasonal course",
    "beta": "estimate of β",
    "var_u": "estimate of var(u)",
}


def references(text: str) -> list[str]:
    """The works that a text cites."""
    return [work for key, work in _REFERENCES.items() if key in text]


def software(seed: int | None) -> str:
    """The version, and the seed if anything was random."""
    seeded = "" if seed is None else f", with the random seed {seed}"
    return f"All calculations were made with tsvar {__version__}{seeded}."


def describe_methods(
    items: Sequence[SeriesAnalysis], seed: int | None, pooled: PooledSystems | None = None
) -> str:
    """What was done. A step that only some of the series went through says how many."""
    fitted = [(item, fit) for item in items if (fit := item._fit)]
    bins = _bins(items)
    counts = Counter(step for pair in fitted for step in dict.fromkeys(_steps(*pair, bins)))
    sentences = [
        f"{text}." if count == len(fitted) else f"{text} ({count:,} of {len(fitted):,} series)."
        for (_, text), count in sorted(counts.items(), key=lambda entry: entry[0][0])
    ]
    if len(fitted) < len(items):
        sentences.append(
            f"{len(items) - len(fitted):,} of {len(items):,} series could not be fitted."
        )
    if len(fitted) > 1 and any(item.nulls or item.independence for item in items):
        sentences.append("The p-values are not adjusted for the number of series or of nulls.")
    return " ".join([*sentences, *([pooled.methods] if pooled else []), software(seed)])


def _steps(item: SeriesAnalysis, fit: Fit, bins: list[str]) -> Iterator[tuple[int, str]]:
    """One series' sentences, each with the number of its stage."""
    stages = (
        _averaging(fit),
        _logs(fit),
        _censoring(fit),
        _nested(fit) if isinstance(fit, NestedFit) else [],
        _multiscale(fit) if isinstance(fit, MultiscaleFit) else [],
        _one_scale(item.gompertz, fit) if item.gompertz else [],
        _fit_options(item, fit),
        bins if item.semivariogram else [],
        _scales(item, fit),
        (_null(test) for test in item.nulls or ()),
        _ranking(item),
        _like_the_data(item, fit),
        _power(item),
    )
    return ((number, text) for number, stage in enumerate(stages) for text in stage)


def _averaging(fit: Fit) -> Iterator[str]:
    if fit._warned("copies_dropped"):
        yield "Rows that repeated another's time and value were used once"
    if fit._warned("no_covariate"):
        yield "Values without a covariate were left out"
    if periods := fit._prepared.periods:
        means = "daily means" if periods.length == 1 else f"means of {periods.length:g} days"
        yield f"Readings were averaged to {means}"
        if fit._prepared.readings.side.any():
            share = "half the limit" if fit.settings["log"] else "the limit"
            yield f"In a mean with measured readings, one below its limit counted as {share}"


def _logs(fit: Fit) -> Iterator[str]:
    if not fit.settings["log"]:
        yield "The values were taken to be natural logarithms already"
    elif offset := fit.settings["offset"]:
        yield f"Natural logarithms were taken after adding {offset:g}"
    else:
        yield "Natural logarithms were taken"
    if fit._warned("no_log") or fit._warned("no_log_bias"):
        yield "Values too low to have a logarithm were left out"


def _censoring(fit: Fit) -> Iterator[str]:
    if fit._prepared.side is None:
        return
    limit = fit.settings["detection_limit"]
    which = (
        "beyond a detection limit" if limit is None else f"below {limit:g} or marked as censored"
    )
    how = "entered the likelihood as censored, by expectation propagation, and "
    yield (
        f"Values {which} {how * (fit.method != 'variogram')}stood at their limit in the "
        "semivariogram"
    )


def _by_likelihood(fit: Fit) -> str:
    return (
        f"at the actual sampling times by {'restricted ' * (fit.method == 'reml')}maximum "
        "likelihood, with 95% profile-likelihood intervals"
    )


def _nested(fit: NestedFit) -> Iterator[str]:
    yield (
        "In the nested model, ln P was the sum of a mean, a slow drift, events and an observation "
        "error whose variance is the nugget. The events were a sum of five Gompertz processes "
        "(Prairie & Duarte 1996) with time constants from 1.5 to 120 days, smoothed by a "
        "first-order lag"
    )
    if fit._posterior.ladder.size:
        yield (
            "It also held a season of six annual harmonics, the higher four shrunk toward zero, "
            "and the size of the events followed a seasonal course"
        )
    if cycles := [_COMPONENTS[name] for name in ("daily", "tidal") if name in fit.components]:
        how = "were fitted to the readings by maximum likelihood" if fit._cycles else "were added"
        yield f"Terms for {listing(cycles)} {how}"
    yield from _windows(fit)
    if fit._posterior.record.replicated and fit.settings["nugget"] is None:
        yield "Replicates measured the laboratory's error, and each visit had an error beyond it"
    if len(fit.settings["sources"] or ()) > 1:
        yield "Each method of measurement had its own error and offset"
    yield (
        "The model was fitted at the actual sampling times by a Kalman filter, with weakly "
        "informative priors, and isolated spikes were given little weight. Estimates are medians "
        f"(shares of the variance are means) of {fit.settings['n_draws']:,} posterior draws, with "
        "central 95% credible intervals"
    )
    yield (
        "The half-life is that of the one Gompertz process whose semivariogram reaches half of "
        "its 120-day value at the same lag as the events'; β is 0.5^(1/half-life), and var(u) is "
        "the events' semivariance at two days"
    )
    if not fit.resolved:
        yield "Where the prior decided the half-life, only its interval is given"


def _windows(fit: Fit) -> Iterator[str]:
    if days := fit.settings.get("composite_days"):
        yield f"It took each value for a mean over {days:g} days"
    elif fit._prepared.periods:
        yield "It allowed for the smoothing that the averaging brings"


def _multiscale(fit: MultiscaleFit) -> Iterator[str]:
    yield (
        "In the multiscale model, ln P was the sum of a mean, events that follow the Gompertz "
        "process x(t + 1) = β x(t) + u with a daily step (Prairie & Duarte 1996), and an "
        f"observation error whose variance is the nugget. It was fitted {_by_likelihood(fit)}"
    )
    if more := [text for name, text in _COMPONENTS.items() if name in fit.components]:
        yield f"It also held {listing(more)}, as the sampling times allowed"
    yield from _windows(fit)
    yield "The half-life of an event is ln 0.5/ln β days"


def _one_scale(fit: GompertzFit, leading: Fit) -> Iterator[str]:
    beside = leading is not fit
    model = (
        "For comparison, the one-scale model of Prairie & Duarte, with events of one speed and the "
        "error alone, was fitted"
        if beside
        else "The Gompertz model ln P(t + 1) = α′ + β ln P(t) + u, with a daily step and an "
        "observation error whose variance is the nugget (Prairie & Duarte 1996), was fitted"
    )
    if fit.method == "variogram":
        yield (
            f"{model} by those authors' method: var(u) was read from the semivariogram at short "
            "lags, less the nugget, and β was then fitted to it by least squares, which gives no "
            "intervals"
        )
    else:
        alike = isinstance(leading, MultiscaleFit)
        yield f"{model} {'in the same way' if alike else _by_likelihood(fit)}"
    yield "The range, or length of memory, is ln 0.05/ln β days"


def _fit_options(item: SeriesAnalysis, fit: Fit) -> Iterator[str]:
    if any(is_robust(each) for each in (fit, item.gompertz) if each):
        whose = "one-scale model's " * isinstance(fit, NestedFit)
        yield (
            f"As the errors had heavy tails, the {whose}intervals were widened by a sandwich "
            "estimate"
        )
    if terms := fit._prepared.trend.terms:
        listed = " and ".join(_TRENDS.get(term, f"the covariate {term}") for term in terms)
        fitted = "" if fit.method == "variogram" else "fitted as regressors, and "
        yield f"Terms for {listed} were {fitted}removed by least squares for the semivariogram"
    if fit.settings["nugget"] is not None:
        yield "The nugget was held fixed, at the value shown with the estimates"


def _bins(items: Sequence[SeriesAnalysis]) -> list[str]:
    """One sentence for all the series, although each has the bins of its own sampling step."""
    curves = [item.semivariogram for item in items if item.semivariogram]
    if not curves:
        return []
    widths = [curve.edges[-1] - curve.edges[-2] for curve in curves]
    ends = dict.fromkeys(f"{width:.3g}" for width in (min(widths), max(widths)))
    return [
        f"The semivariogram used lag bins of width {' to '.join(ends)} d, each with at least "
        f"{curves[0].settings['min_pairs']} pairs"
    ]


def _scales(item: SeriesAnalysis, fit: Fit) -> Iterator[str]:
    if item.cv:
        values = "measured values" if fit.settings["log"] else "exponentials of the values"
        yield (
            f"The coefficient of variation (CV) of the {values} was found at each time scale by "
            "random pairing (after Carpenter & Kitchell 1987), with jackknife intervals"
        )
    if item.nested and len(item.nested.drivers):
        yield (
            f"The drivers ({', '.join(item.nested.drivers.driver)}) entered the nested model "
            "linearly, each through an exponentially fading memory whose time constant was fitted"
        )
    for pair in item.pairs:
        yield (
            f"The correlation with {pair.names[1]} is that of the true changes, seasons apart, in "
            "two nested models joined by a correlation at each speed"
        )
    if item.correlation:
        yield (
            f"The correlation with {item.correlation.names[1]} at each scale is that of the "
            "changes within random pairs of times, with jackknife intervals"
        )
    if item.cv_corrected or item.correlation_corrected:
        yield "For the corrected curves, the fitted observation error was removed"
    if item.independence:
        yield (
            "Independence of the two variables was tested over all scales at once against "
            f"{item.independence.settings['n_simulations']:,} pairs of independent simulations, "
            "by a global envelope test (Myllymäki et al. 2017)"
        )


def _ranking(item: SeriesAnalysis) -> Iterator[str]:
    relative = [test for test in item.nulls or () if test.statistic in ("semivariogram", "cv")]
    treatments = {test._treatment for test in relative}
    if treatments - {"given", "resampled"}:
        yield "Curves were ranked by their log ratio to their own fit and by its steps between lags"
    if "fitted" in treatments:
        yield "For a fitted null, a regression first adjusted for the differences among the fits"
    if "resampled" in treatments:
        yield (
            "For the nested null, the log curves and their steps between lags were ranked after "
            "each one's scores at the posterior mode had been regressed out"
        )


def _power(item: SeriesAnalysis) -> Iterator[str]:
    for test in item.nulls or ():
        if math.isfinite(test.power):
            which = "density dependence" if test.key == DENSITY_DEPENDENCE else _null_name(test)
            yield f"The power of the test of {which} was found against {test.alternative}"


def _null_name(test: Comparison) -> str:
    return _NULL_NAMES.get(test.null, f"the null {words(test.null)}")


def _like_the_data(item: SeriesAnalysis, fit: Fit) -> Iterator[str]:
    prepared = fit._prepared
    steps = {
        "censored": prepared.readings.side.any(),
        "averaged": prepared.periods,
        "detrended": prepared.trend.terms,
    }
    done = " and ".join(step for step, taken in steps.items() if taken)
    if item.nulls and done:
        yield f"Simulations were {done} as the data were"


def _null(test: Comparison) -> str:
    count = f"{test.n_simulations:,} simulations"
    if test.statistic == "likelihood_ratio":
        return (
            "Density dependence was tested by the likelihood ratio of the Gompertz model to a "
            f"random walk, against {count} of the fitted random walk"
        )
    how = {
        "fitted": "fitted to the data and again to each simulation",
        "resampled": "fitted to the data and simulated by a wild bootstrap of its one-step errors",
        "matched": "with its level, noise and observation error matched to the data",
        "given": "as given",
    }[test._treatment]
    if any(getattr(notice, "code", "") == "beyond_season" for notice in test.warnings):
        how += ", over the part of the year that it represents"
    statistic = _STATISTICS.get(test.statistic, f"statistic {test.statistic}")
    if test.correlation:
        statistic += ", together with the correlation by scale"
        statistic += " and the seasonal course of the two series' ratio," if test.course else ","
    null = _null_name(test)
    rule = "a global envelope test (Myllymäki et al. 2017)"
    rule = rule if test.scale.size > 1 else "its two-sided rank"
    return f"The {statistic} was compared with {count} of {null}, {how}, by {rule}"
