"""The damped oscillator of docs/architecture.md, read from that page."""

import re

from tests.pages import DOCS
from tsvar.analysis.statespace.parameters import Parameter

_PAGE, _names = (DOCS / "architecture.md").read_text("utf-8"), {"__name__": __name__}
exec(re.search(r"### Adding a term.*?```python\n(.*?)\n\n\nomega =", _PAGE, re.DOTALL)[1], _names)
Oscillator = _names["Oscillator"]


def oscillator(name):
    """With ω per day, Q, and the variance of x."""
    parameters = [
        Parameter(f"{name}.omega", 0.01, 3, offset=0, start=lambda share, _: 0.03 * 50**share),
        Parameter(f"{name}.quality", 0.1, 100, offset=0),
        Parameter(f"{name}.variance", 1e-6, 1e6, offset=0, is_variance=True),
    ]
    return Oscillator(name, parameters)
