"""A config as written: its own settings, and the experiments, cases and sweep that multiply it."""

import math
import reprlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

from rejlab.runner.config import groups
from rejlab.runner.config.keys import BLOCKS, EXPERIMENT, STUDY_KEYS, spell
from rejlab.runner.config.layers import Layer, Source, read_layer
from rejlab.runner.config.overrides import parse_values
from rejlab.runner.config.references import check_plain
from rejlab.samplers.errors import RejlabError


@dataclass(frozen=True)
class Document:
    """It applies in this order: base or experiments, settings, cases, sweep."""

    name: str | None = None
    question: str | None = None
    base: "Document | None" = None
    experiments: tuple["Document", ...] = ()
    settings: Layer = field(default_factory=dict)
    cases: tuple["Document", ...] = ()
    sweep: dict[str, list[Layer]] = field(default_factory=dict)
    swept: tuple[str, ...] = ()  # the keys that get a column whether they vary or not
    swept_is_all: bool = False  # the sweeps inside it add no column of their own
    tuned: Mapping[str, float] = field(default_factory=dict)  # by job id

    @property
    def size(self) -> int:
        """How many configs it stands for, before those that are the same are merged."""
        start = self.base.size if self.base else sum(part.size for part in self.experiments)
        cases = sum(case.size for case in self.cases)
        return (start or 1) * (cases or 1) * math.prod(map(len, self.sweep.values()))


def read_document(written: Any, source: Source) -> Document:
    study, settings = _split(written, source)
    base = packaged(study["experiment"]) if "experiment" in study else None
    parts = tuple(
        _experiment(item, number, source) for number, item in _numbered(study, "experiments")
    )
    if base and parts:
        raise RejlabError("The config has both experiment and experiments. Keep one of them.")
    return replace(
        _multiplied(study, settings, source),
        name=study.get("name", base and base.name),
        question=study.get("question", base and base.question),
        base=base,
        experiments=parts,
        tuned=study.get("tuned", {}),
    )


def packaged(name: Any) -> Document:
    written = groups.member("experiment", EXPERIMENT.check("experiment", name))
    return read_document(written, Source(groups.CONF / "experiment"))


def read_axis(key: str, values: list[Any], source: Source) -> list[Layer]:
    if not values:
        raise RejlabError(f"The sweep of {key} is empty, so there is no job. Give it a value.")
    return [read_layer({key: value}, source) for value in values]


@contextmanager
def within(place: str) -> Iterator[None]:
    """Put the place in front of a refusal."""
    try:
        yield
    except RejlabError as error:
        raise RejlabError(f"{place}: {error}") from None


def _split(written: Any, source: Source) -> tuple[dict[str, Any], Layer]:
    if not isinstance(written, Mapping):
        found = "nothing" if written is None else reprlib.repr(written)
        advice = " A colon needs a space after it." if ":" in found else ""
        raise RejlabError(
            f"Expected lines of `key: value`, such as `target: normal`, and found {found}.{advice}"
        )
    study: dict[str, Any] = {}
    own = {}
    for name, value in written.items():
        if (key := spell(name)) not in STUDY_KEYS:
            own[name] = value
        elif key in study:
            raise RejlabError(f"{key} is a duplicate: it is given twice. Keep one of the two.")
        elif value is not None:
            study[key] = STUDY_KEYS[key].kind.check(key, value)
            if isinstance(value, str):
                check_plain(value)
    return study, read_layer(own, source)


def _multiplied(study: Mapping[str, Any], settings: Layer, source: Source) -> Document:
    cases = tuple(_case(item, number, source) for number, item in _numbered(study, "cases"))
    sweep: dict[str, list[Layer]] = {}
    with within("sweep"):
        for key, values in _axes(study.get("sweep", {}), ""):
            if key in sweep:
                raise RejlabError(f"{key} is a duplicate: it is swept twice. Keep one of the two.")
            sweep[key] = read_axis(key, values, source)
    swept = tuple(map(spell, study["swept"])) if "swept" in study else tuple(sweep)
    return Document(
        settings=settings, cases=cases, sweep=sweep, swept=swept, swept_is_all="swept" in study
    )


def _numbered(study: Mapping[str, Any], key: str) -> Iterator[tuple[int, Any]]:
    if key in study and not (isinstance(study[key], list) and study[key]):
        raise RejlabError(f"{key} must be a list with at least one entry, each after a `- `.")
    return enumerate(study.get(key, ()), 1)


def _experiment(written: Any, number: int, source: Source) -> Document:
    with within(f"experiment {number}"):
        if isinstance(written, str):
            return packaged(written)
        document = read_document(written, replace(source))
        return replace(document, name=document.name or f"experiment {number}")


def _case(written: Any, number: int, source: Source) -> Document:
    with within(f"case {number}"):
        study, settings = _split({} if written is None else written, source)
        for key in study.keys() - {"cases", "sweep"}:
            advice = " A target's label is target.name." if key == "name" else ""
            raise RejlabError(f"A case cannot have {key}. Move it to the top.{advice}")
        return _multiplied(study, settings, source)


def _axes(written: Any, prefix: str) -> Iterator[tuple[str, list[Any]]]:
    if not isinstance(written, Mapping):
        raise RejlabError("It must hold keys with lists of values, as in `target.kappa: [1, 2]`.")
    for name, values in written.items():
        key = spell(f"{prefix}{name}")
        if isinstance(values, Mapping) and key in BLOCKS:
            yield from _axes(values, f"{key}.")
        elif isinstance(values, str):  # as on the command line: range(1, 9)
            yield key, parse_values(key, values)[0]
        else:
            yield key, values if isinstance(values, list) else [values]
