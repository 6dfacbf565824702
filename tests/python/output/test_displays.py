"""Contours, arrows and streamlines, and what a notebook shows."""

import base64
import io
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib import pyplot

import dgcalculus as dg
from support.meshes import ball, box


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def test_contours_lie_on_the_levels():
    u = dg.project("x**2 + y**2", dg.Space(ball("triangle6", 4), 4))
    (lines,) = u.plot(kind="contour", levels=[0.25, 0.64], resolution=100).collections
    for path, radius in zip(lines.get_paths(), (0.5, 0.8), strict=True):
        np.testing.assert_allclose(np.hypot(*path.vertices.T), radius, atol=1e-3)


def test_arrows_in_a_plane_have_its_components():
    (arrows,) = dg.project("z, 5, -x", dg.Space(box(3, 1), 1)).plot(kind="quiver", axis=1).collections
    np.testing.assert_allclose([arrows.U, arrows.V], [arrows.Y, -arrows.X], atol=1e-12)


def test_streamlines_follow_the_field_inside_the_mesh():
    u = dg.project("-y, x", dg.Space(ball("quad9", 2), 2))
    radii = [
        np.hypot(*line.T)
        for line in u.plot(kind="stream", density=0.4, color="k").collections[0].get_segments()
    ]
    assert max(np.ptp(radius) for radius in radii) < 0.02
    assert 0.7 < max(radius.max() for radius in radii) < 1


@pytest.mark.parametrize(
    ("dim", "kind", "message"), [(1, "contour", "curve"), (2, "quiver", "vector"), (2, "bar", "'stream'")]
)
def test_a_kind_that_does_not_fit(dim, kind, message):
    with pytest.raises(ValueError, match=message):
        dg.project("x", dg.Space(box(dim, 1), 1)).plot(kind=kind)


def parsed(item):
    page = ElementTree.fromstring(item._repr_html_())
    return page, {row[0].text: row[1][0].text for row in page.iter("tr")}


@pytest.mark.parametrize("mesh", [box(1, 3), box(2, 2), box(3, 1, cell="hexahedron")])
def test_a_notebook_gets_a_picture_and_a_summary(mesh):
    for item in (mesh, dg.project("2 * x", dg.Space(mesh, 1))):
        page, rows = parsed(item)
        png = base64.b64decode(page.find("img").get("src").partition(",")[2])
        assert pyplot.imread(io.BytesIO(png)).std() > 0
        assert rows["Cells"].startswith(f"{mesh.n_cells} ")
    assert [float(end) for end in rows["Range"].split(" to ")] == pytest.approx([0, 2], abs=1e-12)
    assert not pyplot.get_fignums()


def test_names_stay_text():
    name, grid = "<script>alert('&')</script>", box(2, 1)
    mesh = dg.Mesh(
        grid.points,
        grid.cells,
        regions={name: [0]},
        boundaries={name: [(0, 1)]},
        point_data={name: np.ones(4)},
    )
    page, rows = parsed(mesh)
    assert rows["Regions"] == rows["Boundaries"] == rows["Point data"] == name
    assert page.find(".//script") is None
