"""Where a formula's names are looked up: a mesh with its arrays, or bare places."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..._base._arguments import Array
from ..._base._names import as_name, index_set
from ..._mesh import Mesh, cell_groups, domain_of
from ..._records import DEGREES, GHOSTS, Located, Record, declared_materials, join, locate
from .._regions import region_labels
from .._samples import Options, Samples, find_samples, on_record
from .._volumes import parts_of


class Datum(NamedTuple):
    """An array, as its source has it."""

    values: Array
    at: str  #: "points" or "cells"
    components: Sequence[str] | None = None
    parts: Sequence[str] = ()  #: The cell data that it is made of, whose boundary conditions it has.
    name: str | None = None  #: In the source, unless it is a constant.


class Source:
    """Points, an axis or axes. Their arrays are among the constants."""

    time: float | None = None
    is_history = False  #: Whether its one variable is the time.
    kept: Array | None = None  #: The places that are the user's rows, unless all are.

    def __init__(self, where: Any) -> None:
        self._where = where

    def names(self) -> list[str]:
        return []

    def locations(self, name: str, *, exactly: bool) -> list[str]:
        """Where it has an array of that name. Unless `exactly`, it may be made of others."""
        return []

    def read(self, name: str, at: str) -> Datum:
        raise KeyError(name)

    def numbers(self) -> Mapping[str, Array]:
        """Its arrays that belong to no place."""
        return {}

    def has_other_meaning(self, name: str) -> bool:
        """Whether a name of the language could stand for something else here than its array of that name."""
        return True

    def place(self, values: Array, options: Options) -> Datum:
        """A constant that has a row a place."""
        samples = find_samples(values, self._where, options._replace(boundary=None))
        return Datum(samples.values, "points" if samples.at == "points" else "cells")

    def usual_location(self) -> str:
        return "points"

    def samples(self, options: Options, data: Sequence[Datum]) -> Samples:
        """Its engine serves all arrays at `options.at`. Some engines are chosen by the `data`."""
        axes = self._where if isinstance(self._where, tuple) else None
        if axes is not None and all(np.ndim(axis) == 1 for axis in axes):
            shape = [len(axis) if options.at == "points" else max(len(axis) - 1, 1) for axis in axes]
        else:
            shape = list(np.shape(self._where)[:1])
        values = side_by_side(data) if data else np.zeros(shape)
        return find_samples(values.reshape(*shape, -1), self._where, options)

    def regions(self, option: Any) -> dict[str, Array]:
        """The cells of each."""
        return {}

    def boundaries(self) -> list[str]:
        return []

    def point_sets(self) -> Mapping[str, Array]:
        return {}


def side_by_side(data: Sequence[Datum]) -> Array:
    columns = [own.values.reshape(len(own.values), -1) for own in data]
    return columns[0] if len(columns) == 1 else np.column_stack(columns)


class MeshSource(Source):
    def __init__(self, mesh: Record | Mesh, directions: int | None = None) -> None:
        """Only so many `directions` of a record count, if they are given."""
        self.mesh, self._directions = mesh, directions
        self.holder = mesh if isinstance(mesh, Record) else domain_of(mesh)
        if isinstance(self.holder, Record):
            self.time = self.holder.time
        else:
            self.holder.require_whole("compute")

    def _arrays(self) -> dict[str, Mapping[str, Array]]:
        return {"points": self.holder.point_data, "cells": self.holder.cell_data}

    def names(self) -> list[str]:
        names = (name for arrays in self._arrays().values() for name in arrays)
        return [
            name for name in dict.fromkeys(names) if isinstance(name, str) and name not in (GHOSTS, DEGREES)
        ]

    def numbers(self) -> Mapping[str, Array]:
        return self.holder.field_data if isinstance(self.holder, Record) else {}

    def locations(self, name: str, *, exactly: bool) -> list[str]:
        found = [at for at, arrays in self._arrays().items() if name in arrays]
        if found or exactly:
            return found
        components = self.holder.components
        return [at for at, own in self._arrays().items() if f"{name}_" in own or join(own, components, name)]

    def read(self, name: str, at: str) -> Datum:
        arrays = self._arrays()[at]
        name = f"{name}_" if name not in arrays and f"{name}_" in arrays else name  # as Exodus's vectors are
        datum = self._as_datum(locate(name, self.holder, at, repr(name)))
        if name in arrays and np.asarray(arrays[name]).dtype.kind in "biu" and at == "cells":
            datum = datum._replace(
                values=datum.values.astype(np.int64) if datum.values.size else datum.values
            )
        return datum._replace(name=name, parts=parts_of(name, self.holder) if at == "cells" else ())

    def place(self, values: Array, options: Options) -> Datum:
        at = "cells" if options.at == "centroids" else options.at
        is_tie = self.holder.n_points == self.holder.n_cells
        return self._as_datum(locate(values, self.holder, at if is_tie else None, "A constant"))

    def _as_datum(self, found: Located) -> Datum:
        values = found.values
        hidden = self.mesh.hidden_points() if isinstance(self.mesh, Record) else None
        if found.at == "points" and hidden is not None:
            values = np.where(hidden.reshape(-1, *[1] * (values.ndim - 1)), np.nan, values)
        return Datum(values, found.at, found.components)

    def usual_location(self) -> str:
        """The cells if they have boundary conditions, or if they alone have real values."""
        has_reals = {
            at: any(np.asarray(own).dtype.kind in "fc" for own in arrays.values())
            for at, arrays in self._arrays().items()
        }
        return (
            "cells" if has_reals["cells"] and (self.holder.patches or not has_reals["points"]) else "points"
        )

    def samples(self, options: Options, data: Sequence[Datum]) -> Samples:
        """Repeated points are joined where the `data` agree."""
        values: Any = np.zeros(self.holder.n_points if options.at == "points" else self.holder.n_cells)
        if options.at == "points" and data:
            values = data[0].name if len(data) == 1 and data[0].name else side_by_side(data)
        if isinstance(self.mesh, Record):
            return on_record(values, self.mesh, options, self._directions)
        return find_samples(values, self.mesh, options)

    @cached_property
    def _groups(self) -> tuple[dict[str, Array], list[str]]:
        """The regions, and the names of the boundaries."""
        if not isinstance(self.holder, Record):
            return dict(self.holder.regions), list(self.holder.named_facets)
        record, dims = self.holder, self.holder.dims
        dim, groups = dims[record.present()].max(initial=0), cell_groups(record)
        regions = {name: own[dims[own] == dim] for name, own in groups.items() if (dims[own] == dim).any()}
        facets = [name for name, own in groups.items() if (dims[own] == dim - 1).any()]
        return regions, list(
            dict.fromkeys([*(own.name for own in record.patches), *record.facet_sets, *facets])
        )

    def regions(self, option: Any) -> dict[str, Array]:
        """Those that the option `regions` gives come first. Materials with no names go by their numbers."""
        holder, named = self.holder, self._groups[0]
        if isinstance(option, Mapping):
            return named | {
                as_name(key): index_set(own, f"regions[{key!r}]", holder.n_cells, "cell")
                for key, own in option.items()
            }
        if option is not None and option is not False:
            return named | _by_label(region_labels(option, holder.cell_data, holder.n_cells))
        declared = declared_materials(holder.materials, holder.cell_data)
        return named if named or declared is None else _by_label(declared[0])

    def boundaries(self) -> list[str]:
        return self._groups[1]

    def point_sets(self) -> Mapping[str, Array]:
        return self.holder.point_sets


def _by_label(labels: Array) -> dict[str, Array]:
    order = np.argsort(labels, kind="stable")
    distinct, firsts = np.unique(labels[order], return_index=True)
    names = (f"{own:.15g}" if isinstance(own, float) else str(own) for own in distinct.tolist())
    return dict(zip(names, np.split(order, firsts[1:]), strict=True))
