"""One display for all long jobs. It shows on a terminal or in a notebook, and is silent elsewhere."""

import contextvars
import sys
import threading
import time
from typing import Any, TextIO

_DELAY = 0.5  # seconds. Quicker work shows nothing.
_PERIOD = 0.2
_STAGE = "{desc} [{elapsed}]"
_STEPS = "{percentage:3.0f}%|{bar:12}| {n_fmt}/{total_fmt} [{elapsed}<{remaining}] {desc}"

_is_taken = contextvars.ContextVar("is_taken", default=False)


def is_watched(stream: TextIO | None) -> bool:
    if stream is None or getattr(stream, "closed", False):
        return False
    return type(stream).__module__.partition(".")[0] in ("ipykernel", "marimo") or stream.isatty()


class Progress:
    """Call it with each stage's name. A job within another leaves the display to that.

    A thread redraws it, since the compiled loops release the GIL.
    """

    def __init__(self, stage: str, total: int | None = None, *, shown: bool = True) -> None:
        self.total = total  #: The number of like steps, if it is known.
        self.done = 0
        self._stage, self._shown = stage, shown
        self._thread: threading.Thread | None = None

    def __call__(self, stage: str) -> None:
        self._stage = stage

    def __enter__(self) -> "Progress":
        if self._shown and not _is_taken.get() and is_watched(sys.stderr):
            self._ended = threading.Event()
            self._thread = threading.Thread(target=self._draw, args=(sys.stderr, time.time()), daemon=True)
            self._thread.start()
        self._token = _is_taken.set(True)
        return self

    def __exit__(self, *_: object) -> None:
        _is_taken.reset(self._token)
        if self._thread:
            self._ended.set()
            self._thread.join()

    def _draw(self, stream: TextIO, start: float) -> None:
        if self._ended.wait(_DELAY):
            return
        from tqdm import tqdm

        bar: Any = tqdm(desc=self._text(), file=stream, leave=False, dynamic_ncols=True, bar_format=_STAGE)
        bar.start_t = start
        with bar:
            while not self._ended.wait(_PERIOD):
                bar.total, bar.n, bar.bar_format = self.total, self.done, _STEPS if self.total else _STAGE
                bar.set_description_str(self._text())

    def _text(self) -> str:
        """A name from a file must not move the cursor."""
        return "".join(c if c.isprintable() else "?" for c in self._stage)
