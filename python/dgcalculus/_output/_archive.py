"""Saves exact copies of fields, meshes and numbers. docs/files.md describes the format."""

import json
import os
import zipfile
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from .._base._arguments import Array, is_number, show
from .._base._communicator import SERIAL, collective
from .._calculus import Field
from .._formats import replacing
from .._mesh import Mesh, domain_of
from .._records import DOUBLE, described_patches
from ._saved_pieces import describe_piece, with_fields
from ._store import Store

VERSION = 4
SETS = ("cells", "boundaries", "regions", "point_sets", "point_data", "cell_data")


@collective
def save(path: str | os.PathLike[str], **fields: Field | Mesh | complex) -> None:
    """Save fields, meshes or numbers exactly, in a NumPy ``.npz`` with no pickle.

    Each mesh is saved once, with its names and data. For MPI parts all ranks call it, and rank 0 writes one
    file with a piece for each.

    Parameters
    ----------
    path : str or path-like
        The file. A save that fails leaves an old one as it was.
    **fields : Field, Mesh or number
        Each is saved under its keyword.

    Examples
    --------
    >>> u = dg.project("x * y", dg.Space(dg.Mesh.box((0, 0), (1, 1), 2), 2))
    >>> dg.save("state.npz", u=u, mesh=u.space.mesh, t=0.25)
    """
    if not fields:
        raise TypeError("There is nothing to save. Pass fields by name, as in save(path, u=u).")
    store, meshes = Store(), dict[Mesh, int]()
    items = {name: _describe_item(item, name, meshes, store) for name, item in fields.items()}
    entries = [_describe(mesh, store) if _is_whole(mesh) else {"pieces": []} for mesh in meshes]
    index = {
        "format": "dgcalculus",
        "version": _oldest_version(meshes, items),
        "meshes": entries,
        "items": items,
    }
    if all(map(_is_whole, meshes)):
        with replacing(path) as draft, draft.open("wb") as file:
            np.savez(file, index=np.array(json.dumps(index)), **store.arrays)
    else:
        _save_parts(
            path,
            index,
            store,
            {mesh: entries[i] for mesh, i in meshes.items() if not _is_whole(mesh)},
            fields,
        )


def _save_parts(
    path: str | os.PathLike[str],
    index: dict[str, Any],
    store: Store,
    parts: Mapping[Mesh, dict[str, Any]],
    fields: Mapping[str, Any],
) -> None:
    """`parts` has the entry of each in the `index`, which gets its pieces. The rest is rank 0's."""
    from ..mpi import _checkpoints

    communicator, *others = {domain_of(part).communicator: None for part in parts}
    if others:
        raise ValueError("The parts are on different communicators. Save each in a file of its own.")
    own, described = Store(f"r{communicator.rank}_"), []
    for part, entry in parts.items():
        piece = with_fields(_checkpoints.piece_of(part), fields, part)
        entry["facts"] = piece.facts
        described.append(describe_piece(piece, own))
        named = {**piece.on_points, **piece.on_cells}
        communicator.agree(
            "save",
            names=sorted(
                [*piece.boundaries, *(f"{name}{values.shape[1:]}" for (_, name), values in named.items())]
            ),
            fields={
                name: (index["items"][name]["degree"], values.shape[:-1])
                for name, values in piece.fields.items()
            },
        )
    pieces = communicator.one_at_a_time((described, own.arrays))
    if communicator.rank > 0:
        list(pieces)
        return
    with replacing(path) as draft, zipfile.ZipFile(draft, "w") as archive:
        for descriptions, arrays in pieces:
            _append(archive, arrays)
            for entry, description in zip(parts.values(), descriptions, strict=True):
                entry["pieces"].append(description)
        _append(archive, store.arrays | {"index": np.array(json.dumps(index))})


def _append(archive: zipfile.ZipFile, arrays: Mapping[Any, Array]) -> None:
    for key, array in arrays.items():
        with archive.open(f"{key}.npy", "w", force_zip64=True) as file:
            np.lib.format.write_array(file, array, allow_pickle=False)


def _is_whole(mesh: Mesh) -> bool:
    return domain_of(mesh).communicator is SERIAL


def _describe_item(item: Any, name: str, meshes: dict[Mesh, int], store: Store) -> dict[str, Any]:
    """A mesh that is new gets the next number in `meshes`."""
    if is_number(item):
        return {"number": store.add(_as_number(item, name), name)}
    if not isinstance(item, Field | Mesh):
        raise TypeError(
            f"{name} is {show(item)}, but it must be a dgcalculus.Field, a dgcalculus.Mesh or a number."
        )
    mesh = item if isinstance(item, Mesh) else item.space.mesh
    entry: dict[str, Any] = {"mesh": meshes.setdefault(mesh, len(meshes))}
    if isinstance(item, Field):
        entry["degree"] = item.space.degree
        if _is_whole(mesh):
            entry["coefficients"] = store.add(item.coefficients, name)
    return entry


def _as_number(value: Any, name: str) -> Array:
    number = np.asarray(value)
    if number.dtype.hasobject or number.dtype.itemsize > (16 if number.dtype.kind == "c" else 8):
        raise TypeError(f"{name} is {show(value)}, but only a number of up to 64 bits can be saved exactly.")
    return number


def _oldest_version(meshes: Iterable[Mesh], items: Mapping[str, Any]) -> int:
    """The lowest that holds these, so that older releases read what they can."""
    if not all(map(_is_whole, meshes)):
        return 4
    if any("number" in entry for entry in items.values()):
        return 3
    return 1 if all(map(_fits_version_1, meshes)) else 2


def _fits_version_1(mesh: Mesh) -> bool:
    domain = domain_of(mesh)
    return domain.is_plain and [name for name, _ in domain.groups] == list(domain.cells)


def _describe(mesh: Mesh, store: Store) -> dict[str, Any]:
    entry: dict[str, Any] = {"points": store.add(mesh.points, "points"), "periodic": mesh.periodic}
    if domain_of(mesh).merged is not None:
        entry["merged"] = store.add(domain_of(mesh).merged, "merged")
    if domain_of(mesh).precision != DOUBLE:
        entry["precision"] = domain_of(mesh).precision
    if domain_of(mesh).components:
        entry["components"] = domain_of(mesh).components
    if domain_of(mesh).materials is not None:
        entry["materials"] = store.add(domain_of(mesh).materials, "materials")
    if (ancestry := domain_of(mesh).ancestry) is not None:
        entry["ancestry"] = {name: store.add(array, name) for name, array in ancestry.to_saved().items()}
    if patches := domain_of(mesh).patches:
        entry["patches"] = described_patches(patches, lambda values: store.add(values, "patches"))
    for kind in SETS:
        entry[kind] = {}
        for name, values in getattr(domain_of(mesh) if kind == "cells" else mesh, kind).items():
            if not isinstance(name, str):
                raise TypeError(f"{kind} has the key {show(name)}, but only strings can be saved as names.")
            count = {"point_data": mesh.n_points, "cell_data": mesh.n_cells}.get(kind)
            if count is not None and np.shape(values)[:1] != (count,):
                raise ValueError(
                    f"{kind}[{name!r}] has shape {np.shape(values)}, but it must have {count} rows."
                )
            entry[kind][name] = store.add(values, f"{kind}[{name!r}]")
    return entry
