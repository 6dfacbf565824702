"""The one caller of users' functions. It calls them on batches: components come first, and points last."""

import functools
import inspect
import re
from collections.abc import Callable, Iterable, Sequence
from types import FunctionType
from typing import Any, TypeAlias

import numpy as np

from ._arguments import Array, as_numbers, first_bad, position, show, subscript

ValueShape: TypeAlias = tuple[int, ...]
#: A row a component, in C order.
ComponentRows: TypeAlias = Array | list[Array]

#: An axis of so many points is not mistaken for one of components.
FEWEST_POINTS = 11
#: So many points are kept of the first batch, and one of each other, at places that this prime spreads.
_SAMPLE_STEP = 100_003
_FLOAT, _SEQUENCES = np.dtype(float), (tuple, list)
#: What NumPy says when an array meets `if`, `math.sin` or `float`.
_NEEDS_SCALARS = re.compile(r"truth value|Python scalars|numpy\.ndarray")
#: A value may depend on its place in a batch by this part of the largest, as through rounding.
_ROUNDING = 1e-7


class NotFinite(ValueError):
    """A function gave NaN or infinity. A solver may try a shorter step."""


class TurnedComplex(Exception):
    """A function that was real so far gave a complex value."""


def real_rows(values: Array, parts: int) -> Array:
    """The core is real. With two parts, the rows of the imaginary part follow those of the real part."""
    return values if parts == 1 else np.concatenate([values.real, values.imag])


def join_rows(rows: Array, parts: int) -> Array:
    """The reverse of `real_rows`."""
    if parts == 1:
        return rows
    values = np.empty((len(rows) // 2, rows.shape[1]), dtype=complex)
    values.real, values.imag = np.split(rows, 2)
    return values


def takes(function: Callable[..., Any], count: int) -> bool:
    if isinstance(function, np.ufunc):
        return function.nin == count  # A further argument would be taken for `out`.
    code = getattr(function, "__code__", None)
    if type(function) is FunctionType and code and code.co_argcount == count and not code.co_kwonlyargcount:
        return True  # Time stepping asks often, and a signature is slow to make.
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):
        return True  # Some built-ins have no signature, so only a call can tell.
    try:
        signature.bind(*range(count))
    except TypeError:
        return False
    return True


class Callback:
    """A function of the named `parameters`, whose values have one of the `shapes`, if any are given.

    `hint` follows the news that a value is not finite.
    """

    _not_finite: type[ValueError] = NotFinite

    def __init__(
        self,
        function: Any,
        name: str,
        parameters: Sequence[str],
        shapes: Sequence[ValueShape] = (),
        hint: str = "",
    ) -> None:
        call = f"{name}({', '.join(parameters)})"
        if not callable(function):
            raise TypeError(f"{name} is {show(function)}, but it must be a function, {call}.")
        if not takes(function, len(parameters)):
            raise TypeError(f"{name} cannot be called as {call}.")
        self.name, self._function, self._parameters, self._hint = name, function, parameters, f".{hint}"
        self._shapes = list(shapes)
        self.n_parameters = len(parameters)
        self.parts = 1
        self._changes_arguments = self._needs_scalars = self._is_careful = self._saw_complex = False
        self._has_worked = False
        self._samples: list[list[Array]] | None = None  # Only during a sweep.

    @property
    def shape(self) -> ValueShape:
        return self._shapes[0]

    def __call__(self, *arguments: Array, at: Array | None = None) -> ComponentRows:
        """`at` has the positions, unless they are the argument `x`."""
        rows = self._rows(arguments)
        if self._samples is None:
            return rows
        if self._saw_complex and self.parts == 1:
            self.parts = 2
            raise TurnedComplex
        if self._is_careful:
            at = arguments[list(self._parameters).index("x")] if at is None else at
            self._check_finite(np.asarray(rows), arguments, at)
        n = arguments[0].shape[-1]
        point = (len(self._samples) + 1) * _SAMPLE_STEP % n
        picked = slice(point, point + 1) if self._samples else slice(0, None, n // FEWEST_POINTS or 1)
        self._samples.append(
            [np.array([row[picked] for row in rows]), *[a[..., picked].copy() for a in arguments]]
        )
        return rows

    def twice(self, first: Sequence[Array], second: Sequence[Array]) -> tuple[ComponentRows, ComponentRows]:
        """Two results that are needed together, though the function may write both into one array."""
        earlier, later = self(*first), self(*second)
        if any(map(np.may_share_memory, earlier, later)):
            later = np.array(later)
            earlier = self(*first)
        return earlier, later

    def _rows(self, arguments: Sequence[Array]) -> ComponentRows:
        n = arguments[0].shape[-1]
        if n < FEWEST_POINTS or (self._shapes and n in self.shape):
            more = np.arange(max(FEWEST_POINTS, n + 1))
            return np.asarray(self._rows([a.take(more, axis=-1, mode="wrap") for a in arguments]))[:, :n]
        blocks: list[Array] = []
        shape = self._flatten(self._evaluate(arguments), n, blocks)
        if not self._shapes:
            self._shapes.append(shape)
        if shape not in self._shapes:
            turned = " Are its axes the other way round?" if shape[::-1] == self.shape else ""
            raise ValueError(
                f"{self.name} gives values of shape {shape} at each point, but they must have shape "
                f"{self.shape}.{turned}"
            )
        if len(blocks) == 1:
            return blocks[0].reshape(-1, n)
        rows: list[Array] = []
        for block in blocks:
            rows.extend([block] if block.ndim == 1 else block.reshape(-1, n))
        return rows

    def _evaluate(self, arguments: Sequence[Array]) -> Any:
        if self._needs_scalars:
            points = zip(*(np.moveaxis(argument, -1, 0).copy() for argument in arguments), strict=True)
            results = [self._function(*point) for point in points]
            return np.moveaxis(as_numbers(results, f"The result of {self.name}"), 0, -1)
        given = []
        for argument in arguments:
            given.append(argument.copy() if self._changes_arguments else argument.view())
            given[-1].setflags(write=self._changes_arguments)
        try:
            result = self._function(*given)
        except (TypeError, ValueError) as error:
            if "read-only" in str(error) and not self._changes_arguments:
                self._changes_arguments = True
                return self._evaluate(arguments)
            failure = error
        else:
            self._has_worked = True
            return result
        return self._evaluate_scalars_after(failure, arguments)

    def _evaluate_scalars_after(self, failure: Exception, arguments: Sequence[Array]) -> Any:
        """A function that fails on arrays is tried one point at a time."""
        asks_for_scalars = _NEEDS_SCALARS.search(str(failure)) is not None
        if self._has_worked and not asks_for_scalars:
            raise failure
        self._needs_scalars = True
        try:
            return self._evaluate(arguments)
        except Exception:
            self._needs_scalars = False
            if asks_for_scalars:
                raise
            raise failure from failure.__cause__

    def _flatten(self, result: Any, n: int, blocks: list[Array]) -> ValueShape:
        """Adds its arrays to `blocks`."""
        if isinstance(result, _SEQUENCES) and result and (len(result) != n or _has_arrays(result, n)):
            shapes: list[ValueShape] = []
            for item in result:
                if type(item) is np.ndarray and item.dtype is _FLOAT and item.shape == (n,):
                    blocks.append(item)
                    shapes.append(())
                else:
                    shapes.append(self._flatten(item, n, blocks))
            if shapes.count(shapes[0]) < len(shapes):
                raise ValueError(
                    f"The components that {self.name} gives have {shapes}, which differ in shape."
                )
            return (len(shapes), *shapes[0])
        if type(result) is not np.ndarray or result.dtype is not _FLOAT:
            result = as_numbers(result, f"The result of {self.name}")
            self._saw_complex |= result.dtype.kind == "c"
        if result.shape[-1:] != (n,) or not result.size:
            result = self._with_points_last(result, n)
        blocks.append(result)
        return tuple(result.shape[:-1])

    def _with_points_last(self, values: Array, n: int) -> Array:
        """For an array whose last axis does not have the n points. It can only be a constant."""
        if n in values.shape or not values.size:
            raise ValueError(
                f"{self.name} gave an array of shape {values.shape} for {n} points, but the last axis "
                "must have one value a point."
            )
        return np.repeat(values if values.shape[-1:] == (1,) else values[..., None], n, axis=-1)

    def _check_finite(self, rows: Array, arguments: Sequence[Array], at: Array) -> None:
        index = first_bad(rows)
        if index is None:
            return
        point = index % rows.shape[1]
        given = ", ".join(
            f"{name} = {show(argument[..., point].tolist())}"
            for name, argument in zip(self._parameters, arguments, strict=True)
            if argument is not at
        )
        where = f", where {given}" if given else ""
        component = subscript(index // rows.shape[1], self.shape) if len(rows) > 1 else ""
        raise self._not_finite(
            f"{self.name}{component} is {rows.flat[index]} at the point {position(at[:, point])}{where}"
            f"{self._hint}"
        )

    def _check_samples(self, samples: list[list[Array]]) -> None:
        """A few points of every batch must give the same values in one another's company."""
        expected, *arguments = (np.concatenate(items, axis=-1) for items in zip(*samples, strict=True))
        values = np.array(self._rows(arguments))
        allowed = _ROUNDING * np.abs(expected).max(axis=1, keepdims=True)
        suspects = np.flatnonzero(~(np.abs(values - expected) <= allowed).all(axis=0))
        self._check_alone(arguments, values, suspects[:: len(suspects) // 3 + 1], 0)

    def _check_alone(
        self, arguments: Sequence[Array], values: Array, points: Iterable[int], allowed: Any
    ) -> None:
        """Raises if one of the `points` gets other values in a batch of its own copies."""
        allowed = allowed + _ROUNDING * np.abs(values).max(axis=1, keepdims=True)
        for point in points:
            try:
                alone = self._rows([np.repeat(a[..., point, None], a.shape[-1], axis=-1) for a in arguments])
            except Exception:  # It may need distinct points.
                return
            is_same = (np.abs(np.asarray(alone) - values) <= allowed)[:, point].all()
            # A function may also be random, which is no fault.
            if not is_same and np.isfinite(allowed).all() and np.array_equal(self._rows(arguments), values):
                raise ValueError(
                    f"The value of {self.name} at one point depends on the other points of the batch. Does a "
                    "sum, a norm or a maximum lack axis=0?"
                )


def _has_arrays(items: Sequence[Any], n: int) -> bool:
    """Whether one of n items has a value for each of n points, which makes them components."""
    return any(isinstance(item, np.ndarray) and item.shape[-1:] == (n,) for item in items)


def as_real(rows: ComponentRows, parts: int) -> ComponentRows:
    return rows if parts == 1 else real_rows(np.asarray(rows), parts)


@functools.cache
def _keep_freed_memory() -> None:
    """glibc returns free memory to the system above twice the largest block that it has seen freed.

    After this one, the temporaries of a batch are not paged in anew for the next, which would take a third of
    the time.
    """
    np.empty(30 * 2**20, dtype=np.uint8)


def sweep(job: Callable[[], Array], callbacks: Sequence[Callback]) -> Array:
    """Runs a job that calls these on batches, and checks what they did.

    The job starts over when one turns complex, and to find the cause of a result that is not finite. So it
    must not talk to other ranks.
    """

    def run() -> Array:
        while True:
            for callback in callbacks:
                callback._samples = []
            try:
                return job()
            except TurnedComplex:
                continue

    _keep_freed_memory()
    with np.errstate(all="ignore"):  # np.where may discard a bad value.
        result = run()
        if not np.isfinite(result).all():
            for callback in callbacks:
                callback._is_careful = True
            run()
            raise NotFinite(f"The result of {callbacks[0].name} is not finite. Are the fields?")
        for callback in callbacks:
            samples, callback._samples = callback._samples, None
            if samples:
                callback._check_samples(samples)
    return result
