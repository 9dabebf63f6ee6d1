"""The grammar of dates, times of day, windows and durations. A text fits whole, or not at all."""

import re
from datetime import UTC, timedelta, timezone, tzinfo
from functools import lru_cache
from typing import NamedTuple

from haulwatt.scenarios.values.numbers import parse_number

DAY = 1440.0
LONGEST_NIGHT = 16 * 60  # a window that runs past midnight for longer is taken for a slip
LONGEST = 100  # characters


def _numbered(*spellings: str) -> dict[str, int]:
    return {name: number for number, names in enumerate(spellings) for name in names.split()}


MONTHS = _numbered(
    "",
    "jan january januar januari janv janvier janeiro enero gennaio",
    "feb february febr februar februari febrero febbraio février févr",
    "mar march mär märz mrz mars marts marzo maart",
    "apr april aprile abril avril",
    "may mai mayo maggio mei",
    "jun june juni junio junho juin giugno",
    "jul july juli julio julho juillet luglio",
    "aug august augusti augustus agosto août",
    "sep september sept septembre settembre",
    "oct october okt oktober octobre octubre ottobre",
    "nov november novembre novembro noviembre",
    "dec december dez dezember décembre diciembre dicembre",
)
WEEKDAYS = _numbered(
    "mon monday montag",
    "tue tuesday tues dienstag",
    "wed wednesday weds mittwoch",
    "thu thursday thur thurs donnerstag",
    "fri friday freitag",
    "sat saturday samstag",
    "sun sunday sonntag",
)

MONTH, NTH, GAP = f"({'|'.join(MONTHS)})", r"(\d{1,2})(?:st|nd|rd|th)?", r" ?[-/.,]? ?"
YEAR = r"(\d{4}|\d\d)"
DATES = (
    r"(\d{4}|\d{1,2})(?P<mark> ?[-/.] ?| )(\d{1,2})(?P=mark)(\d{4}|\d{1,2})",
    rf"{NTH}(?: of |{GAP}){MONTH}{GAP}{YEAR}",
    rf"{MONTH}{GAP}{NTH}(?: ?[-/.,] ?| ){YEAR}",
    rf"(\d{{4}}|\d\d){GAP}{MONTH}{GAP}{NTH}",
    r"(\d{4})(\d\d)(\d\d)(?=t)",
)
YEARLESS = rf"(?:{NTH}(?: of |{GAP}){MONTH}\.?|{MONTH}{GAP}{NTH}|\d\d?/\d\d?|\d\d?\.\d\d?\.)"
THEN = r"(?:$|(?:t| at |, ?| - | )(?=\d)(?P<rest>.+))"  # between a date and its time
DATE_PATTERNS = [re.compile(date + THEN) for date in DATES]
YEARLESS_PATTERN = re.compile(YEARLESS + THEN)
WEEKDAY = re.compile(rf"({'|'.join(WEEKDAYS)})\.?(?:$|,? (?:at )?|,)")
HALF = r"(?P<half>[ap])\.?m\.?"
OFFSET = r"z|utc|gmt|(?:utc|gmt)?[+-]\d{1,2}(?::?\d\d)?"
TIME = re.compile(
    r"(?P<hour>\d{1,3})"
    r"(?:(?:[:h]|\.(?=\d\d ?(?:[ap]\.?m|uhr)))(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?"
    r"|(?= ?(?:[ap]\.?m|uhr)))"
    rf" ?(?:{HALF}|uhr)? ?(?P<offset>{OFFSET})?"
)
COMPACT_TIME = re.compile(r"(?<=\dt)(\d\d)(\d\d)(\d\d)?(?!\d)")  # ISO 8601's 20250314T0800
UNTIL = re.compile(r" ?[-\u2013\u2014] ?| (?:to|until|till|bis) ")
ISO = re.compile(r"\d{4}-\d\d-\d\d[ t]\d\d:\d\d(?::\d\d)?")
DAY_NUMBER = re.compile(r"day ?(\d{1,4})(?:,? (?:at )?(.+))?|(.+?),? \(?day ?(\d{1,4})\)?")
CLOCK_LIKE = re.compile(r"([01]?\d|2[0-4])(?:[.,;: ]?([0-5]\d))?")
DURATION = re.compile(r"(\d{1,4})[:h]([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?")


class Stamp(NamedTuple):
    day: tuple[str, str, str] | None  # in the order written
    minutes: float
    offset: tzinfo | None
    weekday: int | None = None  # Monday is 0
    timed: bool = True  # False for a day alone
    numbered: bool = False  # its minutes count from the first midnight, as in day 2 08:00


@lru_cache(maxsize=4096)
def parse_stamp(text: str) -> Stamp | None:
    """Read a stamp. Return None if it is no date or time, and raise ValueError if impossible."""
    if parse_window(text) and not may_be_offset(text):
        raise ValueError("is a window, where one time is needed.")
    return _stamp(_plain(text))


@lru_cache(maxsize=4096)
def parse_window(text: str) -> tuple[Stamp, Stamp] | None:
    """Read two times, as in 06:00-08:00. See `may_be_offset` for what else that can mean."""
    plain = _plain(text)
    if ISO.fullmatch(plain):  # most cells of a long table, and slow to rule out below
        return None
    for until in UNTIL.finditer(plain):
        first, last = plain[: until.start()], plain[until.end() :]
        try:
            end = _stamp(last)
            start = _opening(first, last, end) if end and end.timed else None
        except ValueError:
            continue
        if start and end and start.timed and not _is_offset(first, until[0], last):
            start = start._replace(offset=start.offset or end.offset)
            return start, end._replace(offset=end.offset or start.offset)
    return None


def may_be_offset(text: str) -> bool:
    """Whether a window such as 2025-03-14 06:00-08:00 is also a time in an American zone."""
    window, western = parse_window(text), re.search(r"\d-(0\d:[03]0|10:00)$", text.strip())
    return bool(window and window[0].day and len(window[0].day[0]) == 4 and western)


def is_usual_window(start: Stamp, end: Stamp) -> bool:
    return end.minutes >= start.minutes or end.minutes + DAY - start.minutes <= LONGEST_NIGHT


def parse_duration(text: str) -> float | None:
    """Read minutes from 0:45 or 1:30:00, as spreadsheets write a duration."""
    if not (match := DURATION.fullmatch(text.casefold())):
        return None
    return 60 * int(match[1]) + int(match[2]) + float((match[3] or "0").replace(",", ".")) / 60


def parse_offset(text: str) -> tzinfo | None:
    if not re.fullmatch(OFFSET, text):
        return None
    if not (signed := re.search(r"([+-])(\d\d?)(?::?(\d\d))?$", text)):
        return UTC
    hours, minutes = int(signed[2]), int(signed[3] or 0)
    if hours > 14 or minutes > 59:
        raise ValueError("has an impossible offset from UTC.")
    return timezone(timedelta(hours=hours, minutes=minutes) * (1 if signed[1] == "+" else -1))


def time_hint(text: str) -> str | None:
    """Return what is wrong with a text that is no stamp, unless it may be a duration with its
    unit."""
    parts = [CLOCK_LIKE.fullmatch(part) for part in UNTIL.split(_plain(text))]
    written = [f"{int(part[1]):02}:{part[2] or '00'}" for part in parts if part]
    if text.strip() == "0":
        return None
    if len(written) == len(parts) <= 2:
        advice = f"If it is a time of day, write {'-'.join(written)}."
        return f"has no unit and no colon. {advice}" if len(parts) == 1 else f"is unclear. {advice}"
    if re.fullmatch(r"0[.,]\d{3,}", text):
        hours, minutes = divmod(round(DAY * float(text.replace(",", "."))), 60)
        return (
            f"has no unit. If it is a spreadsheet's {hours:02}:{minutes:02}, format it as a time."
        )
    if re.search(r"\d:\d|\d[-/.]\d+[-/.]\d", text) or not any(map(str.isdigit, text)):
        return "is not a time. Write it like 08:00 or 2025-03-14 08:00."
    return None


def _plain(text: str) -> str:
    return " ".join(text.casefold().split()) if len(text) <= LONGEST else ""


def _stamp(plain: str) -> Stamp | None:
    if not plain or any(parse_number(plain, mark) is not None for mark in ".,"):
        return None
    if numbered := DAY_NUMBER.fullmatch(plain):
        return _on_day(int(numbered[1] or numbered[4]), numbered[2] or numbered[3])
    weekday = None
    if named := WEEKDAY.match(plain):
        weekday, plain = WEEKDAYS[named[1]], plain[named.end() :]
        if not plain:
            return Stamp(None, 0.0, None, weekday, timed=False)
    plain = COMPACT_TIME.sub(lambda match: ":".join(filter(None, match.groups())), plain)
    for pattern in DATE_PATTERNS:
        if match := pattern.fullmatch(plain):
            mark = pattern.groupindex.get("mark")
            a, b, c = (part for k, part in enumerate(match.groups()[:-1], 1) if k != mark)
            if match["rest"] is None:
                return Stamp((a, b, c), 0.0, None, weekday, timed=False)
            if time := _time(match["rest"], iso=plain[match.start("rest") - 1] == "t"):
                if time.minutes >= DAY + 60:
                    raise ValueError("is not a time of day.")
                return time._replace(day=(a, b, c), weekday=weekday)
    if (match := YEARLESS_PATTERN.fullmatch(plain)) and (
        match["rest"] is None or TIME.fullmatch(match["rest"])
    ):
        raise ValueError("has no year. Write the date with its year, like 2025-03-14.")
    return time._replace(weekday=weekday) if (time := _time(plain)) else None


def _on_day(number: int, plain: str | None) -> Stamp | None:
    if number == 0:
        raise ValueError("names day 0, but the first day is day 1.")
    time = _time(plain) if plain else Stamp(None, 0.0, None, timed=False)
    return time and time._replace(minutes=time.minutes + DAY * (number - 1), numbered=True)


def _time(plain: str, iso: bool = False) -> Stamp | None:
    if not (match := TIME.fullmatch(plain)):
        return None
    hours, minutes = int(match["hour"]), int(match["minute"] or 0)
    seconds = float((match["second"] or "0").replace(",", "."))
    if minutes > 59 or seconds >= 60 or (match["half"] and not 1 <= hours <= 12):
        raise ValueError("is not a time of day.")
    if match["half"]:
        hours = hours % 12 + 12 * (match["half"] == "p")
    offset = match["offset"] or ""
    if re.fullmatch(r"-\d\d?", offset) and not (iso or match["second"]):
        return None  # 06:00-8 is more likely half a window
    return Stamp(None, 60 * hours + minutes + seconds / 60, parse_offset(offset))


def _opening(first: str, last: str, end: Stamp) -> Stamp | None:
    """Read a window's start, which in 2-4pm and 11:00-1:00 pm leaves its half of the day unsaid."""
    hour = re.search(r"(?:^| )(?:[1-9]|0[1-9]|1[0-2])(?:[:.]\d\d)?$", first)
    if not (hour and re.search(HALF, last)) or end.day:
        return _stamp(first)
    halves = [stamp for half in ("am", "pm") if (stamp := _stamp(f"{first} {half}"))]
    return min(halves, key=lambda stamp: (end.minutes - stamp.minutes) % DAY, default=None)


def _is_offset(first: str, dash: str, last: str) -> bool:
    """Whether this is an offset as programs write one: after a T, seconds, or a date and space."""
    if dash not in ("-", " -") or not re.fullmatch(r"(0?\d|1[0-2]):[03]0", last):
        return False
    if re.search(r"\dt\d|:\d\d:\d\d|(utc|gmt)$", first):
        return True
    return dash == " -" and not TIME.fullmatch(first)
