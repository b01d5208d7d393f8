"""Time rivals side by side: warmed up, interleaved, and reported as ratios.

Only a ratio within one run means much on a shared machine. Rivals take turns in every round, so a
slow spell hits them alike, and a ratio is the median over the rounds.
"""

import math
import os
import platform
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from statistics import median

LEAST_SECONDS = 0.01  # of one measurement


@dataclass(frozen=True)
class Timings:
    seconds: dict[str, list[float]]  # a call, in each round

    def median(self, name: str) -> float:
        return median(self.seconds[name])

    def ratio(self, name: str, peer: str) -> float:
        """The time of `name` over that of `peer`."""
        return median(a / b for a, b in zip(self.seconds[name], self.seconds[peer], strict=True))

    def show(self, title: str, peer: str, draws: int | None = None) -> None:
        """Print a Markdown table: ns a draw if `draws` is given, and else ms a call."""
        unit, factor = ("ns a draw", 1e9 / draws) if draws else ("ms a call", 1e3)
        print(f"\n{title}\n\n| | {unit} | range | time over {peer} |\n|---|--:|--:|--:|")
        for name, seconds in self.seconds.items():
            spread = f"{factor * min(seconds):.4g} to {factor * max(seconds):.4g}"
            middle = f"{factor * self.median(name):.4g}"
            print(f"| {name} | {middle} | {spread} | {self.ratio(name, peer):.3g} |")


def race(rivals: Mapping[str, Callable[[], object]], rounds: int = 11) -> Timings:
    """Time each rival. With BENCHMARK_CLOCK=cpu, other processes disturb the figures less."""
    calls = {}
    for name, work in rivals.items():
        work()
        calls[name] = math.ceil(LEAST_SECONDS / max(_time(work, 1), 1e-6))
    seconds: dict[str, list[float]] = {name: [] for name in rivals}
    order = list(rivals)
    for _ in range(rounds):
        for name in order:
            seconds[name].append(_time(rivals[name], calls[name]))
        order.reverse()
    return Timings(seconds)


def goal(what: str, value: float, *, at_most: float = math.inf, at_least: float = 0.0) -> bool:
    """Print whether a figure meets its goal."""
    met = at_least <= value <= at_most
    bound = f"at most {at_most:g}" if at_most < math.inf else f"at least {at_least:g}"
    print(f"{'met' if met else 'MISSED'}: {what} is {value:.3g} (goal: {bound})")
    return met


def machine() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    models = (line.split(":")[1].strip() for line in lines if line.startswith("model name"))
    cpu = next(models, platform.processor())
    return f"{cpu}, {os.cpu_count()} cores, {platform.system()}, Python {platform.python_version()}"


def _time(work: Callable[[], object], calls: int) -> float:
    cpu = os.environ.get("BENCHMARK_CLOCK") == "cpu"
    clock = time.process_time if cpu else time.perf_counter
    start = clock()
    for _ in range(calls):
        work()
    return (clock() - start) / calls
