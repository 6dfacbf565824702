"""Gives each public function the meaning of its own arguments, from a glossary that states each once."""

import inspect
import textwrap
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

F = TypeVar("F", bound=Callable[..., Any])


def explainer(glossary: Mapping[str, str]) -> Callable[[F], F]:
    """A decorator that puts a list of the parameters into a docstring, before its example."""

    def explained(function: F) -> F:
        if function.__doc__ is None:  # Python runs with -OO.
            return function
        text, prompt, example = inspect.cleandoc(function.__doc__).partition("\n\n>>>")
        entries = [
            f"{name}\n{textwrap.fill(glossary[name], 100, initial_indent='    ', subsequent_indent='    ')}"
            for name in inspect.signature(function).parameters
            if name in glossary
        ]
        function.__doc__ = "\n".join([text, "", "Parameters", "----------", *entries]) + prompt + example
        return function

    return explained
