"""200 runs of each lake model: the compiled integrator against scipy's solve_ivp.

Both integrate the same equations. solve_ivp gets the loosest tolerance at which it is as accurate
as tsvar's default, and the faster of RK45 and LSODA.
"""

import numpy as np

from tests.evidence.benchmarks.timing import best_time
from tests.models.reference import error, solve, states_of
from tsvar.models import FoodWeb, LakeMichigan, PhosphorusCycle, WoodRiver

GRADIENTS = {
    "FoodWeb": (FoodWeb(), "fish_on_daphnia", 0, 0.3),
    "PhosphorusCycle": (PhosphorusCycle(), "load", 0.1, 2),
    "LakeMichigan": (LakeMichigan(), "alewife", 0, 15_000),
    "WoodRiver": (WoodRiver(spin_up_years=0), "fry", 2.4, 43.5),
}


def measure(n_runs=200, n_peer_runs=5):
    """Processor seconds of (tsvar, solve_ivp) for `n_runs` runs of each model, by name.

    solve_ivp takes runs one at a time, so it is timed on `n_peer_runs` of them and scaled up.
    """
    return {name: _compare(*case, n_runs, n_peer_runs) for name, case in GRADIENTS.items()}


def _compare(model, name, low, high, n_runs, n_peer_runs):
    values = np.linspace(low, high, n_runs)
    model.run()  # compiles
    table, ours = best_time(lambda: model.run_many({name: values}))
    chosen = np.linspace(0, n_runs - 1, n_peer_runs).round().astype(int)
    models = [model.replace(**{name: values[run]}) for run in chosen]
    exact = [solve(each, 1e-10, "DOP853") for each in models]
    our_error = max(map(error, (states_of(table[table.run == run]) for run in chosen), exact))
    assert our_error < 1e-3, f"{type(model).__name__} is off by {our_error:.1e}"
    theirs = min(_peer_time(models, exact, our_error, method) for method in ("RK45", "LSODA"))
    return ours, theirs * n_runs / n_peer_runs


def _peer_time(models, exact, allowed, method):
    for tolerance in 10.0 ** -np.arange(3, 11):
        found, seconds = best_time(lambda t=tolerance: [solve(x, t, method) for x in models], 1)
        if max(map(error, found, exact)) <= allowed:
            break
    return seconds
