"""Plain text for a terminal. Users' text stays text: it holds no escape sequence."""

import re
import sys
from collections.abc import Sequence
from typing import Any, TextIO

# All control characters but the newline, and the marks that turn text round.
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def say(text: str = "", file: TextIO | None = None) -> None:
    stream = file or sys.stdout
    encoding = stream.encoding or "utf-8"
    printable = harmless(text).encode(encoding, "backslashreplace").decode(encoding)
    print(printable, file=stream, flush=True)


def harmless(text: str) -> str:
    return _CONTROL.sub(" ", text)


def shortened(text: str, width: int) -> str:
    """One line of at most `width` characters."""
    line = " ".join(harmless(text).split())
    return line if len(line) <= width else f"{line[: width - 3]}..."


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def number(value: Any, digits: int = 6) -> str:
    if isinstance(value, float):
        return f"{value:.{digits}g}"
    return "" if value is None else str(value)


def table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> list[str]:
    """The lines of a table. A column with nothing in it is left out."""
    columns = [column for column in zip(header, *rows, strict=True) if any(column[1:])]
    widths = [max(map(len, column)) for column in columns]
    return [
        "  ".join(cell.ljust(width) for cell, width in zip(line, widths, strict=True)).rstrip()
        for line in zip(*columns, strict=True)
    ]
