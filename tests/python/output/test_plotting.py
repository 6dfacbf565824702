import numpy as np
import pytest
from matplotlib import pyplot

import dgcalculus as dg
from support.meshes import assert_close, ball, box, shuffle


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def colour_at(ax, x, y):
    ax.figure.canvas.draw()
    pixels = np.asarray(ax.figure.canvas.buffer_rgba())
    column, row = ax.transData.transform((x, y))
    return pixels[len(pixels) - 1 - int(row), int(column), :3] / 255


def test_a_line_breaks_at_each_cell():
    _, ax = pyplot.subplots()
    assert dg.project("x*x + (x > 0.5)", dg.Space(box(1, 2), 2)).plot(ax, label="u") is ax
    (line,) = ax.lines
    x, y = (np.reshape(data, (2, -1)) for data in line.get_data())
    assert np.isnan(y[:, -1]).all()
    assert_close(y[:, :-1], x[:, :-1] ** 2 + [[0], [1]])
    assert line.get_label() == "u"


@pytest.mark.parametrize("dim", [2, 3])
def test_a_jump_is_sharp(dim):
    u = dg.project("y + (x > 0.5)", dg.Space(shuffle(box(dim, 2)), 1))
    ax = u.plot(cmap="gray", vmin=0, vmax=2)
    assert_close(colour_at(ax, 0.49, 0.4), 0.2, 0.01)
    assert_close(colour_at(ax, 0.51, 0.4), 0.7, 0.01)


@pytest.mark.parametrize("name", ["quad9", "triangle6"])
def test_curved_cells_are_filled_up_to_their_arcs(name):
    ax = dg.project(0.25, dg.Space(ball(name, 2), 0)).plot(cmap="gray", vmin=0, vmax=1)
    assert_close([colour_at(ax, r * np.cos(0.4), r * np.sin(0.4))[0] for r in (0.98, 1.02)], [0.25, 1], 0.01)


def test_a_slice_of_a_complex_vector():
    u = dg.project(("3j*x", "4j*x", "z"), dg.Space(box(3, 2), 1))
    ax = u.plot(axis=0, at=0.2, part="imag", resolution=8)
    assert (ax.get_xlabel(), ax.get_ylabel(), ax.get_title()) == ("y", "z", "x = 0.2")
    assert_close(ax.collections[0].get_array().filled(np.nan), np.ones((8, 8)))


def test_bad_options():
    u = dg.project(1, dg.Space(box(3, 1), 0))
    with pytest.raises(ValueError, match="at is 2"):
        u.plot(at=2)
    with pytest.raises(ValueError, match="part is 'angle'"):
        u.plot(part="angle")
