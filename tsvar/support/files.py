"""Writing files: whole or not at all, never over an input, and safe in a spreadsheet."""

import os
import secrets
import stat
import sys
import tempfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import pandas as pd

from tsvar.errors import TsvarError

PathLike = str | os.PathLike[str]

# What this process has read. A result does not carry its file, and any result may be written.
_inputs: set[tuple[object, ...]] = set()
_piped: dict[int, set[int]] = {}  # checksums by size


def remember_input(source: object, content: bytes | None = None) -> None:
    """Keep every later write off a path, an open file, or "-" for standard input.

    A pipe has no file behind it, so it is known by its `content`.
    """
    if marks := _marks(source):
        _inputs.update(marks)
    elif content:
        _piped.setdefault(len(content), set()).add(zlib.crc32(content))


def forget_inputs() -> None:
    """Start afresh, as each command does."""
    _inputs.clear()
    _piped.clear()


def _marks(source: object) -> set[tuple[object, ...]]:
    """What tells a file under any name. Its number alone will not do: numbers are used again."""
    source = sys.stdin if isinstance(source, str) and source == "-" else source
    try:
        if isinstance(source, str | os.PathLike):
            path = os.path.realpath(os.path.expanduser(source))
            status = os.stat(path)
        else:
            path, status = None, os.fstat(source.fileno())  # type: ignore[union-attr]
    except (AttributeError, OSError, ValueError):
        return set()
    if not (stat.S_ISREG(status.st_mode) or stat.S_ISDIR(status.st_mode)):
        return set()
    number = (status.st_dev, status.st_ino)
    unchanged = (*number, status.st_size, status.st_mtime_ns)
    return {unchanged, (*number, path)} if path else {unchanged}


def check_writable(path: PathLike, *, inputs: Iterable[object] = ()) -> Path:
    """Refuse a destination that cannot or must not be written, before any work is done.

    Whatever has been read is spared; `inputs` names what is yet to be.
    """
    target = Path(os.path.expanduser(path))
    try:
        if target.is_dir():
            raise TsvarError(f"Cannot write {target}: it is a folder. Name a file.")
        if not target.parent.is_dir():
            raise TsvarError(f"Cannot write {target}: the folder {target.parent} does not exist.")
        if _is_input(target, _inputs.union(*map(_marks, inputs))):
            raise TsvarError(f"Will not write {target}: it is an input file. Choose another name.")
        if target.exists() and not os.access(target, os.W_OK):
            raise TsvarError(f"Will not write {target}: it is read-only. Choose another name.")
    except OSError as error:
        raise TsvarError(f"Cannot write {target}: {error.strerror}.") from None
    return target


def check_room(path: PathLike) -> Path:
    """`check_writable`, and a trial write, which finds a full disk or a closed folder."""
    target = check_writable(path)
    if target.is_file() or not target.exists():
        try:
            with tempfile.TemporaryFile(dir=target.resolve().parent, buffering=0) as trial:
                trial.write(bytes(1))
        except OSError as error:
            raise TsvarError(f"Cannot write {target}: {error.strerror}.") from None
    return target


def _is_input(target: Path, inputs: set[tuple[object, ...]]) -> bool:
    if not target.is_file():
        return False
    # An input may be a folder, as a Zarr store is.
    if any(_marks(path) & inputs for path in (target, *target.resolve().parents)):
        return True
    checksums = _piped.get(target.stat().st_size)
    return checksums is not None and zlib.crc32(target.read_bytes()) in checksums


def same_file(first: PathLike, second: PathLike) -> bool:
    """Whether two names lead to one file, which need not exist yet."""
    one, other = (os.path.realpath(os.path.expanduser(path)) for path in (first, second))
    return os.path.normcase(one) == os.path.normcase(other) or bool(_marks(one) & _marks(other))


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """A file to write in place of `path`, whose name and permissions it takes if all goes well."""
    target = check_writable(path)
    real = Path(os.path.realpath(target))
    partial = real.with_name(f".{real.name[:40]}.{secrets.token_hex(4)}.partial")
    try:
        if target.exists() and not target.is_file():
            yield target  # A pipe or a device must not be replaced by a file.
            return
        try:
            partial.touch(mode=0o600 if real.exists() else 0o666, exist_ok=False)
            yield partial
            if real.exists():
                _copy_permissions(real, partial)
            partial.replace(real)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise TsvarError(f"Cannot write {target}: {error.strerror}.") from None
    except RuntimeError as error:  # The netCDF library tells no more of a full disk.
        if not str(error).startswith("NetCDF"):
            raise
        raise TsvarError(f"Cannot write {target}: {error}. Is the disk full?") from None


def _copy_permissions(old: Path, new: Path) -> None:
    status = old.stat()
    # Not every system has owners and access lists, and not every user may set them.
    for owner in ((-1, status.st_gid), (status.st_uid, -1)):
        with suppress(AttributeError, OSError):
            os.chown(new, *owner)
    with suppress(AttributeError, OSError):
        os.setxattr(new, "system.posix_acl_access", os.getxattr(old, "system.posix_acl_access"))
    with suppress(PermissionError):  # A memory stick has no modes.
        new.chmod(stat.S_IMODE(status.st_mode))


def write_whole(path: PathLike, content: str | bytes) -> Path:
    """Write beside the destination and rename, so that a failure leaves the old file as it was."""
    with replacing(path) as partial:
        partial.write_bytes(content.encode("utf-8") if isinstance(content, str) else content)
    return Path(os.path.expanduser(path))


def csv_text(frame: pd.DataFrame) -> str:
    """A table as CSV. Text that a spreadsheet would run as a formula gains a leading apostrophe."""
    safe = frame.rename(columns=_defuse)
    for position, dtype in enumerate(safe.dtypes):
        if dtype.kind not in "biufM":
            safe.isetitem(position, safe.iloc[:, position].map(_defuse))
    return str(safe.to_csv(index=False, lineterminator="\n"))


def _defuse(cell: object) -> object:
    risky = isinstance(cell, str) and cell.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r"))
    return f"'{cell}" if risky else cell
