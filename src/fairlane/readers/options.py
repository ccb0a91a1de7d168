"""What a file may leave unsaid, and the user can settle."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

from fairlane.errors import InputError, suggestion
from fairlane.output import PathLike
from fairlane.readers.assembly.merging import Merge

_CHOICES = {
    "links": ("directed", "duplex"),
    "capital_b": ("bits", "bytes"),
    "decimal": ("point", "comma"),
    "date_order": ("dmy", "mdy", "ymd"),
    "duplicates": ("first", "last", "max", "sum"),
    "absent": ("missing", "zero"),
}


@dataclass(frozen=True)
class ReadOptions:
    """The keywords of every reader. Each matches the command's option of the same name."""

    links: str | None = None
    capacity: float | str | None = None
    default_capacity: float | str | None = None
    nodes: PathLike | None = None
    merge: Merge = field(default_factory=Merge)
    two_way: bool = False
    unit: str | None = None
    capacity_unit: str | None = None
    capital_b: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: Sequence[str] = ()
    date_order: str | None = None
    timezone: str | None = None
    start: str | None = None
    interval: str | None = None
    duplicates: str | None = None
    absent: str | None = None

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            if (value := getattr(self, name)) not in (None, *choices):
                flag = "--" + name.replace("_", "-")
                raise InputError(f"{flag} {value} is not a choice. Use {' or '.join(choices)}.")

    @classmethod
    def of(cls, keywords: Mapping[str, Any]) -> "ReadOptions":
        """Build from a reader's keywords, where `merge` may be a mapping and `sheet` one name."""
        known = [option.name for option in fields(cls)]
        for name in keywords.keys() - known:
            raise TypeError(f"readers have no option {name!r}.{suggestion(name, known)}")
        given = {name: value for name, value in keywords.items() if value is not None}
        if isinstance(given.get("merge"), Mapping):
            given["merge"] = Merge(given["merge"])
        if isinstance(given.get("sheet"), str):
            given["sheet"] = [given["sheet"]]
        return cls(**given)
