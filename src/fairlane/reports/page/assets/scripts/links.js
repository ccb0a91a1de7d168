// One arc's state, in numbers and in words.

import { arcs, bands, nodes, style } from "data";
import { range } from "dom";
import { capitalised, listing, milliseconds, percent, rate, sentences } from "format";

const MOST_NAMED = 4;

export const everyArc = () => range(0, arcs.name.length);

export const endsOf = (someArcs) => someArcs.flatMap((arc) => [arcs.tail[arc], arcs.head[arc]]);
export const arcEnds = (arc) => endsOf([arc]).map((node) => nodes.name[node]);
export const isFull = (arc) => arcs.band[arc] === style.band.full;
export const isUp = (arc) => arcs.capacity[arc] !== 0;
export const capacityOf = (arc) => arcs.capacity[arc] ?? Infinity;
export const utilisationOf = (arc) =>
  arcs.capacity[arc] ? arcs.load[arc] / arcs.capacity[arc] : null;

/** On fixed routes, what the arc would carry if no flow were held back, over its capacity. */
export const offeredOf = (arc) =>
  arcs.offered && arcs.capacity[arc] ? arcs.offered[arc] / arcs.capacity[arc] : null;

export const arcNames = (someArcs) =>
  listing(
    someArcs.map((arc) => arcs.name[arc]),
    MOST_NAMED,
  );

export function capacityText(arc) {
  if (!isUp(arc)) return bands[arcs.band[arc]].label;
  return arcs.capacity[arc] === null ? "unlimited" : rate(arcs.capacity[arc]);
}

function loadText(arc) {
  if (!isUp(arc)) return capacityText(arc);
  const carries = `carries ${rate(arcs.load[arc])}`;
  if (arcs.capacity[arc] === null) return `${carries}, with unlimited capacity`;
  return `${carries} of ${capacityText(arc)} (${percent(utilisationOf(arc))})`;
}

export const arcFacts = (arc) =>
  sentences(
    `${capitalised(loadText(arc))}.`,
    offeredOf(arc) > 1 && `It is offered ${percent(offeredOf(arc))}.`,
    arcs.change?.[arc] &&
      `That is ${rate(Math.abs(arcs.change[arc]))} ${arcs.change[arc] > 0 ? "more" : "less"} than at the start.`,
    arcs.latency[arc] !== null && `It takes ${milliseconds(arcs.latency[arc])}.`,
    arcs.level[arc] >= 0 && `It is part of bottleneck ${arcs.level[arc] + 1}.`,
  );
