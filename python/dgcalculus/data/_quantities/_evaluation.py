"""Evaluates a formula at one step."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..._base._arguments import Array, listing, warn
from ..._base._syntax import CONSTANTS
from ..._records import Condition, Patch, meaning
from .._results import Result
from .._samples import sides_in
from .._volumes import Side
from ._conditions import derived_sides, patches_with_values
from ._language import Formula, FormulaError, Kind, Term
from ._names import Names, in_axes
from ._operands import Operand
from ._places import AtFaceCentres, Places
from ._reductions import extreme, integrate
from ._request import Request
from ._scene import Scene
from ._sources import Source
from ._tensors import Mistake, Value, uniform

#: Gives the steps whose values make a rate, each with its weight.
Stencil = Callable[[], Sequence[tuple[float, "Evaluation"]]]


class Quantity(NamedTuple):
    """The result of one line."""

    name: str
    values: Array  #: A row for each of the places, or the one value.
    places: Places | None
    errors: Array | None = None
    is_constant: bool = False  #: Whether it does not depend on the source at all.
    result: Result | None = None  #: If the line is one derivative.
    is_numbered: bool = False  #: Whether its components are not along the axes.

    def rows(self, values: Array | None = None) -> Array:
        """As the user gets them, or other `values` at the same places."""
        values = self.values if values is None else values
        return values if self.places is None else self.places.rows(values)


class Evaluation:
    def __init__(
        self, formula: Formula, source: Source, request: Request, stencil: Stencil | None = None
    ) -> None:
        self.formula, self.source, self._request, self._stencil = formula, source, request, stencil
        self._names = Names(formula, source, request)
        self.scene = Scene(source, request, list(self._names.data.values()), lambda: self._patches)
        self._operands: dict[Term, Operand] = {}
        self._reduced: dict[Term, Value] = {}
        #: For each term, the names and derivatives through which it depends on the place.
        self._leaves: dict[Term, frozenset[Term]] = {}
        self._picked = set(self._names.data)  # The terms that only pick or join the arrays' components.
        for term in formula.terms:
            is_arranging = term.kind == Kind.ALGEBRA and (term.word == "vector" or term.word.startswith("("))
            if is_arranging and self._picked.issuperset(term.operands):
                self._picked.add(term)
            own = [term] if term in self._names.data or self._is_spatial(term) else []
            parts = () if term.kind == Kind.REDUCTION else [self._leaves[other] for other in term.operands]
            self._leaves[term] = frozenset(own).union(*parts)
        self._check_options()

    def _is_spatial(self, term: Term) -> bool:
        if term.kind == Kind.NAME and term not in self._names.numbers and term not in self._names.data:
            return term.word in ("x", "y", "z", "n") or (term.word == "t" and self.source.is_history)
        return term.kind in (Kind.NORMAL, Kind.PLANE) or self._is_derivative(term)

    def _is_derivative(self, term: Term) -> bool:
        return term.kind == Kind.DERIVATIVE or (term.kind == Kind.RATE and self.source.is_history)

    def _check_options(self) -> None:
        in_cells = {term.word for term, own in self._names.data.items() if own.at == "cells"}
        if self._request.options.boundary and not in_cells:
            raise ValueError("boundary is for cell data. Point data have their own values on the boundary.")
        if self._request.options.boundary and len(in_cells) > 1:
            raise ValueError(
                f"boundary has one array's values, but the formula has {listing(sorted(in_cells), 'and')}."
            )
        if not self._request.method.get("estimate"):
            return
        for term in self.formula.lines.values():
            if not self._is_derivative(term) or self.scene.choice.boundaries or self._request.along:
                raise term.place.error(
                    "the error is estimated only where each line is a derivative, in the volume"
                )

    def __enter__(self) -> "Evaluation":
        return self

    def __exit__(self, *_: object) -> None:
        self.release()

    def release(self) -> None:
        """Frees its arrays at once. They refer to one another, so they would wait for the collector."""
        for part in (*self._operands.values(), *self.scene.volumes.values(), self.scene, self):
            vars(part).clear()

    def quantities(self) -> list[Quantity]:
        with np.errstate(all="ignore"):  # where() computes both branches.
            return [self._quantity(name, term) for name, term in self.formula.lines.items()]

    def _quantity(self, name: str, term: Term) -> Quantity:
        try:
            places = self.scene.target(self._request.at or self._location(term))
        except Mistake as error:
            raise term.place.error(str(error)) from None
        found = self.value(term, places)
        is_numbered = (term.operands[0] if term.kind == Kind.REDUCTION else term).word == "principal"
        if found.is_uniform:
            return Quantity(
                name, found.rows[0], None, is_constant=self._is_constant(term), is_numbered=is_numbered
            )
        result = self._result(term) if self._is_derivative(term) else None
        errors = result.errors if result else None
        if errors is not None and places.volume is not self.operand(term).volume:
            raise term.place.error("the error is estimated only where the data are, so leave out at")
        return Quantity(name, found.rows, places, errors, result=result, is_numbered=is_numbered)

    def _is_constant(self, line: Term) -> bool:
        varying: set[Term] = set()
        for term in self.formula.terms:
            if term.kind == Kind.REDUCTION or term.word == "t" or not varying.isdisjoint(term.operands):
                varying.add(term)
        return line not in varying

    def results(self) -> Iterator[Result]:
        """Of all the derivatives that were taken."""
        for operand in self._operands.values():
            yield from operand.results.values()

    def _arrays_in(self, term: Term) -> list[Term]:
        return [own for own in self._names.data if own in self._leaves[term]]

    def _location(self, term: Term) -> str:
        """Where point data and cell data meet, they go to the points, unless the user has chosen."""
        found = {self._names.data[own].at for own in self._arrays_in(term)}
        if len(found) > 1:
            return self._request.at or "points"
        return found.pop() if found else self.scene.usual

    def value(self, term: Term, places: Places) -> Value:
        if term in places.known:
            return places.known[term]
        try:
            if term.kind == Kind.ALGEBRA:
                found: Value = term.detail(*[self.value(own, places) for own in term.operands])
            else:
                found = self._leaf(term, places)
        except Mistake as error:
            raise term.place.error(str(error)) from None
        if term.uses > 1:
            places.known[term] = found
        return found

    def _leaf(self, term: Term, places: Places) -> Value:
        if term.kind == Kind.NUMBER or term in self._names.numbers:
            return uniform(self._names.numbers.get(term, term.detail))
        if term in self._names.data or self._is_derivative(term):
            return Value(places.take(self.operand(term)), is_plane=places.volume.is_plane)
        if term.kind == Kind.REDUCTION:
            if term not in self._reduced:
                self._reduced[term] = uniform(self._reduction(term))
            return self._reduced[term]
        if term.kind == Kind.RATE:
            return self._rate(term.operands[0], places)
        if term.kind == Kind.PLANE:
            return self._plane(term, places)
        return self._own_name(term.word, places)

    def _own_name(self, word: str, places: Places) -> Value:
        directions, is_plane = places.volume.samples.directions, places.volume.is_plane
        if word in CONSTANTS:
            return uniform(CONSTANTS[word])
        if word == "I":
            return uniform(np.eye(directions))._replace(is_isotropic=True)
        if word == "n":
            return Value(places.normals[:, :directions], is_plane=is_plane)
        if word == "t" and not self.source.is_history:
            if self.source.time is None:
                raise Mistake("t is the time of a file's step, but there is none. Give it as a constant")
            return uniform(float(self.source.time))
        if (axis := "xyzt".index(word) % 3) >= directions:
            raise Mistake(
                f"{word!r} is unknown in {directions}D, where the coordinates are "
                f"{', '.join('xyz'[:directions])}"
            )
        return Value(places.positions[:, axis], is_plane=is_plane)

    def _everywhere(self, term: Term, places: Places) -> Array:
        found = self.value(term, places)
        return np.repeat(found.rows, len(places), axis=0) if found.is_uniform else found.rows

    def _result(self, term: Term) -> Result:
        word = "derivative" if term.kind == Kind.RATE else term.word
        operand = self.operand(term.operands[0])
        try:
            return operand.result(word, term.detail)
        except ValueError as error:
            if self._request.is_short_form or isinstance(error, FormulaError):
                raise
            raise Mistake(str(error).rstrip(".")) from None

    def operand(self, term: Term) -> Operand:
        if term not in self._operands:
            self._operands[term] = self._made(term)
        return self._operands[term]

    def _made(self, term: Term) -> Operand:
        places, request = self.scene.places(("volume", self._location(term))), self._request
        name, volume, method = term.place.spelling, places.volume, self._method_for(term)
        if datum := self._names.data.get(term):
            is_known = request.is_short_form or meaning(math.prod(datum.values.shape[1:]), datum.components)
            values = datum.values if request.is_short_form else in_axes(datum.values, datum)
            components = None if is_known else datum.components
            sides, boundary = (lambda: self._sides_of_array(term)), request.options.boundary
            return Operand(name, volume, volume.at_sites(values), method, sides, boundary, components)
        origin = None
        if self._is_derivative(term):
            values = self._result(term).values
            origin = (
                self.operand(term.operands[0]),
                "derivative" if term.kind == Kind.RATE else term.word,
                term.detail,
            )
        else:
            values = self._everywhere(term, places)
        boundary = request.options.boundary
        return Operand(name, volume, values, method, lambda: self._sides_of(term), boundary, origin=origin)

    def _method_for(self, term: Term) -> dict[str, Any]:
        """A given noise is that of the arrays, and tells nothing of what is made of them."""
        method = dict(self._request.method)
        if np.any(method.get("noise")) and term not in self._picked:
            if not self._is_derivative(term):
                warn(f"noise is that of the arrays, so that of {term.place.spelling} is estimated.")
            method["noise"] = None
        return method

    def _sides_of_array(self, term: Term) -> list[Side]:
        datum, option = self._names.data[term], self._request.options.boundary
        sides = sides_in(self.scene.volume("cells").samples, datum.values, list(datum.parts), option)
        if self._request.is_short_form:
            return sides
        return [
            (patch, own if own.values is None else Condition(own.kind, in_axes(own.values, datum)))
            for patch, own in sides
        ]

    def _sides_of(self, term: Term) -> list[Side]:
        """An expression has on the boundary the value that its arrays give it there."""
        arrays = [sides for own in self._arrays_in(term) if (sides := self.operand(own).sides)]
        values = self._operands[term].values
        if not arrays or np.iscomplexobj(values) or self._location(term) != "cells":
            return []
        if any(self._names.data[own].at == "points" for own in self._arrays_in(term)):
            return []
        numbers = {id(patch): k for k, patch in enumerate(self._patches)}
        places = self.scene.places(
            ("patches", "cells", tuple(numbers[id(own)] for own in patches_with_values(arrays)))
        )
        assert isinstance(places, AtFaceCentres)
        if not len(places):
            return [side for side in arrays[0] if side[1].kind == "layer side"]
        leaves = self._leaves[term]
        return derived_sides(
            arrays,
            places.faces,
            values,
            self._everywhere(term, places),
            is_plain=all(own in self._names.data for own in leaves),
            is_exact=not any(map(self._is_derivative, leaves)),
        )

    @cached_property
    def _patches(self) -> list[Patch]:
        in_cells = [term for term, own in self._names.data.items() if own.at == "cells"]
        return patches_with_values([self.operand(term).sides for term in in_cells])

    def _reduction(self, term: Term) -> Array:
        (operand,), at = term.operands, self._location(term.operands[0])
        name, has_cells = term.place.spelling, self.scene.volume(at).samples.cells is not None
        if term.word in ("min", "max") or (term.word == "mean" and not has_cells):
            places = self.scene.target(self._request.at or at)
            return extreme(term.word, self._everywhere(operand, places)[places.counted], name)
        rules = self.scene.rules(at, has_data=bool(self._arrays_in(operand)))
        parts = ((places, self._everywhere(operand, places)) for places in rules if len(places))
        axis = None if self._request.along else self._request.method.get("axisymmetric")
        return integrate(term.word, parts, axis, name)

    def _rate(self, operand: Term, places: Places) -> Value:
        if self._stencil is None:
            raise Mistake("dt needs the steps of a file, so where must be its path")
        parts = []
        for weight, other in self._stencil():
            there = places if other is self else other.scene.places(places.key)
            parts.append((weight, other.value(operand, there)))
            if not (found := parts[-1][1]).is_uniform:
                if len(there) != len(places):
                    raise Mistake("the steps have different meshes, so dt has no values to compare")
                if not np.array_equal(other.scene.points, self.scene.points):
                    warn(
                        "The mesh moves, so dt is the rate at places that move with it, except along a line."
                    )
            if found.shape != parts[0][1].shape:
                raise Mistake(f"one step has the shape {parts[0][1].shape}, and another {found.shape}")
        first = parts[0][1]  # Differences from it lose no digits.
        changes = (
            weight * np.subtract(own.rows, first.rows, dtype=np.result_type(own.rows, float))
            for weight, own in parts[1:]
        )
        return first._replace(rows=np.asarray(sum(changes)))

    def _plane(self, term: Term, places: Places) -> Value:
        """That of a flat mesh is one of the coordinates'. On a shell it is the gradient of the position."""
        volume = self.scene.volume(self._location(term))
        spans = np.ptp(volume.positions[volume.counted], axis=0)
        if (is_spanned := spans > 1e-6 * spans.max()).sum() == 2:
            return uniform(np.diag(is_spanned * 1.0))
        if not volume.samples.is_shell:
            raise Mistake("plane_stress needs a plane mesh or a shell. For a solid, use stress")
        name = "The position"
        gradient = Operand(name, volume, volume.positions, {}, list).result("gradient").values
        return Value(places.take(Operand(name, volume, gradient, {}, list)))
