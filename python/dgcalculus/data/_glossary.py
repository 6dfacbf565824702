"""The arguments that the public functions share."""

GLOSSARY = {
    "values": (
        "array_like of shape (places, components...), or str",
        "An array with a row a place, real or complex, or the name of an array in `where`. A NaN, masked "
        "or hidden value is left out, and gives NaN at its own place. A pandas Series or an xarray "
        "DataArray needs no `where`, and comes back as its own kind. Leading axes before the places count "
        "steps, as of time, and a dask array of steps gives a dask array.",
    ),
    "where": (
        "Mesh, path, dataset, array_like or tuple",
        "A `Mesh`; the path of a file; a PyVista, VTK or meshio object; scattered points (n, dim); one "
        "axis; or a tuple of axes for values on a grid. For a DataArray it may be a tuple of the names of "
        "its directions. An axis of times gives rates per second.",
    ),
    "axis": ("int or str", "The direction: 0, 1 or 2, or the name of a DataArray's dimension."),
    "at": (
        '{"points", "cells", "centroids"}',
        '``"points"``, ``"cells"`` for means over the cells, or ``"centroids"`` for values there. By '
        "default it follows from the number of rows.",
    ),
    "fit": (
        '{"auto", 1, 2, 3}',
        '``"auto"`` adapts to noise, kinks and thin layers. 1, 2 or 3 is a fixed degree, which is linear '
        "in the values and smooths nothing.",
    ),
    "noise": (
        "float or array_like",
        "The standard deviation of the values' errors, if it is known, or one for each component. 0 "
        "forbids smoothing, and keeps wild values.",
    ),
    "correlation": (
        'float or "auto"',
        "The distance beyond which errors are independent, such as a logger's averaging time or a PIV "
        'window. ``"auto"`` estimates it on a series or a grid, and 0 says that no errors are shared. By '
        "default a grid estimates it. A series then only gets a larger estimate of its error, and a "
        "warning.",
    ),
    "regions": (
        "array_like, str, dict or False",
        "One label a cell, the name of such an array, or a dict of cells such as ``mesh.regions``. No fit "
        "crosses an interface, and a point on one gets the mean of its sides. By default they are the "
        "materials that `where` declares. False is for none.",
    ),
    "boundary": (
        "dict or False",
        "For cell data, the values on named boundaries: a dict of numbers, functions, or arrays with a "
        "row a facet. For an array that is given by its name, the file's conditions hold on the other "
        "boundaries. False uses none.",
    ),
    "axisymmetric": (
        '{"x", "y", "z", False}',
        'The axis, ``"x"``, ``"y"`` or ``"z"``, of a field that is the same all round it. In 2D, a third '
        "component is the swirl, and tensors are 3 x 3 with the hoop direction last. An OpenFOAM wedge "
        "has its own axis, unless this is False.",
    ),
    "time": ("int, float or str", "If `where` is a path, the step to read, as for `Mesh.read`."),
    "return_error": (
        "bool",
        "Also return the estimated size of the error, in the shape of `values`: how much each component's "
        "derivatives may add to the result's.",
    ),
}
