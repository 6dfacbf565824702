"""The option `regions`."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from .._base._arguments import Array, listing
from .._base._communicator import SERIAL, Communicator
from .._base._names import index_set
from .._mesh import Domain
from .._records import Record, declared_materials
from ._engine import Derivatives, Engine, Method


def region_labels(regions: Any, cell_data: Mapping[str, Array], n_cells: int) -> Array:
    """One label a cell, of any type."""
    if isinstance(regions, Mapping):
        return _of_sets(regions, n_cells)
    if isinstance(regions, str) and regions not in cell_data:
        known = f"The cell data are {listing(cell_data, 'and')}" if cell_data else "There are no cell data"
        raise ValueError(f"regions is {regions!r}, but no array has that name. {known}.")
    labels = np.asarray(cell_data[regions] if isinstance(regions, str) else regions)
    if labels.shape not in ((n_cells,), (n_cells, 1)):
        raise ValueError(
            f"regions has shape {labels.shape}, but it must have one label for each of the {n_cells} cells."
        )
    return labels.ravel().astype(str) if labels.dtype == object else labels.ravel()


def _of_sets(regions: Mapping[Any, Any], n_cells: int) -> Array:
    """Sets may overlap. Two cells are in one region if they are in the same sets, or both in none."""
    members = np.zeros((n_cells, len(regions) + 1), dtype=bool)
    for k, (name, cells) in enumerate(regions.items()):
        members[index_set(cells, f"regions[{name!r}]", n_cells, "cell"), k] = True
    bits = np.packbits(members, axis=1)
    return np.asarray(bits.view(f"S{bits.shape[1]}").ravel())


def as_labels(
    regions: Any, cell_data: Mapping[str, Array], n_cells: int, communicator: Communicator = SERIAL
) -> Array | None:
    """The regions' numbers from 0, which are the same on all ranks."""
    if regions is None or regions is False:
        return None
    labels = region_labels(regions, cell_data, n_cells)
    distinct = [part for part in communicator.allgather(np.unique(labels)) if len(part)]
    return np.asarray(np.searchsorted(np.unique(np.concatenate(distinct)), labels))


def with_fallback(within: Engine, across: Callable[[], Engine], communicator: Communicator) -> Engine:
    """For materials that the user did not ask for. A cell with too few neighbours looks `across`."""

    def engine(columns: Array, method: Method) -> Derivatives:
        found = within(columns, method)
        is_lost = np.isnan(found.values.reshape(*columns.shape, 3**method.order)[..., 0]) & np.isfinite(
            columns
        )
        lacking = found.narrow | is_lost.any(axis=1)
        if any(communicator.allgather(bool(lacking.any()))):
            other = across()(columns, method)
            taken = is_lost.any(axis=1) | (lacking & ~other.narrow)
            for own, theirs in zip(found.arrays(), other.arrays(), strict=True):
                own[taken] = theirs[taken]
        return found

    return engine


def labels_of(
    regions: Any, holder: Record | Domain, cells: Array | slice, communicator: Communicator = SERIAL
) -> tuple[Array | None, str | None]:
    """By default they are the materials, if the `cells` have several. The words then say which."""
    declared = declared_materials(holder.materials, holder.cell_data) if regions is None else None
    if declared is None:
        return as_labels(regions, holder.cell_data, holder.n_cells, communicator), None
    labels = as_labels(declared[0], {}, holder.n_cells, communicator)
    assert labels is not None
    count = len(np.unique(np.concatenate(communicator.allgather(np.unique(labels[cells])))))
    return (labels, declared[1]) if count > 1 else (None, None)
