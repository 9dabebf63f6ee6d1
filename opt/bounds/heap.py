"""The labels that are still to be extended, soonest first, as a binary heap of their numbers.

A store holds the `labels`, the `heap`, and the heap's size in `used[1]`.
"""

from typing import Any

from haulwatt.opt.runtime.compiling.decorators import inline


@inline
def _sooner(one: Any, other: Any) -> bool:
    return bool(one.time < other.time or (one.time == other.time and one.served < other.served))


@inline
def push(store: Any, label: Any) -> None:
    place = store.used[1]
    store.used[1] += 1
    while place and _sooner(label, store.labels[store.heap[(place - 1) // 2]]):
        store.heap[place] = store.heap[(place - 1) // 2]
        place = (place - 1) // 2
    store.heap[place] = label.number


@inline
def pop(store: Any) -> Any:
    top = store.labels[store.heap[0]]
    store.used[1] -= 1
    size, place = store.used[1], 0
    last = store.labels[store.heap[size]]
    while 2 * place + 1 < size:
        child = 2 * place + 1
        if child + 1 < size and _sooner(
            store.labels[store.heap[child + 1]], store.labels[store.heap[child]]
        ):
            child += 1
        if not _sooner(store.labels[store.heap[child]], last):
            break
        store.heap[place] = store.heap[child]
        place = child
    store.heap[place] = last.number
    return top
