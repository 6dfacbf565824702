"""Derivatives of data on the parts equal the serial ones."""

import numpy as np
import pytest

import dgcalculus as dg
from support.fields import centroids_of, wave
from support.meshes import box, of_kind, unruly
from support.parts import COMM, LAST, assert_gathers_to, by_hand, on_first, split

MESHES = {
    "a line": lambda: unruly(1, 200),
    "a long strip": lambda: dg.Mesh.box((0, 0), (12, 1), (120, 5)),
    "mixed": lambda: of_kind("mixed", 9),
    "periodic": lambda: box(2, 10, cell="quad", periodic=(True, False)),
    "hexahedra": lambda: of_kind("hexahedron", 4),
    "two cells": lambda: box(2, 1),
}


@pytest.mark.parametrize("name", MESHES)
@pytest.mark.parametrize("at", ["points", "cells"])
def test_every_stage_gives_the_serial_result(name, at):
    mesh, rng = MESHES[name](), np.random.default_rng(0)
    part = split(mesh)
    x, own = (
        (mesh.points, part.global_point_ids) if at == "points" else (centroids_of(mesh), part.global_cell_ids)
    )
    smooth = np.sin(2 * np.pi * x[:, 0]) * np.exp(x[:, -1])
    gaps = np.where((rng.random(len(x)) < 0.05) & (len(x) > 9), np.nan, smooth)
    values = np.c_[
        smooth + 0.03 * rng.normal(size=len(x)), np.abs(x[:, 0] - x[:, 0].mean() - 0.01) + smooth / 9, gaps
    ]
    regions = np.where(centroids_of(mesh)[:, 0] < 0.35, "a", "b") if name in ("mixed", "a line") else None
    for operator, columns in ((dg.data.gradient, values), (dg.data.laplacian, smooth)):
        expected = COMM.bcast(on_first(operator, columns, mesh, at=at, regions=regions, return_error=True))
        labels = None if regions is None else regions[part.global_cell_ids]
        found = operator(columns[own], part, at=at, regions=labels, return_error=True)
        for ours, serial in zip(found, expected, strict=True):
            np.testing.assert_allclose(ours, serial[own], rtol=0, atol=1e-9 * np.nanmax(np.abs(expected[0])))


def test_a_field_from_cell_means_and_a_rank_with_no_cells():
    mesh = unruly(2, 8)
    part, values = split(mesh), wave(centroids_of(mesh))
    assert_gathers_to(dg.reconstruct(values[part.global_cell_ids], part), dg.reconstruct(values, mesh), 1e-10)
    part = by_hand(mesh, np.arange(mesh.n_cells) * max(LAST, 1) // mesh.n_cells)
    expected = dg.data.gradient(wave(mesh.points), mesh)[part.global_point_ids]
    np.testing.assert_allclose(dg.data.gradient(wave(part.points), part), expected, rtol=0, atol=1e-9)
