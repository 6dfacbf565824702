"""Meshes of polygons."""

import numpy as np
import pytest
from matplotlib import pyplot

import dgcalculus as dg
from support.meshes import assert_close

SQUARE = np.array([(0, 0), (1, 0), (1, 1), (0, 1)])
HOLES = [0.2 * SQUARE + 0.1, [(0.5, 0.5), (0.5, 0.9), (0.9, 0.5)]]


@pytest.mark.parametrize(("scale", "shift"), [(1, 0), (1e-9, 0), (100, 5e6)])
@pytest.mark.parametrize("step", [1, -1])
def test_a_plate_with_holes(step, scale, shift, capfd):
    outline, holes = SQUARE[::step] * scale + shift, [np.array(hole) * scale + shift for hole in HOLES]
    mesh = dg.Mesh.polygon(outline, 0.1 * scale, holes=holes, names=["a", "b", "a", "c"])
    assert capfd.readouterr() == ("", "")
    assert_close(mesh.points[:11], np.concatenate([outline, *holes]), 0)
    assert dg.project(1, dg.Space(mesh, 0)).integral() == pytest.approx(0.88 * scale**2)
    lengths = {
        name: np.linalg.norm(np.diff(mesh.points[facets], axis=1), axis=2).sum() / scale
        for name, facets in mesh.boundaries.items()
    }
    expected = {"outer": 4, "edge3": 1, "a": 2, "hole0": 0.8, "hole1_edge1": 0.4 * np.sqrt(2)}
    assert_close([lengths[name] for name in expected], list(expected.values()), 1e-9)
    assert (mesh.points[mesh.boundaries["edge0"], 1] == outline[0, 1]).all()
    z = (mesh.points @ [1, 1j])[mesh.cells["triangle"]]
    sides = np.roll(z, 1, axis=1) - z
    assert np.median(np.abs(sides)) == pytest.approx(0.1 * scale, rel=0.25)
    assert np.degrees(np.abs(np.angle(-sides / np.roll(sides, 1, axis=1)))).min() > 25


@pytest.mark.parametrize(
    "outline",
    [
        [*SQUARE, (0, 0)],
        [(0, 0), (0.5, 0), (1, 0), (1, 1), (0, 1)],
        [(0, 0), (1, 0), (1, 1), (0.5001, 1), (0.5, 0.999), (0.4999, 1), (0, 1)],
    ],
)
def test_awkward_outlines(outline):
    mesh = dg.Mesh.polygon(outline, 5)
    assert dg.project(1, dg.Space(mesh, 0)).integral() == pytest.approx(1)
    assert len(mesh.plot().collections[0].get_segments()) == mesh.n_cells
    pyplot.close("all")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"vertices": SQUARE[[0, 1, 3, 2]]}, "edge 1 of vertices touches or crosses edge 3"),
        ({"vertices": [(0, 0), (1, 0), (2, 0)]}, "not simple"),
        ({"vertices": SQUARE[[0, 1, 1, 2]]}, r"vertices\[1\] and the next corner coincide"),
        ({"vertices": SQUARE[:2]}, "at least 3 corners"),
        ({"h": 0}, "h is 0"),
        ({"h": 1e-9}, "more than"),
        ({"holes": [SQUARE + 2]}, r"holes\[0\] lies outside"),
        ({"holes": [SQUARE + 0.5]}, "crosses"),
        ({"holes": [SQUARE / 2 + 0.2, SQUARE / 9 + 0.3]}, r"holes\[1\] lies inside holes\[0\]"),
        ({"holes": SQUARE / 2}, r"holes\[0\] has shape"),
        ({"names": ["a"]}, "each of 4 edges"),
    ],
)
def test_bad_polygons(arguments, message):
    with pytest.raises(ValueError, match=message):
        dg.Mesh.polygon(**{"vertices": SQUARE, "h": 0.5, **arguments})


@pytest.mark.parametrize(("scale", "shift"), [(1, 0), (1e-9, 0), (100, 5e6)])
@pytest.mark.parametrize(("radius", "h"), [(0.2, 0.3), (0.2, 0.02), (0.001, 0.3), (0.2999, 0.3)])
def test_circles_are_round(radius, h, scale, shift):
    holes = [(0.3 * scale + shift, 0.5 * scale + shift, radius * scale), (SQUARE / 10 + 0.8) * scale + shift]
    holes.append((np.array([0.8, 0.2]) * scale + shift, 0.1 * scale))
    mesh = dg.Mesh.polygon(SQUARE * scale + shift, h * scale, holes=holes)
    one = dg.project(1, dg.Space(mesh, 0))
    assert list(mesh.cells) == ["triangle6"]
    assert one.integral() / scale**2 == pytest.approx(0.99 - np.pi * (radius**2 + 0.01), abs=1e-6)
    lengths = [one.integral(name) / scale for name in ("hole0", "hole1", "hole2", "outer")]
    assert lengths == pytest.approx([2 * np.pi * radius, 0.4, 0.2 * np.pi, 4], rel=3e-6)


@pytest.mark.parametrize(
    ("holes", "message"),
    [
        ([(0.5, 0.5, 0.5)], r"circle holes\[0\] touches or crosses vertices"),
        ([(0.3, 0.5, 0.2), (0.6, 0.5, 0.2)], r"touches or crosses holes\[1\]"),
        ([(0.5, 0.5, 0.4), (0.5, 0.5, 0.1)], r"holes\[1\] lies inside holes\[0\]"),
        ([(3, 3, 0.1)], "lies outside"),
        ([(0.5, 0.5, 0.9)], "lies outside"),
        ([(0.5, 0.5, -1)], "radius of"),
        ([(0.5, 0.5, 1e-9)], "does not suit"),
        ((0.5, 0.5, 0.1), "holes is a list"),
    ],
)
def test_bad_circles(holes, message):
    with pytest.raises(ValueError, match=message):
        dg.Mesh.polygon(SQUARE, 0.5, holes=holes)
