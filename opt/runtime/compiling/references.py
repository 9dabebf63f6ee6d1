"""Named tuples of tables, handed to the kernels as one address.

Numba would pass each field as an argument of its own, and each array as seven: some 300 for one
call. Here a tuple is written once into a block of 8-byte words. A kernel still writes
`problem.terms.battery`, and that compiles to a single load from the block.
"""

import hashlib
import struct
from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

import numba
import numpy as np
from llvmlite import ir
from numba.core import types
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import (
    NativeValue,
    intrinsic,
    lower_getattr_generic,
    models,
    register_model,
    unbox,
)

WORD = ir.IntType(64)
# For each annotation of a field: its format for `struct`, and its type in a kernel.
SCALARS = {float: ("d", types.float64), int: ("q", types.int64), bool: ("q", types.boolean)}
HEADER = 1  # words at the start of a block: the address of the first of its variants


class Field(NamedTuple):
    offset: int  # in words
    type: Any


class Reference(types.Type):
    """The type of a packed tuple inside a kernel."""

    def __init__(self, title: str, fields: dict[str, Field], words: int) -> None:
        self.fields, self.words = fields, words
        # Numba writes a type's name into every symbol, so it must be short.
        super().__init__(f"{title}_{hashlib.sha256(repr(fields).encode()).hexdigest()[:10]}")


class Packed:
    """A named tuple in the form that kernels take. Its arrays are shared, and its figures copied.

    `variants` are tuples of the same layout, which a kernel reaches through `variant`.
    """

    def __init__(self, whole: Any, variants: Sequence[Any] = ()) -> None:
        self.whole, self._variants = whole, variants  # these keep the arrays alive
        words: list[Any] = [0]
        self._numba_type_, layout = _describe(_flatten(whole, words), HEADER)
        self._block = np.empty(len(words) * (1 + len(variants)), np.int64)
        self.address = self._block.ctypes.data
        words[0] = first_variant = self.address + 8 * len(words)
        for other in variants:
            words.append(first_variant)
            _flatten(other, words)
        struct.pack_into(f"q{layout}" * (1 + len(variants)), self._block.data, 0, *words)


def has_arrays(value: Any) -> bool:
    if isinstance(value, tuple):
        return any(map(has_arrays, value))
    return isinstance(value, np.ndarray)


def _flatten(whole: Any, words: list[Any]) -> tuple[Any, ...]:
    """Append the tuple's words, and return all that its type in a kernel depends on."""
    shape: list[Any] = [type(whole)]
    for value, kind in zip(whole, type(whole).__annotations__.values(), strict=True):
        if kind in SCALARS:
            words.append(kind(value))
            shape.append(kind)
        elif isinstance(value, np.ndarray):
            if not value.flags.c_contiguous:
                raise TypeError(f"An array of {type(whole).__name__} is not contiguous.")
            words += (value.ctypes.data, value.size, *value.shape, *value.strides)
            shape.append(_Table(value.dtype, value.ndim))
        else:
            shape.append(None if value is None else _flatten(value, words))
    return tuple(shape)


class _Table(NamedTuple):
    dtype: np.dtype[Any]
    dimensions: int


@cache
def _describe(shape: tuple[Any, ...], offset: int = 0) -> tuple[Reference, str]:
    """Return the type of a flattened tuple, and the format of its words for `struct`."""
    kind, fields, layout = shape[0], {}, ""
    for name, part in zip(kind._fields, shape[1:], strict=True):
        if part is None:
            own, codes = types.none, ""
        elif isinstance(part, _Table):
            own = types.Array(numba.from_dtype(part.dtype), part.dimensions, "C")
            codes = "q" * (2 + 2 * part.dimensions)
        elif isinstance(part, tuple):
            own, codes = _describe(part)
        else:
            codes, own = SCALARS[part]
        fields[name] = Field(offset + len(layout), own)
        layout += codes
    return Reference(kind.__name__, fields, offset + len(layout)), layout


@register_model(Reference)
class _Address(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Reference) -> None:
        super().__init__(manager, kind, WORD.as_pointer())


@unbox(Reference)  # type: ignore[untyped-decorator]
def _unbox(_: Reference, packed: Any, c: Any) -> Any:
    address = c.pyapi.object_getattr_string(packed, "address")
    number = c.pyapi.long_as_longlong(address)
    c.pyapi.decref(address)
    return NativeValue(c.builder.inttoptr(number, WORD.as_pointer()))


@infer_getattr
class _FieldTypes(AttributeTemplate):  # type: ignore[misc]
    key = Reference

    def generic_resolve(self, whole: Reference, name: str) -> Any:
        return whole.fields[name].type if name in whole.fields else None


@lower_getattr_generic(Reference)  # type: ignore[untyped-decorator]
def _read_field(context: Any, builder: Any, whole: Reference, block: Any, name: str) -> Any:
    offset, kind = whole.fields[name]
    if isinstance(kind, Reference):
        return builder.gep(block, [WORD(offset)], inbounds=True)
    if kind == types.none:
        return context.get_dummy_value()
    if kind == types.boolean:
        return builder.icmp_unsigned("!=", _load(builder, block, offset, WORD), WORD(0))
    if not isinstance(kind, types.Array):
        return _load(builder, block, offset, context.get_value_type(kind))
    model = context.data_model_manager[kind]
    array = context.get_constant_null(kind)
    size = context.get_abi_sizeof(context.get_data_type(kind.dtype))
    array = model.set(builder, array, WORD(size), "itemsize")
    for part in ("data", "nitems", "shape", "strides"):
        place = model.get_field_position(part)
        if part in ("data", "nitems"):
            word = _load(builder, block, offset, array.type.elements[place])
            array, offset = builder.insert_value(array, word, place), offset + 1
            continue
        for axis in range(kind.ndim):
            word = _load(builder, block, offset, WORD)
            array, offset = builder.insert_value(array, word, [place, axis]), offset + 1
    return array


def _load(builder: Any, block: Any, offset: int, kind: Any) -> Any:
    """Load a word as unchanging, so that LLVM may keep it in a register during the call."""
    address = builder.gep(block, [WORD(offset)], inbounds=True)
    word = builder.load(address if kind == WORD else builder.bitcast(address, kind.as_pointer()))
    word.set_metadata("invariant.load", builder.module.add_metadata([]))
    return word


@intrinsic  # type: ignore[untyped-decorator]
def variant(_: Any, whole: Reference, number: Any) -> Any:
    """In a kernel, return that variant of a packed tuple."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        first = _load(builder, values[0], 0, WORD.as_pointer())
        index = context.cast(builder, values[1], number, types.int64)
        return builder.gep(first, [builder.mul(index, WORD(whole.words))], inbounds=True)

    return whole(whole, number), generate
