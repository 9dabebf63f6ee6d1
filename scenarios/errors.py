"""What goes wrong for a user, and the wording that those messages share."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches


class InputError(ValueError):
    """A scenario, plan or option is malformed or contradicts itself."""

    def __init__(self, *lines: str) -> None:
        super().__init__(first_lines(lines, 20))
        self.lines = lines  # one per problem


class InputWarning(UserWarning):
    """Input was read under an assumption that the user should know of."""


class BrokenInstallError(ImportError):
    """A library that haulwatt needs does not load."""


class NoPlanError(RuntimeError):
    """There is no plan to give. `proven` tells an impossible scenario from a failed search."""

    def __init__(self, message: str, proven: bool = False) -> None:
        super().__init__(message)
        self.proven = proven

    def __reduce__(self) -> tuple[type, tuple[str, bool]]:
        return type(self), (str(self), self.proven)


def did_you_mean(word: str, known: Iterable[str], otherwise: str = "") -> str:
    """Return a sentence to append that names the nearest known word."""
    folded = {name.casefold(): name for name in known}
    nearest = get_close_matches(word.casefold(), folded, n=1, cutoff=0.5)
    if nearest:
        return f' Did you mean "{folded[nearest[0]]}"?'
    return f" {otherwise}" if otherwise else ""


def figure(value: float) -> str:
    """Return a number as a person would write it, without float noise."""
    return f"{round(value, 6) + 0.0:,.6f}".rstrip("0").rstrip(".")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def first_lines(lines: Sequence[str], most: int = 10) -> str:
    rest = [f"... and {len(lines) - most:,} more."] if len(lines) > most else []
    return "\n".join([*lines[:most], *rest])


def some_of(names: Sequence[str], most: int = 10) -> str:
    listed = ", ".join(names[:most])
    return f"{listed} and {len(names) - most:,} more" if len(names) > most else listed
