"""What the examples in this folder share."""

import sys

from matplotlib import pyplot
from matplotlib.colors import CenteredNorm

import dgcalculus as dg

L_SHAPE = [(0, 0), (0, -1), (1, -1), (1, 1), (-1, 1), (-1, 0)]


def panels(count: int, rows: int = 1) -> list[pyplot.Axes]:
    _, axes = pyplot.subplots(rows, count, figsize=(4 * count, 3.4 * rows), layout="constrained")
    return list(axes.flat)


def draw(u: dg.Field, ax: pyplot.Axes, title: str) -> None:
    u.plot(ax).set_title(title)
    u.space.mesh.plot(ax, color="white", linewidth=0.3)


def draw_error(u: dg.Field, exact: object, ax: pyplot.Axes) -> None:
    error = u - dg.project(exact, dg.Space(u.space.mesh, u.space.degree + 2))
    error.plot(ax, cmap="RdBu_r", norm=CenteredNorm()).set_title("error")


def finish() -> None:
    """Saves the picture under the script's argument, or shows it if there is none."""
    if len(sys.argv) > 1:
        pyplot.gcf().savefig(sys.argv[1], dpi=70)
    else:
        pyplot.show()
