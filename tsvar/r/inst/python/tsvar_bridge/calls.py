"""One call from R: its value, its warnings and its error, all as data."""

import inspect
import io
import sys
import warnings
from operator import attrgetter
from pathlib import Path
from typing import Any

import tsvar
from tsvar.support.files import check_writable, write_whole
from tsvar.support.options import choice, number
from tsvar.support.spelling import call as spell_call
from tsvar.support.spelling import option, spelled, type_name

from . import anova, fits
from .from_r import RFunctionFailed, decode
from .spelling import RSpelling
from .to_r import Node, encode

_LEAST_DPI = 50
_FOLDER = str(Path(__file__).parents[1])


def call(name: str, arguments: Node) -> Node:
    """Run one of `_EXTRAS`, or the public function of tsvar with this name."""
    value, error = encode(None), None
    if _FOLDER not in sys.path:  # Workers import R's spelling from here.
        sys.path.append(_FOLDER)
    with spelled(RSpelling()), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", tsvar.TsvarWarning)
        try:
            function = _EXTRAS.get(name) or attrgetter(name)(tsvar)
            returned = function(**decode(arguments) or {})
            value = encode(returned)
        except RFunctionFailed:
            pass
        except tsvar.TsvarError as refusal:
            error = str(refusal)
        except Exception as fault:
            error = f"An unexpected {type(fault).__name__} in Python: {fault}"
    notices = {str(item.message): item.category.__name__ for item in caught}
    outcome = {"error": error, "warnings": list(notices), "categories": list(notices.values())}
    return {"type": "list", "items": [value, encode(outcome)]}


def stop_workers() -> None:
    """End joblib's workers. Older reticulate leaves without running Python's exit handlers."""
    pools = sys.modules.get("joblib.externals.loky.reusable_executor")
    if terminate := getattr(getattr(pools, "_executor", None), "terminate", None):
        terminate()


def _method(target: Any, name: str, options: Any = None) -> Any:
    if name.startswith("_") or not hasattr(target, name):
        raise tsvar.TsvarError(f"{spell_call(name)} does not apply to a {type_name(target)}.")
    found = getattr(target, name)
    if not callable(found):
        return found
    ordered, named = (options, {}) if isinstance(options, list) else ([], options or {})
    signature = inspect.signature(found)
    try:
        signature.bind(*ordered, **named)
    except TypeError:
        known = ", ".join(map(option, signature.parameters)) or "none"
        raise tsvar.TsvarError(f"The arguments of {spell_call(name)} are: {known}.") from None
    return found(*ordered, **named)


def _model(name: str, preset: str | None, changes: Any) -> Any:
    if changes and not isinstance(changes, dict):
        raise tsvar.TsvarError("Give each parameter by name, as in beta = 0.9.")
    kind = tsvar.models.model_class(name)
    return (kind() if preset is None else kind.preset(preset)).replace(**changes or {})


def _figure(target: Any, options: Any, file: Any, dpi: Any, inches: Any) -> Any:
    """Write the figure to `file`, or return a PNG that has `dpi` when fitted into `inches`."""
    dpi = number("dpi", dpi, at_least=10, at_most=1200)
    suffix = "png" if file is None else check_writable(str(file)).suffix[1:]
    form = choice("The file's extension", suffix, ("png", "pdf", "svg", "eps", "jpg", "tiff"))
    figure, content = tsvar.plot(target, **options), io.BytesIO()
    if file is None:
        dpi = max(dpi * min(inches / figure.get_size_inches()), _LEAST_DPI)
    figure.savefig(content, format=form, dpi=dpi)
    return content.getvalue() if file is None else write_whole(str(file), content.getvalue())


def _grid(output: str | None, **options: Any) -> Any:
    """R has no xarray, so the maps come as a result like any other."""
    from tsvar.analysis.across.grid.maps import summarise_grid, write_maps

    if output is not None:
        check_writable(output, inputs=[options["data"]])
    maps = tsvar.fit_grid(**options)
    if output is not None:
        write_maps(maps, output)
    return summarise_grid(maps)


_OF_A_FIT = "covariance curve glance interval likelihood predict readings regressors rows simulate"
_EXTRAS: dict[str, Any] = {
    # R holds a result whole, so nothing is gained by putting off a part of it.
    "analyse": lambda **options: tsvar.analyse(**options, defer=False),
    "method": _method,
    "model": _model,
    "figure": _figure,
    "fit_grid": _grid,
    "of_years": lambda fit, name, of_year, **options: getattr(fit, name)(of_year, **options),
    "fits.terms": fits.terms,
    "fits.compare": anova.compare_fits,
    "fits.test_terms": anova.test_terms,
    **{f"fits.{name}": getattr(fits, name) for name in _OF_A_FIT.split()},
}
