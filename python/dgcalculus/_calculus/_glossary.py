"""The arguments that the operators share, for ``help``."""

from .._base._help import explainer

_ARGUMENTS = {
    "v": (
        "callable, str, number, Field, array_like, tuple or dict",
        "A function of the coordinates, which may jump across facets; a number; a NumPy function's name "
        "or a formula; a field; an array with a row for each point of the mesh, which goes through "
        "`reconstruct`; an array of ``mesh.cell_data``; a tuple of these, for a vector; or a dict of "
        "values by region.",
    ),
    "space": ("Space", "The space of the result. If it may be left out, it is then that of the field `v`."),
    "axis": ("int", "The direction: 0, 1 or 2 for x, y or z."),
    "side": (
        '{"full", "plus", "minus", "broken"}',
        'Where a facet takes its value from: ``"plus"`` from the side of larger coordinate (a forward '
        'difference), ``"minus"`` from the other, ``"full"`` the mean, and ``"broken"`` from each cell '
        "itself.",
    ),
    "inner": (
        "str",
        'The side of the first derivative: ``"plus"`` (forward), ``"minus"``, ``"full"`` (central) or '
        '``"broken"``.',
    ),
    "outer": ("str", "The side of the second derivative, in the same words."),
    "boundary": (
        "number, callable, str or dict",
        "The value on the boundary: a number, a function, a formula, or a dict of those by boundary name. "
        "Where there is none, the value is that from inside.",
    ),
    "given": (
        "Field, callable, str, number or tuple",
        "Further inputs, such as a material or a bed: one or a tuple, each anything that `apply` takes. "
        "On facets, what is no field is projected first, and outside the mesh each has its value from "
        "inside.",
    ),
    "gamma": (
        "float or array_like of shape (mesh.n_facets,)",
        "The weight of the jump in a facet's value: a number, or one for each row of ``mesh.facets``. It "
        "is not conservative. For the usual penalty, use `lift`.",
    ),
    "accuracy": (
        "int or str",
        'Gauss points a direction for functions: a number, or ``"low"``, ``"medium"``, ``"high"`` or '
        '``"vhigh"`` for 2, 3, 5 or 7. The default is the degree plus 2, or plus 3 on a curved mesh. '
        "Fields are integrated exactly.",
    ),
    "out": ("Field", "A field to overwrite and return. It may be `v`, and an error leaves it as it was."),
}

explained = explainer(_ARGUMENTS)
