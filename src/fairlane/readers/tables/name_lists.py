"""Split a cell such as `A > B > D` into names, which may themselves contain the separator."""

import re
from collections.abc import Collection

from fairlane.errors import InputError, suggestion
from fairlane.readers.account.wording import shown
from fairlane.readers.files.patterns import pattern

# From the most deliberate separator to the least.
_SEPARATORS = [
    pattern(f"({joint})") for joint in (" > ", " ?(?:[-=]?>|→) ?", " ?[,;|] ?", " ", " ?- ?")
]
_MOST_PIECES_IN_A_NAME = 16


def split_groups(text: str) -> list[str]:
    """Return the names between semicolons or bars, or between commas if none has a space in it."""
    is_plain = not re.search("[ ;|]", text.replace(", ", ","))
    return list(filter(None, map(str.strip, re.split("[;|,]" if is_plain else "[;|]", text))))


def split_names(text: str, known: Collection[str], kind: str) -> list[str]:
    """Return the `known` names that make up `text`."""
    for spelling in dict.fromkeys((text, " ".join(text.split()))):
        for separator in _SEPARATORS:
            if names := _split(separator.split(spelling), known):
                return names
    splits = [[text], *(separator.split(text)[::2] for separator in _SEPARATORS)]
    pieces = max(splits, key=lambda pieces: sum(piece in known for piece in pieces))
    unknown = next((piece for piece in map(str.strip, pieces) if piece not in known), text)
    hint = suggestion(unknown, known) or " Check the name."
    raise InputError(f"the network has no {kind} {shown(unknown)}.{hint}")


def _split(parts: list[str], known: Collection[str]) -> list[str] | None:
    """`parts` alternates pieces and separators. Short names are preferred to long ones."""
    if all(piece in known for piece in parts[::2]):
        return parts[::2]
    # For each piece from which the rest can be split, where the next name starts.
    following = {len(parts) + 1: 0}
    for start in reversed(range(0, len(parts), 2)):
        for end in range(start + 2, start + 2 * _MOST_PIECES_IN_A_NAME + 1, 2):
            if end in following and "".join(parts[start : end - 1]) in known:
                following[start] = end
                break
    names, start = [], 0
    while start in following and start < len(parts):
        names.append("".join(parts[start : following[start] - 1]))
        start = following[start]
    return names or None
