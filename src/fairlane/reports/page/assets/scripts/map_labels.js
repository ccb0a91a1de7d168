// The text on the map: as many node names and pins as fit, so that zooming in reveals more.

import { arcs, nodes, style } from "data";
import { range } from "dom";
import { shortened } from "format";

const LONGEST_NAME = 24;
const FONT_SIZE = 11.5;
const CLEARANCE = 4;
const MOST_FORCED = 6;
const FEW_NODES = 20;
const MANY_NODES = 60;
const CROSS_SIZE = { width: 16, height: 16 };
const DOT_SIZE = { width: 16, height: 10 }; // with a margin, so that no name seems to be another's
const PIN_HEIGHT = 13;
const LEAST_LINE = 14; // pixels of a stretch that its pin must leave in sight
// Steps to the right and up.
const SIDES = [
  [0, 1],
  [0, -1],
  [1, 0],
  [-1, 0],
  [1, 1],
  [-1, 1],
  [1, -1],
  [-1, -1],
];

const labels = nodes.name.map((name) => shortened(name, LONGEST_NAME));
const ruler = document.createElement("canvas").getContext("2d");
ruler.font = `${FONT_SIZE}px ${getComputedStyle(document.body).fontFamily}`;
const widths = labels.map((label) => ruler.measureText(label).width);

const neighbours = labels.map(() => []);
arcs.tail.forEach((tail, arc) => {
  neighbours[tail].push(arcs.head[arc]);
  neighbours[arcs.head[arc]].push(tail);
});
// A junction has no name worth the room.
const busiestFirst = range(0, labels.length)
  .filter((node) => !nodes.isJunction[node])
  .sort((a, b) => neighbours[b].length - neighbours[a].length);
const clearestSides = labels.map((_, node) =>
  [...SIDES].sort((a, b) => crowding(node, a) - crowding(node, b)),
);

/** How nearly the closest of a node's links runs towards a side, as a cosine. */
function crowding(node, [right, up]) {
  const [x, y] = nodes.point[node];
  const cosines = neighbours[node].map((other) => {
    const [toX, toY] = nodes.point[other];
    return Math.cos(Math.atan2(toY - y, toX - x) - Math.atan2(up, right));
  });
  return Math.max(0.5, ...cosines);
}

const overlap = (a, b) =>
  Math.abs(a.x - b.x) * 2 < a.width + b.width && Math.abs(a.y - b.y) * 2 < a.height + b.height;

/** Where links are marked as down. */
function crossesIn(frame, failure) {
  const isDown = (arc) => arcs.band[arc] === style.band.down;
  const down = [...range(0, arcs.band.length).filter(isDown), ...(failure?.arcs ?? [])];
  return down.map((arc) => ({ ...frame.pixelOf(arcs.points[arc][style.middle]), ...CROSS_SIZE }));
}

/** Return the attributes and `text` of each label. Names come first, and no pin covers a node. */
export function placeLabels({ subject, pins = [], failure }, frame) {
  const dots = nodes.point.map((point) => ({ ...frame.pixelOf(point), ...DOT_SIZE }));
  const inside = (box) =>
    Math.abs(box.x) * 2 + box.width < frame.width &&
    Math.abs(box.y) * 2 + box.height < frame.height;
  const [visibleDots, taken, placed] = [dots.filter(inside), crossesIn(frame, failure), []];
  // Where nodes are many, names as close as they could be would bury the links.
  const gap = visibleDots.length > MANY_NODES ? 4 * CLEARANCE : 0;
  const isFree = (box) => inside(box) && !taken.some((other) => overlap(box, other));
  const hidesNoDot = (box, own) => !visibleDots.some((dot) => dot !== own && overlap(box, dot));
  const place = (box, look, room = 0) => {
    taken.push({ ...box, width: box.width + CLEARANCE + 2 * room, height: box.height + 2 * room });
    placed.push({ x: box.x, y: box.y, ...look });
  };

  const first = new Set(subject);
  const forced = new Set(
    nodes.name.length <= FEW_NODES ? busiestFirst : [...first].slice(0, MOST_FORCED),
  );
  for (const node of new Set([...first, ...busiestFirst])) {
    const [width, height] = [widths[node] + 2, FONT_SIZE + 2];
    const free = (inside(dots[node]) ? clearestSides[node] : [])
      .map(([right, up]) => {
        const x = dots[node].x + right * (width / 2 + CLEARANCE + !up * 3);
        return { x, y: dots[node].y - up * (height / 2 + CLEARANCE), width, height };
      })
      .filter(isFree);
    // The names that matter most may cover other nodes, though never other names.
    const box = free.find((one) => hidesNoDot(one, dots[node])) ?? (forced.has(node) && free[0]);
    const fill = first.has(node) ? style.ink : "#566070";
    if (box) place(box, { class: "name", text: labels[node], fill }, gap);
  }

  for (const { text, colour, places, needs, isMinor, mayShift } of pins) {
    const size = { width: 6.5 * text.length + 2, height: PIN_HEIGHT };
    const [from, to] = (needs ?? []).map(frame.pixelOf);
    if (
      needs &&
      Math.hypot(to.x - from.x, to.y - from.y) < size.width + LEAST_LINE * (isMinor ? 4 : 1)
    )
      continue;
    const boxes = places.map((point) => ({ ...frame.pixelOf(point), ...size }));
    const [{ x, y }] = boxes;
    for (const [right, up] of mayShift ? SIDES : []) {
      boxes.push({ x: x + (right * size.width) / 1.6, y: y - up * size.height, ...size });
    }
    const box = boxes.find((one) => isFree(one) && hidesNoDot(one));
    if (box) place(box, { class: "pin", text, fill: colour });
  }
  return placed;
}
