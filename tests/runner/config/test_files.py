"""Config files as people save them, and as strangers send them."""

from pathlib import Path

import pytest
from studies import planned

from rejlab import RejlabError
from rejlab.runner.cli import main
from rejlab.samplers import limits

TEXT = "# café\ntarget:\n  pdf: x^2*exp(-x)\n  support: [0, inf]\nn: 1e3\nsweep:\n  seed: [1, 2]\n"
TARGET = "target: sine\n"

pytestmark = pytest.mark.usefixtures("empty_folder")


def jobs_of(content, name="study.yaml", **options):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return planned(Path(name), **options).jobs


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings_and_line_endings(encoding, newline):
    assert jobs_of(TEXT.replace("\n", newline).encode(encoding), "saved.yml") == jobs_of(TEXT)


def test_spellings_of_numbers_and_anchors():
    text = TEXT.replace("inf", ".inf").replace("1e3", "1_000").replace("[1, 2]", "[01, 2.0]")
    assert jobs_of(text) == jobs_of(TEXT)
    merged = jobs_of("cases:\n- &one {target: sine, seed: 3}\n- {<<: *one, n: 5}\n")
    assert [(job.seed, job.n) for job in merged] == [(3, 100_000), (3, 5)]


def test_a_config_pasted_from_a_web_page():
    assert jobs_of(f"```yaml\n{TEXT}```\n".replace(" ", "\u00a0")) == jobs_of(TEXT)


def alias_bomb():
    levels = [f"a{i}: &a{i} [{', '.join([f'*a{i - 1}'] * 9)}]" for i in range(1, 12)]
    return "\n".join(["a0: &a0 [1]", *levels])


def reference_bomb():
    levels = [f"  a{i}: {f'${{target.a{i - 1}}}' * 9}" for i in range(1, 12)]
    return "\n".join(["target:", "  pdf: a11", "  a0: x", *levels])


REFUSED = {
    "tab": ("target:\n\tpdf: x\n", "line 2: it is indented with a tab"),
    "duplicate": (TARGET + "n: 1\nn: 2\n", "line 3: the key 'n' is a duplicate"),
    "dotted duplicate": ("target: {name: gamma, r: 1}\ntarget.r: 2\n", "target.r is a duplicate"),
    "control character": (TARGET + "name: \x01\n", "Save it as UTF-8"),
    "empty": ("# nothing\n", "found nothing"),
    "no space": ("target:sine\n", "colon needs a space"),
    "comma in braces": ("target: {pdf: dnorm(x, 0, 1)}\n", "put the formula in quotes"),
    "two documents": (TARGET + "---\n" + TARGET, "line 2"),
    "tag": ("target: !!python/name:os.getcwd\n", "tags"),
    "environment": (TARGET + "seed: ${oc.env:HOME}\n", "not allowed"),
    "environment in a name": (TARGET + "name: ${oc.env:HOME}\n", "not allowed"),
    "environment in a sweep": ("sweep:\n  target.pdf: ['${oc.env:HOME}']\n", "not allowed"),
    "hydra": (TARGET + "hydra: {run: {dir: elsewhere}}\n", "command line"),
    "defaults": (TARGET + "defaults: [{override hydra/launcher: joblib}]\n", "only rejlab's keys"),
    "_target_": (TARGET + "_target_: os.getcwd\n", "only rejlab's keys"),
    "out": (TARGET + "out: elsewhere\n", "cannot set out"),
    "out in a case": (TARGET + "cases: [{OUT: elsewhere}]\n", "cannot set out"),
    "workers": (TARGET + "sweep: {workers: [2]}\n", "cannot set workers"),
    "aliases": (alias_bomb(), "aliases expanded"),
    "alias in itself": ("cases: &all [{cases: *all}]\n", "contains itself"),
    "references": (reference_bomb(), "expand past the limit"),
    "depth": ("n: " + "[" * 99 + "]" * 99, "nested past the limit"),
    "size": (TARGET + "#" * limits.YAML_BYTES, "larger than the limit"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_refused_files(name):
    text, says = REFUSED[name]
    with pytest.raises(RejlabError, match=says):
        jobs_of(text)


@pytest.mark.parametrize(
    "text",
    [
        "target: {python: 'mine:f'}",
        "Target.PYTHON: mine:f",
        "cases: [{target: {python: 'mine:f'}}]",
        "sweep: {target: [{python: 'mine:f'}]}",
        "sweep: {target.python: 'mine:f'}",
        "experiments: [{target: {python: 'mine:f'}}]",
    ],
)
def test_a_file_runs_code_only_when_allowed(text, capsys):
    Path("mine.py").write_text("open('ran', 'w').close()\ndef f(x): return 1 / (1 + x*x)\n")
    Path("study.yaml").write_text(text)
    assert main(["study.yaml", "--dry-run"]) == 2
    assert "--allow-python" in capsys.readouterr().err
    assert not Path("ran").exists()
    assert main(["study.yaml", "--dry-run", "--allow-python"]) == 0
    assert Path("ran").exists()
