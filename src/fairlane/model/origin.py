"""The marks of traffic that was not measured, which every result made from it repeats."""

from collections.abc import Container
from typing import Any

MARKS = ("generated", "estimated")


class Marked:
    """Traffic, or a result of it. It is `generated` if made up, `estimated` if inferred."""

    generated: bool = False
    estimated: bool = False

    @property
    def marks(self) -> dict[str, Any]:
        """Those that apply, as keywords for whatever is made from this."""
        return {mark: True for mark in MARKS if getattr(self, mark)}


def origin(marks: Container[str]) -> str:
    """Return the marks in words, or "" for measured traffic."""
    return " and ".join(mark for mark in MARKS if mark in marks)


def origin_notes(marks: Container[str], subject: str = "The traffic") -> list[str]:
    """Return the sentence that a result owes its reader, if there is one."""
    return [f"{subject} is {words}, not measured."] if (words := origin(marks)) else []


def origin_column(estimated: bool, rows: int) -> dict[str, Any]:
    """A CSV file has no summary, so a last column says if the traffic is estimated."""
    return {"estimated": [True] * rows} if estimated else {}
