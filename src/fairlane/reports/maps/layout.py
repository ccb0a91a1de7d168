"""Where each node goes on a map."""

from dataclasses import dataclass

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import laplacian, shortest_path
from scipy.sparse.linalg import spsolve

from fairlane.model.arrays import Bools, Floats
from fairlane.model.network import Network
from fairlane.reports.maps.spreading import spread

_LEAST_LOCATED_SHARE = 0.25
_HIGHEST_LATITUDE = 85.0  # Mercator sends the poles to infinity
_CROWDED = 60  # nodes
_WIDEST_EMPTY_SHARE = 0.12
_PIVOTS = 50
_MOST_NODES_TO_REFINE = 300


@dataclass(frozen=True, eq=False)
class Layout:
    """Node positions as (x, y) rows, scaled so that the longer side of the map is about 1."""

    positions: Floats
    is_geographic: bool
    estimated: Bools
    """The nodes of a geographic map that have no coordinates of their own."""
    is_narrowed: bool = False
    """Whether an empty stretch, such as an ocean, was narrowed to make room for the nodes."""

    @property
    def caption(self) -> str:
        """Say how far the positions can be trusted."""
        if not self.is_geographic:
            return "Schematic layout: the network has too few longitudes and latitudes."
        count = int(self.estimated.sum())
        guessed = f" Grey nodes ({count:,}) lack coordinates and sit near their neighbours."
        narrowed = ", with the widest empty stretch narrowed" * self.is_narrowed
        return f"Geographic layout{narrowed}." + guessed * (count > 0)


def lay_out(network: Network) -> Layout:
    """Place nodes by their coordinates if those are geographic, or else by their links."""
    random = np.random.default_rng(0)
    given = np.array([network.coordinates.get(node, (np.nan, np.nan)) for node in network.nodes])
    located = np.isfinite(given).all(axis=1)
    adjacency = _adjacency(network)
    if located.mean() < _LEAST_LOCATED_SHARE or not _on_the_globe(given[located]):
        positions = _normalised(_by_distance(adjacency, random))
        return Layout(spread(positions, adjacency, random), False, np.zeros_like(located))
    known = _mercator(given[located])
    surplus = _empty_surplus(known[:, 0])
    positions = _among_neighbours(adjacency, located, known - np.outer(surplus, (1, 0)))
    positions = spread(_normalised(positions), adjacency, random)
    return Layout(positions, True, ~located, bool(surplus.any()))


def _on_the_globe(coordinates: Floats) -> bool:
    return bool((np.abs(coordinates) <= (180, 90)).all() and np.ptp(coordinates, axis=0).any())


def _mercator(coordinates: Floats) -> Floats:
    longitude, latitude = coordinates.T
    # Cutting the globe at its widest empty stretch keeps a Pacific network in one piece.
    ordered = np.sort(longitude)
    west = ordered[np.argmax(np.diff(ordered, prepend=ordered[-1] - 360))]
    north = np.radians(np.clip(latitude, -_HIGHEST_LATITUDE, _HIGHEST_LATITUDE))
    return np.column_stack((np.radians((longitude - west) % 360), np.arcsinh(np.tan(north))))


def _empty_surplus(x: Floats) -> Floats:
    """Return how far west each node can move, if a crowded map has a very wide empty stretch."""
    ordered = np.sort(x)
    gaps, allowed = np.diff(ordered), _WIDEST_EMPTY_SHARE * np.ptp(x)
    if len(x) <= _CROWDED or gaps.max() < 2 * allowed:
        return np.zeros_like(x)
    kept = _WIDEST_EMPTY_SHARE * (np.ptp(x) - gaps.max())
    return (x > ordered[gaps.argmax()]) * (gaps.max() - kept)


def _adjacency(network: Network) -> sparse.csr_array:
    size = len(network.nodes)
    arcs = sparse.csr_array(
        (np.ones(len(network.tail)), (network.tail, network.head)), (size, size)
    )
    return ((arcs + arcs.T) > 0).astype(float)


def _among_neighbours(adjacency: sparse.csr_array, located: Bools, known: Floats) -> Floats:
    """Put each node without coordinates at the mean of its neighbours."""
    positions = np.zeros((len(located), 2))
    positions[located] = known - known.mean(axis=0)
    if not located.all():
        rows = laplacian(adjacency).tocsr()[~located]
        # A faint pull to the centre settles parts in which no node has coordinates.
        system = rows[:, ~located] + 1e-6 * sparse.eye_array(rows.shape[0])
        positions[~located] = spsolve(system.tocsc(), -(rows @ positions))
    return positions


def _by_distance(adjacency: sparse.csr_array, random: np.random.Generator) -> Floats:
    """Make distances on the page follow hop counts: pivot scaling, then Kamada and Kawai."""
    size = adjacency.shape[0]
    if size < 3:
        return np.column_stack((np.arange(size), np.zeros(size)))
    refine = size <= _MOST_NODES_TO_REFINE
    pivots = np.arange(size) if refine else random.choice(size, _PIVOTS, replace=False)
    hops = shortest_path(adjacency, unweighted=True, indices=pivots).T
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() + 1
    centred = hops**2 - (hops**2).mean(axis=0)
    directions, scales, _ = np.linalg.svd(centred - centred.mean(axis=1)[:, None], False)
    positions = directions[:, :2] * np.sqrt(scales[:2])
    if not refine:
        return positions
    refined = nx.kamada_kawai_layout(
        nx.empty_graph(size),
        dist={node: dict(enumerate(row)) for node, row in enumerate(hops.tolist())},
        pos=dict(enumerate(positions + random.normal(0, 0.05, positions.shape))),
    )
    return np.array(list(refined.values()))


def _normalised(positions: Floats) -> Floats:
    return (positions - positions.min(axis=0)) / (np.ptp(positions, axis=0).max() or 1)
