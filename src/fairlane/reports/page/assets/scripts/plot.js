// Plotly with this page's look. It is slow, so a chart waits until it is in sight or the page is calm.

import { live, style } from "data";
import { byId, element } from "dom";
import { isFraction, unitFor } from "format";

const CONFIG = { displayModeBar: false, responsive: true, typesetMath: false, showTips: false };
const font = { family: getComputedStyle(document.body).fontFamily, size: 12, color: style.ink };

export function axis(title, settings = {}) {
  return {
    title: { text: title, standoff: 8, font: { size: 12, color: style.grey } },
    type: "linear",
    gridcolor: "#edf0f4",
    zerolinecolor: style.faint,
    ticklabelstandoff: 5,
    automargin: true,
    fixedrange: true,
    ...settings,
  };
}

/** An `axis` for values on a scale, and `scaled(value)`, which gives one in the axis's unit. */
export function scaledAxis(title, scale, values) {
  const known = values.filter((value) => value !== null);
  const least = known.reduce((first, second) => Math.min(first, second), Infinity);
  const most = known.reduce((first, second) => Math.max(first, second), 0);
  if (isFraction(scale)) {
    const settings = { tickformat: ".4~%", range: fractionRange(least, most) };
    return { axis: axis(title, settings), scaled: (value) => value };
  }
  const { size, name } = unitFor(most);
  return {
    axis: axis(`${title} (${name})`, { tickformat: ",.6~r", rangemode: "tozero" }),
    scaled: (value) => value && value / size,
  };
}

/** From 0 to 100%, unless the values would all be pressed against one end. */
function fractionRange(least, most) {
  const bottom = least > 0.9 && least < 1 ? 2 * least - 1 : 0;
  const top = most > 0 && most < 0.5 ? most : Math.max(most, 1);
  const margin = 0.04 * (top - bottom);
  return [bottom - margin, top + margin];
}

const waiting = new Map();
const watcher = new IntersectionObserver(
  (entries) => entries.forEach(({ target, isIntersecting }) => isIntersecting && draw(target)),
  { rootMargin: "100px" },
);
const drawAll = () => [...waiting.keys()].forEach(draw);
addEventListener("beforeprint", drawAll);
let calm;

export function plot(target, traces, layout) {
  const common = {
    font,
    margin: { l: 8, r: 22, t: 8, b: 8 },
    showlegend: false,
    hovermode: "closest",
    hoverlabel: { bgcolor: "white", bordercolor: style.grey, font, align: "left", namelength: -1 },
  };
  waiting.set(target, [traces, { ...common, ...layout }]);
  watcher.observe(target);
  clearTimeout(calm);
  const isBusy = () => document.querySelector("main").ariaBusy === "true";
  calm = setTimeout(() => isBusy() || drawAll(), live ? 3000 : 500);
}

function draw(target) {
  if (!waiting.has(target)) return;
  if (!window.Plotly) document.head.append(element("script", { text: byId("plotly").text }));
  Plotly.react(target, ...waiting.get(target), CONFIG);
  waiting.delete(target);
  watcher.unobserve(target);
}

/** Empty an element of its charts. */
export function clearCharts(parent) {
  for (const target of parent.querySelectorAll("[role=img]")) {
    if (waiting.delete(target)) watcher.unobserve(target);
    else window.Plotly?.purge(target);
  }
  parent.replaceChildren();
}

export function coordinates(points) {
  return { x: points.map((point) => point[0]), y: points.map((point) => point[1]) };
}
