"""Every file is decoded here, and every output is written here."""

import codecs
import json
import os
import re
import secrets
import stat
import unicodedata
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from haulwatt.scenarios.errors import InputError, InputWarning
from haulwatt.scenarios.limits import MAX_FILE_BYTES

MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
NOT_TEXT = {
    b"PK\x03\x04": "a workbook or a zip archive",
    b"\xd0\xcf\x11\xe0": "an old Excel workbook",
    b"\x1f\x8b": "compressed",
}
INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060\x1a]|\x1b\\[[0-9;]*m")
FENCE = re.compile(r"^```\w*$", re.MULTILINE)  # left by copying from a chat or a wiki

_drafts: set[Path] = set()  # outputs that are half written


def read_bytes(path: Path, most: int | None = None) -> bytes:
    most = most or MAX_FILE_BYTES
    try:
        with path.open("rb") as file:
            data = file.read(most + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file. Check the name and the folder.") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read ({_reason(error)}).") from None
    if len(data) > most:
        raise InputError(f"{path}: larger than the limit of {most // 10**6} MB.")
    return data


def read_json(path: Path, most: int | None = None) -> Any:
    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        table: dict[str, Any] = {}
        for key, value in pairs:
            if key in table:
                raise InputError(f'{path}: "{key}" is given twice in one object. Keep one.')
            table[key] = value
        return table

    text = read_text(path, most=most).replace("\xa0", " ")
    try:
        return json.loads(text, object_pairs_hook=without_repeats)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path}: not valid JSON: {error}. Look there for a stray comma, quote or comment."
        ) from None


def read_text(path: Path, encoding: str | None = None, most: int | None = None) -> str:
    """Return the file's text with plain newlines, whichever way it was saved."""
    data = read_bytes(path, most)
    for magic, kind in NOT_TEXT.items():
        if data.startswith(magic):
            raise InputError(f"{path}: this file is {kind}. Save it as text, or a table as .xlsx.")
    text = _decode(path, data, encoding)
    if "\0" in text:
        raise InputError(f"{path}: this is not a text file. Save it as UTF-8 text.")
    text = INVISIBLE.sub("", text).replace("\r\n", "\n").replace("\r", "\n")
    return FENCE.sub("", text) if text.lstrip().startswith("```") else text


def tidy(text: str) -> str:
    """Return text as it looks on screen: trimmed, with plain spaces and composed accents."""
    if text.isascii():
        return text.strip()
    return unicodedata.normalize("NFC", text).replace("\xa0", " ").strip()


def check_outputs(outputs: Iterable[Path | None], inputs: Iterable[Path | None]) -> None:
    """Refuse any output that cannot be written, or would replace an input or another output."""
    sources = {_identity(path) for path in inputs if path}
    taken = set()
    for output in filter(None, outputs):
        if (identity := _identity(output)) in sources:
            raise InputError(f"{output}: this is one of the input files. Write to another name.")
        if identity in taken:
            raise InputError(f"{output}: two outputs have this name. Give each its own.")
        taken.add(identity)
        check_writable(output)


def check_writable(path: Path) -> None:
    """Refuse an output path before the work that fills it is done."""
    try:
        if path.is_dir():
            raise InputError(f"{path}: this is a folder. Give a file name.")
        if not path.parent.is_dir():
            raise InputError(f"{path}: the folder {path.parent} does not exist. Create it first.")
        if not os.access(path if path.exists() else path.parent, os.W_OK):
            raise InputError(f"{path}: no permission to write here. Choose another place.")
        if path.is_file():
            _refuse_if_locked(path)
        if path.is_file() or not path.exists():
            with _draft(path.resolve()) as draft:  # only trying tells: permissions can mislead
                draft.write_bytes(b"\n")
    except InputError:
        raise
    except (OSError, RuntimeError, ValueError) as error:
        raise InputError(
            f"{path}: cannot be written ({_reason(error)}). Choose another place."
        ) from None


def _refuse_if_locked(path: Path) -> None:
    """Refuse a file that cannot be replaced, as on Windows when it is open in Excel."""
    try:
        path.open("ab").close()
    except PermissionError:
        raise InputError(f"{path}: another program has it open. Close it there first.") from None


def make_folder(folder: Path) -> Path:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except (OSError, ValueError) as error:
        raise InputError(f"{folder}: cannot be made a folder ({_reason(error)}).") from None
    return folder


def write_text(path: Path, text: str) -> None:
    write_bytes(path, text.encode("utf-8", errors="backslashreplace"))


def write_bytes(path: Path, data: bytes) -> None:
    """Replace the file whole, or leave it as it was."""
    check_writable(path)
    with naming_output(path):
        if path.exists() and not path.is_file():
            path.write_bytes(data)  # a pipe or device must not be replaced
        else:
            _replace(path.resolve(), data)


@contextmanager
def naming_output(path: Path) -> Iterator[None]:
    """Turn a failure of the disk into a message that names the file which it costs."""
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({_reason(error)}).") from None


def discard_drafts() -> None:
    """Remove unfinished files, for a process that quits without unwinding."""
    for draft in list(_drafts):
        draft.unlink(missing_ok=True)


def _identity(path: Path) -> object:
    """Return a key that is the same for every name of one file, be it a link or another case."""
    try:
        status = path.stat()
    except OSError:
        return os.path.normcase(os.path.realpath(path))
    except ValueError:
        return path
    return status.st_dev, status.st_ino


@contextmanager
def _draft(target: Path) -> Iterator[Path]:
    draft = target.with_name(f".haulwatt-{secrets.token_hex(6)}.tmp")
    _drafts.add(draft)
    try:
        yield draft
    finally:
        _drafts.discard(draft)
        draft.unlink(missing_ok=True)


def _replace(target: Path, data: bytes) -> None:
    with _draft(target) as draft:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            draft.chmod(stat.S_IMODE(target.stat().st_mode))
        draft.replace(target)


def _decode(path: Path, data: bytes, stated: str | None) -> str:
    known = next((name for mark, name in MARKS if data.startswith(mark)), stated)
    if known is None and b"\0" in data[:4]:
        known = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        return data.decode(known or "utf-8")
    except (LookupError, TypeError):
        raise InputError(f'{path}: "{known}" is not an encoding. Try "cp1252".') from None
    except ValueError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
    problem = f"{path}, line {line}: not {known or 'UTF-8'} text"
    remedy = "save the file as UTF-8, or name a table's `encoding` in the scenario."
    mixed = not data.decode("utf-8", errors="ignore").isascii()
    if known or mixed or re.search(rb"[\x00\x81\x8d\x8f\x90\x9d]", data):
        raise InputError(f"{problem}. To fix it, {remedy}")
    note = f"{problem}, so it was read as Windows-1252. If names look wrong, {remedy}"
    warnings.warn(note, InputWarning, stacklevel=2)
    return data.decode("cp1252")


def _reason(error: Exception) -> str:
    return getattr(error, "strerror", None) or str(error)
