// The layers that views of the map are made of, as Plotly traces. `scale` sizes their marks.

import { arcs, bands, nodes, style } from "data";
import { range } from "dom";
import { capitalised, milliseconds, plain, shortened } from "format";
import { everyArc, isUp, loadText } from "links";
import { coordinates, lines } from "plot";

const MIDDLE = style.middle;
const LONGEST_HOVER = 80;
const DASHES = { solid: "solid", dot: "2px,4px", dash: "7px,4px" };

export const whole = (arc) => arcs.points[arc];
/** The stretch that shows an arc's load: its half, if the link has a way back. */
export const loaded = (arc) => arcs.points[arc].slice(0, arcs.reach[arc]);

const hoverName = (name) => `<b>${plain(shortened(name, LONGEST_HOVER))}</b>`;
const widthOf = (arc, scale) => Math.max(0.8, arcs.width[arc] * scale);

/** One trace for each distinct `lineOf(arc)`, since Plotly slows down with many traces. */
function strokes(someArcs, stretch, lineOf) {
  const groups = new Map();
  for (const arc of someArcs) {
    const key = JSON.stringify(lineOf(arc));
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key).push(arc);
  }
  return [...groups.values()].map((group) => lines(group.map(stretch), lineOf(group[0])));
}

const dashOf = (arc) => DASHES[bands[arcs.band[arc]].dash];

export const backdrop = (scale) =>
  strokes(everyArc, loaded, (arc) => ({
    color: style.faint,
    width: widthOf(arc, scale),
    dash: dashOf(arc),
  }));

export const painted = (someArcs, color, scale, stretch = loaded) =>
  strokes(someArcs, stretch, (arc) => ({ color, width: widthOf(arc, scale) }));

export const halo = (someArcs, color, scale, stretch = loaded) =>
  strokes(someArcs, stretch, (arc) => ({ color, width: widthOf(arc, scale) + 4 + 3 * scale }));

export function loads(someArcs, scale) {
  const colour = (arc) => bands[arcs.band[arc]].colour;
  const lineOf = (arc) => ({ color: colour(arc), width: widthOf(arc, scale), dash: dashOf(arc) });
  const up = someArcs.filter(isUp);
  const size = up.map((arc) => (5 + 1.7 * arcs.width[arc]) * scale);
  return [
    ...strokes(someArcs, loaded, lineOf),
    arrows(up, { color: up.map(colour), size }, MIDDLE),
    crosses(someArcs.filter((arc) => arcs.band[arc] === style.band.down).map(middleOf), 9),
  ];
}

/** The links and nodes that a scenario takes down. */
export function failed({ arcs: down, nodes: dead }) {
  const points = dead.map((node) => nodes.point[node]);
  const isCutItself = (arc) => !dead.includes(arcs.tail[arc]) && !dead.includes(arcs.head[arc]);
  return [
    lines(down.map(loaded), { color: style.vermilion, width: 3, dash: DASHES.dot }),
    crosses([...points, ...down.filter(isCutItself).map(middleOf)], 16),
  ];
}

const middleOf = (arc) => whole(arc)[MIDDLE];
const marks = (points, marker) => ({
  ...coordinates(points),
  mode: "markers",
  marker: { opacity: 1, ...marker },
  hoverinfo: "skip",
});
const crosses = (points, size) => marks(points, { symbol: "x", size, color: style.vermilion });

/** Arrowheads with their tips at point `at` of each arc. */
export function arrows(someArcs, marker, at) {
  const angle = someArcs.map((arc) => {
    const [before, after] = [whole(arc)[at - 1], whole(arc)[at + 1]];
    return (Math.atan2(after[0] - before[0], after[1] - before[1]) * 180) / Math.PI;
  });
  const tips = someArcs.map((arc) => whole(arc)[at]);
  return marks(tips, { symbol: "arrow", angle, line: { width: 0 }, ...marker });
}

export const endMarks = (ends) =>
  marks(
    ends.map((node) => nodes.point[node]),
    {
      symbol: ["circle", "square"],
      size: 14,
      color: style.ink,
      line: { color: "white", width: 2 },
    },
  );

/** Given a `subject`, the other nodes recede. */
export function nodeDots(scale, subject) {
  const inSubject = new Set(subject);
  const recedes = nodes.name.map((_, node) => Boolean(subject) && !inSubject.has(node));
  return {
    ...marks(nodes.point, {
      size: recedes.map((faint) => (faint ? 5 : 7) * scale),
      color: nodes.estimated.map((isEstimated) => (isEstimated ? "#aab2bd" : "white")),
      line: { color: recedes.map((faint) => (faint ? "#9aa3af" : style.ink)), width: 1.2 * scale },
    }),
    name: "nodes",
    customdata: range(0, nodes.name.length).map((node) => ({ node })),
    hoverinfo: "text",
    hovertext: nodes.name.map(hoverName),
  };
}

/** Unseen points that give every arc a tooltip, and something to click, in every view. */
export const arcHandles = {
  ...marks(
    everyArc.map((arc) => whole(arc)[MIDDLE / 2]),
    { opacity: 0, size: 8 },
  ),
  name: "arcs",
  customdata: everyArc.map((arc) => ({ arc })),
  hoverinfo: "text",
  hovertext: everyArc.map((arc) =>
    [
      hoverName(arcs.name[arc]),
      capitalised(loadText(arc)) + (isUp(arc) ? " in this plan" : ""),
      arcs.latency[arc] !== null && `Latency ${milliseconds(arcs.latency[arc])}`,
      arcs.level[arc] >= 0 && `Part of bottleneck ${arcs.level[arc] + 1}`,
    ]
      .filter(Boolean)
      .join("<br>"),
  ),
};
