// The text on the map: pins, and as many node names as fit, so that zooming in reveals more.

import { arcs, nodes, style } from "data";
import { range } from "dom";
import { plain, shortened } from "format";
import { coordinates } from "plot";

const LONGEST_NAME = 24;
const FONT_SIZE = 11.5;
const CLEARANCE = 4;
const MOST_FORCED = 6;
const FEW_NODES = 20;
const DOT_SIZE = { width: 16, height: 10 }; // with a margin, so that no name seems to be another's
const PIN_HEIGHT = 19;
const SIDES = [
  ["top center", 0, 1],
  ["bottom center", 0, -1],
  ["middle right", 1, 0],
  ["middle left", -1, 0],
  ["top right", 1, 1],
  ["top left", -1, 1],
  ["bottom right", 1, -1],
  ["bottom left", -1, -1],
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
function crowding(node, [, right, up]) {
  const [x, y] = nodes.point[node];
  const cosines = neighbours[node].map((other) => {
    const [toX, toY] = nodes.point[other];
    return Math.cos(Math.atan2(toY - y, toX - x) - Math.atan2(up, right));
  });
  return Math.max(0.5, ...cosines);
}

const overlap = (a, b) =>
  Math.abs(a.x - b.x) * 2 < a.width + b.width && Math.abs(a.y - b.y) * 2 < a.height + b.height;

// A frame has the map's `width` and `height`, and `pixelOf(point)` counted from its centre.

const dotsIn = (frame) => nodes.point.map((point) => ({ ...frame.pixelOf(point), ...DOT_SIZE }));

/** Give each pin the first of its `places` that is free, as a `point` and a `box`. */
export function placePins(pins, frame) {
  const [placed, dots] = [[], dotsIn(frame)];
  for (const pin of pins) {
    const size = { width: ruler.measureText(pin.text).width + 10, height: PIN_HEIGHT };
    const choices = pin.places.map((point) => ({
      ...pin,
      point,
      box: { ...frame.pixelOf(point), ...size },
    }));
    const isFree = ({ box }) => !placed.some((other) => overlap(box, other.box));
    const hidesNoNode = ({ box }) => !dots.some((dot) => overlap(box, dot));
    const free = choices.filter(isFree);
    placed.push(free.find(hidesNoNode) ?? free[0] ?? choices[0]);
  }
  return placed;
}

export const annotation = ({ point: [x, y], text, colour }) => ({
  x,
  y,
  text: plain(text),
  font: { size: 11, color: colour, weight: 700 },
  showarrow: false,
  bgcolor: "white",
  bordercolor: colour,
  borderpad: 1,
});

/** Name the `subject` nodes, and then the others with most links, wherever there is room. */
export function labelTrace(subject, pins, frame) {
  const first = new Set(subject);
  const forced = new Set(
    nodes.name.length <= FEW_NODES ? busiestFirst : [...first].slice(0, MOST_FORCED),
  );
  const inside = (box) =>
    Math.abs(box.x) * 2 + box.width < frame.width &&
    Math.abs(box.y) * 2 + box.height < frame.height;
  const dots = dotsIn(frame);
  const visibleDots = dots.filter(inside);
  const taken = pins.map((pin) => pin.box);
  const placed = [];
  for (const node of new Set([...first, ...busiestFirst])) {
    const [width, height] = [widths[node] + 2, FONT_SIZE + 4];
    const free = (inside(dots[node]) ? clearestSides[node] : [])
      .map(([side, right, up]) => {
        const x = dots[node].x + right * (width / 2 + CLEARANCE);
        return { side, x, y: dots[node].y + up * (height / 2 + CLEARANCE), width, height };
      })
      .filter((box) => inside(box) && !taken.some((other) => overlap(box, other)));
    // The names that matter most may cover other nodes, though never other names.
    const clear = free.find(
      (box) => !visibleDots.some((dot) => dot !== dots[node] && overlap(box, dot)),
    );
    const box = clear ?? (forced.has(node) ? free[0] : undefined);
    if (!box) continue;
    taken.push({ ...box, width: width + CLEARANCE });
    placed.push({ node, side: box.side });
  }
  return {
    ...coordinates(placed.map(({ node }) => nodes.point[node])),
    mode: "markers+text",
    marker: { opacity: 0, size: 10 },
    text: placed.map(({ node }) => plain(labels[node])),
    textposition: placed.map(({ side }) => side),
    textfont: {
      size: FONT_SIZE,
      color: placed.map(({ node }) => (first.has(node) ? style.ink : "#566070")),
    },
    hoverinfo: "skip",
  };
}
