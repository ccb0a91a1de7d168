// What the map shows: all loads, one bottleneck, or one flow's paths.

import { arcs, bands, flows, levels, nodes, style } from "data";
import { range } from "dom";
import { pathsOf } from "flows";
import { percent, plain, rate, shortened } from "format";
import { coordinates, lines } from "plot";

const MIDDLE = style.middle;
const LONGEST_HOVER = 80;
const everyArc = range(0, arcs.name.length);

const whole = (arc) => arcs.points[arc];
const loaded = (arc) => arcs.points[arc].slice(0, arcs.reach[arc]);
const hoverName = (name) => `<b>${plain(shortened(name, LONGEST_HOVER))}</b>`;

/** Each view gives `traces`, the nodes to label `first`, and `notes` to pin on the map. */
export function loadView(scale) {
  const tightest = everyArc.filter((arc) => arcs.level[arc] === 0);
  return {
    traces: [halo(tightest, scale), ...loads(everyArc, scale), nodeDots(scale)],
    first: endsOf(tightest),
    notes: [],
  };
}

export function bottleneckView(level, scale) {
  const cut = levels[level].arcs;
  return {
    traces: [
      backdrop(scale),
      halo(cut, Math.max(scale, 1)),
      ...loads(cut, Math.max(scale, 1)),
      nodeDots(scale, endsOf(cut)),
    ],
    first: endsOf(cut),
    notes: [],
  };
}

/** With `pointed`, that one of the flow's paths stands out from the others. */
export function flowView(flow, pointed, scale) {
  const shares = new Map();
  for (const path of pathsOf(flow)) {
    for (const arc of path.arcs) shares.set(arc, (shares.get(arc) ?? 0) + path.share);
  }
  const used = [...shares.keys()];
  const cut = levels[flows.level[flow]]?.arcs ?? [];
  const ends = [flows.source[flow], flows.target[flow]];
  const colour = (arc) => (!pointed || pointed.arcs.includes(arc) ? style.blue : "#bcd9ec");
  const forks = used.filter((arc) =>
    used.some((other) => other !== arc && arcs.tail[other] === arcs.tail[arc]),
  );
  return {
    traces: [
      backdrop(scale),
      { ...halo(cut, scale, whole), opacity: 0.35 },
      halo(
        cut.filter((arc) => shares.has(arc)),
        Math.max(scale, 1),
        whole,
      ),
      ...used.map((arc) =>
        lines([whole(arc)], {
          color: colour(arc),
          width: (1.5 + 3.5 * shares.get(arc)) * Math.min(1, 0.3 + scale),
        }),
      ),
      arrows(used, { color: used.map(colour), size: 8 + 8 * scale }, MIDDLE + 3),
      nodeDots(scale, endsOf([...used, ...cut])),
      endMarks(ends),
    ],
    first: [...ends, ...endsOf(used), ...endsOf(cut)],
    notes: forks.map((arc) => ({
      places: [0, -1, 1, -2, 2].map((step) => whole(arc)[MIDDLE + step]),
      text: percent(shares.get(arc)),
    })),
  };
}

const endsOf = (someArcs) => someArcs.flatMap((arc) => [arcs.tail[arc], arcs.head[arc]]);

function backdrop(scale) {
  return lines(everyArc.map(loaded), { color: style.faint, width: Math.max(1, 1.6 * scale) });
}

function halo(someArcs, scale, stretch = loaded) {
  return lines(someArcs.map(stretch), { color: style.orange, width: 5 + 6 * scale });
}

function loads(someArcs, scale) {
  const strokes = bands.map(({ label, colour, width }, band) => {
    const members = someArcs.filter((arc) => arcs.band[arc] === band);
    const dash = label === "down" ? "dot" : "solid";
    return lines(members.map(loaded), { color: colour, width: width * scale, dash });
  });
  const binding = someArcs.filter((arc) => arcs.level[arc] >= 0);
  const free = someArcs.filter((arc) => arcs.level[arc] < 0);
  const barred = {
    symbol: "arrow-bar-up",
    size: 8 * scale,
    line: { color: style.vermilion, width: 1.3 * scale },
  };
  return [
    ...strokes,
    arrows(
      free,
      { color: free.map((arc) => bands[arcs.band[arc]].colour), size: 10 * scale },
      MIDDLE,
    ),
    arrows(binding, { color: style.vermilion, ...barred }, MIDDLE),
  ];
}

/** Arrowheads with their tips at point `at` of each arc. */
function arrows(someArcs, marker, at) {
  const angle = someArcs.map((arc) => {
    const [before, after] = [whole(arc)[at - 1], whole(arc)[at + 1]];
    return (Math.atan2(after[0] - before[0], after[1] - before[1]) * 180) / Math.PI;
  });
  return { ...marksAt(someArcs, at), marker: { symbol: "arrow", angle, ...marker } };
}

function marksAt(someArcs, at) {
  const points = someArcs.map((arc) => whole(arc)[at]);
  return { ...coordinates(points), mode: "markers", hoverinfo: "skip" };
}

/** Unseen points that give every arc a tooltip in every view. */
export const tooltips = {
  ...marksAt(everyArc, MIDDLE / 2),
  marker: { opacity: 0, size: 8 },
  hoverinfo: "text",
  hovertext: everyArc.map(describe),
};

function describe(arc) {
  const [load, capacity, level] = [arcs.load[arc], arcs.capacity[arc], levels[arcs.level[arc]]];
  const use =
    capacity > 0 ? `${rate(load)} of ${rate(capacity)} (${percent(load / capacity)})` : "Down";
  const role = level ? [`Bottleneck ${level.rank}, at ${level.value}`] : [];
  return [hoverName(arcs.name[arc]), use, ...role].join("<br>");
}

/** Given a `subject`, the other nodes recede. */
function nodeDots(scale, subject) {
  const recedes = nodes.name.map((_, node) => subject && !subject.includes(node));
  return {
    ...coordinates(nodes.point),
    mode: "markers",
    marker: {
      size: recedes.map((faint) => (faint ? 5 : 7) * scale),
      opacity: 1,
      color: nodes.estimated.map((isEstimated) => (isEstimated ? "#aab2bd" : "white")),
      line: { color: recedes.map((faint) => (faint ? "#9aa3af" : style.ink)), width: 1.2 * scale },
    },
    customdata: range(0, nodes.name.length),
    hoverinfo: "text",
    hovertext: nodes.name.map(hoverName),
  };
}

function endMarks(ends) {
  return {
    ...coordinates(ends.map((node) => nodes.point[node])),
    mode: "markers",
    marker: {
      symbol: ["circle", "square"],
      size: 14,
      color: style.ink,
      line: { color: "white", width: 2 },
    },
    hoverinfo: "skip",
  };
}
