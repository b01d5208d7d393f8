"""Measure the time and peak memory of a whole run as n grows. Memory should not.

    python benchmarks/large.py [overrides ...]

Each run is the `rejlab` command in a process of its own, with its verdict, plots and report.
"""

import csv
import os
import shlex
import subprocess
import sys
import tempfile
import time
from pathlib import Path

SIZES = ("1e5", "1e7", "1e8", "1e9")
BYTES_A_UNIT = 1 if sys.platform == "darwin" else 1024  # of ru_maxrss


def measure(n: str, overrides: list[str]) -> str:
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder) / "run"
        rejlab = Path(sys.executable).with_name("rejlab")
        command = [rejlab, "target=gamma", "save=none", *overrides, f"n={n}", f"out={out}"]
        start = time.perf_counter()
        child = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - start
        if status:
            sys.exit(f"This run failed: rejlab {shlex.join(command[1:-1])}")
        with (out / "results.csv").open(encoding="utf-8-sig") as file:
            (row,) = csv.DictReader(file)
    return (
        f"n = {int(row['n']):<14,} {seconds:5.1f} s, {usage.ru_utime + usage.ru_stime:5.1f} s of "
        f"CPU, peak {usage.ru_maxrss * BYTES_A_UNIT / 1e6:.0f} MB, fit: {row['fit']}"
    )


def main() -> None:
    measure(SIZES[0], sys.argv[1:])  # fills the compile cache
    for n in SIZES:
        print(measure(n, sys.argv[1:]), flush=True)


if __name__ == "__main__":
    main()
