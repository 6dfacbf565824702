"""What NumPy's functions do with a field. Left alone, they would take it for one opaque object."""

from collections.abc import Callable
from typing import Any

import numpy as np

#: These ask the field itself.
_MEMBERS = (np.shape, np.real, np.imag)
#: These only add, multiply and reorder the components, which are fields too.
_SUMS = (np.sum, np.trace)
_PRODUCTS = (np.dot, np.inner, np.outer, np.cross, np.tensordot, np.einsum)
_ORDERS = (np.transpose, np.diagonal, np.stack, np.concatenate)
_INSTEAD = {
    "mean": "u.integral() divided by the mesh's measure",
    "average": "u.integral() divided by the mesh's measure",
    "sum": "u.integral()",
    "norm": "u.norm()",
    "gradient": "dgcalculus.gradient(u)",
    "copy": "u.copy()",
}


def on_fields(
    function: Callable[..., Any], shape: tuple[int, ...], parts: int, arguments: Any, keywords: Any
) -> Any:
    """For a call with a field of this shape, and of 1 or 2 parts, among its arguments."""
    facts = {np.ndim: len(shape), np.iscomplexobj: parts == 2, np.isrealobj: parts == 1}
    if function in facts:
        return facts[function]
    if function in _SUMS and shape:  # NumPy would hand these to a ufunc, which a field refuses.
        return function(np.asarray(arguments[0]), *arguments[1:], **keywords)
    if function in _MEMBERS or function is np.stack or (shape and function in _PRODUCTS + _ORDERS):
        return function.__wrapped__(*arguments, **keywords)  # type: ignore[attr-defined]
    advice = _INSTEAD.get(function.__name__, "it on values, such as u(x, y) or u.at_vertices()")
    raise TypeError(f"numpy.{function.__name__} does not understand a field. Use {advice}.")
