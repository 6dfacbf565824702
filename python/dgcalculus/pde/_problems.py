"""Equations and their boundary conditions. They belong to no mesh, so one serves a whole refinement."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, TypeAlias

from .._base._arguments import show
from ._glossary import explained, explained_support


@explained
@dataclass(frozen=True, eq=False)
class Dirichlet:
    """The condition ``u = value`` on a part of the boundary, or at some points.

    Parameters
    ----------
    value : number, callable, str or Field
        The solution there.

    Examples
    --------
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
    """The condition ``diffusion du/dn = flux``, with the outward normal.

    Parameters
    ----------
    flux : number, callable, str or Field
        It is zero wherever nothing is said.

    Examples
    --------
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
    """The condition ``diffusion du/dn + alpha u = value``, with the outward normal.

    Parameters
    ----------
    alpha, value : number, callable, str or Field
        The two data.

    Examples
    --------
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
    """The problem ``-div(diffusion grad u) + advection @ grad u + reaction u = source``.

    Each coefficient is a number, a function, a formula, a field, or a dict of those by region.

    Parameters
    ----------
    diffusion : coefficient, optional
        A scalar, a matrix or its diagonal. It may be complex.
    advection : coefficient, optional
        A real vector.
    reaction, source : coefficient, optional
        Scalars, which may be complex.
    conditions : sequence of Dirichlet, Neumann or Robin, optional
        Where none holds, the flux is zero.

    Examples
    --------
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
    """A support of a beam that fixes its deflection and its slope.

    Parameters
    ----------
    value, slope : number, callable or str, optional
        The deflection, and its derivative.

    Examples
    --------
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
    """A support of a beam that fixes its deflection, and lets it turn.

    Parameters
    ----------
    value : number, callable or str, optional
        The deflection.

    Examples
    --------
    >>> space = dg.Space(dg.Mesh.box(0, 1, 2), 4)
    >>> beam = pde.Beam(load=384, supports=[pde.Pinned()])
    >>> print(f"{pde.solve(beam, space)(0.5):.6f}")
    5.000000
    """

    value: Any = 0


@explained_support
@dataclass(frozen=True, eq=False, kw_only=True)
class Free(Support):
    """No support of a beam, as at any end that none names.

    Parameters
    ----------
    force : number, callable or str, optional
        It acts there, in the direction of the load.

    Examples
    --------
    >>> space = dg.Space(dg.Mesh.box(0, 1, 2), 4)
    >>> beam = pde.Beam(supports=[pde.Clamped(where="xmin"), pde.Free(where="xmax", force=3)])
    >>> print(f"{pde.solve(beam, space)(1):.6f}")
    1.000000
    """

    force: Any = 0


@dataclass(frozen=True, eq=False)
class Beam:
    """The problem ``(stiffness u'')'' = load`` on a 1D mesh.

    Parameters
    ----------
    stiffness, load : number, callable, str, Field or dict, optional
        A dict has one of the others for each region.
    supports : sequence of Clamped, Pinned or Free, optional
        An end that none names is free.

    Examples
    --------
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
