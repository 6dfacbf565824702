"""Some of the cells of a mesh as plain arrays, which can be cut, joined, sent and saved."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._base._arguments import Array
from .._records import Condition, Patch, Rows, ranges
from ._arrays import as_data
from ._domain import Domain
from ._mesh import Mesh, as_mesh, domain_of
from ._polytopes import widened


class Piece(NamedTuple):
    """Each dict has arrays by name. Those in `on_points` and `on_cells` have a row for each of these."""

    #: What all pieces of a mesh share: its `periodic`, `precision`, `components` and `patches`, and whether
    #: it `is_plain`, with its `bounds`.
    facts: dict[str, Any]
    cells: dict[str, Array]
    boundaries: dict[str, Array]
    #: By kind and name. The kind "own" has the `ids` in the whole mesh, and the points' `x` and `labels`.
    on_points: dict[tuple[str, str], Array]
    on_cells: dict[tuple[str, str], Array]
    #: The coefficients of fields, of which ``on_cells["sizes", name]`` has the number in each cell.
    fields: dict[str, Array]

    @classmethod
    def of(cls, mesh: Mesh, labels: Array, point_ids: Array, cell_ids: Array) -> "Piece":
        domain = domain_of(mesh)
        facts = {
            "periodic": list(mesh.periodic),
            "precision": domain.precision,
            "components": domain.components,
            "patches": {patch.name: list(patch.conditions) for patch in domain.patches},
            "is_plain": bool(domain.is_plain),
            "bounds": domain.bounds.tolist(),
        }
        on_points = {("own", "ids"): point_ids, ("own", "x"): mesh.points, ("own", "labels"): labels}
        on_cells = {("own", "ids"): cell_ids}
        if domain.materials is not None:
            on_cells["own", "materials"] = domain.materials
        for arrays, item, count, sets in (
            (on_points, "point", mesh.n_points, mesh.point_sets),
            (on_cells, "cell", mesh.n_cells, mesh.regions),
        ):
            data = as_data(getattr(mesh, f"{item}_data"), f"{item}_data", count, item)
            arrays |= {("data", name): values for name, values in data.items()}
            arrays |= {("set", name): np.isin(np.arange(count), members) for name, members in sets.items()}
        return cls(facts, dict(domain.cells), dict(mesh.boundaries), on_points, on_cells, {})

    @classmethod
    def joined(cls, pieces: Sequence["Piece"]) -> "Piece":
        """With the points and the cells in the order of their numbers in the whole mesh."""
        on_points, on_cells = (
            _stacked([getattr(piece, kind) for piece in pieces]) for kind in ("on_points", "on_cells")
        )
        in_use = np.concatenate([piece.used_points() for piece in pieces])
        order = np.argsort(~in_use, kind="stable")  # The position of a point in use counts.
        ids, first = np.unique(on_points["own", "ids"][order], return_index=True)
        numbers = [np.searchsorted(ids, piece.on_points["own", "ids"]) for piece in pieces]

        def rows(kind: str, name: str) -> Array:
            blocks = [own[getattr(piece, kind)[name]] for piece, own in zip(pieces, numbers, strict=True)]
            return np.concatenate(
                [widened(block, max(block.shape[1] for block in blocks)) for block in blocks]
            )

        cell_ids = _stacked([piece.by_type(piece.on_cells["own", "ids"]) for piece in pieces])
        cells = {name: rows("cells", name)[np.argsort(own)] for name, own in cell_ids.items()}
        boundaries = {name: rows("boundaries", name) for name in pieces[0].boundaries}
        fields = {
            name: np.concatenate([piece.fields[name] for piece in pieces], axis=-1)
            for name in pieces[0].fields
        }
        on_points = {key: values[order[first]] for key, values in on_points.items()}
        unsorted = cls(pieces[0].facts, cells, boundaries, on_points, on_cells, fields)
        return unsorted._with_values_of(np.argsort(on_cells["own", "ids"]))

    def by_type(self, values: Array) -> dict[str, Array]:
        """From a value for each cell, those of each type."""
        ends = np.cumsum([len(block) for block in self.cells.values()])
        return dict(zip(self.cells, np.split(values, ends[:-1]), strict=True))

    def used_points(self) -> Array:
        used = np.zeros(len(self.on_points["own", "ids"]), dtype=bool)
        for block in self.cells.values():
            used[block] = True
        return used

    def taken(self, is_chosen: Array) -> "Piece":
        """These cells with their points, all in the same order."""
        cells = {name: self.cells[name][mask] for name, mask in self.by_type(is_chosen).items()}
        used = self._replace(cells=cells).used_points()
        numbers = np.cumsum(used) - 1
        return self._with_values_of(np.flatnonzero(is_chosen))._replace(
            cells={name: numbers[block] for name, block in cells.items()},
            boundaries={
                name: numbers[rows[used[rows].all(axis=1)]] for name, rows in self.boundaries.items()
            },
            on_points={key: values[used] for key, values in self.on_points.items()},
        )

    def _with_values_of(self, cells: Array) -> "Piece":
        fields = {}
        for name, values in self.fields.items():
            sizes = self.on_cells["sizes", name]
            fields[name] = np.ascontiguousarray(
                values[..., ranges((np.cumsum(sizes) - sizes)[cells], sizes[cells])]
            )
        return self._replace(
            on_cells={key: values[cells] for key, values in self.on_cells.items()}, fields=fields
        )

    def attach_to(self, domain: Domain) -> None:
        """Gives the names and the data to a domain of these points and cells."""

        def named(arrays: dict[tuple[str, str], Array], wanted: str) -> dict[str, Array]:
            return {name: values for (kind, name), values in arrays.items() if kind == wanted}

        domain.attach(
            {name: _own_facets(domain, rows) for name, rows in self.boundaries.items()},
            regions=named(self.on_cells, "set"),
            point_sets=named(self.on_points, "set"),
            point_data=named(self.on_points, "data"),
            cell_data=named(self.on_cells, "data"),
            components=self.facts["components"],
            materials=self.on_cells.get(("own", "materials")),
            # A piece knows only that there were some, so that `data` can say that it lacks them.
            patches=[
                Patch(name, Rows.chain([]), dict.fromkeys(fields, Condition("unknown")))
                for name, fields in self.facts["patches"].items()
            ],
        )

    def as_whole(self) -> Mesh:
        """The mesh, if these are all of its cells."""
        cells = {name: block for name, block in self.cells.items() if len(block)}
        domain = Domain.from_tables(
            self.on_points["own", "x"], cells, self.facts["periodic"], self.facts["precision"]
        )
        self.attach_to(domain)
        return as_mesh(domain, Mesh)


def _stacked(all_arrays: Sequence[dict[Any, Array]]) -> dict[Any, Array]:
    stacked = {}
    for key in all_arrays[0]:
        arrays = [own[key] for own in all_arrays]
        is_masked = any(isinstance(array, np.ma.MaskedArray) for array in arrays)
        library: Any = np.ma if is_masked else np
        stacked[key] = library.concatenate(arrays)
    return stacked


def _own_facets(domain: Domain, rows: Array) -> Array:
    """Those of the rows that are facets here, where all facets may be narrower or wider."""
    width = domain.facet_points(np.empty(0, np.int32)).shape[1]
    rows = widened(rows, max(width, rows.shape[1]))
    rows = rows[(rows[:, width:] == rows[:, width - 1 : width]).all(axis=1), :width]
    return np.asarray(rows[domain.core.find_facets(rows.astype(np.int32)) >= 0])
