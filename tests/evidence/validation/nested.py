"""The nested fit: on real records, on simulated lakes, and its sampler against known answers."""

from itertools import product

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy import stats

import tsvar
from tests.analysis.nested import dense
from tests.evidence.validation import lakes, records
from tests.evidence.validation.common import LAKES, rate, seed_of
from tests.evidence.validation.multiscale import holds, times
from tsvar.analysis.nested.fitting import fit_prepared
from tsvar.analysis.nested.model import PRIORS, nested_model
from tsvar.analysis.nested.posterior import draw_posterior
from tsvar.analysis.nested.record import make_record
from tsvar.analysis.prepare.prepared import prepare
from tsvar.analysis.statespace.likelihood import likelihood_of
from tsvar.analysis.statespace.smoother import simulate
from tsvar.errors import quiet
from tsvar.models import Multiscale, Nested
from tsvar.studies.truth import Truth

FEW_DRAWS = 200
# Years of each design, all year and in summers only.
YEARS = {"daily": (2, 3), "weekly": (7, 10), "fortnightly": (10, 15), "monthly": (20, 20)}


def fitted(values, time, n_draws=FEW_DRAWS):
    with quiet():
        return tsvar.fit_nested(tsvar.as_series(values, time=time), n_draws=n_draws)


def thinned(series):
    """The sample nearest to every 7th day of a daily record, or every 14th of a weekly one."""
    days = (series.index - series.index[0]).days.to_numpy()
    step = 7 if np.median(np.diff(days)) < 2 else 14
    misses = np.abs(days - np.arange(0, days[-1], step)[:, None])
    return series.iloc[np.unique(misses.argmin(axis=1)[misses.min(axis=1) <= step / 4 + 1])]


def repeats(*_):
    """ln half-lives across records, kept within 0.35 and 125 days."""
    rows, sets = [], {"24 long": records.many_years(), "20 further": records.further_records()}
    for (name, found), fit in product(sets.items(), (tsvar.fit_nested, tsvar.fit_multiscale)):

        def logs(parts, fit=fit):
            fits = [fit(part) for part in parts]
            ends = [(x.half_life_days, *x.interval("half_life_days")) for x in fits]
            return np.log(np.clip(ends, 0.35, 125)).T

        every = list(found.values())
        close = np.array([np.median(np.diff(x.index)) < pd.Timedelta(days=8) for x in every])
        odd, even = (logs(x[x.index.year % 2 == k] for x in every)[0] for k in (1, 0))
        whole, few = logs(every), logs(thinned(every[k]) for k in np.flatnonzero(close))
        held = (few[1] <= whole[0, close]) & (whole[0, close] <= few[2])
        rows.append(
            {
                "Records": name,
                "Fit": fit.__name__,
                "r, odd and even years": f"{np.corrcoef(odd, even)[0, 1]:.2f}",
                "Twofold apart": np.sum(np.abs(odd - even) > np.log(2)),
                "r, thinned and whole": f"{np.corrcoef(few[0], whole[0, close])[0, 1]:.2f}",
                "Thinned interval holds the whole's": f"{held.sum()} of {held.size}",
                "Median high/low": f"{np.exp(np.median(whole[2] - whole[1])):.1f}",
            }
        )
    return pd.DataFrame(rows)


def priors(*_):
    """How far the 24 half-lives move. Another seed shows how much of that is the sampler's."""
    prepared = [prepare(series) for series in records.many_years().values()]

    def logs(n_draws=400, **options):
        return np.log(
            [fit_prepared(x, n_draws=n_draws, **options).half_life_days for x in prepared]
        )

    def row(label, moves):
        middle, most = (f"{np.expm1(f(np.abs(moves))):.1%}" for f in (np.median, np.max))
        return {
            "Change": label,
            "Mean move": f"{np.expm1(moves.mean()):+.1%}",
            "Median size": middle,
            "Largest": most,
        }

    seeds = np.array([logs(1000, seed=seed) for seed in range(4)])
    usual, spread = seeds.mean(axis=0), np.sqrt(seeds.var(axis=0, ddof=1).mean())
    rows = [
        {
            "Change": "SD among four seeds, at the default 1,000 draws",
            "Median size": f"{spread:.1%}",
        }
    ]
    rows.append(row("another seed, at the 400 draws of the rows below", logs(seed=9) - usual))
    for name, factor in product(
        ("stiffness", "inertia", "error", "slow", "slow_days", "detail", "size"), (0.5, 2)
    ):
        prior = getattr(PRIORS, name)
        scaled = (
            prior._replace(scale=factor * prior.scale)
            if hasattr(prior, "scale")
            else factor * np.array(prior)
        )
        rows.append(
            row(f"{name} × {factor:g}", logs(priors=PRIORS._replace(**{name: scaled})) - usual)
        )
    return pd.DataFrame(rows)


def one_speed_cell(sampling, all_year, half_life, n_series):
    time, beta = times(sampling, YEARS[sampling][not all_year], all_year), 0.5 ** (1 / half_life)
    lake = Multiscale(beta=beta, var_u=0.3 * (1 - beta**2), nugget=0.03)
    seed, found = seed_of("nested", sampling, all_year, half_life), []
    for fit in (fitted(values, time) for values in lake.simulate(time, n_series, seed)):
        covered = (
            holds(fit.interval("half_life_days"), half_life),
            holds(fit.interval("var_u"), lake.var_u),
        )
        found.append((fit.half_life_days / half_life, fit.resolved, *covered))
    ratio, resolved, covered, var_u = np.transpose(found)
    row = {
        "Design": f"{sampling}, {time.size} values, {'all year' if all_year else 'summers'}",
        "True half-life": half_life,
        "Half-life covered (%)": rate(covered),
        "var(u) covered (%)": rate(var_u),
        "Resolved (%)": f"{100 * resolved.mean():.0f}",
        "Median/true": f"{np.median(ratio):.2f}",
        "Median/true where resolved": f"{np.median(ratio[resolved > 0]):.2f}"
        if resolved.any()
        else "",
    }
    print(*row.values(), sep=" | ", flush=True)
    return row


def one_speed(n_series, n_jobs):
    cells = product(YEARS, (True, False), (5, 15, 40))
    return pd.DataFrame(Parallel(n_jobs)(delayed(one_speed_cell)(*x, n_series) for x in cells))


def lake_models(n_series, _):
    """The truth is the multiscale fit to many runs without error, as for the other fits."""
    rows = []
    for name in LAKES:
        (model, time), seed = lakes.survey(name, "field", "daily"), seed_of("nested", name)
        truth = Truth(model, time, False, 400, seed, paired=False).of("var_u", 0, of_events=True)[0]
        runs = model.replace(nugget=lakes.NUGGET).simulate(time, n_series, seed + 1)
        fits = [fitted(values, time) for values in runs]
        rows.append(
            {
                "Model": name,
                "True var(u)": f"{truth:.3g}",
                "Median/true": f"{np.median([fit.var_u for fit in fits]) / truth:.2f}",
                "Covered (%)": rate([holds(fit.interval("var_u"), truth) for fit in fits]),
            }
        )
    return pd.DataFrame(rows)


def heavy_tails(n_series, _):
    """One value in 500 times 100; and errors from Student's t with 4 degrees of freedom."""
    rows = []
    for step in (1.0, 7.0):
        time, lake = step * np.arange(500), Nested(nugget=0.03)
        generator, moves = np.random.default_rng(seed_of("spike", step)), []
        for values in lake.simulate(time, n_series // 4, seed_of("spikes", step)):
            spiked = values * np.where(np.arange(500) == generator.integers(500), 100, 1)
            after, before = (fitted(each, time, 1000) for each in (spiked, values))
            moves.append(np.log(after.half_life_days / before.half_life_days))
        sizes, heavy = np.expm1(np.abs(moves)), lake.replace(error_freedom=4)
        fits = [fitted(x, time) for x in heavy.simulate(time, n_series, seed_of("t", step))]
        truths = {
            "half_life_days": lake.half_life_days,
            "var_u": lake.var_u * np.mean(lake.size(time) ** 2),
        }
        rows.append(
            {
                "Step (days)": f"{step:g}",
                "Spike: median move": f"{np.median(sizes):.1%}",
                "Spike: largest move": f"{sizes.max():.1%}",
                "Spike: moves under 15%": f"{np.sum(sizes < 0.15)} of {sizes.size}",
                **{
                    f"t errors: {k} covered (%)": rate([holds(x.interval(k), truth) for x in fits])
                    for k, truth in truths.items()
                },
            }
        )
    return pd.DataFrame(rows)


def _watched(model):
    ladder = model.terms[0]
    return {
        "half-life": lambda at: np.log(ladder.half_life(at)),
        "var(u)": lambda at: at["events"] * ladder.semivariance(at, 2.0),
        **{
            name: lambda at, name=name: at[name]
            for name in ("error.0", "slow", "inertia", "size.0")
        },
    }


def calibration_ranks(n_series, n_values=80):
    """Where each truth falls among its draws, when the truth is drawn from the prior."""
    generator = np.random.default_rng(seed_of("calibration"))
    time = np.cumsum(generator.integers(1, 25, n_values)) * 1.0
    model = nested_model(
        make_record(prepare(tsvar.as_series(Nested().simulate(time, seed=1)[0], time=time)))
    )
    space, watched, ranks = model.space(), _watched(model), []
    for point in space.from_prior(generator, 2 * n_series)[:n_series]:
        truth = space.values(point[None])
        values = simulate(model, truth, generator.standard_normal((n_values, 1)))[:, 0]
        for part in model.regressors[1:]:
            variance = truth[part.variance] if isinstance(part.variance, str) else part.variance
            values += part.columns @ generator.normal(0, np.sqrt(variance), part.width)
        likelihood, four = likelihood_of(model, values), list(watched.values())[:4]
        drawn = draw_posterior(
            likelihood, lambda at, four=four: [f(at) for f in four], generator, 400
        )
        ranks.append([np.mean(f(drawn.values) < f(truth)) for f in watched.values()])
    return pd.DataFrame(ranks, columns=list(watched))


def calibration(n_series, _):
    """Simulation-based calibration (Talts et al. 2018): the ranks are uniform if all is right."""
    return pd.DataFrame(
        {
            "Quantity": name,
            "Uniform, p": f"{stats.kstest(ranks, 'uniform').pvalue:.2f}",
            "Below the 95% interval (%)": rate(ranks < 0.025),
            "Above it (%)": rate(ranks > 0.975),
        }
        for name, ranks in calibration_ranks(n_series).items()
    )


def against_emcee(*_):
    """The first 60 values of Allequash Lake, with the likelihood from the dense matrix."""
    import emcee

    fit = tsvar.fit_nested(records.many_years()["Trout area AL"].iloc[:60], n_draws=4000)
    record, model, space = fit._posterior.record, fit._posterior.model, fit._posterior.model.space()
    if fit._draws.site_variances.any():
        raise SystemExit("A spike has less weight, which the dense form does not allow for.")

    def log_posterior(points):
        found, at = -space.prior(points) / 2, space.values(np.clip(points, space.low, space.high))
        for k in np.flatnonzero(np.isfinite(found)):
            own = {name: value[k] for name, value in at.items()}
            found[k] += dense.log_likelihood(record.rows.time, record.values, own)
        return found

    moves = [(emcee.moves.DEMove(), 0.8), (emcee.moves.StretchMove(), 0.2)]
    peer = emcee.EnsembleSampler(48, len(space.free), log_posterior, moves=moves, vectorize=True)
    peer.random_state = np.random.RandomState(1).get_state()
    start = space.centre() + 0.1 * np.random.default_rng(1).normal(size=(48, len(space.free)))
    peer.run_mcmc(start, 3000)
    theirs, rows = space.values(peer.get_chain(discard=700, thin=10, flat=True)), []
    for name, of in _watched(model).items():
        ours = np.quantile(of(fit._draws.values), [0.025, 0.5, 0.975])
        shares = (f"{np.mean(of(theirs) < cut):.1%}" for cut in ours)
        labels = (f"emcee's draws below our {cut}" for cut in ("2.5%", "median", "97.5%"))
        rows.append({"Quantity": name, **dict(zip(labels, shares, strict=True))})
    return pd.DataFrame(rows)


SECTIONS = {
    "nested-repeats": repeats,
    "nested-priors": priors,
    "nested-one-speed": one_speed,
    "nested-lakes": lake_models,
    "nested-tails": heavy_tails,
    "nested-calibration": calibration,
    "nested-emcee": against_emcee,
}
