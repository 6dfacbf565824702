"""A formula over the steps of a file. Only those steps are in memory that the present one needs."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..._formats import spelt_time
from ..._records import Record, taken_apart
from .._kept import Kept
from ._evaluation import Evaluation
from ._language import Formula, Kind, Term
from ._request import Request
from ._sources import MeshSource
from ._tensors import Mistake


def source_of(record: Record, formula: Formula) -> MeshSource:
    """Values that jump between cells need points of their own in each."""
    jumps = any(own.word in record.nodal and own.word not in record.point_data for own in formula.names())
    return MeshSource(taken_apart(record) if jumps else record)


class Steps:
    def __init__(self, formula: Formula, request: Request, read: Callable[[Any], Record]) -> None:
        """`read` takes the option `time`."""
        self._formula, self._read = formula, read
        self._request = replace(request, options=request.options._replace(kept=Kept()))
        self._times: Sequence[float] = ()
        self._held: dict[int, Evaluation] = {}
        depths: dict[Term, int] = {}
        for term in formula.terms:
            depths[term] = (term.kind == Kind.RATE) + max((depths[own] for own in term.operands), default=0)
        self._depth = max(depths.values())  # to which dt is nested

    def __enter__(self) -> "Steps":
        return self

    def __exit__(self, *_: object) -> None:
        while self._held:
            self._held.popitem()[1].release()

    def at(self, time: Any) -> Evaluation:
        """It lets go of the steps that this one does not need."""
        if isinstance(time, int) and self._times:
            needed = {time}
            for _ in range(self._depth):
                needed |= {other for step in needed for other in self._window(step)}
            for step in self._held.keys() - needed:
                self._held.pop(step).release()
        return self._get(time)

    def _get(self, time: Any) -> Evaluation:
        if isinstance(time, int) and time in self._held:
            return self._held[time]
        record = self._read(time)
        self._times, step = record.times, record.step
        source = source_of(record, self._formula)
        self._held[step] = Evaluation(self._formula, source, self._request, lambda: self._stencil(step))
        return self._held[step]

    def _window(self, step: int) -> range:
        first = max(min(step - 1, len(self._times) - 3), 0)
        return range(first, min(first + 3, len(self._times)))

    def _stencil(self, step: int) -> list[tuple[float, Evaluation]]:
        """The slope of the parabola through three steps. A higher degree would ring after a sudden start."""
        window = self._window(step)
        times = np.array([self._times[own] for own in window])
        if len(window) < 2:
            raise Mistake("dt needs at least two steps, but the file has one")
        if not (np.diff(times) > 0).all():
            raise Mistake(f"dt needs times that rise, but steps have {', '.join(map(spelt_time, times))}")
        weights = np.gradient(np.eye(len(times)), times, axis=0, edge_order=2 if len(times) > 2 else 1)
        return [
            (float(weight), self._get(own))
            for weight, own in zip(weights[step - window[0]], window, strict=True)
        ]
