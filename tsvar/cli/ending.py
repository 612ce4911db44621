"""How a command ends when it cannot finish: with one message, and nothing left behind."""

import os
import signal
import sys
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager, suppress
from typing import NoReturn

from tsvar.cli.terminal import note
from tsvar.errors import TsvarError, raise_hidden_stop

INTERRUPTED = 130
_REFUSED = 2
_SIGNALS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


class _Stopped(SystemExit):
    """Raised by a signal, so that unfinished files are removed on the way out."""


def _stop(number: int, _: object) -> None:
    raise _Stopped(128 + number)


@contextmanager
def clean_end() -> Iterator[None]:
    """Turn bad input, a full disk, a lost worker or a signal into a message and an exit status."""
    # One that is ignored, as under nohup, stays so.
    heeded = [number for number in _SIGNALS if signal.getsignal(number) == signal.SIG_DFL]
    for number in heeded:
        signal.signal(number, _stop)
    try:
        try:
            yield
        except SystemError as error:
            raise_hidden_stop(error)
            raise
        finally:
            if sys.stdout:  # A short result meets a full disk only here.
                sys.stdout.flush()
    except TsvarError as error:
        _end(f"Error: {error}")
    except _Stopped as stop:
        _end("Stopped by a signal before the work was done.", stop.code)
    except KeyboardInterrupt:
        _end("Interrupted.", INTERRUPTED)
    except MemoryError:
        _end("Error: out of memory. Try fewer rows (--where), lags or simulations.")
    except BrokenExecutor:
        _end("Error: a worker was killed, perhaps for lack of memory. Try fewer --jobs.")
    except OSError as error:
        # What is still in the buffer would fail again as Python exits.
        with suppress(OSError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):  # The reader, such as head, has all that it wants.
            sys.exit(1)
        _end(f"Error: {error.filename or 'the output is incomplete'}: {error.strerror or error}.")
    finally:
        for number in heeded:
            signal.signal(number, signal.SIG_DFL)


def _end(message: str, status: str | int | None = _REFUSED) -> NoReturn:
    with suppress(OSError):
        note(message)
    sys.exit(status)
