// The panel in which the chosen link or flow, or a site, is changed.

import { arcs, flows, live, nodes, unit } from "data";
import { byId, element } from "dom";
import { flowId, flowName } from "flows";
import { everyArc } from "links";
import { isFailed, setValues, toggleDown } from "scenario";

const panel = byId("editor");
let shown = null;

/** On this page, a bare number is in the page's unit. */
export const withUnit = (text) =>
  /^\+?[\d.]+(e[+-]?\d+)?$/i.test(text.trim()) ? `${text.trim()} ${unit.name}` : text.trim();

const rateText = (value) =>
  value === null ? "unlimited" : `${Number((value / unit.size).toPrecision(7))} ${unit.name}`;

/** Show the editor of a row of "links", "flows" or "nodes", or none. */
export function showEditor(chosen) {
  const editor = { links: linkEditor, flows: flowEditor, nodes: nodeEditor }[chosen?.table];
  panel.hidden = !editor;
  if (!editor) return (shown = null);
  const [title, ...controls] = editor(chosen.row);
  // What is being typed must outlive a refresh that brings no new answer.
  if (shown?.title === title && shown.live === live) return;
  const focused = panel.contains(document.activeElement) && document.activeElement.name;
  shown = { title, live };
  panel.querySelector("h2").textContent = title;
  panel.querySelector("div").replaceChildren(...controls.filter(Boolean));
  if (focused) panel.querySelector(`[name="${focused}"]`)?.focus();
}

function valueForm(key, label, value, namesOf) {
  const input = element("input", { name: key, value, autocomplete: "off" });
  const form = element(
    "form",
    {},
    element("label", {}, label, input),
    element("button", {}, "Set"),
  );
  form.onsubmit = (event) => {
    event.preventDefault();
    setValues(key, namesOf(), key === "metric" ? input.value.trim() : withUnit(input.value), form);
  };
  return form;
}

function failButton(name, what) {
  const verb = isFailed(name) ? "Restore" : "Fail";
  const onclick = () => toggleDown(name, panel);
  return element("button", { type: "button", onclick }, `${verb} ${what}`);
}

function linkEditor(arc) {
  const circuit = live.circuit[arc];
  const ids = new Set(
    everyArc()
      .filter((one) => live.circuit[one] === circuit)
      .map((one) => arcs.link[one]),
  );
  const both = element("input", { type: "checkbox", checked: true });
  const namesOf = () => (both.checked ? [...ids] : [arcs.link[arc]]);
  const ducts = live.ducts.filter((duct) => duct.arcs.includes(arc));
  return [
    `Change ${arcs.name[arc]}`,
    valueForm("capacity", "Capacity", rateText(live.capacity[arc]), namesOf),
    valueForm("metric", "Metric", live.metric[arc], namesOf),
    ids.size > 1 && element("label", {}, both, " Set both directions"),
    failButton(circuit, "this link"),
    ...ducts.map(({ name }) => failButton(`group:${name}`, `duct ${name}`)),
    ...[arcs.tail[arc], arcs.head[arc]].map((node) => nodeEditor(node)[1]),
  ];
}

function flowEditor(flow) {
  const demand = flows.demand[flow] === null ? "" : rateText(flows.demand[flow] / flows.growth);
  const label = flows.growth === 1 ? "Demand" : "Demand before growth";
  return [`Change ${flowName(flow)}`, valueForm("demand", label, demand, () => [flowId(flow)])];
}

function nodeEditor(node) {
  const name = nodes.name[node];
  return [`Site ${name}`, failButton(`node:${name}`, `site ${name}`)];
}
