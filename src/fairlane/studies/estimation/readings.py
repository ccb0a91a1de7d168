"""The counters of a network, and what they read in each interval."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from fairlane.errors import InputError, counted, listing
from fairlane.model.arrays import Floats
from fairlane.model.history import History
from fairlane.model.network import Network
from fairlane.model.period import select_period
from fairlane.readers.account.wording import located, warn
from fairlane.readers.assembly.unknown_nodes import refusal, report_dropped, unknown_among
from fairlane.readers.options import ReadOptions
from fairlane.studies.estimation.counter_tables import Polls, read_loads, read_totals
from fairlane.studies.estimation.counters import TOTALS, Counter, Interfaces


class Readings(NamedTuple):
    """`rates[t, c]` is counter c in interval t of `clock`, or NaN where it is missing."""

    counters: list[Counter]
    rates: Floats
    clock: History


def read_counters(
    loads: Any, totals: Any, network: Network, options: ReadOptions, period: Mapping[str, Any]
) -> Readings:
    polls = read_loads(loads, {*network.nodes, *options.merge.renames}, options)
    if period and len(polls.rates) > 1:
        polls = polls._replace(rates=select_period(polls.rates, **period))
    found = list(_counters(polls, network, options))
    if not any((rates > 0).any() for _, rates in found):
        raise InputError(f"{polls.name}: no link of the network has a load. Check the export.")
    _refuse_scattered(polls)
    if totals is not None:
        sums = _at_times_of(polls, read_totals(totals, options))
        found += _counters(sums, network, options)
    counters, columns = zip(*(one for one in found if not np.isnan(one[1]).all()), strict=True)
    return Readings(list(counters), np.column_stack(columns), polls.rates)


def _counters(
    polls: Polls, network: Network, options: ReadOptions
) -> Iterator[tuple[Counter, Floats]]:
    """Rows that name no more than the same parallel links, or the same node, are added up."""
    lumped = []
    for counter, columns in _columns(polls, network, options).items():
        rates, arcs = polls.rates.rates[:, columns], list(counter.arcs)
        counts = np.count_nonzero(~np.isnan(rates), axis=1)
        rows, up = np.bincount(counts, counts > 0).argmax(), (network.capacity[arcs] > 0).sum()
        if rows > 1 and (not arcs or rows in (up, len(arcs))):
            yield counter, np.where(counts >= rows, np.nansum(rates, axis=1), np.nan)
        elif rows <= 1 or (rows == 2 and len(arcs) == 1):  # Both ends may have measured it.
            yield from ((counter, column) for column in rates.T)
            if up > 1 and len({*network.bundles.lead[arcs]}) > 1:
                lumped.append(counter.name(network))
        else:
            raise InputError(
                f"{polls.places[columns[1]]}: {rows} rows give {counter.name(network)}. Tell them "
                "apart by a time column, or by a link column with the network's ids."
            )
    if lumped:
        warn(
            f"{polls.name}: took one row as the sum over parallel links: {listing(lumped, 3)}. "
            "If it is one link's, give that link's id in a link column."
        )


def _columns(polls: Polls, network: Network, options: ReadOptions) -> dict[Counter, list[int]]:
    interfaces, merge = Interfaces(network), options.merge
    names = [name for label in polls.labels for name in label[2:] if name]
    unknown = unknown_among(names, network, options)
    columns: dict[Counter, list[int]] = defaultdict(list)
    edges, sideless = set(), False
    for column, (kind, link, *ends) in enumerate(polls.labels):
        place, (device, neighbour) = polls.places[column], map(merge, ends)
        if not set(ends).isdisjoint(unknown):
            if not options.drop_unknown:
                raise refusal(place, unknown, network, options)
        elif kind in TOTALS:
            columns[Counter(kind, network.node(device))].append(column)
        elif not (link or (device and neighbour)):
            edges.add(place)
        elif np.isnan(polls.rates.rates[:, column]).all() or "" != device == neighbour:
            continue
        else:
            sideless |= network.duplex and not (device or neighbour)
            with located(place):
                columns[interfaces.counter(kind, link, device, neighbour)].append(column)
    if unknown:
        report_dropped(polls.name, "the counters", unknown, options)
    if edges:
        options.note(f"{polls.name}: left out {counted(len(edges), 'row')} that name no link.")
    if sideless:
        warn(
            f"{polls.name}: took 'in' and 'out' as counted at each link's source. To be sure, "
            "add a device column."
        )
    if polls.labels[0].kind in TOTALS and merge.renames.keys() & set(names):
        warn(f"{polls.name}: added up merged nodes' totals. Subtract the traffic between them.")
    return columns


def _refuse_scattered(polls: Polls) -> None:
    """If each poll had an interval to itself, every estimate would rest on a counter or two."""
    is_read = ~np.isnan(polls.rates.rates)
    is_read = is_read[is_read.any(axis=1)][:, is_read.any(axis=0)]
    if np.median(is_read.mean(axis=1)) < 1 / 2:
        raise InputError(
            f"{polls.name}: at most times, under half of the counters have a reading. If they "
            "are polled in turn, group them with --interval 5min, or a longer one."
        )


def _at_times_of(loads: Polls, totals: Polls) -> Polls:
    ours, theirs = loads.rates, totals.rates
    if len(ours) == len(theirs) and (len(ours) == 1 or ours.times is theirs.times is None):
        return totals
    rates = np.full((len(ours), len(theirs.pairs)), np.nan)
    if ours.times is not None and theirs.times is not None:
        _, here, there = np.intersect1d(ours.times, theirs.times, return_indices=True)
        rates[here] = theirs.rates[there]
    if np.isnan(rates).all() or bool(ours.timezone) != bool(theirs.timezone):
        raise InputError(
            f"{totals.name}: its times are not those of {loads.name}. Give both the same time "
            "column and zone, or group their polls with --interval 5min."
        )
    if lacking := int(np.isnan(rates).all(axis=1).sum()):
        warn(f"{totals.name}: no totals in {counted(lacking, 'interval')}, which are rougher.")
    return totals._replace(rates=replace(ours, pairs=theirs.pairs, rates=rates))
