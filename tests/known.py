"""Targets with known CDFs: pairs (x, P(X <= x)) from closed forms or quadrature, good to 1e-7."""

from pathlib import Path
from typing import NamedTuple

import yaml


class Known(NamedTuple):
    group: str  # core: plain formulas. typed: as people write them in R, NumPy or on paper.
    target: dict
    cdf: list


_TEXT = Path(__file__).with_suffix(".yaml").read_text(encoding="utf-8")
TARGETS = {name: Known(**case) for name, case in yaml.safe_load(_TEXT).items()}
