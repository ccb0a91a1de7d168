// One flow's name, paths and curve, read from the packed columns.

import { arcs, classes, curves, flows, levels, nodes, paths, refusals } from "data";
import { range } from "dom";

export const everyFlow = () => range(0, flows.rate.length);

export const flowEnds = (flow) => [nodes.name[flows.source[flow]], nodes.name[flows.target[flow]]];
export const flowId = (flow) => flows.id[flow] ?? flowEnds(flow).join(">");
/** No network could carry a flow of a failed node, so it does not count as short. */
export const isExcused = (flow) =>
  nodes.hasFailed[flows.source[flow]] || nodes.hasFailed[flows.target[flow]];
export const shortfallOf = (flow) => (isExcused(flow) ? 0 : flows.shortfall[flow]);
export const classOf = (flow) => classes[flows.class[flow]];

export function flowName(flow) {
  const route = flowEnds(flow).join(" → ");
  return flows.id[flow] === null ? route : `${flows.id[flow]}: ${route}`;
}

/** The arcs that stop a flow: its bottleneck, or those with no room for its step. */
export const cutOf = (flow) =>
  refusals[flows.refusal[flow]] ?? levels[flows.level[flow]]?.arcs ?? [];

/** The flow's paths, largest first. */
export function pathsOf(flow) {
  return range(flows.firstPath[flow], flows.firstPath[flow + 1])
    .map((path) => ({
      share: paths.share[path],
      rate: paths.share[path] * flows.rate[flow],
      arcs: paths.arcs.slice(paths.firstArc[path], paths.firstArc[path + 1]),
      breaksRules: paths.breaksRules?.[path] ?? false,
    }))
    .sort((first, second) => second.share - first.share);
}

/** In ms, or null if that of some link is unknown. */
export function latencyOf(path) {
  const parts = path.arcs.map((arc) => arcs.latency[arc]);
  return parts.includes(null) ? null : parts.reduce((sum, part) => sum + part);
}

/** The nodes along a path, with the link's id wherever there are parallel ones. */
export function hopsOf(path) {
  const steps = path.arcs.map(
    (arc) => nodes.name[arcs.head[arc]] + (arcs.isParallel[arc] ? ` (via ${arcs.link[arc]})` : ""),
  );
  return [nodes.name[arcs.tail[path.arcs[0]]], ...steps].join(" → ");
}

/** The flows that send over an arc, each with its `rate` there, largest first. */
export function flowsOver(arc) {
  const rateOver = (flow) =>
    pathsOf(flow).reduce((sum, path) => sum + (path.arcs.includes(arc) ? path.rate : 0), 0);
  return everyFlow()
    .map((flow) => ({ flow, rate: rateOver(flow) }))
    .filter(({ rate }) => rate > 0)
    .sort((first, second) => second.rate - first.rate);
}

/** The [rate, utility] points of the flow's curve, which passes through where it stands. */
export function curveOf(flow) {
  const shape = curves.shapes[curves.shape[flow]];
  const size = shape.length / 2;
  const points = range(0, size).map((at) => [
    (shape[at] / curves.unit) * curves.width[flow],
    (shape[size + at] / curves.unit) * curves.height[flow],
  ]);
  const [rate, utility] = [flows.rate[flow], flows.utility[flow]];
  return [
    ...points.filter(([x, y]) => x <= rate && y <= utility),
    [rate, utility],
    ...points.filter(([x, y]) => x >= rate && y >= utility),
  ];
}
