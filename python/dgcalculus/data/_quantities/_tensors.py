"""The algebra of scalars, vectors and tensors, place by place."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._base._arguments import Array

MOST_COMPONENTS = 81


class Mistake(Exception):
    """In a formula. Its text is the reason, and whoever catches it adds the place."""


class Value(NamedTuple):
    rows: Array  #: A row a place, or one row for all if it `is_uniform`.
    is_uniform: bool = False
    is_isotropic: bool = False  #: A multiple of the identity, which takes the size of what it meets.
    #: Whether it is data on a plane. Files give such vectors two components or three, so these may meet.
    is_plane: bool = False

    @property
    def shape(self) -> tuple[int, ...]:
        return self.rows.shape[1:]


def uniform(value: Any) -> Value:
    return Value(np.asarray(value)[None], is_uniform=True)


def check_size(shape: tuple[int, ...]) -> None:
    if math.prod(shape) > MOST_COMPONENTS:
        raise Mistake(f"it would have the shape {shape}, but the limit is {MOST_COMPONENTS} components")


def _made_of(rows: Any, *operands: Value) -> Value:
    is_uniform = all(own.is_uniform for own in operands)
    return Value(np.asarray(rows), is_uniform, is_plane=any(own.is_plane for own in operands))


def _precise(rows: Array) -> Array:
    return rows.astype(np.result_type(rows, float), copy=False)


def padded(rows: Array, shape: Sequence[int]) -> Array:
    """With zeros for the components that they lack."""
    widths = [(0, 0), *((0, wanted - own) for own, wanted in zip(rows.shape[1:], shape, strict=True))]
    return _precise(rows) if rows.shape[1:] == tuple(shape) else np.pad(_precise(rows), widths)


def _resized(value: Value, shape: tuple[int, ...]) -> Array:
    if value.is_isotropic:
        return np.asarray(value.rows[:, :1, :1] * np.eye(shape[0], shape[1]))
    return padded(value.rows, shape)


def _described(value: Value) -> str:
    return f"the shape {value.shape}" if value.shape else "the shape () of a scalar"


def _common_size(sizes: set[int], operands: Sequence[Value]) -> int | None:
    may_pad = sizes == {2, 3} and all(own.is_plane for own in operands)
    return max(sizes) if len(sizes) == 1 or may_pad else None


def _common_shape(operands: Sequence[Value]) -> tuple[int, ...]:
    fixed = [own for own in operands if not own.is_isotropic] or operands[:1]
    if len({len(own.shape) for own in operands}) == 1:
        axes = zip(*(own.shape for own in fixed), strict=True)
        shape = [_common_size(set(sizes), fixed) or 0 for sizes in axes]
        if all(shape):
            return tuple(shape)
    other = next(own for own in operands if own.shape != operands[0].shape)
    raise Mistake(f"{_described(operands[0])} does not go with {_described(other)}")


def by_entries(word: str, function: Callable[..., Any]) -> Callable[..., Value]:
    """A scalar goes with every entry, except in a sum."""

    def apply(*operands: Value) -> Value:
        is_sum = word in ("Add", "Sub") and any(math.prod(own.shape) > 1 for own in operands)
        shaped = [own for own in operands if own.shape or is_sum]
        shape = _common_shape(shaped) if shaped else ()
        arrays = [
            _resized(own, shape) if own.shape else _precise(own.rows).reshape(-1, *[1] * len(shape))
            for own in operands
        ]
        if word == "Pow" and arrays[1].size == 1:  # Squares and roots are far quicker than other powers.
            arrays[1] = arrays[1].ravel()[0]
        try:
            found = _made_of(function(*arrays), *operands)
        except TypeError:
            raise Mistake("it gives a complex number to an operation that needs a real one") from None
        is_linear = word in ("Add", "Sub", "Mult", "USub", "UAdd") or (
            word == "Div" and not operands[1].shape
        )
        return found._replace(
            is_isotropic=is_linear and bool(shaped) and all(own.is_isotropic for own in shaped)
        )

    return apply


def product(a: Value, b: Value) -> Value:
    """Sums over the last axis of the first and the first axis of the second."""
    if not a.shape or not b.shape:
        raise Mistake(f"@ needs vectors or tensors, but has {_described(a)} and {_described(b)}. Use *")
    if a.is_isotropic or b.is_isotropic:
        factor, other = (a, b) if a.is_isotropic else (b, a)
        return by_entries("Mult", np.multiply)(_made_of(factor.rows[:, 0, 0], factor), other)
    size = _common_size({a.shape[-1], b.shape[0]}, (a, b))
    if size is None:
        raise Mistake(f"@ cannot join {_described(a)} to {_described(b)}")
    shape = (*a.shape[:-1], *b.shape[1:])
    check_size(shape)
    left = padded(a.rows, (*a.shape[:-1], size)).reshape(len(a.rows), -1, size)
    right = padded(b.rows, (size, *b.shape[1:])).reshape(len(b.rows), size, -1)
    return _made_of((left @ right).reshape(-1, *shape), a, b)


def entry(index: tuple[int, ...]) -> Callable[[Value], Value]:
    def take(a: Value) -> Value:
        if len(index) > len(a.shape) or not all(-n <= k < n for k, n in zip(index, a.shape, strict=False)):
            raise Mistake(f"{_described(a)} has no entry {list(index)}. Entries count from 0")
        return _made_of(a.rows[np.s_[:,] + index], a)

    return take


def transposed(a: Value) -> Value:
    return a._replace(rows=a.rows.transpose(0, *range(a.rows.ndim - 1, 0, -1)))


def vector(*parts: Value) -> Value:
    """Vectors become the rows of a tensor."""
    shape = _common_shape(parts)
    check_size((len(parts), *shape))
    return _made_of(np.stack(np.broadcast_arrays(*(_resized(own, shape) for own in parts)), axis=1), *parts)


def norm(a: Value) -> Value:
    return _made_of(np.linalg.norm(_precise(a.rows).reshape(len(a.rows), -1), axis=1), a)


def _square(a: Value, word: str, size: int = 0) -> Array:
    """With at least `size` rows."""
    own = _common_size(set(a.shape), [a]) if len(a.shape) == 2 else None
    if own is None or own > 3:
        raise Mistake(f"{word} needs a square tensor, but has {_described(a)}")
    return padded(a.rows, (max(own, size),) * 2)


def _symmetric(matrices: Array) -> Array:
    return np.asarray((matrices + matrices.swapaxes(1, 2)) / 2)


def _traces(matrices: Array) -> Array:
    return np.asarray(np.trace(matrices, axis1=1, axis2=2))


def _factor(a: Value, name: str) -> Array:
    """A scalar, to multiply tensors by."""
    if a.shape:
        raise Mistake(f"{name} must be a scalar, but has {_described(a)}")
    return _precise(a.rows)[:, None, None]


def trace(a: Value) -> Value:
    return _made_of(_traces(_square(a, "trace")), a)


def det(a: Value) -> Value:
    return _made_of(np.linalg.det(_square(a, "det")), a)


def cross(a: Value, b: Value) -> Value:
    """That of two vectors in the plane is a scalar."""
    if not {a.shape, b.shape} <= {(2,), (3,)}:
        raise Mistake(f"cross needs two vectors, but has {_described(a)} and {_described(b)}")
    rows = np.cross(padded(a.rows, (3,)), padded(b.rows, (3,)))
    return _made_of(rows[:, 2] if a.shape == b.shape == (2,) else rows, a, b)


def tangential(a: Value, normal: Value) -> Value:
    if len(a.shape) != 1:
        raise Mistake(f"tangential needs a vector, but has {_described(a)}")
    across = by_entries("Mult", np.multiply)(product(a, normal), normal)
    return by_entries("Sub", np.subtract)(a, across)


def _eigenvalues(matrices: Array, word: str) -> Array:
    """Largest first."""
    if np.iscomplexobj(matrices):
        raise Mistake(f"{word} needs real values")
    is_known = np.isfinite(matrices).all(axis=(1, 2))
    found = np.full(matrices.shape[:2], np.nan)
    found[is_known] = np.linalg.eigvalsh(_symmetric(matrices[is_known]))[:, ::-1]
    return found


def principal(a: Value) -> Value:
    return _made_of(_eigenvalues(_square(a, "principal"), "principal"), a)


def von_mises(a: Value) -> Value:
    """A tensor in the plane has no stress across it."""
    stress = _symmetric(_square(a, "von_mises", 3))
    deviator = stress - _traces(stress)[:, None, None] / 3 * np.eye(3)
    return _made_of(np.sqrt(1.5) * np.linalg.norm(deviator, axis=(1, 2)), a)


def _of_vector(gradient: Value, word: str, size: int = 0) -> Array:
    if len(gradient.shape) != 2 or _common_size(set(gradient.shape), [gradient]) is None:
        raise Mistake(f"{word} needs a vector along the mesh's axes, but has the shape {gradient.shape[:-1]}")
    return _square(gradient, word, size)


def lambda2(gradient: Value) -> Value:
    """The middle eigenvalue of S^2 + W^2, which is the symmetric part of the gradient's square."""
    matrices = _of_vector(gradient, "lambda2", 3)
    return _made_of(_eigenvalues(matrices @ matrices, "lambda2")[:, 1], gradient)


def green_strain(strain: Value, gradient: Value) -> Value:
    size = strain.shape[0]
    matrices = _of_vector(gradient, "green_strain") if len(gradient.shape) > 1 else gradient.rows[:, None]
    return _made_of(strain.rows + (matrices.swapaxes(1, 2) @ matrices)[:, :size, :size] / 2, strain)


def _elastic(young: Value, poisson: Value, most: float) -> tuple[Array, Array]:
    modulus, ratio = _factor(young, "E"), _factor(poisson, "nu")
    if len(wrong := ratio[(ratio.real <= -1) | (ratio.real >= most)]):
        raise Mistake(f"nu is {wrong[0]:g}, but Poisson's ratio must lie between -1 and {most:g}")
    return modulus / (1 + ratio), ratio


def stress(strain: Value, young: Value, poisson: Value) -> Value:
    """By Hooke's law. In the plane, the strain across it is zero, and the stress across it is not."""
    small, (shear, ratio) = _square(strain, "stress", 3), _elastic(young, poisson, 0.5)
    swelling = _traces(small)[:, None, None] * np.eye(3)
    return _made_of(shear * (small + ratio / (1 - 2 * ratio) * swelling), strain, young, poisson)


def plane_stress(strain: Value, young: Value, poisson: Value, plane: Value) -> Value:
    """`plane` projects on the plane."""
    size, (shear, ratio) = strain.shape[0], _elastic(young, poisson, 1)
    within = padded(plane.rows, (3, 3))[:, :size, :size]
    small = within @ strain.rows @ within
    swelling = _traces(small)[:, None, None] * within
    return _made_of(shear * (small + ratio / (1 - ratio) * swelling), strain, young, poisson)


def wall_shear(gradient: Value, viscosity: Value, normal: Value) -> Value:
    """The normal points into the wall, so the fluid pulls it by minus the stress times that."""
    stresses = -2 * _factor(viscosity, "The viscosity") * _symmetric(_of_vector(gradient, "wall_shear"))
    return tangential(product(_made_of(stresses, gradient), normal), normal)
