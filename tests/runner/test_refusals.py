"""Densities and envelopes that cannot give exact draws, from the command line and from Python."""

import re
from pathlib import Path

import pytest

import rejlab
from rejlab.runner.cli import main

REFUSALS = {
    "tails_too_light": ("{target: {pdf: 1/(1+x^2)}, proposal: normal}", r"tail"),
    "tails_too_light_far_out": (
        "{target: {pdf: exp(-abs(x))/2}, proposal: {name: normal, scale: 2}}",
        r"tail",
    ),
    "proposal_vanishes_at_zero": (
        "{target: {pdf: exp(-x), support: [0, inf]}, proposal: {name: gamma, a: 2}}",
        r"no finite M",
    ),
    "pole_under_a_box": (
        "{target: {pdf: 1/sqrt(x*(1-x)), support: [0, 1]}, proposal: uniform}",
        r"no finite M",
    ),
    "proposal_misses_support": ("{target: normal, proposal: exponential}", r"support"),
    "M_too_low": (
        "{target: {name: beta, a: 2, b: 2}, proposal: uniform, envelope: {M: 1.49}}",
        r"1\.5",
    ),
    "hopeless_acceptance": (
        "{target: {pdf: exp(-x^2/2), support: [-1.0e+15, 1.0e+15]}, proposal: uniform}",
        r"acceptance",
    ),
    "negative_density": ("{target: {pdf: sin(x), support: [0, 2*pi]}}", r"negative"),
    "missing_minus_sign": ("{target: {pdf: exp((x/0.1)^2/2)}}", r"integra"),
    "support_left_out": ("{target: {pdf: x^4*exp(-0.3*x)}}", r"support"),
    "pole_not_integrable": ("{target: {pdf: 1/x, support: [0, 100]}}", r"integra"),
    "undefined_on_part_of_support": (
        "{target: {pdf: sqrt(1 - x^2), support: [-2, 2]}}",
        r"support",
    ),
    "parameter_missing": ("{target: {pdf: exp(-rate*x), support: [0, inf]}}", r"rate"),
    "parameter_not_a_number": ("{target: {name: von_mises, kappa: .nan}}", r"kappa"),
    "mistyped_key": ("{target: {name: von_mises, kapa: 2}}", r"kappa"),
    "empty_support": ("{target: {pdf: x, support: [1, 0]}}", r"support"),
    "not_a_formula": ("{target: {pdf: \"open('notes.txt').read()\"}}", r"open|not allowed|formula"),
    "tower_of_powers": ("{target: {pdf: 9^9^9^9*exp(-x^2)}}", "infinit|overflow|too large"),
}


@pytest.mark.parametrize("name", REFUSALS)
def test_refusal(name, empty_folder, capsys):
    config, says = REFUSALS[name]
    Path("study.yaml").write_text(config)
    assert main(["study.yaml"]) == 2
    out, err = capsys.readouterr()
    assert not out
    assert re.search(says, err.partition("The target was read as")[0], re.I)
    with pytest.raises(rejlab.RejlabError) as refusal:
        rejlab.run("study.yaml", out="results/study")
    assert str(refusal.value) in err
    assert [path.name for path in empty_folder.iterdir()] == ["study.yaml"]
