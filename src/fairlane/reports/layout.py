"""Where each node goes on a map."""

from dataclasses import dataclass

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import laplacian, shortest_path
from scipy.sparse.linalg import spsolve
from scipy.spatial import KDTree

from fairlane.model.arrays import Bools, Floats
from fairlane.model.network import Network

_LEAST_LOCATED_SHARE = 0.25
_HIGHEST_LATITUDE = 85.0  # Mercator sends the poles to infinity
_PIVOTS = 50
_MOST_NODES_TO_REFINE = 300
_SPREADING_ROUNDS = 60


@dataclass(frozen=True, eq=False)
class Layout:
    """Node positions as (x, y) rows, scaled so that the longer side of the map is about 1."""

    positions: Floats
    is_geographic: bool
    estimated: Bools
    """The nodes of a geographic map that have no coordinates of their own."""

    @property
    def caption(self) -> str:
        """Say how far the positions can be trusted."""
        if not self.is_geographic:
            return "Schematic layout: the network has too few longitudes and latitudes."
        count = int(self.estimated.sum())
        guessed = f" Grey nodes ({count:,}) lack coordinates and sit near their neighbours."
        return "Geographic layout." + guessed * (count > 0)


def lay_out(network: Network) -> Layout:
    """Place nodes by their coordinates if those are geographic, or else by their links."""
    random = np.random.default_rng(0)
    given = np.array([network.coordinates.get(node, (np.nan, np.nan)) for node in network.nodes])
    located = np.isfinite(given).all(axis=1)
    is_geographic = located.mean() >= _LEAST_LOCATED_SHARE and _on_the_globe(given[located])
    if is_geographic:
        positions = _among_neighbours(_adjacency(network), located, _mercator(given[located]))
    else:
        positions = _by_distance(_adjacency(network), random)
    positions = _spread(_normalised(positions), random)
    return Layout(positions, bool(is_geographic), ~located & is_geographic)


def _on_the_globe(coordinates: Floats) -> bool:
    return bool((np.abs(coordinates) <= (180, 90)).all() and np.ptp(coordinates, axis=0).any())


def _mercator(coordinates: Floats) -> Floats:
    longitude, latitude = coordinates.T
    # Cutting the globe at its widest empty stretch keeps a Pacific network in one piece.
    ordered = np.sort(longitude)
    west = ordered[np.argmax(np.diff(ordered, prepend=ordered[-1] - 360))]
    north = np.radians(np.clip(latitude, -_HIGHEST_LATITUDE, _HIGHEST_LATITUDE))
    return np.column_stack((np.radians((longitude - west) % 360), np.arcsinh(np.tan(north))))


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


def _spread(positions: Floats, random: np.random.Generator) -> Floats:
    """Push apart the nodes that would hide each other, and leave the others where they are."""
    gap = 0.17 / np.sqrt(len(positions))
    # The jitter is too small to see, but gives coincident nodes a direction to part in.
    positions = positions + random.normal(0, 1e-7, positions.shape)
    for _ in range(_SPREADING_ROUNDS):
        first, second = KDTree(positions).query_pairs(0.95 * gap, output_type="ndarray").T
        if not len(first):
            break
        apart = positions[first] - positions[second]
        push = apart * (gap / np.linalg.norm(apart, axis=1, keepdims=True) - 1) / 2
        crowding = np.bincount(np.concatenate((first, second)))[:, None]
        np.add.at(positions, first, push / np.sqrt(crowding[first]))
        np.add.at(positions, second, -push / np.sqrt(crowding[second]))
    return positions
