"""The many ways in which Python and its libraries say that memory has run out."""

import errno
import mmap

SYMPTOMS = (
    "failed to map segment",  # a library could not be loaded
    "cannot allocate memory",
    "can't start new thread",
    "bad_alloc",
    "out of memory",
)


def is_out_of_memory(error: BaseException | None) -> bool:
    if error is None:
        return False
    if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
        return True
    if isinstance(error, ImportError | OSError | RuntimeError):
        text = str(error).casefold()
        if any(symptom in text for symptom in SYMPTOMS):
            return True
    return is_out_of_memory(error.__cause__ or error.__context__)


def require_room(megabytes: int) -> None:
    """Raise MemoryError ahead of a library that would abort the process if it ran out."""
    try:
        mmap.mmap(-1, megabytes << 20).close()  # reserved but never touched, so it costs nothing
    except OSError:
        raise MemoryError from None
