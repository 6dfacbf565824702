"""Prints docs/reference.md, from the signatures and the docstrings of the public names."""

import importlib
import inspect
import re
from collections.abc import Iterator
from functools import cached_property
from typing import Any

MODULES = {
    "dgcalculus": "[Meshes](meshes.md), [Fields and operators](operators.md) and [Files](files.md)",
    "dgcalculus.data": "[Your own data](data.md)",
    "dgcalculus.pde": "[Solving PDEs](pde.md)",
    "dgcalculus.spectral": "[Collocation](spectral.md)",
    "dgcalculus.matlab": "[From MATLAB](matlab.md)",
    "dgcalculus.mpi": "[Many processes](mpi.md)",
}
#: Classes whose constructors are not public.
ONLY_RETURNED = {"Adaptation", "Convergence", "Modes", "Part", "System"}


def call(name: str, function: Any) -> str:
    """The name with its parameters, without their types."""
    signature = inspect.signature(function)
    parameters = [p.replace(annotation=p.empty) for p in signature.parameters.values() if p.name != "self"]
    return name + str(inspect.Signature(parameters))


def summary(item: Any) -> str:
    paragraph = inspect.cleandoc(item.__doc__ or "").split("\n\n")[0]
    return re.sub(r"\s+", " ", paragraph).replace("``", "`").replace("|", "\\|")


def members(kind: type) -> Iterator[tuple[str, str]]:
    for name, member in vars(kind).items():
        if name.startswith("_") and name != "__call__":
            continue
        if isinstance(member, property | cached_property):
            yield f".{name}", summary(member)
        elif inspect.isroutine(member):
            method = getattr(kind, name)
            yield call(f".{name}", method), summary(method)


def rows(module: Any) -> Iterator[tuple[str, str]]:
    for name in module.__all__:
        item = getattr(module, name)
        if inspect.ismodule(item):
            continue
        if not inspect.isclass(item):
            yield call(name, item), summary(item)
            continue
        yield (
            name if name in ONLY_RETURNED or issubclass(item, Exception) else call(name, item),
            summary(item),
        )
        yield from ((name + member, text) for member, text in members(item))


def page() -> str:
    lines = [
        "# Reference",
        "",
        "Every public name. `help(name)` says more. `make reference` writes this page from the docstrings.",
    ]
    for name, pages in MODULES.items():
        lines += ["", f"## `{name}`", "", f"See {pages}.", "", "| Name | Meaning |", "|---|---|"]
        lines += [f"| `{entry}` | {text} |" for entry, text in rows(importlib.import_module(name))]
    return "\n".join(lines)


if __name__ == "__main__":
    print(page())
