"""How to solve: the method and the operator's policy."""

from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, Literal, get_args

from fairlane.errors import InputError, suggestion
from fairlane.model.option_names import option
from fairlane.model.units import parse_share

Method = Literal["exact", "epsilon", "ummf", "wmmf", "ecmp"]
METHODS: tuple[Method, ...] = get_args(Method)
Fairness = Literal["rate", "share"]
RoutingGoal = Literal["shortest", "balanced", "igp"]
_FAILURE_KINDS = ("links", "nodes", "groups")
_OPTIONAL_NUMBERS = (
    "paths",
    "max_hops",
    "max_tunnels",
    "split_quantum",
    "time_limit",
    "max_stretch",
)


@dataclass(frozen=True)
class Options:
    """The settings of a solve. A plan records them. Shares may be text.

    >>> Options(headroom="10%").headroom
    0.1
    """

    method: Method = "exact"
    epsilon: float = 0.001
    """The relative accuracy of the `epsilon` method."""
    headroom: float = 0.0
    """The fraction of each link to keep free."""
    spare: bool = False
    """Hand out what is left after flows reach full utility, in proportion to their full rates."""
    paths: int | None = None
    """Allow each flow only this many shortest paths."""
    max_hops: int | None = None
    """Allow only paths of at most this many links."""
    max_tunnels: int | None = None
    """Round the routing to at most this many paths a flow."""
    split_quantum: float | None = None
    """Round each path's share of its flow to a multiple of this, such as 1/4."""
    time_limit: float | None = None
    """Stop proving levels after this many seconds, and fill the rest on the paths at hand."""
    shorten: bool = True
    """Among the routings of the fair rates, pick one of least total weighted length."""
    fair: Fairness = "rate"
    """What flows without a utility get equally: their rate, or their share of their demand."""
    routing: RoutingGoal = "shortest"
    """With "balanced", first make the peak utilisation of links that need not be full least.

    With "igp", first leave as many flows on ECMP as can be.
    """
    max_stretch: float | None = None
    """Allow only paths of at most this many times their flow's least latency."""
    route_unlisted: bool = False
    """Let flows for which no tunnels are given take any path."""
    keep_splits: bool = False
    """Split each flow over its tunnels by their given shares, and choose only the rates."""
    fair_by: str | None = None
    """A column of the flows, whose values are tenants that get equal totals within each class."""
    survive: tuple[str, ...] = ()
    """The rates must fit after any one failure of these kinds: "links", "nodes" or "groups"."""
    protect: int | None = None
    """Under those failures, flows of a later priority than this need only their minimums."""

    @property
    def could_steer(self) -> bool:
        """Whether the routing "igp" is not chosen, but could be."""
        return not (self.routing == "igp" or self.has_fixed_routes or self.has_router_limits)

    @property
    def has_fixed_routes(self) -> bool:
        """Whether each flow's paths and shares are settled before its rate."""
        return self.keep_splits or self.method in ("ummf", "wmmf", "ecmp")

    @property
    def has_router_limits(self) -> bool:
        return self.max_tunnels is not None or self.split_quantum is not None

    def __post_init__(self) -> None:
        for name in ("epsilon", "headroom", "split_quantum", "max_stretch"):
            if isinstance(getattr(self, name), str):
                object.__setattr__(self, name, parse_share(getattr(self, name), name))
        for name, noun, choices in (
            ("method", "method", METHODS),
            ("fair", "kind of fairness", get_args(Fairness)),
            ("routing", "routing", get_args(RoutingGoal)),
        ):
            if (choice := getattr(self, name)) not in choices:
                hint = suggestion(str(choice), choices) or f" Use one of {', '.join(choices)}."
                raise InputError(f"there is no {noun} {choice!r}.{hint}")
        for name in ("epsilon", "headroom", *_OPTIONAL_NUMBERS):
            value = getattr(self, name)
            if not isinstance(value, Real) and not (value is None and name in _OPTIONAL_NUMBERS):
                raise InputError(f"{name} is {value!r}. Give a number.")
        if self.max_stretch is not None and not 1 <= self.max_stretch < float("inf"):
            raise InputError(f"the stretch is {self.max_stretch:g}. Give 1 or more, like 1.5.")
        if not 1e-7 <= self.epsilon <= 1:
            raise InputError(f"epsilon is {self.epsilon}. Give a number from 1e-7 to 1.")
        if not 0 <= self.headroom < 1:
            raise InputError(f"headroom is {self.headroom:.0%}. Give at least 0% and under 100%.")
        for name in ("paths", "max_hops", "max_tunnels"):
            count = getattr(self, name)
            if count is not None and not (count >= 1 and count % 1 == 0):
                raise InputError(f"{name} is {count}. Give a whole number, 1 or more.")
        quantum = self.split_quantum
        if quantum is not None and not (
            1e-6 <= quantum <= 1 and abs(1 / quantum - round(1 / quantum)) < 1e-6
        ):
            raise InputError(f"the split quantum {quantum} does not divide 1. Give one like 1/4.")
        if self.time_limit is not None and not 0 <= self.time_limit < float("inf"):
            raise InputError(f"the time limit is {self.time_limit}. Give seconds, 0 or more.")
        if self.keep_splits:
            self._check_kept_splits()
        self._check_tenants()
        object.__setattr__(self, "survive", _failure_kinds(self.survive))
        self._check_survival()
        if self.routing == "igp" and self.has_router_limits:
            limit = option("max_tunnels" if self.max_tunnels is not None else "split_quantum")
            raise InputError(
                f"{option('routing', 'igp')} keeps the exact rates and ECMP's own splits, but "
                f"{limit} would round both. Drop one of the two."
            )

    def _check_kept_splits(self) -> None:
        limits = ("paths", "max_hops", "max_tunnels", "split_quantum")
        clashes = [option(name) for name in limits if getattr(self, name) is not None]
        clashes += [option("method", self.method)] * (self.method != "exact")
        clashes += [option("routing", self.routing)] * (self.routing != "shortest")
        if clashes:
            raise InputError(
                f"{option('keep_splits')} takes the tunnels and their shares as they stand, but "
                f"{clashes[0]} would change them. Drop one of the two."
            )

    def _check_tenants(self) -> None:
        if self.fair_by is None:
            return
        if not (isinstance(self.fair_by, str) and self.fair_by.strip()):
            raise InputError(
                f"{option('fair_by')} is {self.fair_by!r}. Name a column, like customer."
            )
        if self.method == "epsilon":
            raise InputError(
                f"the paper's epsilon method knows no tenants. Drop {option('fair_by')}, or use "
                "the exact method."
            )

    def _check_survival(self) -> None:
        if not (self.protect is None or (isinstance(self.protect, Integral) and self.protect >= 0)):
            raise InputError(f"protect is {self.protect!r}. Give a priority, like 0.")
        if not self.survive:
            if self.protect is not None:
                raise InputError(
                    f"{option('protect')} needs failures to protect from. "
                    f"Add {option('survive', 'links')}."
                )
            return
        rounds = "would round the routing of the intact network alone"
        reasons = {
            "paths": "gives other paths after each failure, which a plan does not hold",
            "max_tunnels": rounds,
            "split_quantum": rounds,
            "time_limit": "could stop before every failure is checked",
        }
        clashes = [
            f"{option(k)} {why}" for k, why in reasons.items() if getattr(self, k) is not None
        ]
        clashes += ["the paper's epsilon method knows no failures"] * (self.method == "epsilon")
        if clashes:
            instead = f", or give the paths as {option('tunnels')}" * (self.paths is not None)
            raise InputError(
                f"{option('survive')} proves that the rates fit after each failure, but "
                f"{clashes[0]}. Drop one of the two{instead}."
            )


def _failure_kinds(given: Any) -> tuple[str, ...]:
    texts = given if isinstance(given, list | tuple | set) else [] if given is None else [given]
    kinds = [kind.strip() for text in texts for kind in str(text).split(",")]
    if strays := [kind for kind in kinds if kind not in _FAILURE_KINDS]:
        hint = suggestion(strays[0], _FAILURE_KINDS) or " Use links, nodes or groups."
        raise InputError(f"{option('survive', strays[0])} is not known.{hint}")
    return tuple(kind for kind in _FAILURE_KINDS if kind in kinds)


def for_rates_only(keywords: Mapping[str, Any]) -> dict[str, Any]:
    """Skip steering, and shortening unless it is asked for or rounding makes the rates need it."""
    options = Options(**{name: value for name, value in keywords.items() if name != "tunnels"})
    quick = {"shorten": options.has_router_limits or options.routing == "balanced", **keywords}
    return quick | ({"routing": "shortest"} if options.routing == "igp" else {})
