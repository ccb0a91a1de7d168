"""The account of a file: each of its parts was used, carried along or left unused."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from fairlane.errors import InputError, InputWarning, listing
from fairlane.readers.account.wording import shown, warn

Notes = Callable[[str], None]
# A part is "apart" if it has a purpose of its own, like the demands beside a workbook's links.
Fate = Literal["used", "carried", "unused", "apart"]


class Part(NamedTuple):
    """A column, attribute, sheet, table, element or line of text, and what became of it.

    `doubt` says how a part that was not used could change the answer, and what to do.
    """

    kind: str
    name: str
    fate: Fate
    role: str = ""
    doubt: str = ""


@dataclass(eq=False, repr=False)
class Account:
    """`remarks` say how something was read, where that deserves to be known but not doubted."""

    parts: list[Part] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)

    def used(self, kind: str, name: str, role: str) -> None:
        self.parts.append(Part(kind, name, "used", role))

    def carried(self, kind: str, name: str, doubt: str = "") -> None:
        self.parts.append(Part(kind, name, "carried", doubt=doubt))

    def unused(self, kind: str, name: str, doubt: str = "") -> None:
        self.parts.append(Part(kind, name, "unused", doubt=doubt))

    def apart(self, kind: str, name: str, role: str) -> None:
        self.parts.append(Part(kind, name, "apart", role))

    def tell(self, file: str, notes: Notes | None, told: set[object] | None = None) -> None:
        """Warn of each doubt, and sum up the rest in one note.

        `told` holds what was said of other files, which a folder of like files need not repeat.
        """
        told = set() if told is None else told
        parts = [part for part in dict.fromkeys(self.parts) if part not in told]
        remarks = [remark for remark in self.remarks if remark not in told]
        told.update(parts, remarks)
        for part in parts:
            if part.doubt:
                warn(f"{file}: ignored the {part.kind} {shown(part.name)}. {part.doubt}")
        for fate, label in (("carried", "Carried along"), ("unused", "Not used")):
            if harmless := [part for part in parts if part.fate == fate and not part.doubt]:
                remarks.append(f"{label}: {_by_kind(harmless, 6)}.")
        if remarks and notes:
            notes(f"{file}: {' '.join(remarks)}")

    def facts(self) -> Iterator[tuple[str, str]]:
        """Yield the whole account as labelled lines."""
        parts = list(dict.fromkeys(self.parts))
        labels = {"used": "used", "carried": "carried", "unused": "not used", "apart": "also has"}
        for fate, label in labels.items():
            if some := [part for part in parts if part.fate == fate]:
                yield label, _by_kind(some, 24)
        for remark in self.remarks:
            yield "note", remark


def _by_kind(parts: Iterable[Part], most: int) -> str:
    names: dict[str, list[str]] = {}
    for part in parts:
        role = f" as {part.role}" if part.role else ""
        names.setdefault(part.kind, []).append(shown(part.name) + role)
    return "; ".join(
        f"{kind}{'s' * (len(some) > 1)} {listing(some, most)}" for kind, some in names.items()
    )


@contextmanager
def strictly(is_strict: bool) -> Iterator[None]:
    """Turn the warnings of a whole reading into one error, so that all can be mended at once."""
    if not is_strict:
        yield
        return
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        yield
    if doubts := dict.fromkeys(str(w.message) for w in caught if w.category is InputWarning):
        raise InputError("\n".join([*doubts, "With --strict, a warning is an error."]))
