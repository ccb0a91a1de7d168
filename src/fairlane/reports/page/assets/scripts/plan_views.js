// What the map can show of a plan: all loads, one bottleneck, one link, or one flow's paths.
//
// A view has a `title`, a `caption`, the `keys` of the legend that apply, and `draw(scale)`, which
// returns its layers. Its `subject` nodes are named first and zoomed to, unless it `isOverview`.
// Its `pins` are short texts, each with a `colour`, the `places` where it could go, and perhaps a
// stretch that it `needs` room on, the more so if it `isMinor`. One that `mayShift` can stand
// beside its place. `describe(arc)` may replace what the pointer tells of an arc.

import { arcs, classes, flows, levels, style } from "data";
import { cutOf, flowName, flowsOver, pathsOf } from "flows";
import { briefRate, counted, listing, percent, rate, sentences } from "format";
import { arcFacts, arcNames, endsOf, everyArc, isUp, offeredOf, utilisationOf } from "links";
import { arrows, backdrop, endMarks, halo, lines, loaded, loads } from "map_layers";
import { failed, nodeDots, painted, whole } from "map_layers";

const MOST_FLOWS_NAMED = 3;
const LEAST_CHANGE = 0.01; // of a link's capacity
const UNPOINTED = "#bcd9ec";

/** A pin as near as it can be to the middle of an arc, or beside it if the arc is too short. */
export const pinOn = (arc, text, colour) => ({
  text,
  colour,
  places: [0, -1, 1, -2, 2].map((step) => whole(arc)[style.middle + step]),
  mayShift: true,
});

/** A pin on the stretch that shows one direction's load, if there is room on it. */
function loadPin(arc, text, colour = style.ink) {
  const line = loaded(arc);
  const middle = (line.length - 1) / 2;
  return { text, colour, places: [line[middle], line[middle + 1]], needs: [line[0], line.at(-1)] };
}

const roughly = (share) =>
  `${share < 0.9999 ? Math.min(Math.round(100 * share), 99) : Math.round(100 * share)}%`;

/** Every arc in its `bandOf(arc)`, labelled with its `shareOf(arc)`, the fullest first. */
export function loadsView({ shareOf, bandOf, levelOf = () => -1, ...words }) {
  const marked = everyArc().filter((arc) => levelOf(arc) >= 0);
  const used = new Set([0, 1, 2, 3, style.band.full, ...everyArc().map(bandOf)]);
  const busy = everyArc().filter((arc) => shareOf(arc) >= 0.005);
  busy.sort(
    (first, second) => shareOf(second) - shareOf(first) || levelOf(second) - levelOf(first),
  );
  return {
    ...words,
    keys: [...[...used].map((band) => `band-${band}`), "widths", marked.length && "bottleneck"],
    subject: endsOf([...everyArc().filter((arc) => bandOf(arc) === style.band.down), ...marked]),
    isOverview: true,
    pins: busy.map((arc) => ({
      ...loadPin(arc, roughly(shareOf(arc))),
      isMinor: shareOf(arc) < 0.5,
    })),
    draw: (scale) => [
      ...halo(marked, style.orange, scale),
      ...loads(everyArc(), scale, bandOf),
      ...nodeDots(scale),
    ],
  };
}

export function loadView() {
  const isOver = (arc) => offeredOf(arc) > 1.0001;
  return loadsView({
    title: "Link loads",
    caption: sentences(
      "Each half of a link shows the traffic leaving its node.",
      everyArc().some(isOver) && "A figure over 100% is what the link is offered.",
    ),
    shareOf: (arc) => (isOver(arc) ? offeredOf(arc) : utilisationOf(arc)),
    bandOf: (arc) => (isOver(arc) ? style.band.overloaded : arcs.band[arc]),
    levelOf: (arc) => arcs.level[arc],
  });
}

/** Where traffic has moved since the start of a what-if. */
export function changeView() {
  const size = (arc) => Math.abs(arcs.change[arc]);
  const moved = everyArc().filter(
    (arc) => isUp(arc) && size(arc) > LEAST_CHANGE * arcs.capacity[arc],
  );
  moved.sort((first, second) => size(second) - size(first));
  const colour = (arc) => (arcs.change[arc] > 0 ? style.vermilion : style.blue);
  const text = (arc) =>
    (arcs.change[arc] > 0 ? "+" : "−") + briefRate(Number(size(arc).toPrecision(2)));
  return {
    title: "Where traffic moved",
    caption:
      "Labels give the change in load, in bit/s. Under 1% of a link's capacity is left grey.",
    keys: ["change", "widths"],
    subject: endsOf(moved),
    isOverview: true,
    pins: moved.map((arc) => loadPin(arc, text(arc), colour(arc))),
    draw: (scale) => [
      ...backdrop(scale),
      ...moved.toReversed().flatMap((arc) => painted([arc], colour(arc), scale)),
      ...loads(
        everyArc().filter((arc) => !isUp(arc)),
        scale,
      ),
      ...nodeDots(scale),
    ],
  };
}

function spotlight(someArcs, colour) {
  return {
    subject: endsOf(someArcs),
    draw: (scale) => [
      ...backdrop(scale),
      ...halo(someArcs, colour, Math.max(scale, 1)),
      ...loads(someArcs, Math.max(scale, 1)),
      ...nodeDots(scale, endsOf(someArcs)),
    ],
  };
}

export function bottleneckView(row) {
  const level = levels[row];
  const { failure } = level;
  const which = classes.length > 1 && level.class !== "spare" ? ` of class ${level.class}` : "";
  return {
    title: `Bottleneck ${row + 1}`,
    caption: sentences(
      `It stops ${counted(level.flows, "flow")}${which} at ${level.value}.`,
      `Full${failure ? ` after the loss of ${failure.label}` : ""}: ${arcNames(level.arcs)}.`,
    ),
    keys: ["bottleneck", failure && "failed"],
    ...(failure ? afterFailure(level.arcs, failure) : spotlight(level.arcs, style.orange)),
  };
}

/** The plan's loads are those before the failure, so the arcs that it fills show none. */
function afterFailure(cut, failure) {
  const subject = [...failure.nodes, ...endsOf([...cut, ...failure.arcs])];
  return {
    subject,
    failure,
    draw: (scale) => [
      ...backdrop(scale),
      ...halo(cut, style.orange, Math.max(scale, 1)),
      ...painted(cut, style.faint, Math.max(scale, 1)),
      ...nodeDots(scale, subject),
      ...failed(failure),
    ],
  };
}

export function linkView(arc) {
  const users = flowsOver(arc).map((user) => `${flowName(user.flow)} (${rate(user.rate)})`);
  return {
    title: `Link ${arcs.name[arc]}`,
    caption: sentences(
      arcFacts(arc),
      users.length && `Largest flows: ${listing(users, MOST_FLOWS_NAMED)}.`,
    ),
    keys: [],
    pins: utilisationOf(arc) !== null ? [loadPin(arc, roughly(utilisationOf(arc)))] : [],
    ...spotlight([arc], UNPOINTED),
  };
}

/** With `pointed`, that one of the flow's paths stands out from the others. */
export function flowView(flow, pointed = null) {
  const shares = new Map();
  for (const path of pathsOf(flow)) {
    for (const arc of path.arcs) shares.set(arc, (shares.get(arc) ?? 0) + path.share);
  }
  const [used, cut] = [[...shares.keys()], cutOf(flow)];
  const ends = [flows.source[flow], flows.target[flow]];
  const colour = (arc) => (!pointed || pointed.arcs.includes(arc) ? style.blue : UNPOINTED);
  const forks = used.filter((arc) =>
    used.some((other) => other !== arc && arcs.tail[other] === arcs.tail[arc]),
  );
  const stroke = (arc, scale) => {
    const width = (1.5 + 3.5 * shares.get(arc)) * Math.min(1, 0.3 + scale);
    return lines([whole(arc)], { colour: colour(arc), width });
  };
  return {
    title: `Paths of ${flowName(flow)}`,
    caption: used.length ? "" : "The flow sends nothing, so it has no path.",
    keys: ["flow", ...(cut.length ? ["cut"] : [])],
    // Far links of a bottleneck would pull the map away from the flow.
    subject: [...ends, ...endsOf(used.length ? used : cut)],
    pins: forks.map((arc) => pinOn(arc, percent(shares.get(arc)), style.blue)),
    draw: (scale) => [
      ...backdrop(scale),
      ...halo(cut, style.orange, scale, whole),
      ...painted(cut, style.faint, scale, whole),
      ...used.map((arc) => stroke(arc, scale)),
      ...arrows(used, colour, () => 6 + 6 * scale, style.middle + 3),
      ...nodeDots(scale, endsOf([...used, ...cut])),
      ...endMarks(ends),
    ],
  };
}
