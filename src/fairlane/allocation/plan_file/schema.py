"""The records of plan.json. docs/reference/plan-format.md describes them for users.

Plans outlive versions: a change that an older reader would misread needs a new format.
"""

from dataclasses import dataclass
from typing import Annotated, Any

from msgspec import Meta, Raw, Struct, field

from fairlane.allocation.result import Allocation
from fairlane.model.arrays import Bools, Floats
from fairlane.model.options import Fairness, RoutingGoal
from fairlane.model.solution import Claim

FORMATS = (1, 2, 3, 4)
"""A plan is written in the lowest that can hold it.

2 adds rules on paths. 3 adds nodes without transit, bundles and kept splits. 4 adds tenants
and failures to survive.
"""
# Flows are converted this many at a time, as the names along all paths would not fit in memory.
FLOWS_AT_ONCE = 512

Id = Annotated[str, Meta(min_length=1)]
Amount = Annotated[float, Meta(ge=0)]
Priority = Annotated[int, Meta(ge=0, lt=2**31)]
Position = Annotated[int, Meta(ge=0, lt=2**31)]
Positions = Annotated[list[Position], Meta(min_length=1)]


class Record(Struct, forbid_unknown_fields=True, omit_defaults=True, gc=False):
    """Unknown fields are refused: a misspelt `minimum` must not pass as none."""


class NodeRecord(Record):
    id: str
    longitude: float | None = None
    latitude: float | None = None
    transit: bool = True


class LinkRecord(Record):
    id: Id
    source: str
    target: str
    capacity: Amount
    weight: Amount
    bundle: str = ""
    min_links: Annotated[int, Meta(ge=1, lt=2**31)] = 1


class NetworkRecord(Record):
    name: str
    duplex: bool
    nodes: list[NodeRecord]
    links: list[LinkRecord]


class RouteRecord(Record):
    nodes: list[str]
    links: list[str]


class PathRecord(RouteRecord):
    rate: Amount


class TunnelRecord(RouteRecord):
    share: Amount | None = None


class FlowRecord(Record, kw_only=True):
    id: Id
    source: str
    target: str
    rate: Amount
    utility: float
    utility_function: Id | None = None
    sampled: bool = False
    demand: Amount | None = None
    weight: float = 1.0
    priority: Priority = 0
    minimum: Amount = 0.0
    max_latency: Amount | None = None
    max_hops: Annotated[int, Meta(ge=1, lt=2**53)] | None = None
    avoid: list[Id] = []
    paths: list[PathRecord]
    allowed_paths: list[TunnelRecord] | None = None


class PriceRecord(Record):
    link: str
    source: str
    target: str
    price: float


class LevelRecord(Record):
    value: float
    priority: Priority
    spare: bool
    prices: list[PriceRecord]
    flows: Annotated[list[str], Meta(min_length=1)]
    failure: str = ""


class SplitRecord(Record):
    flows: Positions
    paths: Annotated[list[Positions], Meta(min_length=1)]
    shares: list[Amount] = []


class RecoveryRecord(Record):
    failure: Id
    cut_off: list[Position]
    splits: list[SplitRecord]


class SurvivalRecord(Record):
    unprotected_rates: list[Amount]
    standby: list[SplitRecord]
    recoveries: list[RecoveryRecord]


class RefusalRecord(Record):
    prices: list[PriceRecord]
    flows: Annotated[list[str], Meta(min_length=1)]


class AdmissionRecord(Record):
    value: float
    priority: Priority
    gap: Annotated[int, Meta(ge=0)]
    prices: list[PriceRecord]
    refusals: list[RefusalRecord]


class StepCutRecord(Record):
    admission: Annotated[int, Meta(ge=0)]
    prices: list[PriceRecord]


class SteeringRecord(Record):
    least: Annotated[int, Meta(ge=0)]
    changes: Annotated[int, Meta(ge=0)] | None = None
    least_changes: Annotated[int, Meta(ge=0)] = 0


class ModuleRecord(Record):
    size: Amount
    price: Amount


class LinkDetails(Record):
    id: Id
    latency: Amount | None = None
    modules: list[ModuleRecord] = []
    circuit: str = ""
    unlimited: bool = False


class Supplement(Struct, omit_defaults=True):
    """Unknown fields are ignored, as nothing here may be needed to read the rest rightly."""

    fair: Fairness | None = None
    routing: RoutingGoal | None = None
    links: list[LinkDetails] = []
    junctions: list[str] = []
    router_ids: dict[str, str] = {}
    sids: dict[str, int] = {}
    max_segments: dict[str, int] = {}
    adjacency_sids: dict[str, int] = {}
    failed_nodes: list[str] = []
    growth: Annotated[float, Meta(gt=0)] | None = None
    idle_shares: list[Amount] | None = None
    risk_groups: dict[str, list[str]] = {}
    priority_names: dict[int, str] = {}
    period: str = ""
    columns: dict[str, list[str | int | float | bool | None]] = {}
    exact_rates: list[Amount] | None = None
    rejected: list[str] = []
    admissions: list[AdmissionRecord] = []
    step_cuts: list[StepCutRecord] = []
    steering: SteeringRecord | None = None


class Version(Struct):
    """The one field that every format has."""

    format: int


class PlanRecord(Version):
    """Other top-level fields are ignored, so users can keep their own notes in a plan."""

    claim: Claim
    options: dict[str, Any]
    network: NetworkRecord
    flows: list[Raw]
    unreachable: list[str]
    levels: list[LevelRecord]
    generated: bool = False
    estimated: Any = False
    """Only `true` is the mark. Anything else is a user's own note."""
    exact_min_utility: float | None = None
    exact_total_rate: float | None = None
    supplement: Supplement = field(default_factory=Supplement)
    survival: Raw = Raw(b"null")
    """Read only under the option `survive`. Otherwise it is a user's own note."""


@dataclass(frozen=True, eq=False, repr=False)
class StoredPlan(Allocation):
    """An allocation read from a plan, with what only the file can tell `verify`."""

    stated_utilities: Floats
    is_sampled: Bools
    """Which utilities stand in for Python functions."""
