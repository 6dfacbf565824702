"""Threads and the instruction set."""

import os
import threading

from .. import _core
from ._arguments import integer


def _listen_for_ctrl_c() -> None:
    _core.check_signals_on(threading.main_thread().ident or 0)


_listen_for_ctrl_c()
if hasattr(os, "register_at_fork"):  # The thread that forks is the child's main one.
    os.register_at_fork(after_in_child=_listen_for_ctrl_c)


def set_threads(n: int) -> None:
    """Set how many threads a loop may use. Results are the same, bit for bit, for every number.

    Parameters
    ----------
    n : int
        From 1 to 1024.

    Examples
    --------
    >>> dg.set_threads(2)
    """
    _core.set_threads(integer(n, "n", 1, _core.MAX_THREADS))


def get_threads() -> int:
    """The most threads that a loop may use.

    Returns
    -------
    int
        At first it is DGCALCULUS_THREADS, OMP_NUM_THREADS, or the cores that this process and its container
        may use.

    Examples
    --------
    >>> dg.set_threads(2)
    >>> dg.get_threads()
    2
    """
    return _core.threads()


def get_instruction_set() -> str:
    """The kernels in use. The variable DGCALCULUS_ISA may name lower ones than the processor's best.

    Returns
    -------
    {"avx512", "avx2", "baseline"}
        The instruction set.

    Examples
    --------
    >>> dg.get_instruction_set() in ("avx512", "avx2", "baseline")
    True
    """
    return _core.instruction_set()
