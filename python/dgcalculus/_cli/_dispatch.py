"""Hands an array or a formula to `data`, or to the fields of the calculus."""

import argparse
import dataclasses
import itertools
from functools import cached_property
from typing import Any

import numpy as np

from .._base._arguments import Array, without_column
from .._calculus import Field, Reconstruction, Space, from_values, in_plane, on_cells, project
from .._core import MeshError
from .._mesh import Layout, Mesh, as_mesh, domain_of
from .._records import VECTOR, Condition, Record, axes_of, is_numbered, names_of
from ..data._internal import Evaluation, Kept, MeshSource, Result, as_labels, parse, quoted, without_markers
from ._frame import Frame
from ._options import VECTOR_COMMANDS
from ._pictures import Section, colours_for, section_of
from ._requests import boundary_of, markers_of, regions_of, request_for
from ._results import operate


@dataclasses.dataclass
class Task:
    options: argparse.Namespace
    frame: Frame
    record: Record  #: With its points along the mesh's axes.
    field: str | None  #: The name of the array, unless there is a formula.
    at: str

    @cached_property
    def operand(self) -> Array:
        if self.field is None:
            return np.zeros(0)
        values = (self.record.point_data if self.at == "points" else self.record.cell_data)[self.field]
        return self.in_mesh_axes(without_markers(values, markers_of(self.options)))

    def in_mesh_axes(self, values: Array) -> Array:
        """For rows of the array, or of its values on the boundary."""
        return self.frame.operand(without_column(values), self.options.command, self._names)

    @property
    def regions(self) -> Any:
        return regions_of(self.options, self.record.cell_data)

    @property
    def boundary(self) -> Any:
        given = boundary_of(self.options)
        if given and self.frame.is_turned:
            raise ValueError(
                f"The mesh lies along {' and '.join(self.frame.letters)}, but --boundary needs it along "
                f"x and y."
            )
        return given

    @property
    def _names(self) -> list[str] | None:
        """Of the array's components."""
        if self.field is None:
            return None
        values = (self.record.point_data if self.at == "points" else self.record.cell_data)[self.field]
        names = names_of(self.record.components, self.field, values)
        return None if names is None else list(names)

    def result_components(self, shape: tuple[int, ...]) -> list[str] | None:
        """Names for a result of this shape, if it keeps the array's components and their order is unusual."""
        names = self._names
        if names is None or self.options.command in VECTOR_COMMANDS:
            return None
        if is_numbered(names) or axes_of(names) == VECTOR[: len(names)]:
            return None
        rows = [*names, "zero"][: shape[0]]  # Two components of a plane mesh are padded to three.
        directions = ["".join(axes) for axes in itertools.product(*("xyz"[:n] for n in shape[1:]))]
        return [f"{row}_{own}" if own else row for row in rows for own in directions]


class Meshes:
    """Keeps a mesh for as long as the steps of a series do not change it."""

    def __init__(self, options: argparse.Namespace) -> None:
        self._options = options
        self._last: tuple[Layout, Mesh] | None = None
        #: For data, which need no mesh.
        self.engines = Kept() if options.time == "all" else None

    def of(self, task: Task) -> tuple[Layout, Mesh]:
        compared = (
            {task.field: task.record.point_data[task.field]} if task.field and task.at == "points" else {}
        )
        layout = Layout(task.record, self._options.merge_points or None, compared)
        if self._last is None or not layout.matches(self._last[0]):
            self._last = None
            self._last = layout, as_mesh(layout.geometry(lenient=True), Mesh)
        if (self._options.output or "").lower().endswith(".npz"):
            self._last[0].furnish(domain_of(self._last[1]), task.record)
        return self._last


def by_data(task: Task, meshes: Meshes) -> tuple[Result, Section | None]:
    """As the formula that the command is short for. It takes any cells, and only a picture needs a mesh."""
    options, frame, name, values = task.options, task.frame, str(task.field), task.operand
    try:
        drawn = meshes.of(task) if options.plot else None
    except MeshError as error:
        raise MeshError(f"--plot cannot draw it, but -o can write the result. {error}") from None
    is_plane = options.command == "curl" and frame.directions == 2 and not options.boundary
    if is_plane and values.shape[1:] == (3,):
        values = values if np.nan_to_num(values[:, 2]).any() else values[:, :2]
    place = "point_data" if task.at == "points" else "cell_data"
    arrays: Any = {place: getattr(task.record, place) | {name: values}}
    patches = []
    for patch in task.record.patches:
        own = patch.conditions.get(name) if task.at != "points" else None
        if own and own.values is not None:
            own = Condition(
                own.kind, task.in_mesh_axes(own.values)[(slice(None), *map(slice, values.shape[1:]))]
            )
        patches.append(patch._replace(conditions={name: own} if own else {}))
    record = task.record.changed(
        components={}, patches=patches, **arrays
    )  # The operand is in the order of the axes.
    axis = frame.axis(options)
    operands = f"{quoted(name)}, {axis}" if options.command == "derivative" else quoted(name)
    request = request_for(options, task.regions, task.boundary, task.at)
    request = dataclasses.replace(
        request, options=request.options._replace(kept=meshes.engines), is_short_form=True
    )
    formula = parse(f"{options.command.replace('-', '_')}({operands})")
    with Evaluation(formula, MeshSource(record, frame.directions), request) as evaluation:
        found = evaluation.quantities()[0].result
    assert found is not None
    found = found._replace(values=frame.signed(found.values, options.command))
    if drawn is None:
        return found, None
    shown = found.values if task.at == "points" else found.values[drawn[0].parents]
    return found, section_of(shown, drawn[1], task.at != "points")


def by_fields(task: Task, meshes: Meshes) -> tuple[Result, Section | None]:
    """With --side, cell data are constant on each cell, which gives one-sided differences."""
    options, by_cell = task.options, task.at != "points"
    layout, mesh = meshes.of(task)
    axis = task.frame.axis(options)
    space = Space(mesh, options.degree if options.degree is not None else 0 if by_cell and task.field else 3)
    v = options.function
    if task.field is not None:
        values, name = task.operand[layout.parents] if by_cell else task.operand, f"The field {task.field!r}"
        labels = as_labels(task.regions, task.record.cell_data, len(task.record.types))
        degree = 3 if options.fit == "auto" else options.fit
        reconstruction = Reconstruction(degree, task.at, None if labels is None else labels[layout.parents])
        is_constant = by_cell and options.side != "full"
        v = on_cells(values, name, mesh) if is_constant else from_values(values, name, mesh, reconstruction)
        v = in_plane(v, options.command)
    result = task.frame.signed(operate(options, v, space, axis), options.command)
    values = _cell_means(result, layout, len(task.record.types)) if by_cell else result.at_vertices()
    is_coloured = mesh.dim > 1 and not result.shape
    return Result(values, None, 0), Section(result, colours_for(values) if is_coloured else {})


def _cell_means(result: Field, layout: Layout, count: int) -> Array:
    """For each of the record's cells, over the pieces that the mesh has of it. It is NaN for the others."""
    space = Space(result.space.mesh, 0)
    means = np.moveaxis(project(result, space).coefficients, -1, 0)
    weights = space.mass_matrix().diagonal().reshape(-1, *[1] * (means.ndim - 1))
    sums, totals = np.zeros((count, *means.shape[1:]), means.dtype), np.zeros((count, *weights.shape[1:]))
    np.add.at(totals, layout.parents, weights)
    np.add.at(sums, layout.parents, means * (weights / totals[layout.parents]))
    return np.where(totals > 0, sums, np.nan)[layout.stand_ins]
