"""One seed of the accuracy benchmarks, so that no tuning constant changes unseen.

A gain is a peer's RMS error over ours, against the true derivative. The floors are promises, a tenth below
the gains that the constants were chosen for. Raise one when a change earns it.
"""

import runpy
from collections import defaultdict

import numpy as np
import pytest

from dgcalculus import data
from support.fields import rms, vtk_grid
from support.manual import ROOT

SEED = 1
#: Over VTK.
ON_MESHES = {
    "smooth, triangles": 650,
    "smooth, graded quadrilaterals": 6.8,
    "smooth, tetrahedra": 12.0,
    "smooth, distorted hexahedra": 24.0,
    "smooth, random points in 2D": 1100,
    "smooth, random points in 3D": 110,
    "smooth, uneven line": 10000,
    "6 points a wave, squares": 4.9,
    "6 points a wave, triangles": 4.2,
    "7 points a wave, cubes": 3.5,
    "36 points in all": 3.0,
    "125 points in all": 4.7,
    "3 digits, triangles": 3.1,
    "single precision over 1e5, cubes": 3.6,
    "8 bits, squares": 5.8,
    "linear elements, triangles": 13.0,
    "linear elements, skewed triangles": 7.7,
    "linear elements, quadrilaterals": 16.0,
    "linear elements, tetrahedra": 1.1,
    "quadratic elements, triangles": 29.0,
    "quadratic elements, tetrahedra": 1.9,
    "line, 2 % noise": 50.0,
    "short line, 0.5 % noise": 2.0,
    "triangles, 0.3 % noise": 5.9,
    "squares, 3 % noise": 5.9,
    "coarse squares, 2 % noise": 2.0,
    "random points, 2 % noise": 22.0,
    "tetrahedra, 2 % noise": 2.9,
    "cubes, 5 % noise": 5.2,
    "uneven, 1 % noise": 6.5,
    "long-tailed, 0.5 % noise": 5.7,
    "kink, line": 650,
    "kink, triangles": 84.0,
    "kink, triangles, 0.2 % noise": 1.2,
    "kink, hexahedra": 25.0,
    "sheet of 2 cells": 3.5,
    "sheet of 4 cells": 130,
    "kink across cells": 370,
    "shock over 2 cells": 1.1,
    "shock over 3 squares": 1.3,
    "cell means, shock": 2.1,
    "cell means, jump": 10000,
    "singular corner": 0.98,
    "curved wall, tetra": 2.7,
    "curved wall, triangle": 3.2,
    "curved wall, quad": 1.4,
    "cell means, flat wall": 100,
    "cell means, triangles": 8900,
    "cell means, quadrilaterals": 340,
    "centroid values, quadrilaterals": 59.0,
    "cell means, tetrahedra": 29.0,
    "cell means, 6 a wave": 13.0,
    "cell means, squares, 1 % noise": 7.7,
    "cell means, cubes, 0.5 % noise": 15.0,
}
#: Over numpy.gradient: the geometric mean and the least.
ON_SERIES = {
    "exact": (640, 0.37),
    "6 decimals": (200, 1.5),
    "3 decimals": (13.0, 0.72),
    "50 steps": (8.6, 1.2),
    "0.01 % noise": (17.0, 0.51),
    "1 % noise": (9.8, 0.71),
    "5 % noise": (14.0, 0.65),
    "long-tailed noise": (9.5, 0.51),
    "noise that grows": (9.3, 0.31),
}


def on_meshes():
    """Each kind's gain, and its estimate over its error."""
    for sample in runpy.run_path(ROOT / "benchmarks" / "kinds_of_data.py")["Kinds"](SEED):
        grid, counts = vtk_grid(sample.mesh), slice(None) if sample.counts is None else sample.counts
        (grid.point_data if sample.at == "points" else grid.cell_data)["u"] = sample.values
        theirs = grid.compute_derivative("u", preference=sample.at[:-1])["gradient"][:, : sample.mesh.dim]
        ours, estimate = data.gradient(sample.values, sample.mesh, at=sample.at, return_error=True)
        errors = [np.linalg.norm((found - sample.truth)[counts]) for found in (theirs, ours)]
        yield sample.name, errors[0] / errors[1], np.linalg.norm(estimate[counts]) / errors[1]


def on_series():
    """For each kind of error, each case's gain and the share of its rows within twice the estimate."""
    found = defaultdict(list)
    for case in runpy.run_path(ROOT / "benchmarks" / "kinds_of_series.py")["cases"](SEED, (25, 100, 300)):
        ours, estimate = data.derivative(case.y, case.x, return_error=True)
        if (case.kind, case.name) == ("0.01 % noise", "peak, 25 even rows"):
            # It is narrower than two rows, so only chance can beat what its exact values would give.
            assert rms(ours - case.truth) <= rms(data.derivative(case.y, case.x, noise=0) - case.truth)
            continue
        rounding = 1e-11 * rms(case.truth)
        gain = (rms(np.gradient(case.y, case.x) - case.truth) + rounding) / (
            rms(ours - case.truth) + rounding
        )
        found[case.kind].append((min(gain, 1e4), np.mean(abs(ours - case.truth) <= 2 * estimate + rounding)))
    return {kind: np.transpose(own) for kind, own in found.items()}


def test_every_kind_of_data_on_a_mesh():
    pytest.importorskip("netgen")
    names, gains, estimates = zip(*on_meshes(), strict=True)
    assert {name: gain for name, gain in zip(names, gains, strict=True) if not gain >= ON_MESHES[name]} == {}
    assert np.mean(np.abs(np.log(estimates)) < np.log(3.2)) >= 0.85


@pytest.mark.filterwarnings("ignore:Wild values", "ignore:The errors seem correlated")
def test_every_kind_of_error_in_a_series():
    for kind, (gains, shares) in on_series().items():
        mean, least = ON_SERIES[kind]
        assert np.exp(np.log(gains).mean()) >= mean, kind
        assert gains.min() >= least, kind
        assert shares.mean() >= 0.8, kind
