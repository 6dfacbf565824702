"""Runs other people's readers and writers in another process.

They print, exit, crash, hang, and allocate whatever a header asks for. None of that can be contained in the
user's process without changing what all its threads share.
"""

from ._client import Died, call

TOO_LARGE = (
    "Its header promises more than a file of this size can hold, or it needs more memory than there is."
)

__all__ = ["TOO_LARGE", "Died", "call"]
