"""What a result must not depend on, for data that take every stage."""

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import dgcalculus as dg
from dgcalculus import data
from support.fields import centroids_of, rotation, wave
from support.meshes import assert_close, box, jitter, unruly

MESHES = {
    "line": lambda: unruly(1, 120),
    "triangles": lambda: unruly(2, 12),
    "squares": lambda: box(2, 14, cell="quad"),
    "thin": lambda: dg.Mesh(
        jitter(box(2, 12, cell="quad"), 1 / 12).points * [1, 0.02], box(2, 12, cell="quad").cells
    ),
    "tetrahedra": lambda: unruly(3, 3),
    "cubes": lambda: box(3, 5, cell="hexahedron"),
    "two layers": lambda: dg.Mesh.box((0, 0, 0), (1, 1, 0.4), (5, 5, 2), cell="hexahedron"),
}
KINDS = {
    "smooth": lambda x, rng: wave(x),
    "noisy": lambda x, rng: wave(x) + 0.02 * rng.normal(size=len(x)),
    "kinked": lambda x, rng: wave(x) / 9 + np.abs(x[:, 0] - rng.uniform(0.2, 0.8)),
    "gaps": lambda x, rng: np.where(rng.random(len(x)) < 0.05, np.nan, wave(x)),
}


def places(mesh, at):
    return centroids_of(mesh) if at == "cells" else mesh.points


def assert_same(found, expected, tolerance):
    for a, b in zip(found, expected, strict=True):
        np.testing.assert_allclose(a, b, rtol=0, atol=tolerance * np.nanmax(np.abs(expected[0])))


@pytest.mark.parametrize("name", MESHES)
@pytest.mark.parametrize("at", ["points", "cells", "scattered"])
@settings(max_examples=6, phases=[Phase.generate])
@given(
    kind=st.sampled_from(list(KINDS)),
    seed=st.integers(0, 999),
    length=st.integers(-60, 60),
    size=st.integers(-150, 150),
)
def test_units_offsets_rotation_and_numbering(name, at, kind, seed, length, size):
    mesh, rng = MESHES[name](), np.random.default_rng(seed)
    values = KINDS[kind](places(mesh, at), rng)
    turn, length, size = rotation(mesh.dim, seed), 3.0**length, 7.0**size
    points, cells = rng.permutation(mesh.n_points), rng.permutation(mesh.n_cells)
    ((kind, rows),) = mesh.cells.items()
    other = dg.Mesh(length * (mesh.points[points] @ turn + 10), {kind: np.argsort(points)[rows[cells]]})
    order = cells if at == "cells" else points
    for operator, power in ((data.gradient, 1), (data.laplacian, 2)):
        first, second = (m.points if at == "scattered" else m for m in (mesh, other))
        result, error = operator(values, first, return_error=True)
        expected = (result @ turn if power == 1 else result)[order], error[order]
        found = operator(size * (values[order] + 50), second, return_error=True)
        assert_same([array * length**power / size for array in found], expected, 1e-6)


@pytest.mark.parametrize("at", ["points", "cells", "scattered"])
def test_threads_do_not_change_a_bit(at):
    results = []
    for count in (1, 3):
        dg.set_threads(count)
        mesh = dg.Mesh(unruly(2, 34).points, unruly(2, 34).cells)
        values = np.column_stack([f(places(mesh, at), np.random.default_rng(0)) for f in KINDS.values()])
        results.append(data.gradient(values, mesh.points if at == "scattered" else mesh, return_error=True))
    np.testing.assert_equal(*results)


def test_a_constant_has_no_slope_and_no_error():
    for mesh in (MESHES["thin"](), MESHES["cubes"]()):
        for result in data.gradient(np.full(mesh.n_points, 0.1), mesh, return_error=True):
            assert_close(result, 0, 1e-30)
