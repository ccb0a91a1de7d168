"""Which of a table's columns plays which role."""

from collections.abc import Sequence

from fairlane.errors import InputError, listing
from fairlane.readers.account.wording import shown, warn
from fairlane.readers.tables.headings import (
    NAMES,
    SELDOM_NEEDED,
    columns_for,
    is_chosen,
    parse_heading,
    resembled_role,
    role_name,
)

# Roles whose further columns are read too, or are plainly something else.
_WITHOUT_RIVALS = ("status", "priority name", "circuit", "node", "share")
# Inventories give both, and the first says it better.
_MEANT_AS_ONE = (
    {"ifhighspeed", "ifspeed"},
    {"devicea", "terminationa"},
    {"commitrate", "portspeed"},
    {"hostname", "localdeviceid"},
    {"remotehostname", "remotedeviceid"},
)


def find_roles(
    name: str, header: list[str], required: Sequence[str], optional: Sequence[str], is_sure: bool
) -> dict[str, int]:
    """Return the column of each role. `is_sure` says that the header was recognised as one."""
    roles: dict[str, int] = {}
    candidates = {role: columns_for(role, header) for role in (*required, *optional)}
    chosen = {
        role: columns
        for role in candidates
        if (columns := [c for c in candidates[role] if is_chosen(header[c], role)])
    }
    for role in dict.fromkeys([*chosen, *candidates]):
        free = [c for c in chosen.get(role, candidates[role]) if c not in roles.values()]
        if not is_sure and role not in chosen:  # Then A and B are more likely nodes than headings.
            free = [column for column in free if len(header[column]) > 1]
        if free:
            _check_rivals(name, role, [header[column] for column in free])
            roles[role] = free[0]
    for role in required:
        if role not in roles:
            unused = [text for column, text in enumerate(header) if column not in roles.values()]
            raise _missing(name, role, header, unused)
    return roles


def table_beside(header: list[str]) -> int:
    """Return the column at which a second table of pairs begins, after a blank one, or else 0."""
    for gap in [column for column, text in enumerate(header) if not text][:8]:
        sides = (header[:gap], header[gap:])
        if all(columns_for(end, side) for side in sides for end in ("source", "target")):
            return gap
    return 0


def _check_rivals(name: str, role: str, headings: list[str]) -> None:
    first, *others = headings
    if not others or (role in _WITHOUT_RIVALS and first != others[0]):
        return
    if {parse_heading(text).key for text in headings} in _MEANT_AS_ONE:
        return
    if parse_heading(first).key != parse_heading(others[0]).key:
        warn(
            f"{name}: took the {role} from the column {shown(first)}, not from "
            f"{listing(map(shown, others))}. Settle it with --column {role_name(role)}=HEADING."
        )
    elif role not in SELDOM_NEEDED:
        refuse_twins(name, role, headings)


def refuse_twins(name: str, role: str, headings: list[str]) -> None:
    """Refuse a role's headings if nothing ranks the first two."""
    if len(headings) > 1 and len({parse_heading(text).key for text in headings[:2]}) == 1:
        raise InputError(
            f"{name}: the columns {shown(headings[0])} and {shown(headings[1])} both give the "
            f"{role}. Remove or rename one, or choose with --column {role_name(role)}=HEADING."
        )


def _missing(name: str, role: str, header: list[str], unused: list[str]) -> InputError:
    near = [text for text in unused[:200] if resembled_role(text, [role])]
    remedy = f"Is {shown(near[0])} a misspelling?" if near else "Add one, or a header row."
    return InputError(
        f"{name}: there is no {NAMES[role][0]!r} column among {listing(map(shown, header), 8)}. "
        f"{remedy} If it has another heading, pass --column {role_name(role)}=HEADING."
    )
