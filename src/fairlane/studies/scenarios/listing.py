"""The scenarios that a study goes through."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from fairlane.errors import InputError, counted
from fairlane.model.network import Network
from fairlane.model.option_names import option
from fairlane.model.survival import failure_names
from fairlane.model.units import parse_share
from fairlane.modelling.model import Model
from fairlane.modelling.scenario import INTACT, Scenario, as_names
from fairlane.modelling.settings import split_commas
from fairlane.readers.objects import NetworkLike, as_network


def list_scenarios(
    network: "NetworkLike | Model",
    *,
    fail: str | Iterable[str] = (),
    risk_groups: Mapping[str, Iterable[str]] | None = None,
    scales: Iterable[float | str] = (),
) -> list[Scenario]:
    """Return a list of scenarios for `sweep`, `growth` or `expand`.

    `fail` holds any of "links", "nodes" and "groups" (the network's own risk groups), and gives a
    scenario for the failure of each. `risk_groups` maps more names to the links and nodes that
    fail together. Each of `scales` multiplies every capacity.

    >>> network = Network([("A", "B", 10), ("B", "C", 10)])
    >>> [scenario.name for scenario in list_scenarios(network, fail="links", scales=["50%"])]
    ['link:A-B', 'link:B-C', 'scale:0.5']
    """
    network = network.network if isinstance(network, Model) else as_network(network)
    kinds = split_commas(as_names(fail))
    scenarios = [one for kind in kinds for one in _single_failures(network, kind)]
    scenarios += [_group(network, *group) for group in (risk_groups or {}).items()]
    for given in [scales] if isinstance(scales, str | float | int) else scales:
        scale = parse_share(given, "the capacity scale")
        scenarios.append(Scenario(f"scale:{scale:.15g}", scale=scale))
    return list(dict.fromkeys(scenarios))


def scenarios_of(
    model: Model, given: Any, default: Sequence[str] = (), scales: Sequence[str] = ()
) -> list[Scenario]:
    """Return the model as it is, then the `given` scenarios and those that its options ask for.

    Each comes on top of the model's base scenario. If none is asked for, `default` kinds fail.
    """
    network, listed = model.network, model.sources.listed_groups(model.network)
    kinds = split_commas(as_names(model.options.get("fail", ())))
    if given is None and not (kinds or listed or scales):
        kinds = list(default)
    if kinds and "groups" not in kinds and not listed and network.risk_groups:
        groups, remedy = len(network.risk_groups), option("fail", ",".join([*kinds, "groups"]))
        model.sources.note(
            f"Not failed: the network's {counted(groups, 'risk group')}. Use {remedy}."
        )
    down, dead = model.base.down(network), set(model.base.nodes)
    asked = [
        one
        for one in list_scenarios(network, fail=kinds, risk_groups=listed, scales=scales)
        if not down
        or one.kind == "scale"
        or not (one.down(network) <= down and {*one.nodes} <= dead)
    ]
    own = [given] if isinstance(given, Scenario | str) else list(given or ())
    return _checked(network, own + asked)


def _checked(network: Network, given: list[Any]) -> list[Scenario]:
    if strays := [one for one in given if not isinstance(one, Scenario)]:
        raise InputError(f"{strays[0]!r} is not a Scenario. Make them with list_scenarios().")
    distinct = list(dict.fromkeys([INTACT, *given]))
    name, uses = Counter(scenario.name for scenario in distinct).most_common(1)[0]
    if uses > 1:
        raise InputError(f"two scenarios are named {name!r}. Give each its own name.")
    for scenario in distinct:
        scenario.check(network)
    if any(scenario.links for scenario in distinct):
        network.spans()  # warns of a guessed pairing here, where no worker can swallow it
    return distinct


def _single_failures(network: Network, kind: str) -> list[Scenario]:
    names = failure_names(network, kind, "fail")
    if kind == "groups":
        return [_group(network, *group) for group in network.risk_groups.items()]
    return [Scenario(name, **{kind: (name.partition(":")[2],)}) for name in names]  # type: ignore[arg-type]


def _group(network: Network, name: str, members: Iterable[str]) -> Scenario:
    ids = {link.id for link in network.links}
    links, nodes = [], []
    for member in as_names(members):
        node = member if member in network.node_index else member.removeprefix("node:")
        if member in ids:
            links.append(member)
        elif node in network.node_index:
            nodes.append(node)
        else:
            try:
                links += [network.links[position].id for position in network.links_of(member)]
            except InputError as error:
                raise InputError(f"risk group {name!r}: {error}") from None
    return Scenario(f"group:{name}", tuple(links), tuple(nodes))
