"""The envelopes by name."""

from collections.abc import Callable, Mapping
from inspect import signature
from typing import Any

from rejlab.samplers.envelopes.adaptive import Adaptive
from rejlab.samplers.envelopes.auto import Auto
from rejlab.samplers.envelopes.constant import Constant
from rejlab.samplers.envelopes.histogram import Histogram
from rejlab.samplers.envelopes.protocol import Envelope
from rejlab.samplers.envelopes.tangent import Tangent
from rejlab.samplers.errors import RejlabError, no_such, suggestion

ENVELOPES: dict[str, Callable[..., Envelope]] = {
    kind.name: kind for kind in (Auto, Constant, Histogram, Tangent, Adaptive)
}


def make_envelope(block: Mapping[str, Any], proposal: Any = None) -> Envelope:
    """The envelope that a config's `envelope` and `proposal` blocks describe."""
    keys = {key: value for key, value in block.items() if value is not None}
    name = str(keys.pop("name", Auto.name))
    if name not in ENVELOPES:
        raise no_such("envelope", name, ENVELOPES)
    taken = signature(ENVELOPES[name]).parameters
    if "proposal" in taken:
        keys["proposal"] = proposal
    elif proposal is not None:
        raise RejlabError(
            f"The {name} envelope makes its own proposals. Leave out the proposal, or choose the "
            "constant envelope."
        )
    for key in keys:
        if key not in taken:
            raise RejlabError(
                f"The {name} envelope has no key '{key}'.{suggestion(key, taken)} "
                f"It takes {', '.join(taken) or 'no keys'}."
            )
    for key, parameter in taken.items():
        if key not in keys and parameter.default is parameter.empty:
            raise RejlabError(f"The {name} envelope needs envelope.{key}.")
    return ENVELOPES[name](**keys)
