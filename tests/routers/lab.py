"""A network as FRRouting routers that speak IS-IS, each in a network namespace of its own."""

import json
import os
import shutil
import subprocess
import tempfile
import time
from contextlib import ExitStack
from itertools import permutations
from pathlib import Path

from fairlane import Flow, solve

DAEMONS = Path("/usr/lib/frr")
DEPTH = 6


def obstacle():
    """Return why no lab can run here, or None."""
    if not (DAEMONS / "pathd").exists() or not shutil.which("ip"):
        return "the Debian packages frr and iproute2 are not installed"
    name = f"fairlane-{os.getpid()}-trial"
    try:
        with ExitStack() as undo:
            _add_namespace(name, undo)
            _run("ip", "-n", name, "link", "add", "one", "type", "veth", "peer", "name", "two")
    except RuntimeError as error:
        return f"network namespaces cannot be made here: {error}"
    return None


def ecmp_routes(network):
    """Return what fairlane expects of `Lab.routes`, from the paths of an ECMP plan."""
    flows = [Flow(*pair, demand=1e-3) for pair in permutations(network.nodes, 2)]
    plan = solve(network, flows, method="ecmp")
    pairs = zip(plan.flows.sources, plan.flows.targets, strict=True)
    hops = {pair: {path.links[0] for path in plan.paths(pair)} for pair in pairs}
    return {pair: links for pair, links in hops.items() if links}


def wait_for(read, expected, seconds=45):
    """Return `read()` once it equals `expected`, or what it gives when time is up."""
    deadline = time.monotonic() + seconds
    while (found := read()) != expected and time.monotonic() < deadline:
        time.sleep(0.3)
    return found


class Lab:
    """Node n has the router id 192.0.2.n and the SID n, counted from 1.

    The network needs whole metrics, plain names, no bundles, and a reverse for each directed link.
    """

    def __init__(self, network):
        self.network, self._spans = network, network.spans()
        self.sids = {node: number for number, node in enumerate(network.nodes, 1)}
        self.router_ids = {node: f"192.0.2.{number}" for node, number in self.sids.items()}
        self._ports = {node: {} for node in network.nodes}
        for number, span in enumerate(self._spans):
            for arc, link in enumerate(network.arc_link):
                if link in span:
                    self._ports[network.nodes[network.tail[arc]]][f"link{number}"] = arc

    def __enter__(self):
        with ExitStack() as undo:
            self._folder = Path(undo.enter_context(tempfile.TemporaryDirectory(prefix="lab")))
            shutil.chown(self._folder, "frr", "frr")
            self._wire(undo)
            for daemon in ("zebra", "isisd", "pathd"):
                for node in self.network.nodes:
                    self._start(node, daemon, undo)
                for node in self.network.nodes:
                    socket = self._home(node) / f"{daemon}.vty"
                    assert wait_for(socket.exists, True), socket.with_suffix(".log").read_text()
            for node in self.network.nodes:
                self.configure(node, "\n".join(self._configuration(node)))
            self.change_to(self.network)
            self._undo = undo.pop_all()
        return self

    def __exit__(self, *_):
        self._undo.close()

    def change_to(self, network):
        """Take the metrics, the failed links and the transit of a copy of the lab's network."""
        for node, ports in self._ports.items():
            lines = ["router isis 1", f"{'no ' * (node not in network.no_transit)}set-overload-bit"]
            for port, arc in ports.items():
                lines += ["exit", f"interface {port}", f"isis metric {network.weight[arc]:.0f}"]
                self._ip(node, "link", "set", port, "up" if network.capacity[arc] else "down")
            self.configure(node, "\n".join(lines))

    def advertise_links(self):
        """Announce bandwidths and delays. FRRouting misses those given before a link is up."""
        network = self.network
        for node, ports in self._ports.items():
            lines = []
            for port, arc in ports.items():
                lines += [f"interface {port}", "link-params", "enable"]
                lines += [f"max-bw {network.capacity[arc] * 125_000:.0f}"]
                lines += [f"delay {network.latency[arc] * 1000:.0f}", "exit-link-params", "exit"]
            self.configure(node, "\n".join(lines))

    def routes(self):
        """Return, by source and target, the ids of the links that the kernel has as next hops."""
        network, routes = self.network, {}
        owners = {self._plain_address(node): node for node in network.nodes}
        for node, ports in self._ports.items():
            for route in json.loads(self._ip(node, "-json", "route", "show", "proto", "isis")):
                if route["dst"] in owners:
                    arcs = [ports[hop["dev"]] for hop in route.get("nexthops", [route])]
                    links = {network.links[network.arc_link[arc]].id for arc in arcs}
                    routes[node, owners[route["dst"]]] = links
        return routes

    def show(self, node, what):
        return self._vtysh(node, "-c", f"show {what}")

    def configure(self, node, text):
        """Load a configuration, and fail if the router refuses a line."""
        (path := self._home(node) / "load.conf").write_text(text + "\n")
        self._vtysh(node, "-f", path)

    def _wire(self, undo):
        for node, address in self.router_ids.items():
            _add_namespace(self._namespace(node), undo)
            self._ip(node, "link", "set", "lo", "up")
            for own in (address, self._plain_address(node)):
                self._ip(node, "address", "add", f"{own}/32", "dev", "lo")
            self._home(node).mkdir()
            shutil.chown(self._home(node), "frr", "frr")
            (self._home(node) / "start.conf").write_text(f"hostname {node}\n")
            (self._home(node) / "vtysh.conf").touch()
        for number, span in enumerate(self._spans):
            link, port = self.network.links[span[0]], f"link{number}"
            peer = ("peer", "name", port, "netns", self._namespace(link.target))
            self._ip(link.source, "link", "add", port, "type", "veth", *peer)
            for host, node in enumerate((link.source, link.target), 1):
                self._ip(node, "address", "add", f"10.0.{number}.{host}/30", "dev", port)

    def _start(self, node, daemon, undo):
        home = self._home(node)
        command = ["ip", "netns", "exec", self._namespace(node), DAEMONS / daemon, "-P", "0"]
        command += ["-f", home / "start.conf", "-i", home / f"{daemon}.pid", "-z", home / "zserv"]
        with (home / f"{daemon}.log").open("w") as log:
            process = subprocess.Popen([*command, "--vty_socket", home], stdout=log, stderr=log)
        undo.callback(_end, process)

    def _configuration(self, node):
        address, number = self.router_ids[node], self.sids[node]
        # zebra would go on using a group of next hops from which a failure has taken one.
        yield "no zebra nexthop kernel enable"
        yield from ("router isis 1", "is-type level-2-only")
        yield from ("lsp-gen-interval 1", "spf-interval 1", f"net 49.0000.0000.0000.{number:04}.00")
        yield from ("mpls-te on", f"mpls-te router-address {address}", "segment-routing on")
        yield f"segment-routing node-msd {DEPTH}"
        yield from (f"segment-routing prefix {address}/32 index {number}", "exit")
        yield from ("interface lo", "ip router isis 1", "isis passive", "exit")
        for port in self._ports[node]:
            yield from (f"interface {port}", "ip router isis 1", "isis network point-to-point")
            yield from ("isis hello-interval 1", "isis hello-multiplier 30", "exit")

    def _plain_address(self, node):
        """A kernel without MPLS takes no route to an address that has a SID."""
        return f"198.51.100.{self.sids[node]}"

    def _namespace(self, node):
        return f"fairlane-{self._folder.name}-{self.sids[node]}"

    def _home(self, node):
        return self._folder / str(self.sids[node])

    def _ip(self, node, *words):
        return _run("ip", "-n", self._namespace(node), *words)

    def _vtysh(self, node, *words):
        home = self._home(node)
        return _run("vtysh", "--vty_socket", home, "--config_dir", home, *words)


def _add_namespace(name, undo):
    _run("ip", "netns", "add", name)
    undo.callback(_run, "ip", "netns", "delete", name)


def _end(process):
    process.terminate()
    try:
        process.wait(5)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()


def _run(*command):
    done = subprocess.run(command, capture_output=True, text=True, timeout=60)
    if done.returncode:
        raise RuntimeError(f"{' '.join(map(str, command))}: {done.stdout}{done.stderr}".strip())
    return done.stdout
