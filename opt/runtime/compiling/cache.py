"""Numba's store of compiled code, where a damaged or foreign file counts as absent."""

import pickle
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.serialize import dumps


class CheckedFiles(IndexDataCacheFile):  # type: ignore[misc]
    """Code is compressed for the sake of the checksum: damaged code would crash when run."""

    def save(self, key: Any, data: Any) -> None:
        with suppress(OSError):  # a full disk costs only another compilation
            super().save(key, zlib.compress(dumps(data), 1))

    def load(self, key: Any) -> Any:
        try:
            return pickle.loads(zlib.decompress(super().load(key)))
        except Exception:  # damaged bytes can raise anything
            return None

    def _load_index(self) -> Any:
        try:
            return dict(super()._load_index())
        except Exception:
            return {}


class KernelCache(FunctionCache):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any], folder: Path) -> None:
        super().__init__(function)
        # The folder is named after the sources, so neither their date nor their path matters.
        self._cache_file = CheckedFiles(str(folder), self._impl.filename_base, None)

    def holds_code_for(self, codegen: Any) -> bool:
        """Whether there is sound code for this processor."""
        files = self._cache_file
        return any(
            key == self._index_key(key[0], codegen) and files.load(key) is not None
            for key in files._load_index()
        )
