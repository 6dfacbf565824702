import numpy as np
import pytest

import dgcalculus as dg
from support.meshes import assert_close, box


@pytest.mark.parametrize(
    ("formula", "function"),
    [
        ("sin(2*x)*y", lambda x, y: np.sin(2 * x) * y),
        (" -x^2 + 2^-y\n", lambda x, y: -(x**2) + 2**-y),
        ("np.exp(x) / pi - e", lambda x, y: np.exp(x) / np.pi - np.e),
        ("(x > 0.5) - (y > 0.5)", lambda x, y: 1.0 * (x > 0.5) - (y > 0.5)),
        ("0.25 < x <= 0.75 and not y > 0.5", lambda x, y: (x > 0.25) & (x <= 0.75) & (y <= 0.5)),
        ("where(x > 0.5, sqrt(x - 0.5), 0)", lambda x, y: np.sqrt(np.maximum(x - 0.5, 0))),
        ("exp(1j * x)", lambda x, y: np.exp(1j * x)),
        ("atan2(y, x) % 0.5", lambda x, y: np.arctan2(y, x) % 0.5),
        ("arctan2", np.arctan2),
        ("y", lambda x, y: y),
    ],
)
def test_a_formula_equals_its_function(formula, function):
    space = dg.Space(box(2, 4), 2)
    assert_close(dg.project(formula, space), dg.project(function, space))


@pytest.mark.parametrize("name", ["sin", "np.sin", "abs", "sinc", "deg2rad"])
def test_numpy_names(name):
    space = dg.Space(box(1, 4), 2)
    assert_close(dg.derivative(name, space), dg.derivative(getattr(np, name.removeprefix("np.")), space))


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("", "not a formula"),
        ("2x", "not a formula"),
        ("x\0", "not a formula"),
        ("z", "'z' is unknown. On a 2D mesh the names are x, y, pi, e"),
        ("xy", "'xy' is unknown"),
        ("sine(x)", "'sine' is unknown. The functions are"),
        ("sin", "Write a formula"),
        ("sin(x, y)", "takes 1 argument, not 2"),
        ("sin(x, out=y)", "cannot hold"),
        ("__import__('os')", "'__import__' is unknown"),
        ("x.__class__", "cannot hold"),
        ("x[0]", "cannot hold"),
        ("(lambda: 1)()", "cannot hold"),
        ("x @ y", "operator MatMult"),
        ("9**9**9**9", "v is inf"),
        ("1" + "0" * 400, "v is inf"),
        ("log(x - 2)", "v is nan at the point"),
        ("-" * 5000 + "x", "nested"),
        ("x+" * 5000 + "x", "the most is 10000"),
    ],
    ids=lambda value: value[:20].replace("\0", "0"),
)
def test_bad_formulas_name_the_cause(formula, message):
    with pytest.raises(ValueError, match=message):
        dg.project(formula, dg.Space(box(2, 2), 1))
