"""What a run prints at its end: each formula as understood, a compact table, and the folder."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from rejlab.runner.result import Result
from rejlab.runner.store import StoredStudy
from rejlab.runner.terminal.text import counted, number, shortened, table

MOST_ROWS = 40
MOST_FORMULAS = 8
MOST_MESSAGES = 10
CELL_WIDTH = 32
TARGET_COLUMNS = ("mass", "mean", "sd")

Row = Mapping[str, Any]


def went_well(row: Row) -> bool:
    return row["status"] in ("ok", "skipped") and row["fit"] != "fail"


def summary(study: StoredStudy) -> Iterator[str]:
    parts = study.manifest["experiments"] or [study.manifest | {"name": None}]
    for part in parts:
        results = [result for result in study.results if result.row["experiment"] == part["name"]]
        if heading := ": ".join(filter(None, (part["name"], part["question"]))):
            yield shortened(heading, 200)
        yield from _formulas(results)
        yield ""
        yield from _table(results, part["swept"])
        yield from _messages([result.row for result in results], part["swept"])
        yield ""
    if len(study.results) > 1:
        yield _count([result.row for result in study.results])
    yield f"Report:  {study.folder / 'report.html'}"
    yield f"Results: {study.folder}"


def _by_formula(results: Sequence[Result]) -> dict[str, list[Result]]:
    grouped = defaultdict(list)
    for result in results:
        if result.formula:
            grouped[result.formula["text"]].append(result)
    return grouped


def _formulas(results: Sequence[Result]) -> Iterator[str]:
    grouped = _by_formula(results)
    for text, sharing in list(grouped.items())[:MOST_FORMULAS]:
        supports = {result.formula["support"] for result in sharing}
        name = sharing[0].row["target"]
        place = f"  on {supports.pop()}" if len(supports) == 1 else ""
        yield f"{'f' if name == 'custom' else shortened(name, 60)} = {shortened(text, 600)}{place}"
        if len(figures := _figures(sharing)) == 1:
            pairs = zip(TARGET_COLUMNS, figures.pop(), strict=True)
            yield "  " + ", ".join(f"{key} {value}" for key, value in pairs)
    if len(grouped) > MOST_FORMULAS:
        yield f"... and {counted(len(grouped) - MOST_FORMULAS, 'more formula')}"


def _figures(results: Sequence[Result]) -> set[tuple[str, ...]]:
    return {_target_cells(r.row) for r in results if r.row["log_mass"] is not None}


def _target_cells(row: Row) -> tuple[str, ...]:
    if row["log_mass"] is None:
        return "", "", ""
    mean, sd = row["mean"], row["sd"]
    digits = 6
    if mean and sd:
        # Enough digits to place a narrow peak, and no rounding error in place of a zero.
        mean = mean if abs(mean) > 1e-9 * sd else 0.0
        digits = min(max(digits, math.ceil(math.log10(abs(mean) / sd + 1)) + 3), 17)
    return _large(row, "mass"), number(mean, digits) or "none", number(sd) or "none"


def _large(row: Row, column: str) -> str:
    """A value that may be known only by its log."""
    log = row[f"log_{column}"]
    return f"exp({log:.8g})" if row[column] is None and log is not None else number(row[column])


def _table(results: Sequence[Result], swept: Sequence[str]) -> Iterator[str]:
    rows = [result.row for result in results]
    tuned = [result.tuning["key"] for result in results if result.tuning]
    keys = _telling_apart(rows, [*swept, *tuned])
    if len(rows) == 1:
        keys = list(dict.fromkeys([*keys, "envelope", "variant", "n"]))
    with_target = any(len(_figures(sharing)) > 1 for sharing in _by_formula(results).values())
    header = [*keys, *(TARGET_COLUMNS if with_target else ())]
    header += ["M", "guarantee", "acceptance", "theory", "ns/draw", "fit"]
    cells = [
        [
            *(shortened(number(row.get(key)), CELL_WIDTH) for key in keys),
            *(_target_cells(row) if with_target else ()),
            _large(row, "M"),
            number(row["guarantee"]),
            number(row["acceptance"], 4),
            number(row["acceptance_theory"], 4),
            _time(row["ns_per_draw"]),
            number(row["fit"]) if row["status"] == "ok" else row["status"],
        ]
        for row in rows[:MOST_ROWS]
    ]
    yield from table(header, cells)
    if len(rows) > MOST_ROWS:
        yield f"... and {counted(len(rows) - MOST_ROWS, 'more row')} in results.csv"


def _time(nanoseconds: float | None) -> str:
    return f"{nanoseconds:,.0f}" if nanoseconds and nanoseconds >= 100 else number(nanoseconds, 3)


def _telling_apart(rows: Sequence[Row], swept: Sequence[str]) -> list[str]:
    varying = [key for key in ("envelope", "repeat") if len({row[key] for row in rows}) > 1]
    return list(dict.fromkeys([*swept, *varying]))


def _messages(rows: Sequence[Row], swept: Sequence[str]) -> Iterator[str]:
    """Each distinct message once, with the first job that has it. What went wrong comes first."""
    sharing = defaultdict(list)
    for row in sorted(rows, key=went_well):
        if row["message"]:
            sharing[row["message"]].append(row)
    keys = _telling_apart(rows, swept)
    if sharing:
        yield ""
    for message, (first, *others) in list(sharing.items())[:MOST_MESSAGES]:
        job = " ".join(f"{key}={first[key]}" for key in keys if first.get(key) is not None)
        more = f" (and {len(others):,} more)" if others else ""
        yield f"{shortened(job, 100)}{more}: {message}" if job else message
    if len(sharing) > MOST_MESSAGES:
        yield f"... and {counted(len(sharing) - MOST_MESSAGES, 'more message')} in results.csv"


def _count(rows: Sequence[Row]) -> str:
    outcomes = Counter("did not fit" if row["fit"] == "fail" else row["status"] for row in rows)
    listed = ", ".join(f"{count:,} {outcome}" for outcome, count in outcomes.items())
    return f"{counted(len(rows), 'job')}: {listed}."
