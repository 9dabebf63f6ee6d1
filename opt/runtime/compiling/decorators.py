"""How Numba compiles the kernels, and where it keeps them."""

import gc
import hashlib
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import overload
from platformdirs import user_cache_dir

from haulwatt.opt.runtime.compiling.cache import KernelCache
from haulwatt.opt.runtime.compiling.linking import EntryCompiler, StepCompiler
from haulwatt.opt.runtime.compiling.references import Packed, has_arrays

# A file that kernels are made from has one of these, or lies in a folder named kernels.
COMPILED_MARKS = (b"\n@inline", b"\n@kernel", b"\n@entry", b"np.dtype(", b"from numba.extending")
SUBJECTS = {"search", "bounds", "timetable"}  # folders whose kernels never call each other's
F = TypeVar("F", bound=Callable[..., Any])

# To one integer type: each other type, or constant, would compile the callee once more.
widen = cast(Callable[[Any], int], np.int64)

# Kernels never allocate. Without Numba's runtime the compiler holds them to that, and the
# reference counting on every array of every call goes away.
INNER = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
STEP = INNER | {"no_cpython_wrapper": True, "pipeline_class": StepCompiler}
# Unless told, a step takes over its caller's `forceinline`, and the search becomes one function.
STEP["forceinline"] = False


def inline(function: F) -> F:
    """Compile a small step that is merged into its callers."""
    return cast(F, numba.njit(function, **STEP | {"forceinline": True}))


def kernel(function: F) -> F:
    """Compile a step that only other compiled code calls, and that need not be merged into it."""
    return cast(F, numba.njit(function, **STEP))


def by_model(plain: F, haul: Callable[..., Any]) -> F:
    """Choose one of two steps, by whether the problem in the first argument has a `haul`.

    That is settled while compiling, so the other step costs nothing.
    """

    def either(problem: Any, *others: Any) -> Any:
        return (plain if problem.haul is None else haul)(problem, *others)

    def choose(problem: Any, *others: Any) -> Any:
        is_plain = problem.fields["haul"].type == numba.types.none
        return cast(Any, plain if is_plain else haul).py_func

    overload(either, jit_options=STEP, strict=False)(choose)
    return cast(F, either)


class Entry:
    """A kernel that Python calls. It releases the GIL, and is kept on disk with all it calls."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.compiled = numba.njit(function, nogil=True, pipeline_class=EntryCompiler, **INNER)
        subject = function.__module__.removeprefix("haulwatt.opt.").split(".")[0]
        if not numba.config.DISABLE_JIT and (folder := cache_folder(subject)):
            theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
            try:
                self.compiled._cache = KernelCache(function, folder)
            finally:
                numba.config.CACHE_DIR = theirs

    def __call__(self, *arguments: Any) -> Any:
        if numba.config.DISABLE_JIT:  # for debugging: fields must then be attributes all the same
            return self.compiled(*map(_with_attributes, arguments))
        packed = [Packed(a) if isinstance(a, tuple) and has_arrays(a) else a for a in arguments]
        if self.compiled.overloads or not gc.isenabled():
            return self.compiled(*packed)
        gc.disable()  # the compiler makes millions of objects that all stay in use
        try:
            return self.compiled(*packed)
        finally:
            gc.enable()


def entry(function: F) -> F:
    return cast(F, Entry(function))


def is_cached(function: Callable[..., Any]) -> bool:
    """Whether an entry can be called without compiling it."""
    compiled = cast(Entry, function).compiled
    if numba.config.DISABLE_JIT or compiled.signatures:
        return True
    kept = compiled._cache
    return isinstance(kept, KernelCache) and kept.holds_code_for(compiled.targetctx.codegen())


def _with_attributes(value: Any) -> Any:
    if isinstance(value, Packed):
        value = value.whole
    if isinstance(value, tuple):
        return cast(Any, type(value))(*map(_with_attributes, value))
    if isinstance(value, np.ndarray) and value.dtype.names:
        return value.view(np.recarray)
    return value


@cache
def cache_folder(subject: str = "search") -> Path | None:
    """Return a folder named after all sources, since Numba notices only an entry's own file."""
    digest, root = hashlib.sha256(numba.__version__.encode()), Path(__file__).parents[2]
    for source in sorted(root.rglob("*.py")):
        if source.relative_to(root).parts[0] in SUBJECTS - {subject}:
            continue
        text = source.read_bytes()
        if {"kernels", "compiling"} & {*source.parts[-3:]} or any(
            mark in text for mark in COMPILED_MARKS
        ):
            digest.update(text)
    for base in (os.environ.get("NUMBA_CACHE_DIR"), user_cache_dir("haulwatt")):
        if base:
            folder = Path(base) / f"kernels-{digest.hexdigest()[:16]}"
            try:
                folder.mkdir(parents=True, exist_ok=True)
                tempfile.TemporaryFile(dir=folder).close()
            except OSError:
                continue
            return folder
    return None
