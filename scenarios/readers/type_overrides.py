"""Overrides that reach into one truck type by its name, as fleet.types.diesel.fuel does."""

from collections.abc import Mapping
from typing import Any

from haulwatt.scenarios.errors import InputError, did_you_mean
from haulwatt.scenarios.keys.section import as_id, plain_key

SET_WHOLE = "To add a type, set fleet.types.NAME to all its keys, in braces."


def with_override(types: object, path: str, value: object) -> list[Any]:
    """Override NAME.KEY of a type. NAME alone adds, replaces or removes the whole type."""
    listed = list(types) if isinstance(types, list | tuple) else []
    names = {
        as_id(name): k
        for k, kind in enumerate(listed)
        if isinstance(kind, Mapping)
        for key, name in kind.items()
        if plain_key(key) == "name"
    }
    # A name may hold a point itself, as 7.5t does.
    fitting = [name for name in names if f"{path}.".casefold().startswith(f"{name}.".casefold())]
    name = max(fitting, key=len, default=None)
    if name is None:
        if isinstance(value, Mapping) and not path.casefold().endswith(".cost"):
            return [*listed, {"name": path, **value}]
        hint = did_you_mean(path.partition(".")[0], names)
        raise InputError(f"cannot set fleet.types.{path}: no such type.{hint} {SET_WHOLE}")
    if keys := path[len(name) + 1 :]:
        listed[names[name]] = _with(listed[names[name]], keys.split("."), value)
    elif value is None:
        del listed[names[name]]
    else:
        listed[names[name]] = {"name": name, **value} if isinstance(value, Mapping) else value
    return listed


def _with(data: object, keys: list[str], value: object) -> object:
    if not keys:
        return value
    known = data if isinstance(data, Mapping) else {}
    key = next((spelt for spelt in known if plain_key(spelt) == plain_key(keys[0])), keys[0])
    return {**known, key: _with(known.get(key), keys[1:], value)}
