"""Exact copies of fields, meshes and numbers. docs/files.md describes the format."""

import json
import os
import zipfile
import zlib
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from .._base._arguments import Array, is_number, positive, show
from .._calculus import Field, Space, wrap
from .._formats import existing_file, replacing
from .._mesh import Domain, Mesh, as_mesh, domain_of
from .._records import DOUBLE, described_patches, restored_patches

VERSION = 3
_SETS = ("cells", "boundaries", "regions", "point_sets", "point_data", "cell_data")


def save(path: str | os.PathLike[str], **fields: Field | Mesh | complex) -> None:
    """Save `fields`, meshes or numbers exactly, each under its keyword, in a NumPy ``.npz`` with no pickle.

    Each mesh is saved once, with its names and data. A save that fails leaves an old file at `path` as it
    was.

    >>> u = dg.project("x * y", dg.Space(dg.Mesh.box((0, 0), (1, 1), 2), 2))
    >>> dg.save("state.npz", u=u, mesh=u.space.mesh, t=0.25)
    """
    if not fields:
        raise TypeError("There is nothing to save. Pass fields by name, as in save(path, u=u).")
    store, items = _Store(), {}
    meshes: dict[Mesh, int] = {}
    for name, item in fields.items():
        if is_number(item):
            items[name] = {"number": store.add(_as_number(item, name), name)}
            continue
        if not isinstance(item, Field | Mesh):
            raise TypeError(
                f"{name} is {show(item)}, but it must be a dgcalculus.Field, a dgcalculus.Mesh or a number."
            )
        entry: dict[str, Any] = {
            "mesh": meshes.setdefault(item if isinstance(item, Mesh) else item.space.mesh, len(meshes))
        }
        if isinstance(item, Field):
            entry |= {"degree": item.space.degree, "coefficients": store.add(item.coefficients, name)}
        items[name] = entry
    index = {
        "format": "dgcalculus",
        "version": _oldest_version(meshes, items),
        "meshes": [_describe(m, store) for m in meshes],
        "items": items,
    }
    with replacing(path) as draft, draft.open("wb") as file:
        np.savez(file, index=np.array(json.dumps(index)), **store.arrays)


def load(path: str | os.PathLike[str]) -> dict[str, Any]:
    """What `save` wrote to `path`, by name. Fields that shared a mesh share one again.

    >>> dg.save("state.npz", mesh=dg.Mesh.interval([0, 1, 3]))
    >>> dg.load("state.npz")["mesh"].n_cells
    2
    """
    source = existing_file(path)
    try:
        with source.open("rb") as file, np.lib.npyio.NpzFile(file, allow_pickle=False) as archive:
            index = json.loads(str(archive["index"]))
            if index["format"] != "dgcalculus" or index["version"] < 1:
                raise ValueError("it has another format")
            if index["version"] <= VERSION:
                meshes = [_restore_mesh(entry, archive) for entry in index["meshes"]]
                return {name: _restore_item(entry, meshes, archive) for name, entry in index["items"].items()}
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
    raise ValueError(
        f"{source} has format version {index['version']}, but this release reads up to {VERSION}. Upgrade "
        "dgcalculus."
    )


class _Store:
    def __init__(self) -> None:
        self.arrays: dict[str, Any] = {}

    def add(self, values: Any, name: str) -> str:
        """The key that an array gets."""
        array = np.asarray(values)
        if array.dtype.hasobject:
            if not all(isinstance(item, str) for item in array.flat):
                raise TypeError(f"{name} holds Python objects, but only numbers and strings can be saved.")
            array = array.astype(str)
        key = f"a{len(self.arrays)}"
        self.arrays[key] = array
        if isinstance(values, np.ma.MaskedArray):
            self.arrays[f"{key}_mask"] = np.ma.getmaskarray(values)
        return key


def _as_number(value: Any, name: str) -> Array:
    number = np.asarray(value)
    if number.dtype.hasobject or number.dtype.itemsize > (16 if number.dtype.kind == "c" else 8):
        raise TypeError(f"{name} is {show(value)}, but only a number of up to 64 bits can be saved exactly.")
    return number


def _oldest_version(meshes: Iterable[Mesh], items: Mapping[str, Any]) -> int:
    """The lowest that holds these, so that older releases read what they can."""
    if any("number" in entry for entry in items.values()):
        return 3
    return 1 if all(map(_fits_version_1, meshes)) else 2


def _fits_version_1(mesh: Mesh) -> bool:
    domain = domain_of(mesh)
    return domain.is_plain and [name for name, _ in domain.groups] == list(domain.cells)


def _describe(mesh: Mesh, store: _Store) -> dict[str, Any]:
    domain_of(mesh).require_whole("Saving")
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
    for kind in _SETS:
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


def _array(archive: Mapping[str, Array], key: str) -> Array:
    return (
        np.ma.array(archive[key], mask=archive[f"{key}_mask"]) if f"{key}_mask" in archive else archive[key]
    )


def _restore_mesh(entry: dict[str, Any], archive: Mapping[str, Array]) -> Mesh:
    sets = {kind: {name: _array(archive, key) for name, key in entry[kind].items()} for kind in _SETS}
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


def _restore_item(entry: dict[str, Any], meshes: list[Mesh], archive: Mapping[str, Array]) -> Any:
    if "number" in entry:
        if not is_number(number := archive[entry["number"]]):
            raise ValueError(f"{show(number)} is no number")
        return number.item()
    mesh: Mesh = meshes[entry["mesh"]]
    if "degree" not in entry:
        return mesh
    space, array = Space(mesh, entry["degree"]), archive[entry["coefficients"]]
    if array.shape[-1:] != (space.size,) or array.size == 0 or array.dtype.kind not in "fc":
        raise ValueError(f"coefficients of shape {array.shape} do not fit {space}")
    return wrap(space, np.ascontiguousarray(array, dtype=complex if array.dtype.kind == "c" else float))
