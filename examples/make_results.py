"""Write the files of the manual's recipes into a folder. Each holds an exact solution, as a solver would.

- case/ is an OpenFOAM case: slow flow past a cylinder of radius 1, with the viscosity 0.1, inside one of
  radius 4 that moves at the speed 1 + sin(t) / 2.
- result.vtu and pipe.msh are the wall of a pipe, with the radii 1 and 2 and the temperature
  100 - 80 log2(r) + 5 x (4 / r^2 - 1).
- plate.vtu is a quarter of Kirsch's plate, pulled along x by a stress of 100.
- piv.csv is a pair of vortices with 1 % of noise.
"""

import runpy
import sys
from pathlib import Path

import meshio
import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
FOAM = runpy.run_path(str(Path(__file__).parents[1] / "benchmarks" / "foam_cases.py"))


def ring(outer: float, across: int, around: int) -> tuple[Array, NDArray[np.int64]]:
    """Points and quadrilaterals, from the radius 1."""
    angle, radius = np.meshgrid(np.arange(around) * 2 * np.pi / around, np.geomspace(1, outer, across + 1))
    number = np.arange(radius.size).reshape(radius.shape)
    beside = np.roll(number, -1, axis=1)
    quads = np.stack([number[:-1], number[1:], beside[1:], beside[:-1]], axis=-1).reshape(-1, 4)
    return np.c_[(radius * np.cos(angle)).ravel(), (radius * np.sin(angle)).ravel()], quads


def stokes(x: Array) -> tuple[Array, Array]:
    """The velocity and the pressure at the speed 1. The stream function is f(r) sin(angle)."""

    def terms(r: Array | float) -> tuple[Array, Array]:
        return np.array([r**3, r * np.log(r), r, 1 / r]), np.array(
            [3 * r**2, np.log(r) + 1, r**0, -(r**-2.0)]
        )

    weights = np.linalg.solve([*terms(1.0), *terms(4.0)], [0, 0, 4, 1])
    r = np.hypot(x[:, 0], x[:, 1])
    cos, sin, (f, slope) = x[:, 0] / r, x[:, 1] / r, (weights @ own for own in terms(r))
    velocity = np.c_[f / r * cos**2 + slope * sin**2, (f / r - slope) * sin * cos, 0 * r]
    return velocity, 0.1 * (8 * weights[0] * r - 2 * weights[1] / r) * cos


def write_case(folder: Path) -> None:
    case, (points, cells) = FOAM["Case"](folder, "binary"), FOAM["extruded"](*ring(4, 60, 96), 1)
    patches = {
        "sides": ("type empty;", lambda x: abs(x[:, 2]) > 0.4),
        "cylinder": ("type wall;", lambda x: np.hypot(x[:, 0], x[:, 1]) < 2),
        "outer": ("type wall;", lambda x: np.hypot(x[:, 0], x[:, 1]) > 2),
    }
    faces = case.mesh(points, cells, patches)
    velocity, pressure = stokes(points[cells].mean(axis=1) / [*[np.cos(np.pi / 96)] * 2, 1])
    for time in np.arange(21) / 2:
        speed = 1 + np.sin(time) / 2
        walls = {"sides": "type empty;", "cylinder": "type noSlip;"}
        case.field(f"{time:g}/U", speed * velocity, walls | {"outer": 0 * faces["outer"] + [speed, 0, 0]})
        closed = dict.fromkeys(("cylinder", "outer"), "type zeroGradient;")
        case.field(f"{time:g}/p", speed * pressure, walls | closed)


def write_pipe(folder: Path) -> None:
    points, quads = ring(2, 12, 96)
    (x, _), r = points.T, np.hypot(*points.T)
    data = {"T": 100 - 80 * np.log2(r) + 5 * x * (4 / r**2 - 1)}
    cells = {"line": np.c_[np.arange(96), np.roll(np.arange(96), -1)], "quad": quads}
    groups = {f"gmsh:{key}": [np.full(96, 1), np.full(len(quads), 2)] for key in ("physical", "geometrical")}
    names = {"inner": np.array([1, 1]), "wall": np.array([2, 2])}
    points = np.c_[points, 0 * r]
    meshio.Mesh(points, cells, data, groups, names).write(folder / "pipe.msh", "gmsh22")
    meshio.Mesh(points, {"quad": quads}, data).write(folder / "result.vtu")


def write_plate(path: Path, young: float = 210e3, poisson: float = 0.3) -> None:
    angle, r = (own.ravel() for own in np.meshgrid(np.linspace(0, np.pi / 2, 49), np.geomspace(1, 4, 49)))
    firsts = (98 * np.arange(24)[:, None] + 2 * np.arange(24)).reshape(-1, 1)
    cells = firsts + np.array([0, 98, 100, 2, 49, 99, 51, 1, 50])
    kappa, turn = (3 - poisson) / (1 + poisson), np.exp(1j * angle)
    far = r * ((kappa + 1) * turn.real + 1j * (kappa - 3) * turn.imag)
    near = 2 / r * ((1 + kappa) * turn.real + 1j * (1 - kappa) * turn.imag + turn**3) - 2 / r**3 * turn**3
    u = 100 * (1 + poisson) / (4 * young) * (far + near)
    points = np.c_[r * turn.real, r * turn.imag, 0 * r]
    meshio.write_points_cells(path, points, {"quad9": cells}, point_data={"u": np.c_[u.real, u.imag, 0 * r]})


def write_piv(path: Path) -> None:
    x, y = (own.ravel() for own in np.meshgrid(np.arange(60.0), np.arange(40.0)))
    velocity = 0.01 * np.random.default_rng(0).normal(size=(len(x), 2))
    for centre, sign in ((20, 1), (40, -1)):
        velocity += (
            sign / 4 * (np.c_[20 - y, x - centre].T * np.exp(-((x - centre) ** 2 + (y - 20) ** 2) / 60)).T
        )
    np.savetxt(path, np.c_[x, y, velocity], "%.4f", ",", header="x,y,u,v", comments="")


if __name__ == "__main__":
    target = Path(sys.argv[1] if len(sys.argv) > 1 else ".")
    write_case(target / "case")
    write_pipe(target)
    write_plate(target / "plate.vtu")
    write_piv(target / "piv.csv")
