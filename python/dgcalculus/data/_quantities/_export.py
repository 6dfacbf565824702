"""The results of a formula as a record."""

from collections.abc import Sequence

from ..._records import Record
from ._evaluation import Evaluation, Quantity
from ._places import AtFaceCentres, InVolume
from ._sources import MeshSource


def is_by_cell(quantity: Quantity) -> bool:
    places = quantity.places
    return isinstance(places, InVolume | AtFaceCentres) and places.volume.at == "cells"


def outline_of(evaluation: Evaluation, quantities: Sequence[Quantity]) -> Record | None:
    """The line or the boundary on which they lie, unless they lie in the mesh."""
    outline = evaluation.scene.outline([own.places for own in quantities if own.places is not None])
    return None if outline is None else outline.changed(time=evaluation.source.time)


def as_record(evaluation: Evaluation, quantities: Sequence[Quantity]) -> Record:
    """The line, the boundary, or else the whole mesh with NaN outside the region. Numbers are field data."""
    record = outline_of(evaluation, quantities)
    if record is None:
        assert isinstance(evaluation.source, MeshSource)
        assert isinstance(evaluation.source.mesh, Record)
        record = evaluation.source.mesh
    arrays = {name: dict(getattr(record, name)) for name in ("point_data", "cell_data", "field_data")}
    for own in quantities:
        if own.places is None:
            arrays["field_data"][own.name] = (
                own.values.reshape(1, -1) if own.values.ndim else own.values[None]
            )
            continue
        rows = own.places.volume.whole if isinstance(own.places, InVolume) else own.places.rows
        held = arrays["cell_data" if is_by_cell(own) else "point_data"]
        held[own.name] = rows(own.values)
        if own.errors is not None:
            held[f"{own.name}_error"] = rows(own.errors)
    return record.changed(**arrays)
