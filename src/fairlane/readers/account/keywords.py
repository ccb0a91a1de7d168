"""Messages name the command's options. For a Python caller, this rewords them as keywords."""

import re

from fairlane.readers.files.patterns import pattern

_QUOTED = r"""(?<!\w)(?:'[^'\n]*'|"[^"\n]*")"""
_CHOICE = r"directed|duplex|mirror|bits|bytes|point|comma|dmy|first|last|sum|zero"
_OPTION = pattern(
    rf"{_QUOTED}|(?<![^\s(])--(?P<name>[a-z][a-z-]+)"
    rf"(?: (?P<key>[\w-]+)=(?P<held>{_QUOTED}|[\w-]+)| '(?P<old>[^'\n]*)=(?P<new>\w+)'"
    rf"| (?P<value>(?:{_CHOICE}|\w*bps|\w+/\w+|[A-Z]\w*(?:,[A-Z]+)?)\b)"
    rf"(?P<more>(?:(?:,| or) (?:{_CHOICE}|mdy|ymd|max)\b)*))?"
)
_SWITCHES = (
    "two_way",
    "fibre_latency",
    "drop_unknown",
    "drop_spikes",
    "drop_outages",
    "keep_splits",
    "strict",
)
_PLACEHOLDERS = ("RATE", "FILE", "NAME", "HEADING", "ROLE", "OLD", "NEW", "NODE")


def with_keywords(message: str) -> str:
    """Leave what is in quotes alone, since that is the user's own text.

    >>> with_keywords("Pass --capacity-unit Gbps, or --column ignore='--x' --drop-spikes.")
    "Pass capacity_unit='Gbps', or column={'ignore': '--x'} drop_spikes=True."
    """
    return _OPTION.sub(_keyword, message) if "--" in message else message


def _keyword(match: re.Match[str]) -> str:
    if not match["name"]:
        return match[0]
    name = match["name"].replace("-", "_")
    if key := match["key"] or match["old"]:
        return f"{name}={{{_literal(key)}: {_literal(match['held'] or match['new'])}}}"
    if match["value"]:
        others = re.sub(r"(?<= )(?!or\b)\w+", r"'\g<0>'", match["more"])
        return f"{name}={_literal(match['value'])}{others}"
    if name == "history":
        return "`read_history`"
    return f"{name}=True" if name in _SWITCHES else f"`{name}`"


def _literal(text: str) -> str:
    return text if text in _PLACEHOLDERS or text[0] in "'\"" else repr(text)
