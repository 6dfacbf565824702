"""Gives each public function the meaning of its own arguments, from a glossary that states each once."""

import inspect
import re
import textwrap
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

F = TypeVar("F", bound=Callable[..., Any])

#: For each argument, its type and its meaning.
Glossary = Mapping[str, tuple[str, str]]

_HEADING = "Parameters\n----------\n"


def explainer(glossary: Glossary) -> Callable[[F], F]:
    """A decorator that adds the parameters which a docstring in NumPy's form leaves out."""

    def explained(function: F) -> F:
        if function.__doc__ is None:  # Python runs with -OO.
            return function
        text, *sections = re.split(r"\n\n(?=\w+\n-{3,}\n)", inspect.cleandoc(function.__doc__))
        own = sections.pop(0).removeprefix(_HEADING) if sections and sections[0].startswith(_HEADING) else ""
        by_name = {name: entry for entry in re.split(r"\n(?=\S)", own) for name in _names_in(entry)}
        entries = dict.fromkeys(
            by_name.get(name) or _entry(parameter, *glossary[name])
            for name, parameter in inspect.signature(function).parameters.items()
        )
        function.__doc__ = "\n\n".join([text, _HEADING + "\n".join(entries), *sections])
        return function

    return explained


def _names_in(entry: str) -> list[str]:
    return re.findall(r"\w+", re.split(r" : |\n", entry)[0])


def _entry(parameter: inspect.Parameter, kind: str, meaning: str) -> str:
    if parameter.kind == parameter.VAR_KEYWORD:
        heading = f"**{parameter.name}"
    else:
        heading = f"{parameter.name} : {kind}{'' if parameter.default is parameter.empty else ', optional'}"
    return f"{heading}\n{textwrap.fill(meaning, 100, initial_indent='    ', subsequent_indent='    ')}"
