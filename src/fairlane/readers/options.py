"""What a file may leave unsaid, and the user can settle."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any

from fairlane.errors import InputError, suggestion
from fairlane.model.network import Network
from fairlane.output import PathLike
from fairlane.readers.account.ledger import Notes, strictly
from fairlane.readers.account.wording import worded_for_python
from fairlane.readers.assembly.merging import Merge
from fairlane.readers.tables.choices import Choices

if TYPE_CHECKING:
    from pandas import DataFrame

_CHOICES = {
    "links": ("directed", "duplex", "mirror"),
    "capital_b": ("bits", "bytes"),
    "decimal": ("point", "comma"),
    "date_order": ("dmy", "mdy", "ymd"),
    "duplicates": ("first", "last", "max", "sum"),
    "absent": ("missing", "zero"),
}


@dataclass(frozen=True, eq=False, repr=False)
class ReadOptions:
    """The keywords of every reader. Each matches the command's option of the same name.

    Four have no option. `notes` is called with each remark that is no warning. `module` is on
    offer for each link that names none, and with `unbuilt` a link that has a module but no
    capacity is a candidate for building. With `flags`, messages name options and not keywords.
    """

    links: str | None = None
    capacity: float | str | None = None
    default_capacity: float | str | None = None
    nodes: "PathLike | DataFrame | None" = None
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
    column: Choices = field(default_factory=Choices)
    priorities: Sequence[str] = ()
    risk_groups: "PathLike | DataFrame | None" = None
    fibre_latency: bool = False
    drop_unknown: bool = False
    drop_spikes: bool = False
    drop_outages: bool = False
    drop_intervals: Sequence[str] = ()
    strict: bool = False
    notes: Notes | None = None
    module: float | str | None = None
    unbuilt: bool = False
    flags: bool = False
    fair: str = "rate"
    fair_by: str | None = None
    keep_splits: bool | None = None

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            if (value := getattr(self, name)) not in (None, *choices):
                flag = "--" + name.replace("_", "-")
                raise InputError(f"{flag} {value} is not a choice. Use {' or '.join(choices)}.")
        if len({name.casefold() for name in self.priorities}) < len(self.priorities):
            raise InputError("--priorities names a class twice. Name each once.")

    @property
    def alters_networks(self) -> bool:
        """Whether these options would change a network that is already built."""
        given = (self.links, self.capacity, self.nodes, self.risk_groups, self.module)
        return self.fibre_latency or bool(self.merge.renames) or any(g is not None for g in given)

    def note(self, text: str) -> None:
        if self.notes:
            self.notes(text)

    @classmethod
    def of(cls, keywords: Mapping[str, Any]) -> "ReadOptions":
        """Build from a reader's keywords, which may be plain mappings, and text for lists."""
        known = [option.name for option in fields(cls)]
        for name in keywords.keys() - known:
            raise TypeError(f"readers have no option {name!r}.{suggestion(name, known)}")
        given = {name: value for name, value in keywords.items() if value is not None}
        if isinstance(given.get("merge"), Mapping):
            given["merge"] = Merge(given["merge"])
        if isinstance(given.get("sheet"), str):
            given["sheet"] = [given["sheet"]]
        if isinstance(given.get("column"), Mapping):
            given["column"] = Choices(given["column"])
        for name in given.keys() & {"priorities", "drop_intervals"}:
            texts = given[name] if isinstance(given[name], list | tuple) else [given[name]]
            given[name] = [part.strip() for text in texts for part in str(text).split(",")]
        return cls(**given)


@contextmanager
def reading(keywords: Mapping[str, Any], network: Network | None = None) -> Iterator[ReadOptions]:
    """Yield a reader's options, and afterwards object to the names in them that no file had.

    A command shares one `Merge` and one `Choices` among its readers, and checks them at the end.
    """
    wording = nullcontext() if keywords.get("flags") else worded_for_python()
    with wording, strictly(bool(keywords.get("strict"))):
        options = ReadOptions.of(keywords)
        yield options
        if isinstance(keywords.get("column"), Mapping):
            options.column.check()
        if isinstance(keywords.get("merge"), Mapping):
            options.merge.doubt(network)
