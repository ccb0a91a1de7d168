"""The unit of a column of rates: from its header, its format or an option."""

import re
from typing import Any, NamedTuple

from fairlane.errors import InputError
from fairlane.model.units import unit_factor
from fairlane.readers.account.wording import shown
from fairlane.readers.options import ReadOptions

# A unit that cannot be mistaken for anything else, unlike a lone "G".
SPELT_UNIT = (
    r"(?:[kmgt] ?|kilo|mega|giga|tera)?(?:bits?|bytes?|b)"
    r"(?: ?/ ?s(?:ec)?|ps|[ _]?per[ _]?s(?:ec(?:ond)?)?|_s)|[kmgt](?:bits?|b)"
)
# Also amounts of data, so that a column of them is refused rather than overlooked.
UNIT_OR_AMOUNT = rf"{SPELT_UNIT}|(?:[kmgt] ?)?bytes"
_SPELLINGS = (
    (re.compile(r"^(?:(k)ilo|(m)ega|(g)iga|(t)era)", re.I), r"\1\2\3\4"),
    (re.compile(r"(?:[ _]?per[ _]?s(?:ec(?:ond)?)?|_s)$", re.I), "/s"),
    (re.compile(r"BPS$"), "bps"),  # Typed in capitals throughout, so the B says nothing.
    (re.compile(r"(?<=^[GT])b?E$"), "bit/s"),  # 10GE and 10GbE
)
_CAPITAL_B = re.compile(r"([kmgtKMGT]?) ?B(?: ?/ ?[sS](?:ec|EC)?|ps)?")


class Unit(NamedTuple):
    name: str
    factor: float
    is_assumed: bool = False

    def convert(self, rates: Any) -> Any:
        """Return Mbit/s. Dividing by a whole number keeps round figures round."""
        return rates * self.factor if self.factor >= 1 else rates / round(1 / self.factor)

    def __str__(self) -> str:
        return f"{self.name} (assumed: the file states none)" if self.is_assumed else self.name


MBIT = Unit("Mbit/s", 1.0)
KBIT = Unit("kbit/s", 1e-3)
BIT = Unit("bit/s", 1e-6)


def find_unit(text: str, options: ReadOptions) -> Unit | None:
    """Return the unit that `text` names, or None if it is not a unit of rate."""
    name = spelling = text.strip()
    for pattern, plain in _SPELLINGS:
        spelling = pattern.sub(plain, spelling)
    if capital := _CAPITAL_B.fullmatch(spelling):
        if not options.capital_b:
            raise InputError(
                f"the unit {shown(name)} could mean bits or bytes. "
                "Pass --capital-b bits or --capital-b bytes."
            )
        name = spelling = f"{capital[1]}{options.capital_b[:-1]}/s"
    if re.fullmatch("[kmgt]? ?bytes?|bits?", spelling, re.I):
        raise InputError(f"{shown(name)} is an amount, not a rate. Give rates, like {name}/s.")
    factor = unit_factor(spelling)
    return None if factor is None else Unit(name, factor)


def stated_unit(text: str, options: ReadOptions) -> Unit:
    unit = find_unit(text, options)
    if unit is None:
        raise InputError(f"{shown(text)} is not a unit of rate. Write it like Mbit/s or Gbps.")
    return unit


def default_unit(options: ReadOptions, of_capacity: bool = False) -> Unit:
    """Return the unit of numbers for which the file states none."""
    given = (of_capacity and options.capacity_unit) or options.unit
    return stated_unit(given, options) if given else MBIT._replace(is_assumed=True)
