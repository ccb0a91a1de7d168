"""The range of link capacities that a study covers."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from fairlane.errors import InputError
from fairlane.model.network import Network
from fairlane.model.units import parse_rate

_MOST_STEPS = 1000


class _Amount(NamedTuple):
    value: float
    relative: bool


@dataclass(frozen=True)
class Capacities:
    """Rising Mbit/s for every link or, if `relative`, multiples of each link's own capacity."""

    values: tuple[float, ...]
    relative: bool

    @classmethod
    def parse(cls, given: str | Sequence[str | float]) -> "Capacities":
        """Read rates or percentages: a list like "500M,1G", or a range like "50%:100%:10%"."""
        parts = given.split(",") if isinstance(given, str) else map(str, given)
        ranges = [[_amount(text) for text in part.split(":")] for part in parts]
        kinds = {amount.relative for amounts in ranges for amount in amounts}
        if len(kinds) != 1 or any(len(amounts) not in (1, 3) for amounts in ranges):
            raise InputError(
                f"cannot read the capacities {given!r}. Give rates or percentages, as a list like "
                "500M,1G or as FROM:TO:STEP like 50%:100%:10%."
            )
        values = {value for amounts in ranges for value in _steps([a.value for a in amounts])}
        return cls(tuple(sorted(values)), kinds.pop())

    def apply(self, network: Network, value: float) -> Network:
        """Return the network at one of the values."""
        return network.scaled(value) if self.relative else network.with_capacity(value)

    def label(self, value: float) -> str:
        """Return one of the values as text for people."""
        return f"{100 * value:g}%" if self.relative else f"{value:,.10g} Mbit/s"


def _amount(text: str) -> _Amount:
    number = text.strip().removesuffix("%")
    relative = number != text.strip()
    return _Amount(parse_rate(number) / (100 if relative else 1), relative)


def _steps(numbers: list[float]) -> list[float]:
    if len(numbers) == 1:
        return numbers
    low, high, step = *sorted(numbers[:2]), numbers[2]
    if step == 0 or (high - low) / step > _MOST_STEPS:
        raise InputError(f"the capacities take over {_MOST_STEPS:,} steps. Give a larger step.")
    if step > high - low > 0:
        raise InputError("the capacities' step is wider than their range. Write FROM:TO:STEP.")
    # Rounding keeps 0.1 + 0.2 from missing 0.3.
    count = int((high - low) / step + 1e-9) + 1
    return [float(f"{low + k * step:.12g}") for k in range(count)]
