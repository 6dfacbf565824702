"""Reading a file's steps, and writing a file for each."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from .. import _formats
from .._base._arguments import warn
from .._base._communicator import SERIAL, Communicator, launched_ranks
from .._base._progress import Progress
from .._formats import Step, spelt_time, write_series
from .._records import Record
from ._mesh_output import MeshOutput


class Outcome(NamedTuple):
    """Of one step."""

    record: Record
    words: str
    failure: str | None  #: Why it is NaN everywhere, if it is.


def read_step(options: argparse.Namespace, time: Any, progress: Progress) -> Record:
    progress(f"Reading {Path(options.file).name}")
    record = _formats.read(options.file, time, options.format)
    if time is options.time and isinstance(time, int) and time in record.times and time != record.time:
        warn(f"--time {time} is the number of a step. For the step at time {time}, write --time {time}.0.")
    return record


def step_read(record: Record) -> str:
    """A line, unless the file has only one step and states no time."""
    if record.time is None:
        return ""
    steps = f"of steps 0 to {len(record.times) - 1}" if len(record.times) > 1 else "the only one"
    return f"Read step {record.step} ({steps}), at time {spelt_time(record.time)}\n"


def chosen_steps(options: argparse.Namespace) -> dict[int, float]:
    """Their times, by their numbers."""
    times = _formats.times(options.file, file_format=options.format).tolist()
    steps = range(len(times)) if options.time == "all" else [Step(options.time).pick(times)]
    return {step: times[step] for step in steps}


def moment(step: int, time: float) -> str:
    return f"step {step}, time {spelt_time(time)}"


def write_steps(
    options: argparse.Namespace, progress: Progress, output: MeshOutput, outcome_at: Callable[[int], Outcome]
) -> str:
    """As a .pvd file. Rank 0 alone reports the outcome."""
    communicator = _communicator()
    try:
        report = _write_steps(options, progress, output, outcome_at, communicator)
    except (ValueError, OSError):
        if communicator.rank == 0:
            raise
        raise SystemExit(1) from None
    return report if communicator.rank == 0 else ""


def _write_steps(
    options: argparse.Namespace,
    progress: Progress,
    output: MeshOutput,
    outcome_at: Callable[[int], Outcome],
    communicator: Communicator,
) -> str:
    with communicator.guard("the series"):
        steps, times = zip(*chosen_steps(options).items(), strict=True)
        lines: dict[int, str] = {}
        failures: list[str] = []

        def record_of(k: int) -> Record:
            progress.total, progress.done = len(steps), k
            when = moment(steps[k], times[k])
            try:
                result = outcome_at(steps[k])
            except ValueError as error:
                raise ValueError(f"At {when}: {error}") from None
            lines[k] = f"{when}, {result.words}\n"
            if result.failure:
                failures.append(f"At {when}: {result.failure}")
                warn(failures[-1])
            progress("Writing")
            return result.record

        def check_any_result() -> None:
            """One step may be empty, as the first often is."""
            found = [failure for own in communicator.allgather(failures) for failure in own]
            if len(found) == len(steps):
                raise ValueError(found[0])

        write_series(output.path, times, record_of, check_any_result, communicator, output.inputs)
        lines = {k: line for found in communicator.allgather(lines) for k, line in found.items()}
    ranks = f" on {communicator.size} ranks" if communicator.size > 1 else ""
    return (
        "".join(lines[k] for k in sorted(lines)) + f"Wrote {options.output}, with {len(steps)} steps{ranks}\n"
    )


def _communicator() -> Communicator:
    """All ranks, if a launcher of MPI started this process among others."""
    if launched_ranks() < 2:
        return SERIAL
    from ..mpi._ranks import ranks_of

    return ranks_of(None)
