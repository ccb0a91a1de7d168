"""A network, its traffic, the options and named scenarios: what every study takes."""

import os
from collections.abc import Iterable, Mapping
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import Any, TypeAlias

from fairlane.errors import InputError, counted, suggestion
from fairlane.model.flows import Flows
from fairlane.model.history import History, checked_history
from fairlane.model.network import Network
from fairlane.model.option_names import option
from fairlane.modelling.model_file import is_model_file, read_model_file
from fairlane.modelling.scenario import INTACT, Scenario
from fairlane.modelling.settings import ALL_READING, OUTPUTS, PERIOD, SETTINGS
from fairlane.modelling.sources import Sources
from fairlane.output import PathLike
from fairlane.readers.objects import FlowsLike, NetworkLike, as_flows, as_network

_READING = {*ALL_READING, *PERIOD}
READ_ONCE = {*_READING, "history", "unbuilt", "notes", "flags"}
"""The options that say how to read, which a model cannot change afterwards."""
_KNOWN = {*SETTINGS, *READ_ONCE, "shorten"}


class Model:
    """A network, its traffic, options and named scenarios. Every study takes one as its network.

    `network`, `flows` and `history` are files, or objects as in `solve`. `options` are the
    command's long options, with "_" for "-". A study uses those that it has, unless its own
    keywords override them. `scenarios` maps each name to a `Scenario`, or to a dict of `down`,
    `growth` and `scale`.

    >>> links = {("A", "B"): "10G", ("A", "C"): "5G", ("C", "B"): "5G"}
    >>> works = {"works": {"down": "A-B"}}
    >>> model = Model(links, {("A", "B"): "8G"}, headroom="10%", scenarios=works)
    >>> solve(model).total_rate, solve(model, scenario="works").total_rate
    (8000.0, 4500.0)
    """

    def __init__(
        self,
        network: "NetworkLike | PathLike",
        flows: "FlowsLike | PathLike | None" = None,
        *,
        scenarios: Mapping[str, Scenario | Mapping[str, Any]] | None = None,
        **options: Any,
    ) -> None:
        options = _given(options)
        self.sources = Sources(options)
        past = options.get("history")
        has_files = any(isinstance(one, str | os.PathLike) for one in (network, flows))
        is_read = past is None or isinstance(past, History)
        self.history: History | None = past
        if has_files or not is_read or options.keys() & _READING:
            self.network, self.flows, self.history = self.sources.problem(network, flows, past)
            options.pop("module", None)  # The readers have put it on the links.
        else:
            given: Any = network, flows
            self.network = as_network(given[0])
            if flows is not None or past is None:  # else a schedule may never need them
                self.flows = as_flows(given[1], self.network, past, options.get("fair", "rate"))
        self.options = {k: v for k, v in options.items() if k not in (*READ_ONCE, *OUTPUTS)}
        """What is not about reading or writing, by name."""
        self.scenarios = {
            name: self._scenario(name, one) for name, one in (scenarios or {}).items()
        }

    @classmethod
    def load(cls, path: PathLike, flows: PathLike | None = None, **options: Any) -> "Model":
        """Read a model file (.toml), or a network and its flows. `options` override the file's.

        >>> _ = open("links.csv", "w").write("source,target,capacity\\nA,B,10G")
        >>> _ = open("model.toml", "w").write('network = "links.csv"\\nheadroom = "10%"')
        >>> Model.load("model.toml")
        <Model: 2 nodes, 1 link, 2 flows>
        """
        if not is_model_file(path):
            return cls(path, flows, **options)
        values = read_model_file(path)
        scenarios = values.pop("scenarios")
        values |= options | ({"flows": flows} if flows else {})
        model = cls(**values)
        try:
            model.scenarios = {name: model._scenario(name, one) for name, one in scenarios.items()}
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        return model.replace(growth=options["growth"]) if options.get("growth") else model

    def __repr__(self) -> str:
        sizes = len(self.network.nodes), len(self.network.links), len(self.flows)
        return f"<Model: {', '.join(map(counted, sizes, ('node', 'link', 'flow')))}>"

    def replace(self, **options: Any) -> "Model":
        """Return a copy with other options. A `growth` overrides the named scenarios' own."""
        given = _given(options)
        for name in given.keys() & READ_ONCE:
            raise InputError(f"this model is read already. Give {option(name)} to Model.load.")
        twin = copy(self)
        twin.options = {k: v for k, v in self.options.items() if k not in options} | given
        for name in ("base", "posed", *["tunnels"] * ("tunnels" in options)):
            vars(twin).pop(name, None)
        if growth := given.get("growth"):
            twin.scenarios = {k: replace(one, growth=growth) for k, one in self.scenarios.items()}
        return twin

    def options_among(self, names: Iterable[str]) -> dict[str, Any]:
        """Return those of the options that are set, with any table of tunnels read."""
        chosen = {name: self.options[name] for name in names if name in self.options}
        return chosen | ({"tunnels": self.tunnels} if "tunnels" in chosen else {})

    @cached_property
    def flows(self) -> Flows:
        return checked_history(self.history).flows()

    @cached_property
    def tunnels(self) -> Any:
        given = self.options.get("tunnels")
        if not (isinstance(given, str | os.PathLike) or hasattr(given, "iloc")):
            return given
        from fairlane.readers.tunnels import read_tunnels

        keywords = self.sources.shared | {"keep_splits": bool(self.options.get("keep_splits"))}
        return read_tunnels(given, self.network, self.flows, **keywords)

    @cached_property
    def base(self) -> Scenario:
        """Where every study starts: the chosen `scenario`, with `down` and `growth`."""
        own = Scenario.of(INTACT.name, self.network, self.options.get("down", ()))
        name = self.options.get("scenario")
        if name is None:
            return replace(own, growth=self.options.get("growth", 1.0))
        if not isinstance(name, Scenario) and name not in self.scenarios:
            hint = suggestion(name, self.scenarios) or f" Add [scenarios.{name}] to a model file."
            raise InputError(f"the model has no scenario {name!r}.{hint}")
        chosen = name if isinstance(name, Scenario) else self.scenarios[name]
        chosen.check(self.network)
        if chosen is name and "growth" in self.options:
            chosen = replace(chosen, growth=self.options["growth"])
        return chosen.then(own)

    @cached_property
    def posed(self) -> tuple[Network, Flows]:
        """The network and the flows in the `base` scenario."""
        return self.base.apply(self.network), self.base.traffic(self.flows)

    def _scenario(self, name: str, given: Scenario | Mapping[str, Any]) -> Scenario:
        if isinstance(given, Scenario):
            given.check(self.network)
            return given
        values = {"down": (), **self.options_among(["growth"]), **given}
        try:
            return Scenario.of(name, self.network, **values)
        except InputError as error:
            raise InputError(f"scenario {name!r}: {error}") from None


ModelLike: TypeAlias = "Model | NetworkLike | PathLike"


def _given(options: Mapping[str, Any]) -> dict[str, Any]:
    for name in options.keys() - _KNOWN:
        raise TypeError(f"there is no option {name!r}.{suggestion(name, _KNOWN)}")
    return {name: value for name, value in options.items() if value is not None}
