"""`save` and `load`."""

import json
import os
import warnings
import zlib
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from tsvar import __version__
from tsvar.errors import TsvarError
from tsvar.storage.encoding import decode, encode
from tsvar.storage.kinds import kind_of
from tsvar.storage.released import read_pickle
from tsvar.support.files import PathLike, check_writable, write_whole
from tsvar.support.spelling import call, type_name

FORMAT = 1
_FORMAT_KEY = "tsvar_saved"
_R_FILES = (b"\x1f\x8b", b"\xfd7zXZ", b"BZh", b"X\n", b"RDX")
_CHECKSUM = "checksum"


def save(result: object, path: PathLike) -> Path:
    """Write a result to a JSON file, from which `load` gives it back in this or any later release.

    The file holds plain data: every number to its last digit, and the series that a fit was made
    from. A function or model class of your own is kept by its name alone.

    Parameters
    ----------
    result : result, TimeSeries or model
        Or a list or dict of them.
    path : str or Path
        Written whole or not at all.

    Examples
    --------
    >>> import tempfile, tsvar
    >>> series = tsvar.as_series([2.1, 3.3], time=[0, 7])
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     load(save(series, f"{folder}/series.json"))
    TimeSeries 'value': 2 values from day 0 to day 7, mean 2.7
    """
    _check_path(path)
    return write_whole(check_writable(path), to_bytes(result))


def load(path: PathLike) -> Any:
    """Open what `save` wrote, or a pickle of a result of tsvar 0.1.0. No code in the file is run.

    The result prints, plots and gives intervals as it did. See `save` for an example.
    """
    _check_path(path)
    try:
        content = Path(path).expanduser().read_bytes()
    except OSError as error:
        raise TsvarError(f"Cannot open {path}: {error.strerror}.") from None
    return from_bytes(content, str(path))


def to_bytes(result: object) -> bytes:
    """The content of a saved file."""
    if not _holds_results(result):
        advice = " A grid has its own to_netcdf." if hasattr(result, "to_netcdf") else ""
        raise TsvarError(
            "Only tsvar's own results, series and models can be saved, or lists of them; "
            f"got {type_name(result)}.{advice}"
        )
    try:
        document = {_FORMAT_KEY: FORMAT, "version": __version__, "result": encode(result)}
    except TsvarError as error:
        raise TsvarError(f"Cannot save this {type(result).__name__}: {error}") from None
    return _compact(document | {_CHECKSUM: zlib.crc32(_compact(document["result"]))}) + b"\n"


def _compact(data: object) -> bytes:
    return json.dumps(data, allow_nan=False, separators=(",", ":")).encode()


def from_bytes(content: bytes, name: str) -> Any:
    """What the content of a saved file holds. Errors call the file by `name`."""
    try:
        is_pickle = content.startswith(b"\x80")
        document = {} if is_pickle else _read_json(content)
        found = read_pickle(content) if is_pickle else decode(document["result"])
        if not _holds_results(found):
            raise TsvarError("it holds no result of tsvar.")
        if _CHECKSUM not in document:
            _try_out(found)
        elif document[_CHECKSUM] != zlib.crc32(_compact(document["result"])):
            raise TsvarError(
                "it was damaged or edited after it was saved. Restore it or run the analysis "
                f'again; if the change was meant, delete its key "{_CHECKSUM}".'
            )
    except TsvarError as error:
        raise TsvarError(f"Cannot open {name}: {error}") from None
    except Exception as error:  # Building from damaged data can raise anything.
        raise TsvarError(f"Cannot open {name}: it is damaged or cut short ({error}).") from None
    return found


def _try_out(found: Any) -> None:
    """A file without a checksum must fail now if it is going to, and not in the user's hands."""
    if not kind_of(type(found)):
        for item in found.values() if isinstance(found, Mapping) else found:
            _try_out(item)
        return
    for use in ("__str__", "to_frame", "to_dict", "predict"):
        with suppress(TsvarError), warnings.catch_warnings(action="ignore"):
            getattr(found, use, object)()


def _read_json(content: bytes) -> dict[str, Any]:
    if content.startswith(_R_FILES):
        raise TsvarError(
            "it is compressed, or a file of R. Unpack it, or open it in R with readRDS() and "
            "write it with save_result()."
        )
    starts_well = content.removeprefix(b"\xef\xbb\xbf").lstrip().startswith(b"{")
    document = json.loads(content) if starts_well else {}
    if _FORMAT_KEY not in document:
        raise TsvarError(
            f"it was not written by {call('save')}. The JSON and CSV that a command prints are "
            "summaries, for any reader of JSON or tables."
        )
    if document[_FORMAT_KEY] != FORMAT:
        raise TsvarError(
            f"it is in format {document[_FORMAT_KEY]}, from tsvar {document['version']}, and "
            f"tsvar {__version__} reads format {FORMAT}. Upgrade tsvar."
        )
    return document


def _holds_results(value: object) -> bool:
    if kind_of(type(value)):
        return True
    if isinstance(value, Mapping):
        value = list(value.values())
    return isinstance(value, list | tuple) and bool(value) and all(map(_holds_results, value))


def _check_path(path: object) -> None:
    if not isinstance(path, str | os.PathLike):
        raise TsvarError(f"path must be the name of a file; got {type_name(path)}.")
