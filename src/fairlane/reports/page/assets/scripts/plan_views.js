// What the map can show of a plan: all loads, one bottleneck, one link, or one flow's paths.
//
// A view has a `title`, a `caption`, the `keys` of the legend that apply, and `draw(scale)`, which
// returns its traces. Its `subject` nodes are named first and zoomed to, unless it `isOverview`.
// Its `pins` are short texts, each with a `colour` and the `places` where it could go.

import { arcs, classes, flows, levels, style } from "data";
import { cutOf, flowName, flowsOver, pathsOf } from "flows";
import { count, counted, listing, milliseconds, percent, rate, sentences } from "format";
import { arcNames, endsOf, everyArc, loadText } from "links";
import { arrows, backdrop, endMarks, halo, loads, nodeDots, painted, whole } from "map_traces";
import { lines } from "plot";

const MOST_FLOWS_NAMED = 3;
const UNPOINTED = "#bcd9ec";

/** A pin as near as it can be to the middle of an arc. */
export const pinOn = (arc, text, colour) => ({
  text,
  colour,
  places: [0, -1, 1, -2, 2].map((step) => whole(arc)[style.middle + step]),
});

export function loadView() {
  const isOneOfMany = style.isCrowded && levels.length > 1;
  return {
    title: "Link loads",
    caption: sentences(
      "Each half of a link shows the traffic leaving its node.",
      isOneOfMany && `Only the first of ${count(levels.length)} bottlenecks is marked.`,
      isOneOfMany && "Choose another in their table.",
    ),
    keys: ["loads", "widths", ...(levels.length ? ["bottleneck"] : [])],
    subject: endsOf(style.marked),
    isOverview: true,
    draw: (scale) => [
      ...halo(style.marked, style.orange, scale),
      ...loads(everyArc, scale),
      nodeDots(scale),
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
      nodeDots(scale, endsOf(someArcs)),
    ],
  };
}

export function bottleneckView(row) {
  const level = levels[row];
  const which = classes.length > 1 && level.class !== "spare" ? ` of class ${level.class}` : "";
  return {
    title: `Bottleneck ${row + 1}`,
    caption: sentences(
      `It stops ${counted(level.flows, "flow")}${which} at ${level.value}.`,
      `Full: ${arcNames(level.arcs)}.`,
    ),
    keys: ["bottleneck"],
    ...spotlight(level.arcs, style.orange),
  };
}

export function linkView(arc) {
  const users = flowsOver(arc).map((user) => `${flowName(user.flow)} (${rate(user.rate)})`);
  return {
    title: `Link ${arcs.name[arc]}`,
    caption: sentences(
      `${arcs.name[arc]}: ${loadText(arc)}.`,
      arcs.latency[arc] !== null && `It takes ${milliseconds(arcs.latency[arc])}.`,
      arcs.level[arc] >= 0 && `It is part of bottleneck ${arcs.level[arc] + 1}.`,
      users.length && `Largest flows: ${listing(users, MOST_FLOWS_NAMED)}.`,
    ),
    keys: ["loads"],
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
    return lines([whole(arc)], { color: colour(arc), width });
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
      arrows(used, { color: used.map(colour), size: 8 + 8 * scale }, style.middle + 3),
      nodeDots(scale, endsOf([...used, ...cut])),
      endMarks(ends),
    ],
  };
}
