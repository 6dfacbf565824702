"""The arguments that the solvers share, for ``help``."""

from .._base._help import explainer

_PLACES = "str, list of str or callable"
_ON_BOUNDARY = (
    "A name or a list of names, or a predicate on the centres of the boundary facets. With no place given, "
    "it is all of the boundary that nothing else names."
)
_ON_BEAM = "A name or a list of names, or a predicate on the vertices, inside the beam too."
_ARGUMENTS = {
    "problem": ("Elliptic or Beam", "An `Elliptic` or a `Beam`."),
    "space": ("Space", "The mesh and the degree."),
    "method": (
        '{"continuous", "dwdg", "ldg"}',
        '``"continuous"``, or ``"dwdg"`` or ``"ldg"``, which are discontinuous and upwind the advection.',
    ),
    "penalty": ("float", "On the jumps: by default 0 for DWDG and 1 for LDG."),
    "accuracy": (
        "int or str",
        'Gauss points a direction: a number, or ``"low"``, ``"medium"``, ``"high"`` or ``"vhigh"``.',
    ),
    "solver": (
        "str or callable",
        '``"direct"``, ``"multigrid"``, ``"auto"`` to choose by size, a function ``solver(matrix, '
        'load)``, or ``"petsc"``, which PETSc\'s options may follow. On MPI parts, all but a function are '
        "PETSc's.",
    ),
    "options": ("", "`method`, `penalty`, `accuracy` and `solver`, which go to `solve`."),
    "vertices": (
        "array_like of int",
        "The numbers of some points. With no `where`, a value may have one number for each.",
    ),
}

explained = explainer(_ARGUMENTS | {"where": (_PLACES, _ON_BOUNDARY)})
explained_support = explainer(_ARGUMENTS | {"where": (_PLACES, _ON_BEAM)})
