"""Numbers as people write them: either decimal mark, grouped thousands, and units."""

import math
import re
import unicodedata
from collections.abc import Iterable

import numpy as np

from fairlane.errors import InputError
from fairlane.model.arrays import Floats
from fairlane.model.units import circuit_rate, split_bundle
from fairlane.readers.account.wording import shown, warn
from fairlane.readers.files.patterns import pattern
from fairlane.readers.options import ReadOptions
from fairlane.readers.tables.cells import (
    UNCOMPUTED,
    Cells,
    Number,
    clean,
    is_placeholder,
    uncomputed,
)
from fairlane.readers.tables.units import Unit, find_time_unit, find_unit

GAPS = ("", "-", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "null", "NULL", "None")

_UNLIMITED = ("inf", "+inf", "infinite", "infinity", "unlimited", "∞")
_MARK_NAMES = {".": "point", ",": "comma"}
_GRAMMARS = {
    mark: pattern(
        rf"([+-]?(?:[1-9]\d{{0,2}}(?:[{other}]\d{{3}})+|[1-9]\d{{0,2}}(?:[ '\u2019]\d{{3}})+|\d*)"
        rf"(?:[{mark}]\d*)?(?:[eE][+-]?\d+)?) ?([A-Za-z][A-Za-z/ ]*)?",
        re.A,
    )
    for mark, other in (".,", ",.")
}
_TO_PYTHON = {mark: str.maketrans(mark, ".", other + " '\u2019") for mark, other in (".,", ",.")}
_LONGEST = 400


def split_number(text: str, mark: str) -> tuple[float, str] | None:
    """Return a cell's number and the unit after it, or None if it is no number under `mark`."""
    text = unicodedata.normalize("NFKC", clean(text)).replace("\u2212", "-").replace("\u03bc", "u")
    if text.casefold() in _UNLIMITED:
        return math.inf, ""
    match = len(text) < _LONGEST and _GRAMMARS[mark].fullmatch(text)
    try:
        return (float(match[1].translate(_TO_PYTHON[mark])), match[2] or "") if match else None
    except ValueError:
        return None


class NumberReader:
    """Reads the numbers of one table, which all share one decimal mark.

    `expects_commas` marks a file from a place where 1.500 may well be fifteen hundred. In a
    file that `stores_numbers`, one that is text was typed or pasted, perhaps in such a place.
    """

    def __init__(
        self, options: ReadOptions, expects_commas: bool = False, stores_numbers: bool = False
    ) -> None:
        self._stores_numbers = stores_numbers
        self._options = options
        self._expects_commas = expects_commas
        self._basis = ""
        self.mark: str | None = None

    @property
    def likely_mark(self) -> str | None:
        """The mark under which plain numbers can be read without a closer look, if any."""
        is_open = self._expects_commas or self._options.decimal == "comma"
        return self.mark or (None if is_open else ".")

    def settle_mark(self, cells: Cells, columns: Iterable[int]) -> None:
        """Take the mark from the first cell that allows only one, or else from the option."""
        doubts: dict[str, tuple[int, str]] = {}
        for column in () if self.mark else columns:
            for row, cell in enumerate(cells.columns[column]):
                if ("." not in cell and "," not in cell) or isinstance(cell, Number):
                    continue
                marks = [mark for mark in ".," if split_number(cell, mark)]
                if len(marks) == 1:
                    self.mark, self._basis = marks[0], f"like {shown(cell.strip())}"
                    return
                if marks:
                    doubts.setdefault("," if "," in cell else ".", (row, cell))
        if not doubts:
            return
        if not self._options.decimal and ("," in doubts or self._expects_commas):
            row, cell = doubts.get(",") or doubts["."]
            raise InputError(
                f"{cells.place(row)}: {shown(cell.strip())} could have a decimal mark or a "
                "thousands separator. Pass --decimal point or --decimal comma."
            )
        if not self._options.decimal and self._stores_numbers:
            row, cell = doubts["."]
            warn(
                f"{cells.place(row)}: the text {shown(cell.strip())} was read with a decimal "
                "point. Settle it with --decimal point or --decimal comma."
            )
        self.mark = "," if self._options.decimal == "comma" else "."

    def read(
        self, cells: Cells, column: int, what: str, unit: Unit | None = None, gaps: bool = False
    ) -> Floats:
        """Return a column, in Mbit/s if it has a `unit`, with NaN for empty cells.

        With `gaps`, words such as "n/a" are as good as empty.
        """
        texts = cells.columns[column]
        plain = self._plain(texts)
        if plain is not None:
            return unit.convert(plain) if unit else plain
        known: dict[tuple[type, str], float] = {}
        numbers = np.empty(len(texts))
        for row, text in enumerate(texts):
            if (key := (type(text), text)) not in known:
                try:
                    known[key] = self.one(text, what, unit, gaps)
                except InputError as error:
                    raise InputError(f"{cells.place(row)}: {error}") from None
            numbers[row] = known[key]
        return numbers

    def _plain(self, texts: list[str]) -> Floats | None:
        joined = "".join(texts)
        if "_" in joined or (self.mark == "," and "." in joined):
            return None
        if self.mark == ",":
            texts = [text.replace(",", ".") for text in texts]
        try:
            numbers = np.array([float(text) if text else math.nan for text in texts])
        except ValueError:
            return None
        return numbers if np.isnan(numbers).sum() == texts.count("") else None

    def one(self, text: str, what: str, unit: Unit | None = None, gaps: bool = False) -> float:
        word = clean(text).casefold()
        if not word or (gaps and (word == "na" or is_placeholder(word))):
            return math.nan
        mark = "." if isinstance(text, Number) else self.mark or "."
        if (number := self._measure(text, mark, what, unit)) is not None:
            return number
        if unit and not unit.is_time:
            count, each = split_bundle(clean(text))
            if (number := circuit_rate(each) or self._measure(each, mark, what, unit)) is not None:
                return count * number
        or_rate = " or a rate" if unit and not unit.is_time else ""
        if text == UNCOMPUTED:
            raise uncomputed(what)
        if (
            self.mark
            and split_number(text, "," if mark == "." else ".")
            and not split_number(text, mark)
        ):
            raise InputError(
                f"the {what} {shown(text.strip())} does not fit the decimal {_MARK_NAMES[mark]} of "
                f"the other numbers {self._basis}".rstrip()
                + ". Use one decimal mark throughout."
            )
        raise InputError(
            f"the {what} {shown(text.strip())} is not a number{or_rate}. "
            "Write it like 2.5, or leave the cell empty if there is none."
        )

    def _measure(self, text: str, mark: str, what: str, unit: Unit | None) -> float | None:
        """Return a number that is bare, or has a unit of the column's kind."""
        number, own = split_number(text, mark) or (None, "")
        if number is None or not unit:
            return None if own else number
        if own and unit.is_time:
            unit = find_time_unit(own)
        elif own:
            unit = find_unit(own, self._options, is_rate=what in ("capacity", "module"))
        return unit.convert(number) if unit else None
