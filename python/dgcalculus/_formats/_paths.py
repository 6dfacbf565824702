"""Paths, and writes that either finish or change nothing."""

import contextlib
import errno
import os
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .._base._arguments import show


def as_path(path: Any) -> Path:
    if not isinstance(path, str | os.PathLike):
        hint = " For a mesh in memory, use Mesh.from_meshio." if hasattr(path, "points") else ""
        raise TypeError(f"path is {show(path)}, but it must be the name of a file.{hint}")
    return Path(path).expanduser()


def existing_file(path: Any) -> Path:
    """Raises the system's own error for a file that is missing, a folder, or not readable."""
    found = as_path(path)
    found.open("rb").close()
    return found


def check_target(path: Path) -> None:
    if path.is_dir():
        raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR), str(path))
    if not path.resolve().parent.is_dir():
        raise FileNotFoundError(errno.ENOENT, "No such folder", str(path.parent))


@contextlib.contextmanager
def replacing(path: Any) -> Iterator[Path]:
    """A draft to write in place of `path`. On success it is renamed, with any files written beside it."""
    check_target(as_path(path))
    target = as_path(path).resolve()
    if target.exists() and not target.is_file():  # A pipe or a device must stay what it is.
        yield target
        return
    with tempfile.TemporaryDirectory(prefix=".dgcalculus-", dir=target.parent) as folder:
        yield Path(folder) / target.name
        for draft in sorted(Path(folder).iterdir(), key=lambda draft: draft.name == target.name):
            with draft.open("rb+") as file:
                os.fsync(file.fileno())
            final = target.with_name(draft.name)
            if final.exists():
                shutil.copymode(final, draft)
            draft.replace(final)
