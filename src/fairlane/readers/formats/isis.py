"""An IS-IS network, from FRRouting's `show isis database detail`."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from ipaddress import IPv4Network
from itertools import pairwise, permutations

from fairlane.errors import InputError, listing
from fairlane.readers.account.wording import warn
from fairlane.readers.formats.content import Topology, distinct_names
from fairlane.readers.formats.isis_packets import (
    SYSTEM_ID,
    Database,
    Neighbour,
    Speaker,
    parse_databases,
)
from fairlane.readers.formats.link_state import Adjacency, pair_directions, topology_of

_HOSTNAME = re.compile(rf"[\s12*]*?({SYSTEM_ID})\s+(\S+)\s*")


def read_database(lines: list[str], name: str) -> Topology:
    database = _main_one(parse_databases(lines, name), name)
    speakers = database.speakers
    hostnames = {row[1]: row[2] for row in map(_HOSTNAME.fullmatch, lines) if row}
    by_id = _identified(database, hostnames)
    ids = {speaker: system for system, speaker in by_id.items()}
    tags = [ids.get(speaker, position) for position, speaker in enumerate(speakers)]
    names = distinct_names([speaker.router.name for speaker in speakers], tags)
    for speaker, own_name in zip(speakers, names, strict=True):
        router, sids = speaker.router, speaker.sids
        router.name = own_name
        router.sid = sids.get(f"{router.router_id}/32", next(iter(sids.values()), None))

    adjacencies = [*_direct(speakers, by_id, name), *_over_lans(speakers, ids, name)]
    pair_directions(adjacencies)
    if one_way := [str(one) for one in adjacencies if not one.back]:
        warn(f"{name}: left out {listing(one_way)}. Routers use no link that one end alone lists.")
    routers, two_way = [s.router for s in speakers], [one for one in adjacencies if one.back]
    return topology_of(name, "FRRouting IS-IS database", routers, two_way)


def _main_one(databases: list[Database], name: str) -> Database:
    """Take the backbone. By default routers announce each link on both levels."""
    useful = [one for one in databases if any(speaker.neighbours for speaker in one.speakers)]
    if not useful:
        raise InputError(
            f"{name}: this IS-IS database lists no neighbours as FRRouting does. Give the output "
            "of its `show isis database detail`."
        )
    main = max(useful, key=lambda one: (one.level, len(one.speakers)))
    for other in useful:
        if not _metrics(other) <= _metrics(main):
            warn(
                f"{other.place}: ignored this Level-{other.level} database, whose links or metrics "
                "differ. Only one level of one area is read. To read this one, save it alone."
            )
    return main


def _metrics(database: Database) -> set[tuple[str, str, float]]:
    return {(s.label, n.system, n.metric) for s in database.speakers for n in s.neighbours}


def _identified(database: Database, hostnames: Mapping[str, str]) -> dict[str, Speaker]:
    """Packets go by their routers' names, but neighbours by system ids, and no line joins the two.

    Names and addresses settle some. The rest follow, as packets are in the order of their ids.
    """
    speakers = database.speakers
    systems = {n.system for speaker in speakers for n in speaker.neighbours}
    systems.update(*(members for speaker in speakers for members in speaker.lans.values()))
    named = defaultdict(list)
    for speaker in speakers:
        for own_name in {speaker.label, speaker.router.name}:
            named[own_name].append(speaker)
    known = dict(_by_addresses(speakers))
    for system in systems | hostnames.keys():
        if len(found := named[hostnames.get(system, system)]) == 1:
            known[system] = found[0]

    order = sorted(system for system in systems | known.keys() if re.fullmatch(SYSTEM_ID, system))
    position = {speaker: at for at, speaker in enumerate(speakers)}
    fixed = [(at, position[known[system]]) for at, system in enumerate(order) if system in known]
    for (low, first), (high, last) in pairwise([(-1, -1), *fixed, (len(order), len(speakers))]):
        open_ids, unclaimed = order[low + 1 : high], speakers[first + 1 : last]
        if len(open_ids) != len(unclaimed):
            unclaimed = [speaker for speaker in unclaimed if speaker.neighbours]
        if first >= last or (open_ids and unclaimed and len(open_ids) != len(unclaimed)):
            raise InputError(
                f"{database.place}: cannot tell which router has the system id "
                f"{order[min(low + 1, len(order) - 1)]}. Add the output of `show isis hostname` to "
                "the file, and keep the LSPs in their order."
            )
        known.update(zip(open_ids, unclaimed, strict=False))
    return known


def _by_addresses(speakers: list[Speaker]) -> Iterator[tuple[str, Speaker]]:
    """A neighbour is the one other router on a link's subnet, unless subnets are used again."""
    holders = defaultdict(set)
    for speaker in speakers:
        for prefix in speaker.prefixes:
            with suppress(ValueError):
                holders[IPv4Network(prefix)].add(speaker)
    candidates: dict[str, set[Speaker]] = defaultdict(set)
    for speaker in speakers:
        for neighbour in speaker.neighbours:
            if not neighbour.lan and (remote := neighbour.values.get("remote")):
                for length in (31, 30):
                    both = holders[IPv4Network((remote, length), strict=False)]
                    if len(both) == 2 and speaker in both:
                        candidates[neighbour.system] |= both - {speaker}
    return ((system, found.pop()) for system, found in candidates.items() if len(found) == 1)


def _direct(speakers: list[Speaker], by_id: Mapping[str, Speaker], name: str) -> list[Adjacency]:
    listed = [(speaker, n) for speaker in speakers for n in speaker.neighbours if not n.lan]
    if silent := sorted({n.system for _, n in listed} - by_id.keys()):
        warn(f"{name}: left out the links to {listing(silent)}, of which there is no LSP.")
    return [_adjacency(s, by_id[n.system], n, "") for s, n in listed if n.system in by_id]


def _over_lans(speakers: list[Speaker], ids: Mapping[Speaker, str], name: str) -> list[Adjacency]:
    listed = {(ids.get(s), lan): members for s in speakers for lan, members in s.lans.items()}
    lans = defaultdict(list)
    for speaker in speakers:
        for neighbour in speaker.neighbours:
            if ids.get(speaker) in listed.get(lan := (neighbour.system, neighbour.lan), ()):
                lans[lan].append((speaker, neighbour))
            elif neighbour.lan:
                warn(f"{neighbour.place}: left out this LAN, which does not list the router.")
    for members in lans.values():
        if len(members) > 2:
            warn(
                f"{name}: {listing(s.router.name for s, _ in members)} share a LAN. Each pair gets "
                "a link with all the bandwidth of its port, which overstates the capacity."
            )
    return [
        _adjacency(source, target, neighbour, ids.get(target, ""))
        for members in lans.values()
        for (source, neighbour), (target, _) in permutations(members, 2)
    ]


def _adjacency(source: Speaker, target: Speaker, listed: Neighbour, member: str) -> Adjacency:
    ends, sid = (source.router, target.router), listed.sids.get(member)
    return Adjacency(listed.place, *ends, listed.metric, sid=sid, **listed.values)
