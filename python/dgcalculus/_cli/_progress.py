"""A line that tells a person at a terminal what is going on, and for how long."""

import threading
import time
from typing import TextIO

_DELAY = 0.5  # seconds. Quicker work shows nothing.


class Progress:
    """Call it with each stage's name. A thread redraws the line, since the compiled loops release the GIL."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self.prefix = ""  #: Which of many like jobs the stage belongs to.
        self._stage = "Starting"
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._draw, daemon=True) if stream.isatty() else None

    def __call__(self, stage: str) -> None:
        self._stage = self.prefix + stage

    def __enter__(self) -> "Progress":
        if self._thread:
            self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        if self._thread:
            self._thread.join()

    def _draw(self) -> None:
        start, width = time.monotonic(), 0
        while not self._done.wait(0.1 if width else _DELAY):
            line = f"{self._stage[:60]} ... {time.monotonic() - start:.1f} s"
            width = max(width, len(line))
            print(f"\r{line:{width}}", end="", file=self._stream, flush=True)
        if width:
            print(f"\r{'':{width}}\r", end="", file=self._stream, flush=True)
