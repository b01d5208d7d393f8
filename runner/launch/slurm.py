"""Ask Slurm about the tasks of a launch. submitit asks sacct, which not every cluster has."""

import re
import shutil
import subprocess
import time
from contextlib import suppress
from pathlib import Path

from rejlab.samplers.errors import RejlabError

LONGEST_WAIT_SECONDS = 30.0


def check_available() -> None:
    if not all(shutil.which(command) for command in ("sbatch", "srun", "squeue")):
        raise RejlabError(
            "hydra/launcher=submitit_slurm needs Slurm's commands, and sbatch, srun or squeue is "
            "not on the PATH. Run this on a login node, or use workers=N on this machine."
        )


class Queue:
    """The tasks that submitit has submitted from a folder."""

    def __init__(self, mailbox: Path) -> None:
        self._folder = mailbox / ".submitit"
        self._began = self._next_look = time.monotonic()

    def ids(self) -> list[str]:
        names = (path.name for path in self._folder.glob("*"))
        return sorted(
            {found[1] for name in names if (found := re.fullmatch(r"(\d+)(_\d+)?", name))}
        )

    def is_empty(self) -> bool:
        """Whether none of the tasks is left. Slurm is asked ever less often."""
        now = time.monotonic()
        if now < self._next_look:
            return False
        self._next_look = now + min(1 + (now - self._began) / 10, LONGEST_WAIT_SECONDS)
        command = ["squeue", "--noheader", "--format=%i", f"--jobs={','.join(self.ids())}"]
        answer = subprocess.run(command, capture_output=True, text=True, check=False)
        if answer.returncode:  # a busy controller is no sign that the tasks have ended
            return "Invalid job id" in answer.stderr
        return not answer.stdout.strip()

    def cancel(self) -> None:
        if ids := self.ids():
            with suppress(OSError):
                subprocess.run(["scancel", "--quiet", *ids], capture_output=True, check=False)
