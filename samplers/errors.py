"""How rejlab says no."""

from collections.abc import Collection, Iterable
from difflib import get_close_matches


class RejlabError(ValueError):
    """A refusal. The message says what is wrong, where, and what to change."""


class UnsupportedError(RejlabError):
    """Parts that are each valid but cannot work together. A study marks the job `skipped`."""


class RejlabWarning(UserWarning):
    """The draws are as right as doubles allow, but the limit may be noticed. Gives the figure."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return `` Did you mean 'x'?`` for the known name nearest to `word`, or an empty string."""
    by_lower = {name.lower(): name for name in known}
    nearest = get_close_matches(word.lower(), by_lower, n=1)
    return f" Did you mean '{by_lower[nearest[0]]}'?" if nearest else ""


def no_such(what: str, given: object, known: Collection[str]) -> RejlabError:
    """The refusal of a name that is not in a short list."""
    hint = suggestion(str(given), known)
    return RejlabError(f"There is no {what} '{given}'.{hint} Choose from: {', '.join(known)}.")
