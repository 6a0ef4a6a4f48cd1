"""What the user sees of a call: its progress, and its warnings."""

import sys
import time
import warnings
from collections.abc import Iterable
from typing import TextIO

from ._checks import optional_whole, truth

# A call that ends sooner shows nothing, unless it was asked to.
_QUIET_SECONDS = 1.0
_BAR_WIDTH = 30


class IsoweightWarning(UserWarning):
    """A reason to doubt a result, or something that was guessed or skipped in a model."""


def warn(messages: Iterable[str]) -> None:
    """The warnings point at the caller of the function that calls this."""
    for message in messages:
        warnings.warn(message, IsoweightWarning, stacklevel=3)


def _is_in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


def _stream_for(progress: bool | None) -> TextIO | None:
    if progress is not None and not truth("progress", progress):
        return None
    # A notebook would show the other stream as an error.
    if _is_in_notebook():
        return sys.stdout
    is_terminal = sys.stderr is not None and sys.stderr.isatty()
    return sys.stderr if progress or is_terminal else None


class Attendant:
    """Keeps a line of progress up to date while the library works, and then clears it."""

    def __init__(self, threads: int | None, progress: bool | None) -> None:
        self.threads = optional_whole("threads", threads)
        self._stream = _stream_for(progress)
        self._quiet_until = time.monotonic() + (0 if progress else _QUIET_SECONDS)
        self._line = ""

    def __enter__(self) -> "Attendant":
        return self

    def __exit__(self, *exception: object) -> None:
        if self._line:
            self._write("", end="\r")

    def show(self, stage: str, done: int, total: int) -> None:
        if time.monotonic() < self._quiet_until:
            return
        share = min(done / max(total, 1), 1.0)
        bar = ("#" * round(share * _BAR_WIDTH)).ljust(_BAR_WIDTH, "-")
        amount = f"{done} of {total}" if stage == "ESS" else f"{share:.0%}"
        self._write(f"{stage:10} [{bar}] {amount}")

    def _write(self, line: str, end: str = "") -> None:
        if self._stream is not None and line != self._line:
            print("\r" + line.ljust(len(self._line)), end=end, file=self._stream, flush=True)
        self._line = line
