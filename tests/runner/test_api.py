from pathlib import Path

import hydra
import numpy as np
import pytest
from studies import QUICK, draws, rows

import rejlab

pytestmark = pytest.mark.usefixtures("empty_folder")


def test_a_file_and_a_mapping_give_the_same_study(capsys):
    Path("study.yaml").write_text("target: beta\nproposal: uniform\nsweep: {target.a: [2, 3]}\n")
    table = rejlab.run("study.yaml", "variant=vectorized", *QUICK, out="a, b=c")
    assert list(table.columns) == list(rows("a, b=c")[0])
    assert list(table["M"]) == pytest.approx([1.5, 16 / 9], rel=1e-6)
    config = {"target": "beta", "proposal": "uniform", "sweep": {"target.a": np.arange(2, 4)}}
    again = rejlab.run(config, "variant=vectorized", *QUICK)
    assert draws(again.attrs["folder"]) == draws("a, b=c")
    assert capsys.readouterr() == ("", "")


def test_a_hydra_application_keeps_its_own_config(empty_folder):
    Path("own.yaml").write_text("answer: 42")
    with hydra.initialize_config_dir(str(empty_folder), "own", version_base="1.2"):
        rejlab.run("target=sine", "proposal=uniform", "variant=vectorized", *QUICK)
        own = hydra.compose("own", return_hydra_config=True)
        assert (own.answer, own.hydra.job.name, own.hydra.runtime.version_base) == (
            42,
            "own",
            "1.2",
        )


@pytest.mark.parametrize(
    ("arguments", "says"),
    [
        ((42,), "path or a mapping"),
        (({"target": {"pdf": np.cos}},), "target.python"),
        (("target=sine", ["n=5"]), "string of its own"),
        (("target=sine", "n"), "key=value"),
    ],
)
def test_bad_arguments(arguments, says):
    with pytest.raises(rejlab.RejlabError, match=says):
        rejlab.run(*arguments)
