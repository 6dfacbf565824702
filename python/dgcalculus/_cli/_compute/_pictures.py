"""The picture that suits a result: a history, a profile, a curve along a wall, or a coloured section."""

import argparse
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._base._arguments import Array
from ..._core import MeshError
from ..._mesh import Layout, Mesh, as_mesh, domain_of
from ..._records import Record
from ...data._internal import Evaluation, Quantity, as_record, is_by_cell
from .._pictures import (
    as_scalar,
    component_names,
    draw_section,
    panels,
    picture,
    present_components,
    section_of,
)
from ._walls import along_wall


def nothing_to_draw() -> ValueError:
    return ValueError(
        "--plot draws an array, or with --time all a number at several steps, but there is neither."
    )


def draw(options: argparse.Namespace, evaluation: Evaluation, arrays: Sequence[Quantity]) -> None:
    if not arrays:
        raise nothing_to_draw()
    with picture(options.plot) as figure:
        if options.along:
            draw_profile(figure, arrays)
            return
        record = as_record(evaluation, arrays)
        walls = [along_wall(record, own) for own in arrays] if evaluation.scene.choice.boundaries else [None]
        if any(wall is None for wall in walls):
            _draw_sections(figure, record, arrays, options.merge_points or None)
            return
        down, across = panels(figure, len(arrays), 6, 2.8, 1)
        for number, (own, wall) in enumerate(zip(arrays, walls, strict=True), 1):
            assert wall is not None
            rows = own.rows()[wall.order].astype(np.result_type(own.values, float))
            rows[wall.order < 0] = np.nan
            _draw_components(figure.add_subplot(down, across, number), wall.places, wall.label, own, rows)


def draw_profile(figure: Any, arrays: Sequence[Quantity]) -> None:
    """Over the one coordinate that changes, or else over the distance."""
    assert arrays[0].places is not None
    offsets = (positions := arrays[0].places.positions) - positions[0]
    (changing,) = np.nonzero(offsets[-1])
    is_straight = len(changing) == 1
    x = positions[:, changing[0]] if is_straight else np.linalg.norm(offsets, axis=1)
    label = "xyz"[changing[0]] if is_straight else "distance along the line"
    draw_curves(figure, x, label, [(own, own.rows()) for own in arrays])


def draw_curves(figure: Any, x: Array, label: str, results: Sequence[tuple[Quantity, Array]]) -> None:
    down, across = panels(figure, len(results), 6, 2.8, 1)
    for number, (quantity, rows) in enumerate(results, 1):
        _draw_components(figure.add_subplot(down, across, number), x, label, quantity, rows)


def _draw_components(ax: Any, x: Array, label: str, quantity: Quantity, rows: Array) -> None:
    columns, names = rows.reshape(len(rows), -1), component_names(rows.shape[1:], quantity.is_numbered)
    for k in present_components(rows):
        ax.plot(x, columns[:, k].real, marker="." if len(x) <= 50 else "", label=names[k])
    if columns.shape[1] > 1:
        ax.legend(frameon=False, ncols=3)
    ax.set(xlabel=label, ylabel=quantity.name + (", real part" if np.iscomplexobj(rows) else ""))
    ax.grid(alpha=0.3)


def scalar_parts(arrays: Sequence[Quantity]) -> dict[str, Array]:
    parts = (as_scalar(own.rows()) for own in arrays)
    return {
        ", ".join(filter(None, (own.name, part))): values
        for own, (values, part) in zip(arrays, parts, strict=True)
    }


def _draw_sections(
    figure: Any, record: Record, arrays: Sequence[Quantity], merge_points: bool | None
) -> None:
    try:
        layout = Layout(
            record,
            merge_points,
            {own.name: record.point_data[own.name] for own in arrays if not is_by_cell(own)},
        )
        mesh = as_mesh(layout.geometry(lenient=True), Mesh)
    except MeshError as error:
        raise MeshError(f"--plot cannot draw it, but -o can write the result. {error}") from None
    extents = np.ptp(domain_of(mesh).bounds, axis=1)
    sides = np.delete(extents, 2 - np.argmin(extents[::-1])) if len(extents) == 3 else extents
    is_long = len(sides) == 2 and sides[0] > 2.5 * sides[1] and (mesh.cell_dim, mesh.dim) != (2, 3)
    size = (8, 0.8 + 6.5 * max(sides[1] / sides[0], 0.15), 1) if is_long else (5, 4, 3)
    down, across = panels(figure, len(arrays), *size)
    for number, own in enumerate(arrays, 1):
        values = (
            record.cell_data[own.name][layout.parents] if is_by_cell(own) else record.point_data[own.name]
        )
        section = section_of(values.astype(np.result_type(values, float)), mesh, is_by_cell(own))
        draw_section(figure.add_subplot(down, across, number), section._replace(title=own.name))
