"""The files that an output needs beside it, such as an ``.h5`` file or the steps of a series.

The user never names them, so they must not replace a file of the user's. Each output therefore has a comment
with the checksums of its side files. When it is written again, a file with one of those checksums is known to
be ours and unchanged. No other is replaced.
"""

import hashlib
import itertools
import os
import re
from collections.abc import Collection, Iterable
from functools import cached_property
from pathlib import Path

from ._paths import is_same_file, is_stream

_LABEL = "Checksums of the files that dgcalculus wrote beside this one:"
_CHECKSUMS = re.compile(rb"[ 0-9a-f]*")


def checksum(path: Path) -> str:
    """Of a file's name and content."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, lambda: hashlib.sha256(os.fsencode(path.name))).hexdigest()[:16]


class SideFiles:
    """Of the file `output`. None of the `inputs` is replaced, even if we wrote it."""

    def __init__(self, output: Path, inputs: Collection[Path] = ()) -> None:
        self._output = output if is_stream(output) else output.resolve()
        self._inputs = inputs
        self._earlier = _listed_in(output)
        #: The checksums of the earlier files that are about to be replaced, by their names.
        self.replaced: dict[str, str] = {}

    @cached_property
    def _earlier_set(self) -> set[str]:
        return set(self._earlier.split())

    def path(self, name: str) -> Path:
        return self._output.with_name(name)

    def free_name(self, ending: str, taken: Collection[str] = (), stem: str = "") -> str:
        """For out.xdmf and ".h5" it is out.h5, or else out-2.h5, out-3.h5 and so on."""
        stem, suffix = os.path.splitext((stem or self._output.stem) + ending)
        names = itertools.chain([stem + suffix], (f"{stem}-{k}{suffix}" for k in itertools.count(2)))
        return next(name for name in names if name not in taken and self.is_free(name))

    def is_free(self, name: str) -> bool:
        path = self.path(name)
        if name in self.replaced or not os.path.lexists(path):
            return True
        if not self._earlier or path.is_symlink() or not path.is_file() or is_read_only(path):
            return False
        if (found := checksum(path)) not in self._earlier_set:
            return False
        if any(is_same_file(path, source) for source in self._inputs if source.resolve().name == name):
            return False
        self.replaced[name] = found
        return True

    def comment(self, checksums: Iterable[str]) -> str:
        """The text for the new output. Earlier files that it does not replace stay known as ours."""
        earlier = self._earlier
        if replaced := set(self.replaced.values()):
            earlier = "".join(f" {own}" for own in earlier.split() if own not in replaced)
        return "".join([_LABEL, earlier, *(f" {own}" for own in sorted(set(checksums)))])


def is_read_only(path: Path) -> bool:
    """The administrator may write to any file, so the permissions are looked at too."""
    return not os.access(path, os.W_OK) or not path.stat().st_mode & 0o222


def _listed_in(output: Path) -> str:
    """The checksums, each after a space. A long series has many, and most calls look at none."""
    if is_stream(output) or not output.is_file() or not os.access(output, os.R_OK):
        return ""
    text = output.read_bytes()
    start = text.find(_LABEL.encode())
    found = None if start < 0 else _CHECKSUMS.match(text, start + len(_LABEL))
    return found[0].decode().rstrip() if found else ""
