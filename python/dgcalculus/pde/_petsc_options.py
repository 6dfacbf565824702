"""PETSc's options: those that a user writes, and our defaults for each kind of matrix."""

import re
import shlex
from collections.abc import Callable, Collection, Mapping
from typing import Literal, NamedTuple, TypeAlias

from .._base._arguments import show
from ._inverses import REACHABLE

#: A "diffusive" matrix is near to symmetric on the scale of a cell.
Method: TypeAlias = Literal["direct", "symmetric", "diffusive", "advective"]

#: The room that MUMPS keeps for late pivots, in per cent. With its own 20, a flow gives NaN.
_MUMPS = {"pc_factor_mat_solver_type": "mumps", "mat_mumps_icntl_14": "200"}


class Situation(NamedTuple):
    method: Method
    dim: int
    tolerance: float
    #: Those of the level of the vertex functions, or 0 if there is no such level.
    components: int
    #: Whether the matrix knows the blocks of its cells.
    has_blocks: bool


def parse_options(text: str) -> dict[str, str]:
    """From PETSc's command line, such as ``-ksp_type gmres -ksp_monitor``."""
    options: dict[str, str] = {}
    name = None
    for word in shlex.split(text):
        if re.match("-[A-Za-z]", word):
            options[name := word[1:]] = ""
        elif name is not None:
            options[name], name = word, None
        else:
            raise ValueError(
                f"solver has the word {show(word)}, but a name such as -ksp_type must come before it."
            )
    return options


def chooses_solver(names: Collection[str]) -> bool:
    """Whether these options do more to a solver than make it report."""
    return any(re.match("(ksp|pc|mg)_(?!.*(view|monitor|reason))", name) for name in names)


def default_options(
    situation: Situation, given: Mapping[str, str], has_package: Callable[[str], bool]
) -> dict[str, str]:
    """Those that go with the `given` ones."""
    method = situation.method
    if given.get("pc_type", "lu" if method == "direct" else "") in ("lu", "cholesky"):
        options = {"ksp_type": "preonly", "pc_type": "lu"} | (_MUMPS if has_package("mumps") else {})
        return {name: value for name, value in options.items() if name not in given}
    options = {"ksp_type": "cg" if method == "symmetric" and "pc_type" not in given else "gmres"}
    if situation.tolerance >= REACHABLE and not {"ksp_type", "ksp_pc_side"} & set(given):
        options["ksp_norm_type"] = "unpreconditioned"
    algebraic = {"pc_type": "gamg"}
    if situation.components < 2 and has_package("hypre"):
        threshold = "0.5" if situation.dim == 3 else "0.25"
        algebraic = {"pc_type": "hypre", "pc_hypre_boomeramg_strong_threshold": threshold}
    if situation.components:
        smoother = {
            name: value for name, value in _smoother(situation).items() if f"mg_levels_{name}" not in given
        }
        options |= {f"mg_levels_1_{name}": value for name, value in smoother.items()}
        options |= {
            f"mg_coarse_{name}": value for name, value in {"ksp_type": "preonly", **algebraic}.items()
        }
    elif "pc_type" not in given:
        options |= algebraic
    return {name: value for name, value in options.items() if name not in given}


def _smoother(situation: Situation) -> dict[str, str]:
    """Jacobi's method does the same on any number of ranks, and is three times as fast as PETSc's sweeps."""
    if situation.method == "advective":
        return {"ksp_type": "richardson", "pc_type": "bjacobi", "ksp_max_it": "1"}
    return {
        "ksp_type": "chebyshev",
        "pc_type": "vpbjacobi" if situation.has_blocks else "jacobi",
        "ksp_max_it": "2",
    }
