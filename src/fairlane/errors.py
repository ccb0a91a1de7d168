"""The errors and warnings that fairlane raises on purpose."""

from collections.abc import Iterable


class FairlaneError(Exception):
    """Base of every error that fairlane raises on purpose."""


class InputError(FairlaneError, ValueError):
    """The input cannot be used. The message names the place and the remedy."""


class RowError(InputError):
    """One link or flow is wrong. Readers turn `row`, counted from 0, into a place in the file."""

    def __init__(self, message: str, row: int = 0) -> None:
        super().__init__(message)
        self.row = row


class GuaranteeError(InputError):
    """No routing carries all the minimum rates at once."""


class SolveError(FairlaneError):
    """The input was valid, but no answer could be computed."""


class FairlaneWarning(UserWarning):
    """Base of every warning that fairlane gives."""


class InputWarning(FairlaneWarning):
    """Part of the input was dropped, or read in a way that deserves a look."""


class UnreachableWarning(FairlaneWarning):
    """Some flows have no usable path, so they get rate 0."""


def suggestion(name: str, known: Iterable[str]) -> str:
    """Return " Did you mean ...?" for the known name nearest to `name`, or "" if none is near."""
    from difflib import get_close_matches

    by_folded = {candidate.casefold(): candidate for candidate in known}
    nearest = get_close_matches(name.casefold(), by_folded, n=1, cutoff=0.5)
    return f" Did you mean {by_folded[nearest[0]]!r}?" if nearest else ""


def counted(count: int, noun: str) -> str:
    """Return "1 flow" or "2,000 flows"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listing(names: Iterable[str], most: int = 5) -> str:
    """Join the first few names and count the rest."""
    names = list(names)
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest
