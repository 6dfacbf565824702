"""Arrays as people bring them, in every place that takes one."""

import numpy as np
import pytest

import dgcalculus as dg
from support.meshes import assert_close


class Column:
    """Like a pandas column: no array, but it converts to one."""

    def __init__(self, values):
        self.values = values

    def __array__(self, dtype=None, copy=None):
        return self.values


def read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


FORMS = {
    "list": lambda a: a.tolist(),
    "uint8": lambda a: a.astype(np.uint8),
    "float32": lambda a: a.astype(np.float32),
    "big-endian": lambda a: a.astype(">f8"),
    "objects": lambda a: a.astype(object),
    "transposed": np.asfortranarray,
    "strided": lambda a: np.repeat(a, 2, axis=-1)[..., ::2],
    "reversed": lambda a: a[::-1].copy()[::-1],
    "read-only": read_only,
    "unmasked": np.ma.array,
    "column": lambda a: a[:, None] if a.ndim == 1 else a,
    "pandas-like": Column,
}


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_every_form_acts_as_a_clean_array(form):
    mesh = dg.Mesh.interval(form(np.array([4.0, 3, 2, 1, 0])))
    u = dg.Field(dg.Space(mesh, 0), form(np.array([0.0, 1, 2, 3])))
    slope = dg.derivative(u, gamma=form(np.ones(5)))
    assert_close(slope(form(np.array([2.0, 4]))).ravel(), [-3, -1.5])
    square = dg.Mesh(
        form(np.array([(0.0, 0), (2, 0), (2, 2), (0, 2)])), form(np.array([(0, 1, 2), (0, 2, 3)]))
    )
    assert dg.gradient("x*y", dg.Space(square, 1)).error("y, x") < 1e-14


@pytest.mark.parametrize("form", [*FORMS.values(), tuple], ids=[*FORMS, "tuple"])
def test_samples_in_every_form(form):
    slope = dg.derivative(form(np.array([3.0, 2, 1, 0])), dg.Space(dg.Mesh.interval(range(4)), 1))
    assert_close(slope.at_vertices(), np.full(4, -1.0))
    square = dg.Mesh.box((0, 0), (2, 2), 2)
    assert_close(
        dg.curl(form(square.points[:, ::-1] * [1, 3]), dg.Space(square, 1)).at_vertices(), np.full(9, 2.0)
    )


def test_booleans_are_numbers():
    assert_close(dg.derivative([True, False], dg.Space(dg.Mesh.interval([0, 1]), 0)), [-1])
    u = dg.Field(dg.Space(dg.Mesh.interval(range(3)), 0), [True, False])
    assert_close(dg.derivative(u, side="plus"), [-1, 0])


@pytest.mark.parametrize(
    ("values", "error", "message"),
    [
        ([1, np.nan, np.nan], ValueError, r"coefficients\[1\] is nan"),
        ([[1, 2, 3], [1, 2, -np.inf]], ValueError, r"coefficients\[1, 2\] is -inf"),
        (np.ma.masked_equal([1, 2, 3], 3), ValueError, r"coefficients\[2\] is masked"),
        ([1, 2], ValueError, "space's size, 3"),
        (1, ValueError, r"shape \(\)"),
        (["1", "2", "3"], TypeError, "must be numbers"),
        ([1, None, 3], TypeError, "must be numbers"),
    ],
)
def test_bad_values_are_named(values, error, message):
    with pytest.raises(error, match=message):
        dg.Field(dg.Space(dg.Mesh.interval(range(4)), 0), values)


def test_a_field_has_its_own_copy():
    values = np.ones(3)
    u = dg.Field(dg.Space(dg.Mesh.interval(range(4)), 0), values)
    u.coefficients *= 2
    assert (values.tolist(), u.coefficients.tolist()) == ([1, 1, 1], [2, 2, 2])
