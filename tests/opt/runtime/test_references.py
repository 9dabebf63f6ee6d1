from typing import Any, NamedTuple

import numpy as np
import pytest

from haulwatt.opt.runtime.compiling import decorators
from haulwatt.opt.runtime.compiling.decorators import entry, inline
from haulwatt.opt.runtime.compiling.references import Packed, variant

ROW = np.dtype([("price", "f8"), ("count", "i4")], align=True)


class Inner(NamedTuple):
    rate: float
    doubled: bool


class Outer(NamedTuple):
    row: int
    inner: Inner
    absent: Any
    table: Any


@inline
def price(outer):
    cell = outer.table[outer.row, 1]
    return cell.price * cell.count * outer.inner.rate * (2 if outer.inner.doubled else 1)


@pytest.fixture(autouse=True)
def no_cache(monkeypatch):
    monkeypatch.setattr(decorators, "cache_folder", lambda _: None)


def outer(rate=3, doubled=False):
    table = np.zeros((3, 2), ROW)
    table[2, 1] = 1.5, 4
    return Outer(2, Inner(rate, doubled), None, table)


def test_a_kernel_reads_fields_by_name_and_writes_to_the_callers_arrays():
    @entry
    def bill(given):
        given.table[0, 0].price = price(given)
        return len(given.table)

    assert (bill(given := outer()), given.table["price"][0, 0]) == (3, 1.5 * 4 * 3)
    # A whole number in a field of floats needs no second compilation.
    assert (bill(outer(rate=0.5)), len(bill.compiled.signatures)) == (3, 1)


def test_a_kernel_reaches_each_variant_from_any_other():
    @entry
    def pick(given, first, second):
        return price(variant(variant(given, first), second))

    packed = Packed(outer(), [outer(10), outer(100, doubled=True)])
    assert (pick(packed, 1, 0), pick(packed, 0, 1)) == (60, 1200)


def test_an_array_with_gaps_is_refused():
    with pytest.raises(TypeError, match="not contiguous"):
        Packed(outer()._replace(table=np.zeros((3, 4), ROW)[:, ::2]))
