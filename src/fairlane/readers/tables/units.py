"""Units of rate and of time, as headings, cells and options spell them."""

import re
from typing import Any, NamedTuple, Protocol

from fairlane.errors import InputError
from fairlane.model.units import unit_factor
from fairlane.readers.account.wording import shown
from fairlane.readers.files.patterns import pattern

# A unit that cannot be mistaken for anything else, unlike a lone "G".
SPELT_UNIT = (
    r"(?:[kmgt] ?|kilo|mega|giga|tera)?(?:bits?|bytes?|b)"
    r"(?: ?/ ?s(?:ec)?|ps|[ _]?per[ _]?s(?:ec(?:ond)?)?|_s)|[kmgt](?:bits?|b)"
)
# Also amounts of data, so that a column of them is refused rather than overlooked.
UNIT_OR_AMOUNT = rf"{SPELT_UNIT}|(?:[kmgt] ?)?bytes"
SPELT_TIME = "(?:[mnuµμ]|milli|micro|nano)?s(?:ec(?:ond)?s?)?"
_TIME = pattern(rf"(?<![^\W_])({SPELT_TIME})(?![^\W_])", re.I)
_MILLISECONDS = {"s": 1e3, "mic": 1e-3, "m": 1.0, "n": 1e-6}
_SPELLINGS = (
    (pattern(r"^(?:(k)ilo|(m)ega|(g)iga|(t)era)", re.I), r"\1\2\3\4"),
    (pattern(r"(?:[ _]?per[ _]?s(?:ec(?:ond)?)?|_s)$", re.I), "/s"),
    (pattern(r"BPS$"), "bps"),  # Typed in capitals throughout, so the B says nothing.
    (pattern(r"(?<=^[GT])b?E$"), "bit/s"),  # 10GE and 10GbE
)
_CAPITAL_B = pattern(r"([kmgtKMGT]?) ?B( ?/ ?[sS](?:ec|EC)?|ps)?")


class UnitOptions(Protocol):
    """What the user has said of units."""

    @property
    def unit(self) -> str | None: ...

    @property
    def capacity_unit(self) -> str | None: ...

    @property
    def capital_b(self) -> str | None: ...


class Unit(NamedTuple):
    name: str
    factor: float
    is_assumed: bool = False
    is_time: bool = False

    def convert(self, rates: Any) -> Any:
        """Return Mbit/s or ms. Dividing by a whole number keeps round figures round."""
        return rates * self.factor if self.factor >= 1 else rates / round(1 / self.factor)

    def __str__(self) -> str:
        return f"{self.name} (assumed: the file states none)" if self.is_assumed else self.name


MBIT = Unit("Mbit/s", 1.0)
KBIT = Unit("kbit/s", 1e-3)
BIT = Unit("bit/s", 1e-6)


def find_unit(text: str, options: UnitOptions, is_rate: bool = False) -> Unit | None:
    """Return the unit that `text` names, or None if it is not a unit of rate.

    `is_rate` says that the numbers cannot be amounts of data, even if "GB" suggests so.
    """
    name = spelling = text.strip()
    for written, plain in _SPELLINGS:
        spelling = written.sub(plain, spelling)
    if capital := _CAPITAL_B.fullmatch(spelling):
        may_be_amount = not capital[2] and not is_rate
        if may_be_amount and options.capital_b == "bytes":
            raise _amount(name)
        if may_be_amount and not options.capital_b:
            raise InputError(
                f"{shown(name)} is an amount of data, not a rate. Divide by the time that it "
                f"took. Only if it is short for {capital[1]}bit/s, pass --capital-b bits."
            )
        if not options.capital_b:
            raise InputError(
                f"the unit {shown(name)} could mean bits or bytes. "
                "Pass --capital-b bits or --capital-b bytes."
            )
        name = spelling = f"{capital[1]}{options.capital_b[:-1]}/s"
    if re.fullmatch("[kmgt]? ?bytes?|bits?", spelling, re.I):
        raise _amount(name)
    factor = unit_factor(spelling)
    return None if factor is None else Unit(name, factor)


def _amount(name: str) -> InputError:
    return InputError(
        f"{shown(name)} is an amount, not a rate. Divide by the time that it took, and give "
        "rates such as Mbit/s."
    )


def stated_unit(
    text: str, options: UnitOptions, is_rate: bool = False, is_amount: bool = False
) -> Unit:
    if is_amount:
        raise _amount(text)
    unit = find_unit(text, options, is_rate)
    if unit is None:
        raise InputError(f"{shown(text)} is not a unit of rate. Write it like Mbit/s or Gbps.")
    return unit


def find_time_unit(text: str) -> Unit | None:
    if not _TIME.fullmatch(text := text.strip()):
        return None
    starts = (ms for start, ms in _MILLISECONDS.items() if text.casefold().startswith(start))
    return Unit(text, next(starts, 1e-3), is_time=True)


def time_unit(stated: str, heading: str = "") -> Unit:
    """Return the unit of time that is `stated`, or else found in a heading, or else ms."""
    stated = stated or (match[1] if (match := _TIME.search(heading)) else "")
    unit = find_time_unit(stated) if stated else Unit("ms", 1.0, True, True)
    if unit is None:
        raise InputError(f"{shown(stated)} is not a unit of time. Write it like ms or us.")
    return unit


def default_unit(options: UnitOptions, of_capacity: bool = False) -> Unit:
    """Return the unit of numbers for which the file states none."""
    given = (of_capacity and options.capacity_unit) or options.unit
    return stated_unit(given, options, of_capacity) if given else MBIT._replace(is_assumed=True)
