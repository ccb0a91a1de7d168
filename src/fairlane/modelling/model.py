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
from fairlane.model.options import Options
from fairlane.modelling.edits import EditError
from fairlane.modelling.model_file import by_scenario_keys, is_model_file, read_model_file
from fairlane.modelling.scenario import INTACT, Scenario
from fairlane.modelling.settings import ALL_READING, OUTPUTS, PERIOD, SETTINGS, split_commas
from fairlane.modelling.sources import Sources
from fairlane.output import PathLike
from fairlane.readers.objects import FlowsLike, NetworkLike, as_flows, as_network

_READING = {*ALL_READING, *PERIOD}
READ_ONCE = {*_READING, "history", "unbuilt", "notes", "flags"}
"""The options that say how to read, which a model cannot change afterwards."""
_KNOWN = {*SETTINGS, *READ_ONCE, "shorten"}
_OVERRIDING = ("growth", "method", "routing", "scenario")
_READ_AGAIN = {
    "network": {"scenario"},
    "flows": {"scenario"},
    "tunnels": {"scenario", "tunnels", "keep_splits"},
}
"""The cached parts that a copy keeps, unless one of these options changes."""


class Model:
    """A network, its traffic, options and named scenarios. Every study takes one as its network.

    `network`, `flows` and `history` are files, or objects as in `solve`. `options` are the
    command's long options, with "_" for "-". A study uses those that it has, unless its own
    keywords override them. `scenarios` maps each name to a `Scenario`, or to a dict with the
    keys of a model file's scenario. `network` and `flows` have the edits of the chosen one.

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
        self.path: PathLike | None = None
        """Its model file, if it has one."""
        self.arguments = _written({"network": network, "flows": flows} | options)
        """What it was made from. An object that no model file could hold is there as `...`."""
        past = options.get("history")
        has_files = any(isinstance(one, str | os.PathLike) for one in (network, flows))
        is_read = past is None or isinstance(past, History)
        self.history: History | None = past
        if has_files or not is_read or options.keys() & _READING:
            self._network, self._flows, self.history = self.sources.problem(network, flows, past)
            options.pop("module", None)  # The readers have put it on the links.
        else:
            given: Any = network, flows
            self._network = as_network(given[0])
            if flows is not None or past is None:  # else a schedule may never need them
                self._flows = as_flows(given[1], self._network, past, options.get("fair", "rate"))
        self._options = {k: v for k, v in options.items() if k not in (*READ_ONCE, *OUTPUTS)}
        self.scenarios = {
            name: self._scenario(name, one) for name, one in (scenarios or {}).items()
        }
        if isinstance(own := options.get("scenario"), Scenario):
            self._options["scenario"] = _overridden(own, options)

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
        return cls.of(read_model_file(path), options | ({"flows": flows} if flows else {}), path)

    @classmethod
    def of(
        cls, in_file: Mapping[str, Any], options: Mapping[str, Any], path: PathLike | None
    ) -> "Model":
        """Lay `options` over the values that were read from the model file `path`, if any."""
        values = {**in_file, **options}
        scenarios = {**in_file.get("scenarios", {}), **(values.pop("scenarios", None) or {})}
        model = cls(**values)
        model.path = path
        try:
            model.scenarios = {name: model._scenario(name, one) for name, one in scenarios.items()}
        except InputError as error:
            raise InputError(f"{path}: {error}" if path else str(error)) from None
        return model.replace(**{name: options[name] for name in _OVERRIDING if options.get(name)})

    def __repr__(self) -> str:
        sizes = len(self.network.nodes), len(self.network.links), len(self.flows)
        return f"<Model: {', '.join(map(counted, sizes, ('node', 'link', 'flow')))}>"

    def replace(self, **options: Any) -> "Model":
        """Return a copy with other options. A `growth` or `method` overrides the scenarios' own."""
        given = _given(options)
        for name in given.keys() & READ_ONCE:
            raise InputError(f"this model is read already. Give {option(name)} to Model.load.")
        twin = copy(self)
        twin._options = {k: v for k, v in self._options.items() if k not in options} | given
        if "method" in given and "routing" not in given:
            twin._options = _fit_for_method(twin._options)
        twin.arguments = {k: v for k, v in self.arguments.items() if k not in options}
        twin.arguments |= _written(given)
        costly = (name for name, causes in _READ_AGAIN.items() if causes & options.keys())
        for name in ("options", "base", "posed", "chosen", *costly):
            vars(twin).pop(name, None)
        twin.scenarios = {k: _overridden(one, given) for k, one in self.scenarios.items()}
        if isinstance(own := twin._options.get("scenario"), Scenario):
            own = self._scenario(own.name, own) if "scenario" in given else own
            twin._options["scenario"] = _overridden(own, given)
        return twin

    def under(self, name: str, table: Mapping[str, Any]) -> "Model":
        """Return the model as `scenario=name` would give it, if that had these keys."""
        twin = self.replace(scenario=name)
        twin.scenarios[name] = self._scenario(name, table)
        return twin

    @cached_property
    def options(self) -> dict[str, Any]:
        """What is not about reading or writing, by name."""
        method = self.chosen.method
        return _fit_for_method(self._options | {"method": method}) if method else self._options

    def options_among(self, names: Iterable[str]) -> dict[str, Any]:
        """Return those of the options that are set, with any table of tunnels read."""
        chosen = {name: self.options[name] for name in names if name in self.options}
        return chosen | ({"tunnels": self.tunnels} if "tunnels" in chosen else {})

    @cached_property
    def network(self) -> Network:
        return self.chosen.edited(self._network)

    @cached_property
    def flows(self) -> Flows:
        return self.chosen.edited_flows(self._flows, self._network)

    @cached_property
    def _flows(self) -> Flows:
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
        own = Scenario.of(INTACT.name, self.network, self._options.get("down", ()))
        if "scenario" not in self._options:
            return replace(own, growth=self._options.get("growth", 1.0))
        return replace(self.chosen, is_built_in=self.chosen.has_edits).then(own)

    @cached_property
    def chosen(self) -> Scenario:
        name = self._options.get("scenario", INTACT)
        if isinstance(name, Scenario):
            name.check_names(self._network)
            return name
        if name not in self.scenarios:
            hint = suggestion(name, self.scenarios) or f" Add [scenarios.{name}] to a model file."
            raise InputError(f"the model has no scenario {name!r}.{hint}")
        return self.scenarios[name]

    @cached_property
    def posed(self) -> tuple[Network, Flows]:
        """The network and the flows in the `base` scenario."""
        return self.base.apply(self.network), self.base.traffic(self.flows)

    def _scenario(self, name: str, given: Scenario | Mapping[str, Any]) -> Scenario:
        """One without a growth of its own has the model's."""
        values = {"growth": self._options.get("growth", 1.0)}
        if isinstance(given, Scenario):
            given.check_names(self._network)
            return replace(given, **values) if given.growth == 1 else given
        try:
            scenario = Scenario.of(name, self._network, **values | by_scenario_keys(given))
            if scenario.demand or scenario.add_flows:
                scenario.edited_flows(self._flows, self._network)
        except EditError as error:
            raise InputError(f"scenario {name!r}: {error.place}: {error}") from error
        return scenario


ModelLike: TypeAlias = "Model | NetworkLike | PathLike"


def _fit_for_method(options: dict[str, Any]) -> dict[str, Any]:
    """Drop a routing that was meant for the model's own method, if this one has no choice."""
    if options.get("routing") not in ("balanced", "igp"):
        return options
    methods: list[Any] = split_commas(options["method"])
    is_fixed = all(Options(method=method).has_fixed_routes for method in methods)
    return {name: value for name, value in options.items() if not (is_fixed and name == "routing")}


def _overridden(scenario: Scenario, options: Mapping[str, Any]) -> Scenario:
    method = "" if options.get("method") else scenario.method
    return replace(scenario, growth=options.get("growth") or scenario.growth, method=method)


def _written(arguments: Mapping[str, Any]) -> dict[str, Any]:
    def written(value: Any) -> Any:
        if isinstance(value, list | tuple):
            is_text = all(isinstance(one, str | os.PathLike | int | float) for one in value)
            return list(map(written, value)) if is_text else ...
        if isinstance(value, os.PathLike):
            return os.fspath(value)
        return value if isinstance(value, str | int | float) else ...

    return {name: written(value) for name, value in arguments.items() if value is not None}


def _given(options: Mapping[str, Any]) -> dict[str, Any]:
    for name in options.keys() - _KNOWN:
        raise TypeError(f"there is no option {name!r}.{suggestion(name, _KNOWN)}")
    return {name: value for name, value in options.items() if value is not None}
