"""What NumPy's functions do with a field. Left alone, they would take it for one opaque object."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._base._arguments import listing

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
    "min": "u.min()",
    "max": "u.max()",
    "where": "it inside dgcalculus.apply",
    "clip": "it inside dgcalculus.apply",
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


def check_ufunc(ufunc: np.ufunc, method: str, keywords: Any) -> None:
    """A truth value would be projected to a field, which is always true."""
    gives_numbers = any(kinds.endswith("d") for kinds in ufunc.types)
    is_pointwise = ufunc.signature is None or ufunc is np.matmul
    if method != "__call__" or keywords or ufunc.nout > 1 or not gives_numbers or not is_pointwise:
        name = ufunc.__name__ if method == "__call__" else f"{ufunc.__name__}.{method}"
        options = f" with {listing(keywords, 'and')}" if keywords else ""
        raise TypeError(f"numpy.{name}{options} does not understand a field. Use it inside dgcalculus.apply.")
