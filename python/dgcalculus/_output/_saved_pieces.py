"""A split mesh in an archive: a piece for each rank that saved it, with the fields on that."""

from collections.abc import Mapping
from typing import Any

from .._base._arguments import Array, show
from .._calculus import Field, modes_of
from .._mesh import Mesh, Piece
from ._store import Store, stored_array


def with_fields(piece: Piece, items: Mapping[str, Any], mesh: Mesh) -> Piece:
    """The piece of this `mesh`, with those of the `items` that are fields on it."""
    fields = {
        name: item for name, item in items.items() if isinstance(item, Field) and item.space.mesh is mesh
    }
    sizes = {("sizes", name): modes_of(field.space) for name, field in fields.items()}
    return piece._replace(
        on_cells=piece.on_cells | sizes, fields={name: field.coefficients for name, field in fields.items()}
    )


def describe_piece(piece: Piece, store: Store) -> dict[str, Any]:
    entry: dict[str, Any] = {"n_cells": len(piece.on_cells["own", "ids"])}
    for member in ("cells", "boundaries", "fields"):
        entry[member] = {
            _saved_name(name): store.add(values, name) for name, values in getattr(piece, member).items()
        }
    for member in ("on_points", "on_cells"):
        entry[member] = [
            [kind, _saved_name(name), store.add(values, name)]
            for (kind, name), values in getattr(piece, member).items()
        ]
    return entry


def read_piece(mesh: Mapping[str, Any], archive: Mapping[str, Array], number: int) -> Piece:
    """`mesh` is the entry of the whole."""
    entry = mesh["pieces"][number]
    cells, boundaries, fields = (
        {name: archive[key] for name, key in entry[member].items()}
        for member in ("cells", "boundaries", "fields")
    )
    on_points, on_cells = (
        {(kind, name): stored_array(archive, key) for kind, name, key in entry[member]}
        for member in ("on_points", "on_cells")
    )
    return Piece(mesh["facts"], cells, boundaries, on_points, on_cells, fields)


def _saved_name(name: Any) -> str:
    if not isinstance(name, str):
        raise TypeError(f"The mesh has the name {show(name)}, but only strings can be saved as names.")
    return name
