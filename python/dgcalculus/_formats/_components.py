"""Vectors and tensors among the arrays of a file."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from .._base._arguments import Array

#: The components of a symmetric tensor, in VTK's order.
SYMMETRIC = ("xx", "yy", "zz", "xy", "yz", "xz")
TENSOR_6 = ["XX", "XY", "XZ", "YY", "YZ", "ZZ"]  #: And in XDMF's.
_FULL = tuple(row + column for row in "xyz" for column in "xyz")
_SEPARATE = (_FULL, SYMMETRIC, (*SYMMETRIC[:5], "zx"), ("x", "y", "z"), ("x", "y"))


def as_tensor(values: Array, names: Sequence[str] | None) -> Array:
    """Rows of 6 or 9 components as (n, 3, 3). Any other array stays as it is."""
    return values[:, _columns(values.shape[1], names)] if values.shape[1:] in ((6,), (9,)) else values


def _columns(count: int, names: Sequence[str] | None) -> Array:
    """Which of 6 or 9 components stands at each place of a 3 x 3 tensor.

    Names such as SXZ or S13 tell. Without them the order is VTK's.
    """
    found = [
        re.sub(r"[\W_]", "", name.lower())[-2:].translate(str.maketrans("123", "xyz")) for name in names or ()
    ]
    if len(set(found)) != count or not all({pair, pair[::-1]} & set(found) for pair in _FULL):
        found = list(SYMMETRIC if count == 6 else _FULL)
    return np.reshape([found.index(pair if pair in found else pair[::-1]) for pair in _FULL], (3, 3))


def from_scalars(arrays: Mapping[str, Array], stem: str) -> Array | None:
    """The vector or tensor whose components are arrays of their own, as in disp_x, disp_y and disp_z."""
    scalars = {name.casefold(): array for name, array in arrays.items() if array.ndim == 1}
    for suffixes in _SEPARATE:
        for separator in ("", "_"):
            names = [stem.casefold() + separator + suffix for suffix in suffixes]
            if all(name in scalars for name in names):
                columns = np.column_stack([scalars[name] for name in names])
                return np.pad(columns, ((0, 0), (0, int(len(names) == 2))))
    return None
