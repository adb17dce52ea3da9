"""Cells as people type them, and tables as spreadsheets put them on the clipboard."""

import csv
import io
import re
from collections.abc import Mapping
from contextlib import suppress

from filterdesigner.problem import units

_TRUE = {"true", "yes", "y", "x", "1", "✓", "wahr", "vrai"}
_HEADING = re.compile(r"(.*?)\s*(?:[(\[](.*)[)\]])?")


def typed(text: str) -> int | float | str | None:
    """What to store for a number: itself if it is bare, else the text for validation to judge."""
    text = text.strip()
    with suppress(ValueError):
        if re.fullmatch(r"[-+]?\d{1,18}", text):
            return int(text)
        number, unit = units.split(text)
        return text if unit else number
    return text or None


def items(text: str) -> list[str]:
    """The items of a list typed on one line. The comma in '0,5 mm' separates nothing."""
    pieces = re.findall(r"(?:\b\d+,\d|[^,;\t])+", text)
    return [piece.strip() for piece in pieces if piece.strip()]


def is_ticked(text: str) -> bool:
    return text.strip().lower() in _TRUE


def cells(text: str) -> list[list[str]]:
    """Rows of cells, split at tabs, semicolons or commas. Empty rows at the end are dropped."""
    text = text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    delimiter = next((mark for mark in "\t;" if mark in text), None)
    if delimiter is None:
        # In a single column, a comma between digits is a decimal comma.
        single = all(re.fullmatch(r"[^,]*(\d,\d[^,]*)?", line) for line in text.split("\n"))
        delimiter = "\t" if single else ","
    rows = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    found = [[cell.strip() for cell in row] or [""] for row in rows]
    while found and not any(found[-1]):
        found.pop()
    return found


def under_headings(
    rows: list[list[str]], columns: Mapping[str, int]
) -> list[dict[int, str]] | None:
    """The rows by column, if one of the first few names its columns. Rows above it are titles.

    `columns` holds the known headings in lower case. A unit in a heading, as in "Min (mm)", is
    given to the bare numbers below it.
    """
    rows = list(filter(any, rows))
    for at, row in enumerate(rows[:5]):
        known = {}
        for position, heading in enumerate(row):
            match = _HEADING.fullmatch(" ".join(heading.split()))
            if match and (column := columns.get(match[1].lower().rstrip(".:"))) is not None:
                known[position] = column, match[2] or ""
        if len(known) >= min(2, len(row)) and at + 1 < len(rows):
            return [
                {
                    column: _with_unit(line[position], unit)
                    for position, (column, unit) in known.items()
                    if position < len(line)
                }
                for line in rows[at + 1 :]
            ]
    return None


def _with_unit(cell: str, unit: str) -> str:
    return f"{cell} {unit}" if unit and isinstance(typed(cell), int | float) else cell
