"""Sentences and tables as HTML, for a notebook. Every text is escaped."""

from collections.abc import Iterable, Sequence
from html import escape

Table = tuple[Sequence[str], Sequence[Sequence[str]]]
ROWS_SHOWN = 30


def as_html(sentences: Iterable[str], tables: Iterable[Table]) -> str:
    paragraphs = [f"<p>{escape(sentence)}</p>" for sentence in sentences if sentence]
    return "\n".join([*paragraphs, *(_table(header, rows) for header, rows in tables if rows)])


def _table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    def line(cells: Sequence[str], tag: str) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    body = "".join(line(row, "td") for row in rows[:ROWS_SHOWN])
    more = f"<p>There are {len(rows):,} rows in all.</p>" if len(rows) > ROWS_SHOWN else ""
    return f"<table><thead>{line(header, 'th')}</thead><tbody>{body}</tbody></table>{more}"
