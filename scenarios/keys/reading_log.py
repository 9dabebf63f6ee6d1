"""A record of how a scenario was read, and of every problem met on the way."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar

from haulwatt.scenarios.errors import InputError, InputWarning

T = TypeVar("T")


@dataclass
class Reading:
    notes: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    given: set[str] = field(default_factory=set)  # the keys, as in charging.rate

    def attempt(self, read: Callable[..., T], *arguments: Any, **options: Any) -> T | None:
        """Return what is read, or None if that fails. Reading goes on, to find all problems at
        once."""
        try:
            return read(*arguments, **options)
        except InputError as error:
            known = set(self.problems)
            self.problems += [line for line in error.lines if line not in known]
            return None

    def warn(self, message: str) -> None:
        warnings.warn(message, InputWarning, stacklevel=2)

    def finish(self) -> None:
        if self.problems:
            raise InputError(*self.problems)
