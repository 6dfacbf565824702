"""Runs a call of the core on every instruction set that the processor has."""

from dgcalculus import _core


def on_the_others(job):
    """The job's result on each set but the one in use."""
    usual = _core.instruction_set()
    try:
        for name in _core.instruction_sets():
            if name != usual:
                _core.use_instruction_set(name)
                yield name, job()
    finally:
        _core.use_instruction_set(usual)
