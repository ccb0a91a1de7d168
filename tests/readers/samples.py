"""One small network, and its demands, in every format. Capacities are 10, 20 and 2.5 Gbit/s."""

LINKS = "source,target,capacity\nA,B,10000\nB,C,20000\nA,C,2500\n"
FLOWS = 'id,source,target,demand,utility\nweb,A,B,5,"power(full=8, exponent=2)"\nv,B,A,,linear(4)\n'
WIDE = "timestamp,A>B,B>A\n2004-03-01T00:00,1.5,2\n2004-03-01T00:05,3,0\n"
LONG = """time,source,target,rate
2004-03-01 00:00,A,B,1.5
2004-03-01 00:00,B,A,2
2004-03-01 00:05,A,B,3
2004-03-01 00:05,B,A,0
"""
SQUARE = ",A,B,C\nA,0,1.5,0\nB,2,0,0\nC,0,0,0\n"
NODES = "node,latitude,longitude\nA,50,8\nB,51,9\nC,52,10\n"
TUNNELS = "flow,hops,links\nweb,A > C > B,A-C > B-C\nv,B > A,\n"
GROUPS = "group,link\nduct,A-B\nduct,B-C\n"

GRAPHML = """<?xml version="1.0" encoding="utf-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
  <key id="n" for="node" attr.name="label" attr.type="string"/>
  <key id="x" for="node" attr.name="Longitude" attr.type="double"/>
  <key id="y" for="node" attr.name="Latitude" attr.type="double"/>
  <key id="s" for="edge" attr.name="LinkSpeedRaw" attr.type="double"><default>1e10</default></key>
  <graph edgedefault="undirected">
    <node id="0"><data key="n">A</data><data key="x">8</data><data key="y">50</data></node>
    <node id="1"><data key="n">B</data></node>
    <node id="2"><data key="n">C</data></node>
    <edge source="0" target="1"/>
    <edge source="1" target="2"><data key="s">20000000000</data></edge>
    <edge source="0" target="2"><data key="s">2500000000</data></edge>
  </graph>
</graphml>
"""
GML = """graph [
  node [ id 0 label "A" Longitude 8 Latitude 50 ]
  node [ id 1 label "B" ]
  node [ id 2 label "C" ]
  edge [ source 0 target 1 LinkSpeed "10" LinkSpeedUnits "G" LinkSpeedRaw 10000000000.0 ]
  edge [ source 1 target 2 LinkSpeed "20" LinkSpeedUnits "G" LinkSpeedRaw 20000000000.0 ]
  edge [ source 0 target 2 LinkSpeed "2.5" LinkSpeedUnits "G" LinkSpeedRaw 2500000000.0 ]
]
"""
NODE_LINK = """{"directed": false, "graph": {"demands": {"0": {"1": 1.5}, "1": {"0": 2}}},
 "nodes": [{"id": 0, "name": "A", "pos": [8, 50]}, {"id": 1, "name": "B"}, {"id": 2, "name": "C"}],
 "links": [{"source": 0, "target": 1, "capacity": 10000},
           {"source": 1, "target": 2, "capacity": "20000"},
           {"source": 0, "target": 2, "capacity": "2.5G"}]}
"""
SNDLIB = """?SNDlib native format; type: network; version: 1.0
# network triangle
NODES (
  A ( 8 50 )
  B ( 9 51 )
  C
)
LINKS (
  L1 ( A B ) 10000.00 0.00 1.00 0.00 ( 40000.00 3.00 )
  L2 ( B C ) 20000.00 0.00 1.00 0.00 ( )
  L3 ( A C ) 2500.00 0.00 1.00 0.00 ( 155.00 1.00 622.00 3.00 )
)
DEMANDS (
  D1 ( A B ) 1 1.50 UNLIMITED
  D2 ( B A ) 1 2.00 UNLIMITED
)
ADMISSIBLE_PATHS (
  D1 (
    P_0 ( L1 )
  )
)
"""
_SNDLIB_LINK = """<link id="{0}{1}"><source>{0}</source><target>{1}</target>
 <preInstalledModule><capacity>{2}</capacity><cost>0</cost></preInstalledModule></link>"""
_ENDS = (("A", "B", 10_000), ("B", "C", 20_000), ("A", "C", 2500))
_BOTH_WAYS = [arc for a, b, c in _ENDS for arc in ((a, b, c * 1000), (b, a, c * 1000))]


def sndlib_xml(demands, time="", links=()):
    listed = "".join(
        f'<demand id="{a}_{b}"><source>{a}</source><target>{b}</target>'
        f"<demandValue> {rate} </demandValue></demand>\n"
        for (a, b), rate in demands.items()
    )
    return f"""<?xml version="1.0" encoding="ISO-8859-1"?>
<network xmlns="http://sndlib.zib.de/network" version="1.0">
<meta><time>{time}</time><unit>MBITPERSEC</unit></meta>
<networkStructure><nodes>
<node id="A"><coordinates><x>8</x><y>50</y></coordinates></node><node id="B"/><node id="C"/>
</nodes><links>{"".join(_SNDLIB_LINK.format(*link) for link in links)}</links></networkStructure>
<demands>{listed}</demands></network>
"""


def sndlib_native(demands, time):
    listed = "".join(f" {a}_{b} ( {a} {b} ) 1 {r} UNLIMITED\n" for (a, b), r in demands.items())
    return (
        "?SNDlib native format; type: network; version: 1.0\n"
        f"META (\n granularity = 5min\n time = {time}\n unit = MBITPERSEC\n)\n"
        f"NODES (\n A\n B\n C\n)\nLINKS (\n)\nDEMANDS (\n{listed})\n"
    )


def totem_matrix(demands):
    rows = "".join(
        f'<src id="{a}"><dst id="{a}">7</dst><dst id="{b}">{rate * 1000}</dst></src>\n'
        for (a, b), rate in demands.items()
    )
    return f'<TrafficMatrixFile><IntraTM ASID="1">\n{rows}</IntraTM></TrafficMatrixFile>\n'


DEMANDS = {("A", "B"): 1.5, ("B", "A"): 2}
LATER_DEMANDS = {("A", "B"): 3}
SNDLIB_XML = sndlib_xml(DEMANDS, links=_ENDS)
TOTEM = (
    '<domain ASID="1"><info><units><unit type="bandwidth" value="kbps"/></units></info>\n'
    '<topology><nodes><node id="A"><location latitude="50" longitude="8"/></node>\n'
    '<node id="B"/><node id="C"/></nodes><links>\n'
    + "".join(
        f'<link id="{a}{b}"><from node="{a}"/><to node="{b}"/><bw>{c}</bw></link>\n'
        for a, b, c in _BOTH_WAYS
    )
    + '</links></topology><igp><links><link id="AB"><static><metric>7</metric></static></link>\n'
    "</links></igp></domain>\n"
)
REPETITA = (
    "NODES 3\nlabel x y\nA 8 50\nB 0 0\nC 0 0\n\nEDGES 6\nlabel src dest weight bw delay\n"
    + "".join(f"e {'ABC'.index(a)} {'ABC'.index(b)} 7 {c} 1\n" for a, b, c in _BOTH_WAYS)
)
REPETITA_DEMANDS = "DEMANDS 2\nlabel src dest bw\nd0 0 1 1500\nd1 1 0 2000\n"
ZHANG = (
    "router\n#name\tcity\tlatitude\tlongitude\nA\ta\t50\t8\nB\tb\t51\t9\nC\tc\t52\t10\nlink\n"
    + "".join(f"{a}\t{b}\t{c} 7\n" for a, b, c in _BOTH_WAYS)
)
ZHANG_X = "".join(
    "".join(f" {demands.get((a, b), 0) * 375_000:.7e} 9 9 9 9" for a in "ABC" for b in "ABC") + "\n"
    for demands in (DEMANDS, LATER_DEMANDS)
)

PYNTM = """INTERFACES_TABLE
node_object_name\tremote_node_object_name\tname\tcost\tcapacity\tcircuit_id\trsvp_enabled
A\tB\tto-B\t7\t10000\t1\tTrue
B\tA\tto-A\t7\t10000\t1
B\tC\tto-C\t1\t20000\t2
C\tB\tto-B\t1\t20000\t2
A\tC\tto-C\t1\t2500\t3
C\tA\tto-A\t1\t2500\t3

NODES_TABLE
name\tlon\tlat
A\t8\t50

DEMANDS_TABLE
source\tdest\ttraffic\tname
A\tB\t1.5\tweb
B\tA\t2\tweb

RSVP_LSP_TABLE
source\tdest\tname
A\tB\tlsp
"""
DOT = """graph triangle {
A [lon=8, lat=50];
A -- B [cost=7, capacity="10Gbps"];
B -- C [capacity="20Gbps"];
A -- C [capacity="2500Mbps"];
}
"""
NETBOX = """ID,Circuit ID,Provider,Status,Side A,Side Z,Commit Rate
1,C1,X,Active,A,B,10000000
2,C2,X,Active,B,A,1000000
3,C3,X,Planned,—,,
4,C4,X,Decommissioned,A,B,100000000
"""
RICH_LINKS = """source,target,capacity,latency,status,module,module_price,srlg
A,B,2x10G,5 ms,up,10G;100G,2;9,duct
B,C,0,7,planned,10G,3,duct
"""
RICH_FLOWS = """source,target,demand,priority,class,max_latency,max_hops,avoid
A,B,5,0,voice,20,2,C
B,A,5,1,bulk,,,
"""

ISIS = """Area 1:
IS-IS Level-2 link-state database:
LSP ID                  PduLen  SeqNumber   Chksum  Holdtime  ATT/P/OL
west.00-00           *    391   0x00000005  0xf6b5    1183    0/0/0
  Hostname: west
  TE Router ID: 192.0.2.1
  Router Capability: 198.51.100.1 , D:0, S:0
    Segment Routing: I:1 V:1, Global Block Base: 16000 Range: 8000
    SR Local Block Base: 15000 Range: 1000
    Node Maximum SID Depth: 6
  Extended Reachability: 0000.0000.0002.00 (Metric: 10)
    Local Interface IP Address(es): 10.0.0.1
    Remote Interface IP Address(es): 10.0.0.2
    Maximum Bandwidth: 1.25e+10 (Bytes/sec)
    Maximum Reservable Bandwidth: 1.76258e+08 (Bytes/sec)
    Normal Average Link Delay: 1500 (micro-sec)
    Adjacency-SID: 15000, Weight: 0, Flags: F:0 B:0, V:1, L:1, S:0, P:0
  Extended IP Reachability: 192.0.2.1/32 (Metric: 10)
    Subtlvs:
      SR Prefix-SID Index: 1, Algorithm: 0, Flags: NODE PHP
  Extended IP Reachability: 10.0.0.0/30 (Metric: 10)

east.00-00                143   0x00000003  0xbbbe    1108    0/0/1
  Hostname: east
  TE Router ID: 192.0.2.2
  Extended Reachability: 0000.0000.0001.00 (Metric: 20)
    Remote Interface IP Address(es): 10.0.0.1
    Maximum Bandwidth: 5e+09 (Bytes/sec)
  Extended IP Reachability: 10.0.0.0/30 (Metric: 20)

    2 LSPs
"""
TED = """{"ted": {
 "vertices": [
  {"vertex-id": 1, "name": "west", "router-id": "192.0.2.1",
   "segment-routing": {"srgb-lower": 16000, "msd": 6}},
  {"vertex-id": 2, "name": "east", "router-id": "192.0.2.2"}],
 "edges": [
  {"local-vertex-id": 1, "remote-vertex-id": 2, "metric": 10,
   "edge-attributes": {"local-address": "10.0.0.1", "remote-address": "10.0.0.2",
    "max-link-bandwidth": 12499999744.0, "delay": 1500},
   "segment-routing": [{"adj-sid": 15000, "flags": "0x30"}]}],
 "subnets": [
  {"subnet-id": "10.0.0.1/30", "vertex-id": 1}, {"subnet-id": "10.0.0.2/30", "vertex-id": 2},
  {"subnet-id": "192.0.2.1/32", "vertex-id": 1, "segment-routing": {"pref-sid": 1, "algo": 0}}]
}}
"""

NETWORKS = {
    "links.csv": LINKS,
    "zoo.graphml": GRAPHML,
    "zoo.gml": GML,
    "node-link.json": NODE_LINK,
    "sndlib.txt": SNDLIB,
    "sndlib.xml": SNDLIB_XML,
    "totem.xml": TOTEM,
    "repetita.graph": REPETITA,
    "zhang.txt": ZHANG,
    "pyntm.csv": PYNTM,
    "yates.dot": DOT,
}
MATRICES = {
    "square.csv": SQUARE,
    "repetita.demands": REPETITA_DEMANDS,
    "sndlib-matrix.txt": sndlib_native(DEMANDS, "20040301-0000"),
    "sndlib-matrix.xml": sndlib_xml(DEMANDS, "20040301-0000"),
    "totem-matrix.xml": totem_matrix(DEMANDS),
}
OTHERS = {
    "netbox.csv": NETBOX,
    "isis.txt": ISIS,
    "ted.json": TED,
    "rich-links.csv": RICH_LINKS,
    "rich-flows.csv": RICH_FLOWS,
    "flows.csv": FLOWS,
    "wide.csv": WIDE,
    "long.csv": LONG,
    "nodes.csv": NODES,
    "tunnels.csv": TUNNELS,
    "groups.csv": GROUPS,
    "X01.txt": ZHANG_X,
}
