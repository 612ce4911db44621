"""A new term in one file: the damped oscillator of docs/architecture.md."""

from dataclasses import dataclass

import numpy as np

from tsvar.analysis.statespace.parameters import Parameter
from tsvar.analysis.statespace.terms import Term


@dataclass(frozen=True, eq=False)
class Oscillator(Term):
    """x″ + (ω/Q) x′ + ω² x = white noise. The states are x and x′."""

    def transition(self, values, gap):
        omega, quality, _ = (values[item.name] for item in self.parameters)
        decay, gap = omega / (2 * quality), gap[:, None]
        turn = np.sqrt(omega**2 - decay**2 + 1e-14j)  # imaginary where it is overdamped
        one, other = (np.exp((sign * turn - decay) * gap) for sign in (1j, -1j))
        cos, sin = ((one + other) / 2).real, ((one - other) / (2j * turn)).real
        matrix = [[cos + decay * sin, sin], [-(omega**2) * sin, cos - decay * sin]]
        return np.moveaxis(np.array(matrix), 2, 0)

    def covariance(self, values):
        omega, _, variance = (values[item.name] for item in self.parameters)
        return np.array([[variance, 0 * variance], [0 * variance, omega**2 * variance]])

    def loading(self, rows):
        return np.tile([1.0, 0.0], (len(rows), 1))


def oscillator(name):
    """With ω per day, Q, and the variance of x."""
    parameters = [
        Parameter(f"{name}.omega", 0.01, 3, offset=0, start=lambda share, _: 0.03 * 50**share),
        Parameter(f"{name}.quality", 0.1, 100, offset=0),
        Parameter(f"{name}.variance", 1e-6, 1e6, offset=0, is_variance=True),
    ]
    return Oscillator(name, parameters)
