"""The arguments that the solvers share, for ``help``."""

from .._base._help import explainer

_WHERE = (
    "A name or a list of names, or a predicate on the centres of the boundary facets. With no place given, "
    "it is "
    "all of the boundary that nothing else names."
)
_ARGUMENTS = {
    "problem": "An `Elliptic` or a `Beam`.",
    "space": "The mesh and the degree.",
    "method": '``"continuous"``, or ``"dwdg"`` or ``"ldg"``, which are discontinuous and upwind the '
    "advection.",
    "penalty": "On the jumps: by default 0 for DWDG and 1 for LDG.",
    "accuracy": 'Gauss points a direction: a number, or ``"low"``, ``"medium"``, ``"high"`` or ``"vhigh"``.',
    "solver": '``"direct"``, ``"multigrid"``, ``"auto"`` to choose by size, a function '
    '``solver(matrix, load)``, or ``"petsc"``, which PETSc\'s options may follow. On MPI parts, all but a '
    "function are PETSc's.",
    "options": "`method`, `penalty`, `accuracy` and `solver`, which go to `solve`.",
    "vertices": "The numbers of some points. With no `where`, a value may have one number for each.",
}

explained = explainer(_ARGUMENTS | {"where": _WHERE})
explained_support = explainer(
    _ARGUMENTS | {"where": "A name or a list of names, or a predicate on the vertices, inside the beam too."}
)
