"""Traffic at nodes that the network lacks."""

from collections.abc import Iterable

from fairlane.errors import InputError, counted, listing, suggestion
from fairlane.model.network import Network
from fairlane.readers.account.wording import shown
from fairlane.readers.options import ReadOptions

_MOST_LISTED = 50


def unknown_among(nodes: Iterable[str], network: Network, options: ReadOptions) -> list[str]:
    return [node for node in dict.fromkeys(nodes) if options.merge(node) not in network.node_index]


def refusal(place: str, unknown: list[str], network: Network, options: ReadOptions) -> InputError:
    """Name them all, so that one run shows all that must be mended. `place` has the first."""
    first, merged = unknown[0], options.merge(unknown[0])
    problem = f"the network has no node {shown(merged)}.{suggestion(merged, network.nodes)}"
    if len(unknown) > 1:
        names = listing(map(shown, unknown), _MOST_LISTED)
        problem += f" In all it lacks {counted(len(unknown), 'node')}: {names}."
    remedy = f"Correct the name, pass --merge {shown(first + '=NODE')}"
    if merged != first:
        remedy = f"Check the --merge of {shown(first)}"
    return InputError(
        f"{place}: {problem} {remedy}, or leave their traffic out with --drop-unknown."
    )


def report_dropped(name: str, what: str, unknown: list[str], options: ReadOptions) -> None:
    names = listing(map(shown, unknown), _MOST_LISTED)
    options.note(f"{name}: left out {what} of nodes that the network lacks: {names}.")
