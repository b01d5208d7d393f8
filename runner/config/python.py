"""`target.python`: who may name code to run, and where that code is."""

from pathlib import Path

from rejlab.samplers.errors import RejlabError


def locate(reference: str, folder: Path, *, allowed: bool) -> str:
    """Turn `module:name` into `/path/module.py:name` if the module is a file in `folder`."""
    if not allowed:
        raise RejlabError(
            f"target.python would run the code in '{reference[:200]}', which a file may not ask "
            "for. If you trust this file, add --allow-python (in Python, allow_python=True)."
        )
    module, _, name = reference.strip().rpartition(":")
    if module.isidentifier():
        module += ".py"
    if module.endswith(".py") and (folder / module).is_file():
        return f"{folder / module}:{name}"
    return reference


def split_file(reference: str) -> tuple[str, str] | None:
    """The path and the name in a reference that `locate` has found; None for an installed one."""
    module, _, name = reference.rpartition(":")
    return (module, name) if module.endswith(".py") and Path(module).is_absolute() else None
