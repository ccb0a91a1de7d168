// The layers that views of the map are made of. `scale` sizes their marks.
//
// A layer is a function from a frame (see map.js) to the attributes of one SVG path.

import { arcs, bands, nodes, style } from "data";
import { range } from "dom";
import { everyArc } from "links";

const DASHES = { solid: "", dot: "2 4", dash: "7 4" };
// Outlines within a square of side 1. An arrow's tip is at 0, and it points right.
const ARROW = [
  [0, 0],
  [-1, 0.42],
  [-1, -0.42],
];
const SQUARE = [
  [-0.5, -0.5],
  [0.5, -0.5],
  [0.5, 0.5],
  [-0.5, 0.5],
];
const CIRCLE = range(0, 16).map((at) => [Math.cos, Math.sin].map((f) => f((at * Math.PI) / 8) / 2));

export const whole = (arc) => arcs.points[arc];
/** The stretch that shows an arc's load: its half, if the link has a way back. */
export const loaded = (arc) => arcs.points[arc].slice(0, arcs.reach[arc]);

const widthOf = (arc, scale) => Math.max(0.8, arcs.width[arc] * scale);
const middleOf = (arc) => whole(arc)[style.middle];
const outline = (pixels) => `M${pixels.map(({ x, y }) => `${x.toFixed(1)} ${y.toFixed(1)}`)}`;
export const pathOf = (line, frame) => outline(line.map(frame.pixelOf));

export const lines =
  (polylines, { colour, width, dash = "" }) =>
  (frame) => ({
    d: polylines.map((line) => pathOf(line, frame)).join(""),
    stroke: colour,
    "stroke-width": width,
    "stroke-dasharray": dash,
  });

/** Each of `marks` has a `point`, a `size` in pixels, and perhaps an `angle`. */
const shapes =
  (shape, marks, fill, stroke = "none", width = 0) =>
  (frame) => {
    const corners = ({ point, size, angle = 0 }) => {
      const [{ x, y }, cos, sin] = [frame.pixelOf(point), Math.cos(angle), Math.sin(angle)];
      return shape.map(([a, b]) => ({
        x: x + size * (a * cos - b * sin),
        y: y - size * (a * sin + b * cos),
      }));
    };
    const d = marks.map((mark) => `${outline(corners(mark))}Z`).join("");
    return { d, style: `fill: ${fill}`, stroke, "stroke-width": width };
  };

/** One layer for each distinct `lookOf(item)`, which keeps a large map quick. */
function grouped(items, lookOf, layerOf) {
  const groups = new Map();
  for (const item of items) {
    const key = JSON.stringify(lookOf(item));
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key).push(item);
  }
  return [...groups.values()].map((group) => layerOf(group, lookOf(group[0])));
}

const strokes = (someArcs, stretch, lookOf) =>
  grouped(someArcs, lookOf, (group, look) => lines(group.map(stretch), look));

export const backdrop = (scale) =>
  strokes(everyArc(), loaded, (arc) => ({
    colour: style.faint,
    width: widthOf(arc, scale),
    dash: DASHES[bands[arcs.band[arc]].dash],
  }));

export const painted = (someArcs, colour, scale, stretch = loaded) =>
  strokes(someArcs, stretch, (arc) => ({ colour, width: widthOf(arc, scale) }));

export const halo = (someArcs, colour, scale, stretch = loaded) =>
  strokes(someArcs, stretch, (arc) => ({ colour, width: widthOf(arc, scale) + 3 + 3 * scale }));

/** Arcs in the colour of `bandOf(arc)`, a position in `bands`. The fuller lie on top. */
export function loads(someArcs, scale, bandOf = (arc) => arcs.band[arc]) {
  const inOrder = [...someArcs].sort((first, second) => bandOf(first) - bandOf(second));
  const lookOf = (arc) => {
    const { colour, dash } = bands[bandOf(arc)];
    return { colour, width: widthOf(arc, scale), dash: DASHES[dash] };
  };
  const up = inOrder.filter((arc) => !lookOf(arc).dash);
  const sizeOf = (arc) => (4 + 1.5 * arcs.width[arc]) * scale;
  return [
    ...strokes(inOrder, loaded, lookOf),
    ...arrows(up, (arc) => lookOf(arc).colour, sizeOf, style.middle),
  ];
}

/** Whether an arc that is down failed by itself, and not with one of the `dead` nodes. */
const isCut = (arc, isDead = (node) => nodes.hasFailed[node]) =>
  !isDead(arcs.tail[arc]) && !isDead(arcs.head[arc]);

/** The links and nodes that a scenario takes down. */
export function failed({ arcs: down, nodes: dead }) {
  const cut = down.filter((arc) => isCut(arc, (node) => dead.includes(node)));
  return [
    lines(down.map(loaded), { colour: style.vermilion, width: 3, dash: DASHES.dot }),
    ...crosses([...dead.map((node) => nodes.point[node]), ...cut.map(middleOf)], 14),
  ];
}

const crosses = (points, size) =>
  [
    ["white", 6],
    [style.vermilion, 3],
  ].map(([stroke, width]) => (frame) => {
    const cross = ({ x, y }) =>
      `M${x - size / 2} ${y - size / 2}l${size} ${size}m0 ${-size}l${-size} ${size}`;
    return { d: points.map(frame.pixelOf).map(cross).join(""), stroke, "stroke-width": width };
  });

/** Arrowheads with their tips at point `at` of each arc. */
export function arrows(someArcs, colourOf, sizeOf, at) {
  const mark = (arc) => {
    const [before, point, after] = whole(arc).slice(at - 1);
    const angle = Math.atan2(after[1] - before[1], after[0] - before[0]);
    return { point, angle, size: sizeOf(arc) };
  };
  return grouped(someArcs, colourOf, (group, colour) => shapes(ARROW, group.map(mark), colour));
}

export const endMarks = (ends) =>
  [CIRCLE, SQUARE].map((shape, end) =>
    shapes(shape, [{ point: nodes.point[ends[end]], size: 13 }], style.ink, "white", 2),
  );

/** The nodes, and a cross on whatever is down. Given a `subject`, the other nodes recede. */
export function nodeDots(scale, subject) {
  const [all, inSubject] = [range(0, nodes.name.length), new Set(subject)];
  const lookOf = (node) => ({
    recedes: Boolean(subject) && !inSubject.has(node),
    fill: nodes.estimated[node] ? "#aab2bd" : "white",
  });
  const dots = (group, { recedes, fill }) => {
    const marks = group.map((node) => ({
      point: nodes.point[node],
      size: (recedes ? 5 : 7) * scale,
    }));
    return shapes(CIRCLE, marks, fill, recedes ? "#9aa3af" : style.ink, 1.2 * scale);
  };
  const dead = all.filter((node) => nodes.hasFailed[node]).map((node) => nodes.point[node]);
  const cut = everyArc().filter((arc) => arcs.band[arc] === style.band.down && isCut(arc));
  return [...grouped(all, lookOf, dots), ...crosses(cut.map(middleOf), 10), ...crosses(dead, 14)];
}
