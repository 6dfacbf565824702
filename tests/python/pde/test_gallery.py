"""Each example draws a picture, and prints values that mathematics or the literature gives."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx  # noqa: PT013
from scipy.fft import dctn, idctn

from support.manual import run_script
from support.pictures import is_drawn

GALLERY = Path(__file__).parents[3] / "examples" / "pde"


def free_energy_by_cosines(count=128, steps=400):
    """Of PFHub's benchmark 1b at t = 20, by a cosine series with exponential steps of order 2."""
    x, y = np.meshgrid(*2 * [(np.arange(count) + 0.5) * 200 / count], indexing="ij")
    waves = np.cos(0.105 * x) * np.cos(0.11 * y) + (np.cos(0.13 * x) * np.cos(0.087 * y)) ** 2
    waves += np.cos(0.025 * x - 0.15 * y) * np.cos(0.07 * x - 0.02 * y)
    squares = np.add.outer(*2 * [(np.arange(count) * np.pi / 200) ** 2])
    z = np.minimum(-10 * squares**2 * 20 / steps, -1e-7)

    def change(modes):
        c = idctn(modes, norm="ortho")
        return -5 * squares * dctn(10 * (c - 0.3) * (0.7 - c) * (1 - 2 * c), norm="ortho") * 20 / steps

    modes = dctn(0.5 + 0.01 * waves, norm="ortho")
    for _ in range(steps):
        guess = np.exp(z) * modes + np.expm1(z) / z * (first := change(modes))
        modes = guess + (np.expm1(z) - z) / z**2 * (change(guess) - first)
    c = idctn(modes, norm="ortho")
    return (5 * (c - 0.3) ** 2 * (0.7 - c) ** 2 + squares * modes**2).sum() * (200 / count) ** 2


EXPECTED = {
    "allen_cahn": approx([2], rel=0.01),
    "beam": approx([5 / 16, 1 / 4], abs=1e-12),
    "bellman": [approx(0, abs=2e-6), approx(4, abs=0.1)],
    "biharmonic": [5.33856e-5],
    # The largest value is that beside the shock, where s + 2 sin s = pi. Smeared over a cell, the shock costs
    # 0.07.
    "burgers": [approx(0.5, abs=1e-12), approx(0.5 + 0.94775, abs=0.02), approx(0, abs=0.07)],
    "cahn_hilliard": [approx(free_energy_by_cosines(), rel=2e-3), approx(0, abs=1e-9)],
    "cavity": approx([-0.3885698], abs=2e-4),
    "cook": approx([23.96], abs=0.015),
    "cylinder": [approx(5.579535, abs=5e-5), approx(0.0106189, abs=1e-5)],
    "eight_digits": approx([1.0267919261], abs=5e-9),
    "eikonal": [approx(0, abs=1e-2), approx(4 / 3, abs=1e-3)],
    "front": [approx(0, abs=2e-3), approx(0, abs=0.5)],
    "hamilton_jacobi": [approx(0, abs=1e-4), approx(3, abs=0.3)],
    "kovasznay": [approx(0, abs=5e-4), approx(4, abs=0.25)],
    "maxwell": approx([4], abs=0.1),
    "modes": approx([1.475621824, 3.534031367], abs=1e-5),
    "monge_ampere": [approx(0, abs=2e-7), approx(0, abs=2e-4)],
    "non_divergence": [approx(0, abs=2e-6), approx(4, abs=0.1)],
    "obstacle": approx([0], abs=2e-3),
    "p_laplace": approx([3], abs=0.1),
    "polygons": [approx(0.2946854, abs=1e-5), approx(0.25, abs=2.5e-4)],
    "radiation": approx([927.0], abs=0.05),
    "robin_square": approx([47, 31]),
    "rotation": [approx(0, abs=1e-4), approx(4, abs=0.4)],
    # The shock is within one cell of its place.
    "sedov": [approx(1, abs=0.04), approx(1, abs=0.04), approx(0.244816, abs=1e-9)],
    "shallow_water": [approx(1.70735, abs=1e-5), approx(0, abs=1e-12)],
    "sod": approx([0.92745, 0.30313], rel=3e-3),
    "surface": approx([0], abs=1e-3),
    "transport": [approx(0, abs=1e-5), approx(4, abs=0.2)],
    "two_point": approx([1, 2, 3], abs=1e-3),
    "voronoi": [approx(0, abs=2e-4), approx(3, abs=0.2)],
    "vortex": [approx(0, abs=2e-3), approx(4, abs=0.5)],
    "wedge": [approx(2, abs=0.15), approx(0.95, abs=0.25)],
}


@pytest.mark.parametrize("name", sorted({path.stem for path in GALLERY.glob("*.py")} - {"common"}))
def test_example(name, tmp_path, monkeypatch, capsys):
    lines = run_script(GALLERY / f"{name}.py", tmp_path / "picture.png", monkeypatch, capsys).splitlines()
    assert [float(line.split("=")[-1]) for line in lines] == EXPECTED[name]
    assert is_drawn(tmp_path / "picture.png")
