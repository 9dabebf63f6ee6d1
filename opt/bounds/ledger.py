"""Where the solver's process notes each bound as it is won, so that stopping it loses none."""

import os
import struct
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple


class Ledger(NamedTuple):
    path: Path | None = None  # None: nothing is noted

    def note(self, bound: float) -> None:
        if self.path and bound > self.bound:
            with suppress(OSError), self.path.open("r+b", buffering=0) as file:
                file.write(struct.pack("d", bound))

    @property
    def bound(self) -> float:
        try:
            return float(struct.unpack("d", self.path.read_bytes())[0]) if self.path else 0.0
        except (OSError, struct.error):
            return 0.0


@contextmanager
def open_ledger() -> Iterator[Ledger]:
    try:
        handle, name = tempfile.mkstemp(prefix="haulwatt-bound-")
    except OSError:
        yield Ledger()
        return
    os.close(handle)
    try:
        yield Ledger(Path(name))
    finally:
        with suppress(OSError):
            Path(name).unlink()
