"""The front of the library: from a network and its flows to an allocation."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from copy import copy, deepcopy
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from fairlane.allocation.groups import Groups
from fairlane.allocation.matching import read_previous, routing_for
from fairlane.allocation.result import Allocation, Alternative
from fairlane.allocation.steering import policy_rates
from fairlane.allocation.summary import METHOD_NAMES
from fairlane.cautions import check_bounded, warn_of_unserved, warn_of_unused_rules
from fairlane.errors import InputError, counted
from fairlane.model.flows import Flows
from fairlane.model.history import History
from fairlane.model.network import Network
from fairlane.model.option_names import option
from fairlane.model.options import Fairness, Method, Options, RoutingGoal
from fairlane.model.pooling import pooled, pooled_paths, pooled_routing, spread_solution
from fairlane.model.problem import Problem
from fairlane.model.routing import Paths, Routing
from fairlane.model.shares import by_share
from fairlane.model.solution import Progress
from fairlane.model.survival import last_protected
from fairlane.model.tenants import with_lone_weights_stated
from fairlane.model.tunnels import tunnels_by_flow
from fairlane.modelling.fronts import as_model, takes_model
from fairlane.modelling.methods import SOLVER_OPTIONS, checked_methods
from fairlane.modelling.model import Model, ModelLike
from fairlane.modelling.scenario import Scenario
from fairlane.modelling.settings import SURVIVAL, WORKERS
from fairlane.output import PathLike
from fairlane.readers.objects import FlowsLike, NetworkLike, as_flows, as_network
from fairlane.solvers.compiled.advice import warn_if_slow
from fairlane.solvers.exact import ExactSolver
from fairlane.solvers.methods import finish, run_method, run_surviving
from fairlane.solvers.ordering import with_rules
from fairlane.workers.executors import check_workers

Tunnels: TypeAlias = Paths | Mapping[str, Iterable[Sequence[str]]]
Previous: TypeAlias = Allocation | Routing | PathLike


@takes_model(SOLVER_OPTIONS)
def solve(
    network: ModelLike,
    flows: "FlowsLike | None" = None,
    *,
    history: History | None = None,
    method: Method = "exact",
    fair: Fairness = "rate",
    routing: RoutingGoal = "shortest",
    down: str | Iterable[str] = (),
    growth: float | str = 1.0,
    scenario: str | Scenario | None = None,
    headroom: float | str = 0.0,
    spare: bool = False,
    tunnels: Tunnels | None = None,
    route_unlisted: bool = False,
    keep_splits: bool = False,
    paths: int | None = None,
    max_hops: int | None = None,
    max_stretch: float | None = None,
    max_tunnels: int | None = None,
    split_quantum: float | str | None = None,
    previous: Previous | None = None,
    time_limit: float | None = None,
    epsilon: float = 0.001,
    shorten: bool = True,
    compare: str | Iterable[str] = (),
    by: str | None = None,
    fair_by: str | None = None,
    survive: str | Iterable[str] = (),
    protect: int | str | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Allocation:
    """Share a network so that the worst-off flow is as well off as it can be, then the next.

    Args:
        network: A `Model`, whose options the keywords here override. Or a `Network`, a NetworkX
            graph, a dict of capacities by pair of nodes, a square array, a DataFrame or a file.
        flows: `Flows`, a list of `Flow`, or demands in any of those forms. Without flows or a
            history, every ordered pair of nodes is one unlimited flow.
        history: Measured traffic, to plan a circuit for each of its pairs instead of `flows`.
        method: "exact", the approximation "epsilon", or on fixed routes "ummf", "wmmf" or "ecmp".
        fair: What flows without a utility get equally: "rate", or "share" of their demand.
        routing: Carry the fair rates on the "shortest" paths, "balanced" over the links, or
            by the "igp": on ECMP, with the fewest flows steered.
        down: Links, bundles, nodes and risk groups that have failed.
        growth: A factor on all the traffic.
        scenario: A `Scenario` to start from, or the name of one of the model's.
        headroom: The part of each link to keep free, like 0.1 or "10%".
        spare: Hand out what is left after flows reach full utility.
        tunnels: For each flow id the only paths that it may use, as lists of nodes, or as a
            dict from tuples of nodes to their shares.
        route_unlisted: Let flows without tunnels take any path.
        keep_splits: Split each flow by the shares of its tunnels, and choose only the rates.
        paths: Allow each flow only this many shortest paths.
        max_hops: Allow only paths of at most this many links.
        max_stretch: Allow only paths within this many times their flow's least latency.
        max_tunnels: Round the routing to at most this many paths a flow.
        split_quantum: Round each path's share of its flow to a multiple of this, like "1/4".
        previous: A plan, plan file or tunnels table, whose traffic is moved as little as can be.
        time_limit: Seconds after which the rest is filled in without a proof.
        epsilon: The relative accuracy of the "epsilon" method.
        shorten: Set to False to accept any routing of the fair rates, which is faster.
        compare: Other methods, whose plans are kept as the result's `alternatives`.
        by: A column of the flows, like "customer", to total them by.
        fair_by: A column of the flows whose values are tenants. In each class their totals rise
            together, times any `COLUMN_weight`, and each shares its own among its flows.
        survive: Any of "links", "nodes" and "groups". The rates then still fit, after rerouting,
            when any one of those fails.
        protect: The last class whose rates must survive. Later ones keep only their minimums.
        jobs: How many local processes share the failures.
        scheduler: The address of a Dask cluster to share them instead.
        progress: Called now and then with the flows settled and all flows.
        options: How to read files and DataFrames, like `priorities`.

    Returns:
        The rates, paths and proof. Its `summary()` says what fits and who is short.

    >>> links = {("A", "B"): "10G", ("B", "C"): "10G"}
    >>> solve(links, {("A", "C"): "12G", ("B", "C"): "4G"}).rates.round()
    array([6000., 4000.])
    >>> solve(links, {("A", "C"): "12G", ("B", "C"): "4G"}, fair="share").rates.round()
    array([7500., 2500.])
    """
    model = as_model(network)
    first, *others = checked_methods(method)
    rivals = [*others, *(checked_methods(compare) if compare else ())]
    if by is not None:
        Groups.of(model.flows, by)
    keywords = _solver_keywords(model) | {"method": first}
    if isinstance(previous, str | os.PathLike):
        previous = read_previous(previous, model.network, model.flows, **model.sources.shared)
    plan = Solver(*model.posed, **keywords).solve(previous=previous, progress=progress)
    alternatives = (other for rival in rivals for other in _alternatives(model, keywords, rival))
    name, edits = model.chosen.name * ("scenario" in model.options), model.base.describe_edits()
    return replace(plan, alternatives=tuple(alternatives), by=by, edits=edits, scenario=name)


def _solver_keywords(model: Model) -> dict[str, Any]:
    """A model's `protect` may be meant for `expand`, so it counts only beside `survive`."""
    promise = (*SURVIVAL, *WORKERS) if model.options.get("survive") else ()
    return model.options_among((*SOLVER_OPTIONS, *promise))


def _alternatives(model: Model, own: dict[str, Any], method: str) -> Iterator[Alternative]:
    """Kept splits are compared both on their own tunnels and with what any paths could do."""
    keywords: dict[str, Any] = own | {"method": method, "routing": "shortest", "keep_splits": False}
    variants: dict[tuple[str, str], Any] = {(method, METHOD_NAMES[method]): keywords}
    if own.get("keep_splits"):
        how = "Equal splits" if method == "ecmp" else METHOD_NAMES[method].partition(",")[0]
        variants = {
            (f"{method}_on_tunnels", f"{how}, on the same tunnels"): keywords,
            (method, f"{METHOD_NAMES[method]}, without the tunnels"): keywords | {"tunnels": None},
        }
    for (name, title), variant in variants.items():
        try:
            yield Alternative(name, title, Solver(*model.posed, **variant).solve())
        except InputError as refusal:
            # That the other method cannot do the job is an answer too, and must not cost the plan.
            yield Alternative(name, title, None, str(refusal))


class Solver:
    """Solves a problem again and again as demands and capacities change.

    The arguments are those of `solve`. The exact method keeps its cuts, paths and basis, and
    reaches the same rates as a fresh solve, sooner. To fail a link, use `network.with_down`.

    >>> solver = Solver({("A", "B"): 10}, {("A", "B"): 4})
    >>> solver.solve().rates, solver.solve(flows={("A", "B"): 12}).rates
    (array([4.]), array([10.]))
    """

    _workers: Mapping[str, Any] = {}

    def __init__(
        self,
        network: "Model | NetworkLike",
        flows: "FlowsLike | None" = None,
        *,
        tunnels: Tunnels | None = None,
        **options: Any,
    ) -> None:
        if isinstance(network, Model):
            own = _solver_keywords(network)
            own["method"] = checked_methods(network.options.get("method", "exact"))[0]
            listed, options = own.pop("tunnels", None), own | options
            tunnels = listed if tunnels is None else tunnels
            network, posed = network.posed
            flows = posed if flows is None else flows
        network = as_network(network)
        flows = as_flows(flows, network, fair=options.get("fair", "rate"))
        tunnels = _as_paths(tunnels, network, flows)
        self._workers = {name: options.pop(name) for name in WORKERS if name in options}
        check_workers(**self._workers)
        options["protect"] = last_protected(flows, options.get("protect"))
        self._problem = Problem(network, flows, Options(**options), tunnels)
        if tunnels is not None and self._problem.options.paths is not None:
            raise InputError("both tunnels and the k shortest paths were asked for. Choose one.")
        if tunnels is None and self._problem.options.keep_splits:
            raise InputError(
                f"there are no splits to keep. Give {option('tunnels')} with their shares."
            )
        self._has_tunnels = tunnels is not None
        self._exact = ExactSolver()

    def __repr__(self) -> str:
        problem = self._problem
        return f"<Solver: {problem.options.method}, {counted(len(problem.flows), 'flow')}>"

    def solve(
        self,
        network: "NetworkLike | None" = None,
        flows: "FlowsLike | None" = None,
        *,
        previous: Previous | None = None,
        progress: Progress | None = None,
    ) -> Allocation:
        """Solve, after replacing the network or the flows if they are given."""
        network = self._problem.network if network is None else as_network(network)
        fair = self._problem.options.fair
        flows = self._problem.flows if flows is None else as_flows(flows, network, fair=fair)
        problem = self._problem = self._changed(network, flows)
        if isinstance(previous, str | os.PathLike) and not problem.options.keep_splits:
            previous = read_previous(previous, network, problem.flows)
        old_routing = None if previous is None else _old_routing(previous, problem)
        warn_of_unused_rules(problem)
        whole = pooled(problem)
        if problem.options.survive:
            if np.isinf(network.capacity).any():  # A failure's cuts could hide an unbounded flow.
                check_bounded(whole, run_method(whole, self._exact, None))
            solution = run_surviving(problem, self._exact, progress, self._workers)
        else:
            first = whole if previous is None else _before_least_churn(whole)
            solution = run_method(first, self._exact, progress)
        check_bounded(whole, solution)
        by_policy = None
        if problem.options.routing == "igp" and isinstance(previous, Allocation):
            by_policy = policy_rates(previous, problem.flows)
        solution = spread_solution(network, finish(whole, solution, old_routing, by_policy))
        allocation = Allocation(problem, solution)
        warn_of_unserved(allocation)
        return allocation

    def pose(self, network: "NetworkLike | None" = None) -> Problem:
        """Return the problem that `solve(network)` would solve, and change nothing."""
        return self._changed(
            as_network(self._problem.network if network is None else network), self._problem.flows
        )

    def copy(self) -> "Solver":
        """Return an independent solver that knows all that this one has learnt."""
        twin = copy(self)
        twin._exact = deepcopy(self._exact)
        return twin

    def _changed(self, network: Network, flows: Flows) -> Problem:
        if not len(flows) or not network.links:
            raise InputError("there is nothing to solve. Give at least one link and one flow.")
        options = self._problem.options
        if options.fair == "share":
            flows = with_lone_weights_stated(flows, options.fair_by) if options.fair_by else flows
            flows = by_share(flows)
        old, new = self._problem, replace(self._problem, network=network, flows=flows)
        warn_if_slow(new)
        if self._has_tunnels and not new.has_shape_of(old):
            raise InputError(
                "the tunnels belong to other links or flows. Make a new Solver, "
                "or fail a link by giving it capacity 0."
            )
        count = new.options.paths
        if count is not None and (old.allowed is None or not new.has_routes_of(old)):
            from fairlane.solvers.search.k_shortest import k_shortest_paths

            return replace(new, allowed=k_shortest_paths(pooled(replace(new, allowed=None)), count))
        return new


def _as_paths(tunnels: object, network: Network, flows: Flows) -> Paths | None:
    if isinstance(tunnels, Mapping):
        return tunnels_by_flow(network, flows, tunnels)
    if tunnels is None:
        return None
    if isinstance(tunnels, Paths):
        return pooled_paths(network, tunnels)
    raise InputError(
        f"an object of type {type(tunnels).__name__} is not a set of tunnels. "
        "Give a dict like {'A>C': [['A', 'B', 'C']]}, or read_tunnels(path, network, flows)."
    )


def _before_least_churn(problem: Problem) -> Problem:
    """Least churn shortens the routing itself. Only a balanced one needs the loads beforehand."""
    if problem.options.routing != "shortest":
        return problem
    options = replace(problem.options, shorten=False)
    return with_rules(replace(problem, options=options), problem.rules)


def _old_routing(previous: Previous, problem: Problem) -> Routing:
    if problem.options.keep_splits:
        raise InputError(
            f"{option('keep_splits')} leaves no choice of routes, so a previous plan cannot steer "
            "it. Drop one of the two."
        )
    if not isinstance(previous, Allocation | Routing):
        raise InputError("`previous` is no plan. Give one, or the path of a plan or of tunnels.")
    old = previous if isinstance(previous, Routing) else routing_for(previous, problem)
    return pooled_routing(problem.network, old)
