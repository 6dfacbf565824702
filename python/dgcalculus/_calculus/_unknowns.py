"""The unknowns of an equation: one field, or several of any shapes and degrees, as one vector."""

import itertools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._base._arguments import Array, is_number, plural, show
from .._base._callbacks import ValueShape, takes
from .._mesh import domain_of
from ._field import Field, constant, wrap
from ._inputs import field_argument, stack_fields
from ._operators import project
from ._space import Space
from ._storage import fields_in, highest_space


class Component(NamedTuple):
    space: Space
    place: slice  #: in the vector
    unknown: int
    name: str  #: in messages


class ProductSpace:
    """The spaces and the shapes of the unknowns. A vector has their coefficients one after another."""

    def __init__(self, fields: Sequence[Field], *, are_apart: bool) -> None:
        self.mesh = highest_space(fields).mesh
        self.communicator = domain_of(self.mesh).communicator
        #: Whether users get a tuple of fields, and not one field.
        self.are_apart = are_apart
        self.kinds: list[tuple[Space, ValueShape]] = [(field.space, field.shape) for field in fields]
        ends = list(itertools.accumulate(field._coefficients.size for field in fields))
        self._places, self.size = [slice(*pair) for pair in itertools.pairwise([0, *ends])], ends[-1]
        self.components: list[Component] = []
        for unknown, (space, shape) in enumerate(self.kinds):
            whole = f"unknown {unknown}" if are_apart else "u"
            for i, index in enumerate(np.ndindex(shape)):
                start = self._places[unknown].start + i * space.size
                name = (
                    f"component {index[0] if len(index) == 1 else list(index)} of {whole}" if index else whole
                )
                self.components.append(Component(space, slice(start, start + space.size), unknown, name))

    def vector(self, fields: Sequence[Field]) -> Array:
        """It may share the memory of a field."""
        arrays = [field.coefficients.ravel() for field in fields]
        return arrays[0] if len(arrays) == 1 else np.concatenate(arrays)

    def fields(self, vector: Array) -> list[Field]:
        """They share the memory of the vector."""
        return [
            wrap(space, vector[place].reshape(*shape, space.size))
            for (space, shape), place in zip(self.kinds, self._places, strict=True)
        ]

    def state(self, vector: Array) -> Any:
        """The unknowns as users have them."""
        return tuple(self.fields(vector)) if self.are_apart else self.fields(vector)[0]

    def taking_state(self, function: Any, name: str, *leading: str) -> Callable[..., Any]:
        """A user's function of some `leading` arguments and the unknowns, as one that takes their `state`."""
        count = len(leading)
        if self.are_apart and callable(function) and takes(function, count + len(self.kinds)):
            return lambda *arguments: function(*arguments[:-1], *arguments[-1])
        if not (callable(function) and takes(function, count + 1)):
            unknowns = [f"u{i}" for i in range(len(self.kinds))] if self.are_apart else ["u"]
            call = f"{name}({', '.join([*leading, *unknowns])})"
            raise TypeError(f"{name} is {show(function)}, but it must be a function, {call}.")
        return function  # type: ignore[no-any-return]

    def results(self, value: Any, name: str) -> list[Field]:
        """What a user's function gave, as it is."""
        results = fields_of(value, name, are_apart=self.are_apart and isinstance(value, tuple | list))
        if any(result.space.mesh is not self.mesh for result in results):
            raise ValueError(f"{name} gave a field on another mesh than that of u.")
        return results

    def like(self, value: Any, name: str, *, is_equation: bool = False) -> list[Field]:
        """The same in the spaces of the unknowns. An equation of a lower degree would leave one open."""
        if self.are_apart:
            if not isinstance(value, tuple | list) or len(value) != len(self.kinds):
                found = plural(len(value), "item") if isinstance(value, tuple | list) else show(value)
                raise ValueError(
                    f"{name} gave {found}, but it must give {len(self.kinds)} fields, one an unknown."
                )
            value = [
                constant(np.full(shape, item), space) if is_number(item) else item
                for item, (space, shape) in zip(value, self.kinds, strict=True)
            ]
        results = self.results(value, name)
        for i, (result, (space, shape)) in enumerate(zip(results, self.kinds, strict=True)):
            u = f"unknown {i}" if self.are_apart else "u"
            if result.shape != shape:
                raise ValueError(f"{name} gave a field of shape {result.shape}, but {u} has shape {shape}.")
            if is_equation and result.space.degree < space.degree:
                raise ValueError(
                    f"{name} gave a field of degree {result.space.degree}, but {u} has degree {space.degree}."
                )
            if result.space != space:
                results[i] = project(result, space)
        return results


def unknowns_of(u: Any, function: Any, name: str, n_leading: int = 0) -> tuple[ProductSpace, list[Field]]:
    """A tuple is the components of one field, unless `function` takes an argument for each of its items."""
    storages = fields_in(u)
    is_uniform = len({storage._space.degree for storage in storages}) < 2
    if (
        isinstance(u, tuple | list)
        and len(u) > 1
        and callable(function)
        and takes(function, n_leading + len(u))
    ):
        fits = is_uniform and len({getattr(stack_fields(item), "shape", ()) for item in u}) == 1
        if not (fits and takes(function, n_leading + 1)):
            fields = [field_argument(item, f"u[{i}]") for i, item in enumerate(u)]
            return ProductSpace(fields, are_apart=True), fields
    if not is_uniform:
        raise ValueError(
            f"The components of u differ in degree, but one field is in one space. For several unknowns, let "
            f"{name} take an argument for each."
        )
    fields = [field_argument(u, "u")]
    return ProductSpace(fields, are_apart=False), fields


def fields_of(value: Any, name: str, *, are_apart: bool) -> list[Field]:
    """What a user's function gave: one field, or one for each item."""
    fields = [stack_fields(item) for item in value] if are_apart else [stack_fields(value)]
    if not all(isinstance(field, Field) for field in fields) or not fields:
        raise TypeError(f"{name} gave {show(value)}, but it must give a Field or a tuple of fields.")
    return fields
