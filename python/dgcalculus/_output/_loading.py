"""Opens what `save` wrote, in any version of the format."""

import contextlib
import json
import os
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from .._base._arguments import Array, is_number, positive, show
from .._base._communicator import launched_ranks
from .._calculus import Field, Space, wrap
from .._formats import existing_file
from .._mesh import Domain, Mesh, Piece, as_mesh
from .._records import DOUBLE, restored_patches
from ._archive import SETS, VERSION
from ._saved_pieces import read_piece, with_fields
from ._store import stored_array


def load(path: str | os.PathLike[str], *, comm: Any = None) -> dict[str, Any]:
    """Open what `save` wrote.

    Under ``mpiexec``, what was saved from parts comes back as parts, on any number of ranks, and all must
    call. Otherwise it comes back whole.

    Parameters
    ----------
    path : str or path-like
        The file.
    comm : mpi4py.MPI.Comm, optional
        If it is given, every mesh is split over its ranks.

    Returns
    -------
    dict
        The fields, meshes and numbers by their names. Fields that shared a mesh share one again.

    Examples
    --------
    >>> dg.save("state.npz", mesh=dg.Mesh.interval([0, 1, 3]))
    >>> dg.load("state.npz")["mesh"].n_cells
    2
    """
    with contextlib.ExitStack() as stack:
        communicator = None if comm is None else _join(comm, stack)
        source = existing_file(path)
        with _reading(source):
            file = stack.enter_context(source.open("rb"))
            archive = stack.enter_context(np.lib.npyio.NpzFile(file, allow_pickle=False))
            index = json.loads(str(archive["index"]))
            if index["format"] != "dgcalculus" or index["version"] < 1:
                raise ValueError("it has another format")
            has_pieces = index["version"] <= VERSION and any("pieces" in entry for entry in index["meshes"])
        if index["version"] > VERSION:
            raise ValueError(
                f"{source} has format version {index['version']}, but this release reads up to {VERSION}. "
                "Upgrade dgcalculus."
            )
        if comm is None and has_pieces and launched_ranks():
            communicator = _join(None, stack)
        with _reading(source):
            items = {
                name: _number(entry, archive) for name, entry in index["items"].items() if "number" in entry
            }
            for number, entry in enumerate(index["meshes"]):
                own = {name: item for name, item in index["items"].items() if item.get("mesh") == number}
                is_split = comm is not None or "pieces" in entry
                items |= _restore(entry, own, archive, communicator if is_split else None)
            return {name: items[name] for name in index["items"]}


def _join(comm: Any, stack: contextlib.ExitStack) -> Any:
    """The ranks of a communicator. Until the `stack` closes, an error on one is raised on all."""
    from ..mpi import _checkpoints

    communicator = _checkpoints.ranks_of(comm)
    stack.enter_context(communicator.guard("load"))
    return communicator


@contextlib.contextmanager
def _reading(source: Path) -> Iterator[None]:
    try:
        yield
    except (
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        EOFError,
        OSError,
        RuntimeError,
        MemoryError,
        zipfile.BadZipFile,
        zlib.error,
    ) as error:
        raise ValueError(f"{source} is damaged, or was not written by dgcalculus.save: {error}") from error


def _number(entry: dict[str, Any], archive: Mapping[str, Array]) -> Any:
    if not is_number(number := archive[entry["number"]]):
        raise ValueError(f"{show(number)} is no number")
    return number.item()


def _restore(
    entry: dict[str, Any], items: dict[str, Any], archive: Mapping[str, Array], communicator: Any
) -> dict[str, Any]:
    """The `items` on the mesh of this entry. With a `communicator`, they are on its parts."""
    mesh = None
    if "pieces" not in entry:
        arrays = {name: archive[item["coefficients"]] for name, item in items.items() if "degree" in item}
        whole = _on_mesh(mesh := _restore_mesh(entry, archive), items, arrays)
        if communicator is None:
            return whole
    elif communicator is None:
        piece = Piece.joined([read_piece(entry, archive, k) for k in range(len(entry["pieces"]))])
        return _on_mesh(piece.as_whole(), items, piece.fields)
    from ..mpi import _checkpoints

    if mesh is None:
        counts = [own["n_cells"] for own in entry["pieces"]]
        part, piece = _checkpoints.restore_part(communicator, counts, partial(read_piece, entry, archive))
    else:
        only = with_fields(_checkpoints.piece_of(mesh), whole, mesh)
        part, piece = _checkpoints.restore_part(communicator, [mesh.n_cells], lambda _: only)
    return _on_mesh(part, items, piece.fields)


def _restore_mesh(entry: dict[str, Any], archive: Mapping[str, Array]) -> Mesh:
    sets = {kind: {name: stored_array(archive, key) for name, key in entry[kind].items()} for kind in SETS}
    precision = positive(entry.get("precision", DOUBLE), "precision")
    domain = Domain.from_tables(archive[entry["points"]], sets.pop("cells"), entry["periodic"], precision)
    materials = archive[entry["materials"]].reshape(domain.n_cells) if "materials" in entry else None
    patches = restored_patches(entry.get("patches", ()), archive.__getitem__)
    domain.attach(**sets, components=entry.get("components"), materials=materials, patches=patches)
    if "merged" in entry:
        domain.merged = np.arange(domain.n_points)[archive[entry["merged"]].reshape(domain.n_points)]
    if "ancestry" in entry:
        domain.restore_ancestry({name: archive[key] for name, key in entry["ancestry"].items()})
    return as_mesh(domain, Mesh)


def _on_mesh(mesh: Mesh, items: dict[str, Any], arrays: Mapping[str, Array]) -> dict[str, Any]:
    return {
        name: _field(Space(mesh, item["degree"]), arrays[name]) if "degree" in item else mesh
        for name, item in items.items()
    }


def _field(space: Space, array: Array) -> Field:
    if array.shape[-1:] != (space.size,) or 0 in array.shape[:-1] or array.dtype.kind not in "fc":
        raise ValueError(f"coefficients of shape {array.shape} do not fit {space}")
    return wrap(space, np.ascontiguousarray(array, dtype=complex if array.dtype.kind == "c" else float))
