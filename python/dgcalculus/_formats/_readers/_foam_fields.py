"""An OpenFOAM field: its values, and what its patches' types say about it."""

import contextlib
import re
from typing import Any, NamedTuple

import numpy as np

from ..._base._arguments import Array
from ..._records import Condition
from ._foam_files import LACKING, WIDTHS, Dictionary, FoamFile, Unresolved

#: A field's class: where its values lie, and their type.
FIELD_CLASS = re.compile(r"(vol|point)(Scalar|Vector|SphericalTensor|SymmTensor|Tensor)Field(::Internal)?")

#: The types of the mesh's patches that decide the condition of every field.
_CONSTRAINTS = {"empty": "layer side", "wedge": "layer side", "symmetry": "mirror", "symmetryPlane": "mirror"}
#: On a pressure these close the solver's equations, and say nothing about the field.
_PRESSURES, _CLOSURES = ("p", "p_rgh", "ph_rgh", "pd"), ("zeroGradient", "fixedFluxPressure")
_TO_VTK = [0, 3, 5, 1, 4, 2]  # from xx, xy, xz, yy, yz, zz


class Field(NamedTuple):
    values: Array
    conditions: dict[str, Condition]  #: By patch. Values have a row a face.


def word(entries: Dictionary, key: str) -> str:
    found = entries.get(key)
    return str(found[0]).strip('"') if isinstance(found, list) and found else ""


def read_field(file: FoamFile, name: str, kind: str, count: int, patches: Dictionary) -> Field:
    """`kind` is one of the `WIDTHS`, and `count` the number of its values. Raises `Unresolved`."""
    entries = file.dictionary(end="")

    def values_of(own: Dictionary, key: str, size: int) -> Array:
        if key not in own:
            if LACKING in own:
                raise Unresolved(own[LACKING])
            raise file.damaged(f"it has no {key}")
        values = _as_array(own[key], WIDTHS[kind], size)
        if values.shape != (size, WIDTHS[kind]):
            raise file.damaged(f"its {key} has {len(values)} entries for {size} places")
        return values[:, 0] if WIDTHS[kind] == 1 else values[:, _TO_VTK] if kind == "symmTensor" else values

    is_internal = "value" in entries and "internalField" not in entries
    field = Field(values_of(entries, "value" if is_internal else "internalField", count), {})
    if is_internal:
        return field
    if not isinstance(sides := entries.get("boundaryField"), dict):
        raise Unresolved(entries[LACKING]) if LACKING in entries else file.damaged("it has no boundaryField")
    for patch, described in patches.items():
        shape, size = word(described, "type"), int(word(described, "nFaces"))
        own = _entry_for(patch, described, sides)
        form = word(own, "type")
        if shape in _CONSTRAINTS:
            condition = Condition(_CONSTRAINTS[shape])
        elif shape.startswith("processor") or form == "cyclic" or (shape == "cyclic" and "value" not in own):
            condition = Condition("cyclic")
        elif not form and (LACKING in own or LACKING in sides):
            raise Unresolved(own.get(LACKING) or sides[LACKING])
        elif form in ("slip", "symmetry", "symmetryPlane"):
            condition = Condition("mirror")
        elif name in _PRESSURES and form == "zeroGradient":
            condition = Condition("closure", np.zeros((size, *field.values.shape[1:])))
        elif (
            "WallFunction" in form
            or form == "extrapolatedCalculated"
            or (name in _PRESSURES and form in _CLOSURES)
        ):
            condition = Condition("unknown")
            with contextlib.suppress(Unresolved, ValueError):  # No derivative needs these values.
                condition = Condition("unknown", values_of(own, "value", size) if "value" in own else None)
        elif form in ("noSlip", "zeroGradient"):
            zeros = np.zeros((size, *field.values.shape[1:]))
            condition = Condition("value" if form == "noSlip" else "normal derivative", zeros)
        elif form == "fixedGradient":
            condition = Condition("normal derivative", values_of(own, "gradient", size))
        elif "value" in own or form == "fixedValue":
            condition = Condition("value", values_of(own, "value", size))
        else:
            condition = Condition("unknown")
        field.conditions[patch] = condition
    return field


def _as_array(entry: list[Any], width: int, size: int) -> Array:
    if entry and isinstance(entry[-1], np.ndarray):
        return np.array(entry[-1], dtype=float)
    words = [own for own in entry if own not in ("uniform", "nonuniform", "(", ")")]
    if unresolved := [own for own in words if own[0] in "$#"]:
        raise Unresolved(unresolved[0])
    if entry[:1] == ["nonuniform"]:  # Its size may stand before it.
        return np.array(words[entry[1] != "(" :], dtype=float).reshape(-1, width)
    return np.tile(np.array(words, dtype=float), (size, 1))


def _entry_for(patch: str, described: Dictionary, sides: Dictionary) -> Dictionary:
    """By the patch's name, else by the last of its groups, else by the last pattern that matches it."""
    groups = [*described.get("inGroups", ()), *(["wall"] if word(described, "type") == "wall" else ())]
    keys = [key for key in reversed(sides) if isinstance(sides[key], dict)]
    matches = [key for key in keys if key.strip('"') == patch]
    matches = matches or [key for key in keys if key in groups]
    matches = matches or [key for key in keys if key[0] == '"' and _is_match(key[1:-1], patch)]
    return dict(sides[matches[0]]) if matches else {}


def _is_match(pattern: str, name: str) -> bool:
    for posix, own in (("digit", "0-9"), ("alpha", "A-Za-z"), ("alnum", "0-9A-Za-z")):
        pattern = pattern.replace(f"[:{posix}:]", own)
    return re.fullmatch(pattern, name) is not None
