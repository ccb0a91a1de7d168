// One flow's name, paths and curve, read from the packed columns.

import { arcs, flows, nodes, paths, shapes, style } from "data";
import { range } from "dom";

const STATUSES = ["limited", "unreachable", "satisfied"];

const ends = (flow) => [nodes.name[flows.source[flow]], nodes.name[flows.target[flow]]];

export const flowStatus = (flow) => STATUSES[flows.status[flow]];
export const flowWords = (flow) =>
  [flowName(flow), ends(flow).join(">"), flowStatus(flow)].join(" ");
export const pathCount = (flow) => flows.firstPath[flow + 1] - flows.firstPath[flow];

export function flowName(flow) {
  const route = ends(flow).join(" → ");
  return flows.id[flow] === null ? route : `${flows.id[flow]}: ${route}`;
}

/** The flow's paths, largest first, each with its `share`, `rate` and `arcs`. */
export function pathsOf(flow) {
  return range(flows.firstPath[flow], flows.firstPath[flow + 1])
    .map((path) => ({
      share: paths.share[path],
      rate: paths.share[path] * flows.rate[flow],
      arcs: paths.arcs.slice(paths.firstArc[path], paths.firstArc[path + 1]),
    }))
    .sort((first, second) => second.share - first.share);
}

/** The nodes along a path, with the link's id wherever there are parallel ones. */
export function hopsOf(path) {
  const steps = path.arcs.map((arc) => {
    const via = arcs.parallelId[arc] === null ? "" : ` (via ${arcs.parallelId[arc]})`;
    return nodes.name[arcs.head[arc]] + via;
  });
  return [nodes.name[arcs.tail[path.arcs[0]]], ...steps].join(" → ");
}

/** The [rate, utility] points of the flow's curve, which passes through where it stands. */
export function curveOf(flow) {
  const shape = shapes[flows.shape[flow]];
  const size = shape.length / 2;
  const points = range(0, size).map((at) => [
    (shape[at] / style.curveUnit) * flows.extent[flow],
    (shape[size + at] / style.curveUnit) * flows.top[flow],
  ]);
  const [rate, utility] = [flows.rate[flow], flows.utility[flow]];
  return [
    ...points.filter(([x, y]) => x <= rate && y <= utility),
    [rate, utility],
    ...points.filter(([x, y]) => x >= rate && y >= utility),
  ];
}
