"""Read groups of links that fail together."""

import re
from collections import defaultdict
from typing import Any

from fairlane.errors import InputError
from fairlane.model.network import Network
from fairlane.output import PathLike
from fairlane.readers.account.wording import located, shown
from fairlane.readers.formats.recognition import Recogniser
from fairlane.readers.options import ReadOptions
from fairlane.readers.tables.name_lists import split_names

_MEMBER_ROLES = ("member", "source", "target")


def read_risk_groups(path: PathLike, network: Network, **options: Any) -> dict[str, list[str]]:
    """Return each group's link ids, from a table of `group,link` or `group,source,target`.

    A pair of nodes stands for every link between them. A cell may list several links, or several
    groups between semicolons, and a row without a group is skipped.
    """
    table = Recogniser(ReadOptions.of(options), lambda table: table.has("group")).table(path)
    roles, cells = table.assign(("group",), _MEMBER_ROLES), table.cells
    columns = [cells.texts(roles[r]) if r in roles else [""] * len(cells) for r in _MEMBER_ROLES]
    between: dict[frozenset[str], list[str]] = defaultdict(list)
    for link in network.links:
        between[frozenset((link.source, link.target))].append(link.id)
    ids = {link.id for link in network.links}
    groups: dict[str, dict[str, None]] = defaultdict(dict)
    for row, (names, links, *ends) in enumerate(
        zip(cells.texts(roles["group"]), *columns, strict=True)
    ):
        for name in filter(None, map(str.strip, re.split("[;|]", names))):
            with located(cells.place(row)):
                members = (
                    split_names(links, ids, "link") if links else _joining(ends, between, network)
                )
            groups[name].update(dict.fromkeys(members))
    if not groups:
        raise InputError(f"{table.name}: no row names a group. Fill in the group column.")
    return {name: list(members) for name, members in groups.items()}


def _joining(
    ends: list[str], between: dict[frozenset[str], list[str]], network: Network
) -> list[str]:
    if not all(ends):
        raise InputError("the row names no link. Give a 'link', or a 'source' and a 'target'.")
    for end in ends:
        network.node(end)
    if frozenset(ends) not in between:
        raise InputError(f"no link joins {shown(ends[0])} and {shown(ends[1])}. Correct the row.")
    return between[frozenset(ends)]
