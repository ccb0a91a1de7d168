"""What a column's heading means, however it is spelt."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from fairlane.readers.files.patterns import pattern
from fairlane.readers.tables.units import SPELT_TIME, UNIT_OR_AMOUNT

_SPEEDS = "bandwidth bw"
_TRAFFIC = f"traffic {_SPEEDS} throughput trafficrate bitrate datarate value load volume"
_SRLG = "srlg srlgs srlgid srlgids riskgroup riskgroups sharedriskgroup sharedrisklinkgroup risk"
# For each role, its names without case, spaces or punctuation. Earlier names win.
_NAMES = {
    "source": "source src from origin ingress sourcenode srcnode fromnode sourceid sourcesite "
    "fromsite sourcerouter nodea node1 sitea routera aend anode asite a u "
    "sidea aside devicea terminationa nodeobjectname localhostname localdevice hostname "
    "localdeviceid",
    "target": "target dst to destination dest egress sink targetnode dstnode destnode tonode "
    "destinationnode targetid targetsite destinationsite tosite targetrouter nodeb nodez node2 "
    "siteb sitez routerb bend zend bnode znode zsite b z v "
    "sidez sideb zside bside deviceb devicez terminationz remotenodeobjectname remotehostname "
    "remotedevice remotedeviceid",
    "capacity": f"capacity linkcapacity cap {_SPEEDS} linkbandwidth speed linkspeed linerate rate "
    "linkspeedraw commitrate portspeed ifhighspeed ifspeed",
    "link weight": "weight ospfweight igpweight routingweight linkweight metric igpmetric "
    "ospfmetric isismetric ospfcost igpcost routingcost ospf igp cost",
    "link id": "id linkid link",
    "circuit": "circuitid circuit cid",
    "direction": "direction",
    "latency": "latency delay linklatency linkdelay onewaylatency onewaydelay propagationdelay "
    "propdelay owd rtt roundtriptime",
    "status": "status linkstatus circuitstatus operstatus adminstatus ifoperstatus ifadminstatus "
    "operationalstatus linkstate operstate adminstate enabled active inservice",
    "module": "module modules modulesize modulecapacity",
    "module price": "moduleprice moduleprices modulecost",
    "srlg": _SRLG,
    "bundle": "bundle lag bundleid lagid bundlename lagname portchannel",
    "min links": "minlinks minimumlinks minactivelinks",
    "flow id": "id flowid flow demandid",
    "demand": f"demand demands maximum max maxrate rate {_TRAFFIC} demandvalue requiredbandwidth",
    "weight": "weight flowweight",
    "utility": "utility utilityfunction",
    "priority": "priority prio priorityclass",
    "priority name": "priorityname class classname trafficclass serviceclass classofservice cos "
    "qos qosclass tier",
    "minimum": "minimum min minrate minimumrate guarantee guaranteed guaranteedrate cir",
    "max latency": "maxlatency maximumlatency latencymax latencylimit latencybudget latencybound "
    "latencysla maxdelay maximumdelay delaymax delaylimit delaybudget delaybound maxrtt",
    "max hops": "maxhops maximumhops hopsmax hoplimit maxhopcount maxpathlength",
    "avoid": "avoid exclude excludes excluded avoidnodes avoidlinks avoidsrlg excludenodes "
    "excludelinks excludesrlg exclusions",
    "time": "timestamp datetime time timestamputc datetimeutc timeutc utc starttime ts epoch "
    "unixtime t interval step slot period",
    "date": "date day",
    "rate": f"rate demand {_TRAFFIC}",
    "unit": "unit units uom",
    "node": "node nodename nodeid router name label id site pop city",
    "longitude": "longitude lon long lng x",
    "latitude": "latitude lat y",
    "transit": "transit istransit",
    "overload": "overload overloaded overloadbit notransit",
    "router id": "routerid terouterid",
    "sid": "sid nodesid prefixsid sidindex",
    "load": "load linkload traffic throughput rate bitrate value",
    "in": "in",
    "out": "out",
    "sent": "sent totalsent ingress",
    "received": "received totalreceived egress",
    "method": "method",
    "flow": "flow flowid",
    "hops": "hops path route nodes",
    "links": "links linkids",
    "share": "share fraction split weight",
    "group": f"group {_SRLG} groupid groups name",
    "member": "link links linkid linkids members member circuitid circuit id",
    "member node": "node site router nodes",
}
NAMES = {role: tuple(names.split()) for role, names in _NAMES.items()}
RATE_ROLES = ("capacity", "demand", "rate")
TIME_ROLES = ("latency", "max latency")
ROUTER_ROLES = ("transit", "overload", "router id", "sid")
# A fault in these columns stops only the jobs that need them.
SELDOM_NEEDED = ("latency", "module", "module price")
IGNORED = "ignored"

_ROLE_NAMES = {
    "link id": "id",
    "flow id": "id",
    "link weight": "weight",
    "member": "link",
}
_BRACKETS = pattern(r"[(\[]([^()\[\]]*)[)\]]")
_TRAILING_UNIT = pattern(rf"(?:[ _]in[ _])?(?P<unit>{UNIT_OR_AMOUNT}|(?<=[ _])[kmgt])$", re.I)
_WITH_TIME_UNIT = pattern(
    f"({'|'.join(name for role in TIME_ROLES for name in NAMES[role])})(?:in)?({SPELT_TIME})"
)
_CURRENCY = pattern(r"[$€£¥]|\b(?:eur|usd|gbp|chf)\b", re.I)
_ALL_NAMES = frozenset(name for names in NAMES.values() for name in names)
_LONGEST = 80


class Chosen(str):
    """A heading to which the user gave roles."""

    roles: tuple[str, ...]

    def __new__(cls, text: str, roles: tuple[str, ...]) -> "Chosen":
        heading = super().__new__(cls, text)
        heading.roles = roles
        return heading


def is_chosen(heading: str, role: str) -> bool:
    return isinstance(heading, Chosen) and role in heading.roles


def role_name(role: str) -> str:
    """Return what --column calls a role."""
    return _ROLE_NAMES.get(role, role.replace(" ", "_"))


class Heading(NamedTuple):
    """A heading's bare name, and the unit or other remark that came with it."""

    key: str
    remark: str = ""


@lru_cache(maxsize=1024)
def parse_heading(text: str) -> Heading:
    text = unicodedata.normalize("NFKC", text[:_LONGEST]).strip()
    if _BRACKETS.search(text):
        inner = parse_heading(_BRACKETS.sub("", text))
        remarks = (remark.strip().removeprefix("in ") for remark in _BRACKETS.findall(text))
        return Heading(inner.key, inner.remark or ", ".join(remarks))
    if _key(text) not in _ALL_NAMES:
        if timed := _WITH_TIME_UNIT.fullmatch(_key(text)):
            return Heading(timed[1], timed[2])
        # The longest name wins, so that the t of "throughputbps" is not read as tera.
        units = (_TRAILING_UNIT.match(text, start) for start in reversed(range(len(text))))
        for unit in filter(None, units):
            if (key := _key(text[: unit.start()])) in _ALL_NAMES or not unit.start():
                return Heading(key, unit["unit"])
    return Heading(_key(text))


def _key(text: str) -> str:
    return re.sub(r"[\W_]", "", text.casefold()) if ">" not in text else text


def columns_for(role: str, header: Iterable[str]) -> list[int]:
    """Return the positions of the headings that could play a role, best first."""
    names = NAMES[role]
    ranked = []
    for position, text in enumerate(header):
        if isinstance(text, Chosen) and (role in text.roles or IGNORED in text.roles):
            ranked += [(-1, position)] * (role in text.roles)
            continue
        if ">" in text:
            continue
        key, remark = parse_heading(text)
        if key == "cost" and _CURRENCY.search(remark):  # A price, and no routing weight.
            continue
        if key in names:
            ranked.append((names.index(key), position))
        elif not key and role in RATE_ROLES and re.fullmatch(UNIT_OR_AMOUNT, remark, re.I):
            ranked.append((len(names), position))  # A heading that is only a unit, like "Mbps".
    return [position for _, position in sorted(ranked)]


def resembled_role(text: str, roles: Iterable[str]) -> str | None:
    """Return the role that an unrecognised heading may have been meant for."""
    from difflib import get_close_matches

    key = parse_heading(text).key
    for role in roles:
        names = [
            name for name in NAMES[role] if len(name) > 3 and (name[0] == key[:1] or name in key)
        ]
        is_contained = len(NAMES[role][0]) > 4 and NAMES[role][0] in key
        if is_contained or get_close_matches(key, names, n=1, cutoff=0.8):
            return role
    return None
