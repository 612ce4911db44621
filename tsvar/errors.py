"""Errors and warnings."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar


class TsvarError(ValueError):
    """Input that tsvar refuses. The message names the cause and what to do."""


class TsvarWarning(UserWarning):
    """Base of every warning that tsvar gives."""


class DataWarning(TsvarWarning):
    """Values were left out, averaged or look suspicious."""


class FitWarning(TsvarWarning):
    """An estimate or a test is less trustworthy than it looks."""


class Notice(str):
    """The text of a warning as a result keeps it, with a short `code` for counting by kind."""

    code: str
    category: type[TsvarWarning]

    def __new__(
        cls, text: str, code: str = "note", category: type[TsvarWarning] = DataWarning
    ) -> "Notice":
        notice = super().__new__(cls, text)
        notice.code = code
        notice.category = category
        return notice


def raise_hidden_stop(error: BaseException | None) -> None:
    """In compiled code, numba reports Ctrl-C or a signal as a SystemError. Raise what it was."""
    while isinstance(error, SystemError):
        error = error.__cause__
    if isinstance(error, KeyboardInterrupt | SystemExit):
        raise error from None


_silenced: ContextVar[bool] = ContextVar("silenced", default=False)


def announce(notices: Iterable[str]) -> None:
    """Raise each notice as a Python warning, at the line that called the public function."""
    if not _silenced.get():
        for notice in notices:
            warnings.warn(str(notice), getattr(notice, "category", DataWarning), stacklevel=3)


@contextmanager
def quiet() -> Iterator[None]:
    """Hold back `announce` while one public function calls another; results keep their notices."""
    token = _silenced.set(True)
    try:
        yield
    finally:
        _silenced.reset(token)
