"""The network map as a Matplotlib figure."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patheffects import withStroke

from fairlane.allocation.plan_file.storage import as_plan
from fairlane.allocation.promise import failure_label
from fairlane.allocation.result import Allocation
from fairlane.model.arrays import Floats, Ints
from fairlane.reports import palette
from fairlane.reports.bottlenecks import bottlenecks, first_bottleneck_of_flows
from fairlane.reports.figures.canvas import axes_for, flow_row, plain
from fairlane.reports.maps.lanes import BANDS, CANDIDATE, DOWN, MIDDLE, Lanes, lanes_of, width_key
from fairlane.reports.maps.layout import Layout, lay_out

_POINTS = 0.75  # to a pixel
_DASHES = {"solid": "-", "dot": ":", "dash": "--"}
_MOST_LABELS = 60
_LABEL_SIZE = (0.08, 0.02)  # roughly, as shares of the map's longer side
_OUTLINE = [withStroke(linewidth=2.5, foreground="white")]


def plot_network(
    allocation: Allocation, flow: str | int | None = None, *, ax: Axes | None = None
) -> Axes:
    """Draw the load on every link, or one flow's paths, on `ax` or a new figure. Return the axes.

    Colour shows load and width capacity. `flow` is an id or a position. On a large network, only
    the first bottleneck is marked, and only its nodes or those of the flow are named.

    >>> plan = solve({("A", "B"): "10G"}, {("A", "B"): "16G"})
    >>> [label.get_text() for label in plot_network(plan).get_legend().texts]
    ['under 25%', 'full', 'bottleneck', '10 Gbit/s']
    """
    allocation = as_plan(allocation)
    network, layout = allocation.network, lay_out(allocation.network)
    lanes = lanes_of(allocation, layout.positions)
    ax = axes_for(ax, (8, 1 + 6.5 * max(0.3, np.ptp(layout.positions[:, 1]))))
    if flow is None:
        subject = _draw_loads(ax, lanes)
        for label, width in width_key(network):
            ax.plot(
                [], [], color=palette.GREY, linewidth=width * _POINTS * lanes.scale, label=label
            )
    else:
        subject = _draw_flow(ax, lanes, allocation, flow_row(allocation, flow))
    named: Ints = np.union1d(network.tail[subject], network.head[subject])
    if len(network.nodes) <= _MOST_LABELS:
        named = np.arange(len(network.nodes))
    _draw_nodes(ax, layout, {node: network.nodes[node] for node in named}, lanes.scale)
    ax.set_aspect("equal", adjustable="datalim")
    ax.margins(0.06)
    ax.set_axis_off()
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, 0), ncols=4, frameon=False, fontsize="small")
    return ax


def _draw_loads(ax: Axes, lanes: Lanes) -> Ints:
    """Draw every arc, and return those that are marked as bottlenecks."""
    halves = [line[:reach] for line, reach in zip(lanes.points, lanes.reach, strict=True)]
    widths, marked = lanes.width * _POINTS * lanes.scale, lanes.marked
    for position in np.unique(lanes.band):
        band, arcs = BANDS[position], np.flatnonzero(lanes.band == position)
        style: dict[str, Any] = {"color": band.colour, "linestyle": _DASHES[band.dash]}
        ax.add_collection(LineCollection([halves[a] for a in arcs], lw=widths[arcs], **style))
        ax.plot([], [], linewidth=2.5, label=band.label, **style)
        if position not in (DOWN, CANDIDATE):
            for width in np.unique(widths[arcs]):
                alike = lanes.points[arcs[widths[arcs] == width]]
                _arrows(ax, alike, MIDDLE, band.colour, 3.5 * lanes.scale + 1.8 * width)
    is_one_of_many = lanes.is_crowded and lanes.bottleneck.max() > 0
    label = "first bottleneck" if is_one_of_many else "bottleneck"
    _halo(ax, [halves[arc] for arc in marked], widths[marked] + 4 * lanes.scale, label)
    return marked


def _draw_flow(ax: Axes, lanes: Lanes, allocation: Allocation, row: int) -> Ints:
    """Draw one flow over a faint network, and return the arcs that it uses."""
    routing, network = allocation.solution.routing, allocation.network
    shares, path_shares = np.zeros(len(lanes.band)), routing.shares
    for path in routing.paths.of_flow(row):
        shares[routing.paths[path]] += path_shares[path]
    used = np.flatnonzero(shares)
    _lines(ax, lanes.points, palette.FAINT, lanes.scale, zorder=0)
    if (stop := first_bottleneck_of_flows(allocation)[row]) >= 0:
        level, label = bottlenecks(allocation)[stop], "the full links that stop it"
        if level.failure:
            label = plain(f"full after the loss of {failure_label(network, level.failure)}")
        _halo(ax, lanes.points[level.arcs], 4 + 4 * lanes.scale, label)
    _lines(ax, lanes.points[used], palette.BLUE, 1 + 3 * shares[used], label="its paths")
    _arrows(ax, lanes.points[used], MIDDLE + 3, palette.BLUE, 9)
    forks = np.bincount(network.tail[used], minlength=len(network.nodes)) > 1
    box = {"facecolor": "white", "edgecolor": palette.BLUE, "pad": 1.5}
    for arc in used[forks[network.tail[used]]]:
        x, y = lanes.points[arc, MIDDLE]
        ax.text(x, y, f"{shares[arc]:.1%}", size=8, ha="center", va="center", bbox=box, zorder=5)
    ax.set_title(plain(allocation.flows.ids[row]))
    return used


def _lines(ax: Axes, lines: Any, colour: str, width: float | Floats, **style: Any) -> None:
    if len(lines):
        ax.add_collection(LineCollection(lines, colors=colour, linewidths=width, **style))


def _halo(ax: Axes, lines: Any, width: float | Floats, label: str) -> None:
    _lines(ax, lines, palette.ORANGE, width, label=label, zorder=0.5)


def _arrows(ax: Axes, lines: Floats, at: int, colour: str, size: float) -> None:
    """Draw arrowheads, `size` points long, with their tips at point `at` of each line."""
    if not len(lines):
        return
    across, up = (lines[:, at + 1] - lines[:, at - 1]).T
    head: dict[str, Any] = {"headlength": size, "headaxislength": size, "headwidth": 0.85 * size}
    # Arrows as long as their heads have no shaft. They are measured in points, 72 to the inch.
    length = np.hypot(across, up)
    ax.quiver(
        *lines[:, at].T,
        across / length,
        up / length,
        color=colour,
        pivot="tip",
        units="inches",
        width=1 / 72,
        scale=72 / size,
        zorder=2,
        **head,
    )


def _draw_nodes(ax: Axes, layout: Layout, names: dict[int, str], scale: float) -> None:
    ax.scatter(
        layout.positions[:, 0],
        layout.positions[:, 1],
        s=22 * scale**2,
        color=np.where(layout.estimated, palette.FAINT, "white"),
        edgecolors=palette.INK,
        linewidths=0.8 * scale,
        zorder=4,
    )
    taken = np.empty((0, 2))
    for node, name in names.items():
        is_hidden = (np.abs(taken - layout.positions[node]) < _LABEL_SIZE).all(axis=1).any()
        if is_hidden and len(layout.positions) > _MOST_LABELS:
            continue
        taken = np.vstack((taken, layout.positions[node]))
        ax.annotate(
            plain(name),
            layout.positions[node],
            xytext=(0, 5),
            textcoords="offset points",
            ha="center",
            size=8,
            color=palette.INK,
            path_effects=_OUTLINE,
            zorder=6,
        )
