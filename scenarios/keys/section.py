"""Typed access to one table of a TOML or JSON document, with messages that name the key."""

import json
from collections.abc import Collection, Iterable, Mapping
from numbers import Real
from typing import Any, NoReturn

from haulwatt.scenarios.errors import InputError, did_you_mean
from haulwatt.scenarios.files import tidy
from haulwatt.scenarios.keys.reading_log import Reading
from haulwatt.scenarios.limits import MAX_NUMBER
from haulwatt.scenarios.values.numbers import parse_number


def as_id(value: object) -> str:
    """Ids are text, so 7, 7.0 and "7" are one id."""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return tidy(str(value))


def plain_key(key: object) -> str:
    return tidy(str(key)).casefold().replace("-", "_").replace(" ", "_")


class Section:
    """A null counts as an absent key."""

    def __init__(
        self,
        source: str,
        path: str,
        data: object,
        keys: Collection[str] | None,
        reading: Reading | None = None,
    ) -> None:
        """With a `reading`, unknown keys are noted there instead of raised."""
        self.source, self.path, self._reading = source, path, reading
        if not isinstance(data, Mapping):
            where = f"{source}, {path}" if path else source
            raise InputError(f"{where}: expected keys with values, not {_shown(data)}.")
        self.values: dict[str, Any] = {}
        for spelt, value in data.items():
            key = str(spelt) if keys is None else plain_key(spelt)
            if keys is not None and key not in keys:
                hint = did_you_mean(key, keys, f"The keys here are {', '.join(keys)}.")
                if reading is None:
                    self.fail(str(spelt), f"unknown key.{hint}")
                reading.attempt(self.fail, str(spelt), f"unknown key.{hint}")
                continue
            if key in self.values:
                self.fail(key, "given twice. Keep one.")
            self.values[key] = value

    def __contains__(self, key: str) -> bool:
        return self.values.get(key) is not None

    def where(self, key: str) -> str:
        return f"{self.source}, {self._path_to(key)}"

    def fail(self, key: str, problem: str) -> NoReturn:
        raise InputError(f"{self.where(key)}: {problem}")

    def section(self, key: str, keys: Collection[str] | None) -> "Section":
        data = self.values[key] if key in self else {}
        return Section(self.source, self._path_to(key), data, keys, self._reading)

    def sections(self, key: str, keys: Collection[str]) -> list["Section"]:
        items = self._required(key, "a list")
        if not isinstance(items, list | tuple):
            self._wrong(key, "a list")
        path = self._path_to(key)
        return [Section(self.source, f"{path}[{k}]", item, keys) for k, item in enumerate(items)]

    def number(
        self, key: str, *, positive: bool = False, signed: bool = False, most: float = MAX_NUMBER
    ) -> float:
        kind = "a number" + (" above 0" if positive else "" if signed else " of 0 or more")
        value = self._required(key, kind)
        if isinstance(value, str) and "," not in value:
            value = parse_number(tidy(value), ".")
        if isinstance(value, bool) or not isinstance(value, Real) or value != value:
            self._wrong(key, kind)
        if value < -most or not value <= most:
            self.fail(key, f"{_shown(value)} is beyond the limit of {most:g}.")
        if (value < 0 and not signed) or (value <= 0 and positive):
            self._wrong(key, kind)
        if positive and value < 1 / most:
            self.fail(key, f"{_shown(value)} is below the limit of {1 / most:g}.")
        return float(value)

    def count(self, key: str) -> int:
        value = self.number(key)
        if not value.is_integer():
            self._wrong(key, "a whole number")
        return int(value)

    def limit(self, key: str) -> int | None:
        return self.count(key) if key in self else None

    def flag(self, key: str) -> bool:
        word = str(self.values[key]).strip().casefold() if key in self else "false"
        if word not in ("true", "yes", "1", "false", "no", "0"):
            self._wrong(key, "true or false")
        return word in ("true", "yes", "1")

    def text(self, key: str) -> str:
        return self._as_text(key, self._required(key, "a name"))

    def optional_text(self, key: str) -> str | None:
        return self.text(key) if key in self else None

    def ids(self, key: str) -> tuple[str, ...]:
        items = self._required(key, "a list of nodes")
        if isinstance(items, str | Mapping) or not isinstance(items, Iterable):
            items = [items]
        ids: dict[str, None] = {}
        for item in items:
            if isinstance(item, list) and len(item) == 2:
                item = f"{item[0]},{item[1]}"  # coordinates
            if (name := self._as_text(key, item)) in ids:
                self.fail(key, f'"{name}" is listed twice. Keep one.')
            ids[name] = None
        return tuple(ids)

    def check_format(self, newest: int) -> None:
        if "format" in self and not 1 <= self.count("format") <= newest:
            self.fail(
                "format",
                f"this haulwatt reads format {newest}, not {self.count('format')}. "
                "Upgrade haulwatt, or correct the figure.",
            )

    def _as_text(self, key: str, value: object) -> str:
        if isinstance(value, bool) or not isinstance(value, str | Real | tuple) or not as_id(value):
            self.fail(key, f"expected a name or a number, not {_shown(value)}.")
        if as_id(value).encode(errors="replace").decode() != as_id(value):
            self.fail(key, f"{value!a} is not valid Unicode text.")
        return as_id(value)

    def _path_to(self, key: str) -> str:
        return f"{self.path}.{key}" if self.path else key

    def _required(self, key: str, kind: str) -> Any:
        if key not in self:
            self.fail(key, f"missing. Give it {kind}.")
        return self.values[key]

    def _wrong(self, key: str, kind: str) -> NoReturn:
        self.fail(key, f"expected {kind}, not {_shown(self.values[key])}.")


def _shown(value: object) -> str:
    text = json.dumps(value, default=str, ensure_ascii=False, skipkeys=True)
    return text if len(text) <= 60 else f"{text[:57]}..."
