"""Equations and their boundary conditions. They belong to no mesh, so one serves a whole refinement."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, TypeAlias

from .._base._arguments import show
from ._glossary import explained, explained_support


@explained
@dataclass(frozen=True, eq=False)
class Dirichlet:
    """``u = value`` on a part of the boundary, or at some points.

    `value` is a number, a function, a formula or a field.

    >>> space = dg.Space(dg.Mesh.box(0, 1, 4), 2)
    >>> u = pde.solve(pde.Elliptic(conditions=[pde.Dirichlet("1 + x")]), space)
    >>> print(f"{u(0.5):.6f}")
    1.500000
    """

    value: Any
    _: KW_ONLY
    where: Any = None
    vertices: Any = None


@explained
@dataclass(frozen=True, eq=False)
class Neumann:
    """``diffusion du/dn = flux``, with the outward normal. The flux is zero wherever nothing is said.

    `flux` is a number, a function, a formula or a field.

    >>> conditions = [pde.Dirichlet(0, where="xmin"), pde.Neumann(3, where="xmax")]
    >>> space = dg.Space(dg.Mesh.box(0, 1, 4), 2)
    >>> u = pde.solve(pde.Elliptic(conditions=conditions), space)
    >>> print(f"{u(1):.6f}")
    3.000000
    """

    flux: Any
    _: KW_ONLY
    where: Any = None


@explained
@dataclass(frozen=True, eq=False)
class Robin:
    """``diffusion du/dn + alpha u = value``, with the outward normal.

    `alpha` and `value` are numbers, functions, formulas or fields.

    >>> space = dg.Space(dg.Mesh.box(0, 1, 4), 2)
    >>> u = pde.solve(pde.Elliptic(conditions=[pde.Robin(2, 6)]), space)
    >>> print(f"{u(0.5):.6f}")
    3.000000
    """

    alpha: Any
    value: Any
    _: KW_ONLY
    where: Any = None


@dataclass(frozen=True, eq=False)
class Elliptic:
    """``-div(diffusion grad u) + advection . grad u + reaction u = source``.

    Each coefficient is a number, a function, a formula, a field, or a dict of those by region. `diffusion`
    may be a matrix or its diagonal, and `advection` is a vector. `diffusion`, `reaction` and `source` may be
    complex. `conditions` is a list of `Dirichlet`, `Neumann` and `Robin`.

    >>> space = dg.Space(dg.Mesh.box(0, 1, 4), 2)
    >>> u = pde.solve(pde.Elliptic(reaction=2, source=6), space)
    >>> print(f"{u(0.5):.6f}")
    3.000000
    """

    diffusion: Any = 1
    advection: Any = None
    reaction: Any = 0
    source: Any = 0
    conditions: Sequence[Dirichlet | Neumann | Robin] = ()

    def __post_init__(self) -> None:
        object.__setattr__(
            self, "conditions", _as_tuple(self.conditions, "conditions", (Dirichlet, Neumann, Robin))
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class Support:
    """A place on a beam."""

    where: Any = None
    vertices: Any = None


@explained_support
@dataclass(frozen=True, eq=False, kw_only=True)
class Clamped(Support):
    """A support that gives the deflection `value` and the `slope`.

    >>> space = dg.Space(dg.Mesh.box(0, 1, 2), 4)
    >>> beam = pde.Beam(load=384, supports=[pde.Clamped()])
    >>> print(f"{pde.solve(beam, space)(0.5):.6f}")
    1.000000
    """

    value: Any = 0
    slope: Any = 0


@explained_support
@dataclass(frozen=True, eq=False, kw_only=True)
class Pinned(Support):
    """A support that gives the deflection `value`, and lets the beam turn.

    >>> space = dg.Space(dg.Mesh.box(0, 1, 2), 4)
    >>> beam = pde.Beam(load=384, supports=[pde.Pinned()])
    >>> print(f"{pde.solve(beam, space)(0.5):.6f}")
    5.000000
    """

    value: Any = 0


@explained_support
@dataclass(frozen=True, eq=False, kw_only=True)
class Free(Support):
    """No support, as at any end that none names. A `force` acts there, in the direction of the load.

    >>> space = dg.Space(dg.Mesh.box(0, 1, 2), 4)
    >>> beam = pde.Beam(supports=[pde.Clamped(where="xmin"), pde.Free(where="xmax", force=3)])
    >>> print(f"{pde.solve(beam, space)(1):.6f}")
    1.000000
    """

    force: Any = 0


@dataclass(frozen=True, eq=False)
class Beam:
    """``(stiffness u'')'' = load`` on a 1D mesh.

    `stiffness` and `load` are numbers, functions, formulas, fields, or dicts of those by region. `supports`
    is a list of `Clamped`, `Pinned` and `Free`.

    >>> space = dg.Space(dg.Mesh.box(0, 1, 2), 4)
    >>> beam = pde.Beam(load=8, supports=[pde.Clamped(where="xmin")])
    >>> print(f"{pde.solve(beam, space)(1):.6f}")
    1.000000
    """

    stiffness: Any = 1
    load: Any = 0
    supports: Sequence[Clamped | Pinned | Free] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "supports", _as_tuple(self.supports, "supports", (Clamped, Pinned, Free)))


Problem: TypeAlias = Elliptic | Beam


def check_problem(problem: Any) -> None:
    if not isinstance(problem, Elliptic | Beam):
        raise TypeError(f"problem is {show(problem)}, but it must be a pde.Elliptic or a pde.Beam.")


def _as_tuple(items: Any, name: str, kinds: tuple[type, ...]) -> tuple[Any, ...]:
    found = () if items is None else tuple(items) if isinstance(items, list | tuple) else (items,)
    for i, item in enumerate(found):
        if not isinstance(item, kinds):
            allowed = ", ".join(f"pde.{kind.__name__}(...)" for kind in kinds)
            raise TypeError(f"{name}[{i}] is {show(item)}, but it must be one of {allowed}.")
    return found
