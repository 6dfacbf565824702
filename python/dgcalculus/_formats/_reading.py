"""From a path to a record."""

import importlib
import importlib.util
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from .._base._arguments import Array, listing
from .._core import MeshError
from .._records import Record
from . import _isolation
from ._detection import FORMATS, detect, is_foam_case, missing
from ._named_steps import pick_named_step
from ._paths import as_path, existing_file, is_same_file
from ._steps import Step, StepError, TimesKnown


def read(path: Any, time: Any = None, file_format: str | None = None) -> Record:
    record: Record = _run(_read_step, path, file_format, Step(time))
    return record


def times(path: str | os.PathLike[str], *, file_format: str | None = None) -> Array:
    """The times of the steps in a file.

    `Mesh.read` takes an index into them, or one of them, as its `time`.

    Parameters
    ----------
    path : str or path-like
        The file.
    file_format : str, optional
        The name of the format, if the suffix does not tell.

    Returns
    -------
    ndarray, shape (steps,)
        A file that states no time has one step, at time 0.

    Examples
    --------
    >>> u = dg.project("x * y", dg.Space(dg.Mesh.box((0, 0), (1, 1), 2), 2))
    >>> dg.write("u.vtu", u=u)
    >>> dg.times("u.vtu")
    array([0.])
    """
    return np.array(_run(_read_step, path, file_format, Step(times_only=True)))


def referred_files(path: Any, file_format: str | None = None) -> list[Path]:
    """The other files and folders that hold a part of it, at any of its steps."""
    found: list[Path] = _run(_list_referred, path, file_format)
    return found


def _run(job: Callable[..., Any], given: Any, file_format: str | None, *arguments: Any) -> Any:
    """``job(reader, path, kind, *arguments)`` in the reading process."""
    path = as_path(given) if is_foam_case(as_path(given)) else existing_file(given)
    try:
        kind = file_format or detect(path)
        if kind not in FORMATS:
            raise MeshError(
                f"There is no format {kind!r}. The formats are {listing(sorted(FORMATS), 'and')}."
            )
        reader, needs, *_ = FORMATS[kind]
        if needs and not _is_installed(needs):
            raise MeshError(missing(needs, f"Reading {kind} files"))
        module = f"{__package__}._readers.{reader}"
        try:
            return _isolation.call(
                _run_there, (job, module, path.absolute(), kind, arguments), preload=module
            )
        except _isolation.Died as error:
            raise MeshError(f"The reader of {kind} files {error}, so the file is probably damaged.") from None
    except (MeshError, StepError) as error:
        raise (MeshError if isinstance(error, MeshError) else ValueError)(f"{path}: {error}") from None


def _is_installed(package: str) -> bool:
    try:
        return importlib.util.find_spec(package) is not None
    except ImportError:
        return False


def _read_step(reader: Any, path: Path, kind: str, step: Step) -> Record | list[float]:
    try:
        options = {"kind": kind} if FORMATS[kind].takes_kind else {}
        record: Record = reader.read(path, step, **options).check()
        if not step.times and not pick_named_step(record, step):
            step.pick([] if record.time is None else [record.time])
    except TimesKnown:
        return step.times
    record.file_format, record.step, record.times = kind, step.number, step.times
    record.time = record.time if step.time is None else step.time
    return record


def _list_referred(reader: Any, path: Path, kind: str) -> list[Path]:
    found = dict.fromkeys(reader.referred(path) if hasattr(reader, "referred") else ())
    return [other for other in found if other.exists() and not is_same_file(other, path)]


def _run_there(job: Callable[..., Any], module: str, path: Path, kind: str, arguments: Any) -> Any:
    from ._isolation._limits import allow

    try:
        reader = importlib.import_module(module)
        allow(path)
        return job(reader, path, kind, *arguments)
    except (MeshError, StepError):
        raise
    except ModuleNotFoundError as error:
        raise MeshError(missing(str(error.name).partition(".")[0], f"Reading {kind} files")) from None
    except ImportError as error:
        raise MeshError(f"Reading {kind} files needs a package that does not load: {error}") from None
    except MemoryError:
        raise MeshError(_isolation.TOO_LARGE) from None
    except (Exception, SystemExit) as error:  # A reader fails with whatever its code happens to raise.
        cause = " ".join(f"{type(error).__name__}: {error}".split())[:300]
        raise MeshError(
            f"It cannot be read as {kind}. It is damaged, or uses a part of the format that is not known "
            f"here. ({cause})"
        ) from None


def record_of(m: Any) -> Record | None:
    """Of a VTK, PyVista or meshio object, and None for any other."""
    if hasattr(m, "IsA") and hasattr(m, "GetFieldData"):
        from ._from_vtk import from_vtk

        return from_vtk(m).check()
    if hasattr(m, "cell_sets"):
        from ._meshio_objects import from_meshio

        return from_meshio(m).check()
    return None
