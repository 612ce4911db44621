"""The parts of numba that it does not promise to keep. Each is None where it is gone.

Without the cache every process compiles for itself. Without the parts that lanes need, code that
uses lanes runs in NumPy. The numbers are the same to rounding.
"""

from operator import attrgetter
from pkgutil import resolve_name
from typing import Any


def _find(path: str, attributes: str) -> Any:
    try:
        attrgetter(*attributes.split())(found := resolve_name(path))
    except (ImportError, AttributeError):
        return None
    return found


caching = _find("numba.core.caching", "FunctionCache.flush IndexDataCacheFile")
event = _find("numba.core.event", "Listener register")
uncounted_references = _find("numba.core.cpu:CPUTargetOptions", "_nrt")
cgutils = _find(
    "numba.core.cgutils", "alloca_once get_item_pointer get_or_insert_function unpack_tuple"
)
low_level = _find(
    "numba.extending", "lower_builtin models.PrimitiveModel register_model type_callable"
)
_context = _find("numba.core.base:BaseContext", "cast get_constant make_array make_tuple")

CAN_COMPILE_LANES = bool(cgutils and low_level and _context)
