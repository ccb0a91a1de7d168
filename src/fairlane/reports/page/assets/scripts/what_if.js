// Makes the page live: connects its controls to the scenario.

import { saveFile } from "csv";
import { live, nodes } from "data";
import { byId, element } from "dom";
import { showEditor, withUnit } from "editor";
import { isUp } from "links";
import { actions, choose, currentView, map } from "main";
import { halo, whole } from "map_layers";
import { addRow, clearErrors, complain, events, fetchOtherFlows, isSolving } from "scenario";
import { isFailed, replaceAll, setOption, toggleDown, undo } from "scenario";
import { ask, post } from "server";
import { openRow, runSweep, stopSweep } from "sweeping";

const POINTED = "#0072b266";
const DOWNLOADS = { report: "report.html", workbook: "plan.xlsx", plan: "plan.json" };
const [clicking, growing, routing, saving, opening] = [
  "clicking",
  "growing",
  "routing",
  "saving",
  "opening",
].map(byId);
const saved = new Map(Object.entries(live.saved));

// The map

const plain = { ...actions };
const isFailing = () => clicking.elements.mode.value === "fail";
actions.chosen = showEditor;
actions.arc = (arc) => {
  // A link that is down for another reason has no failure of its own to undo.
  const canToggle = isUp(arc) || isFailed(live.circuit[arc]);
  if (isFailing() && canToggle) toggleDown(live.circuit[arc], clicking);
  else plain.arc(arc);
};
actions.node = (node) => {
  if (isFailing()) return toggleDown(`node:${nodes.name[node]}`, clicking);
  choose(null);
  plain.node(node);
  showEditor({ table: "nodes", row: node });
};
actions.row = async (table, row) => {
  if (table !== "sweep") return plain.row(table, row);
  choose(null);
  if (await openRow(row)) byId("answer").scrollIntoView();
};

const ductButtons = live.ducts.map(({ name, arcs }) => {
  const point = () => {
    const view = currentView();
    map.update({
      ...view,
      draw: (scale) => [...halo(arcs, POINTED, 3, whole), ...view.draw(scale)],
    });
  };
  const leave = () => map.update(currentView());
  const pointing = { onmouseenter: point, onfocus: point, onmouseleave: leave, onblur: leave };
  const onclick = () => toggleDown(`group:${name}`, clicking);
  return element("button", { type: "button", value: `group:${name}`, onclick, ...pointing }, name);
});
byId("ducts").append(...ductButtons);

// The forms

/** Handle a form, and close its menu if `handle` does not return false. */
function onSubmit(form, handle) {
  form.onsubmit = async (event) => {
    event.preventDefault();
    clearErrors();
    try {
      const isDone = await handle(form, event.submitter?.value);
      if (isDone !== false) form.closest(".menu")?.removeAttribute("open");
    } catch (error) {
      complain(form, error);
    }
  };
}

function rowOf(form, rate) {
  const cells = [...new FormData(form)].filter(([, text]) => text.trim());
  return Object.fromEntries(
    cells.map(([key, text]) => [key, key === rate ? withUnit(text) : text.trim()]),
  );
}

/** The scenario that the page will show, so that nothing is done with one that is on its way out. */
async function settled() {
  if (isSolving())
    await new Promise((done) => events.addEventListener("idle", done, { once: true }));
  return live.scenario;
}

routing.onchange = ({ target }) => setOption("method", target.value, routing);
growing.elements.slider.oninput = ({ target }) => {
  growing.elements.growth.value = target.value;
  setOption("growth", target.value, growing);
};
growing.elements.growth.onchange = ({ target }) =>
  setOption("growth", target.value.trim(), growing);
onSubmit(growing, () => {});
onSubmit(byId("add-link"), (form) => addRow("add_links", rowOf(form, "capacity"), form));
onSubmit(byId("add-flow"), (form) => addRow("add_flows", rowOf(form, "demand"), form));
onSubmit(byId("sweeping"), (form) => void settled().then(() => runSweep(form)));
onSubmit(byId("downloading"), async (form, as) => {
  const response = await post("download", { scenario: await settled(), as });
  saveFile(DOWNLOADS[as], await response.blob());
});
// The offer to replace is for the name that was refused, and no other.
const replace = saving.querySelector("[value=replace]");
saving.oninput = () => (replace.hidden = true);
onSubmit(saving, async (form, action) => {
  const [name, scenario] = [form.elements.name.value.trim(), await settled()];
  replace.hidden = true;
  const answer = await ask("save", { scenario, name, replace: action === "replace" }).catch(
    (error) => {
      replace.hidden = error.status !== 409;
      throw error;
    },
  );
  saved.set(name, scenario);
  showControls();
  byId("saved").replaceChildren("Saved. To repeat it: ", element("code", {}, answer.command));
  byId("saved").hidden = false;
});
opening.onchange = ({ target }) => replaceAll(saved.get(target.value), opening);
byId("undo-all").onclick = () => replaceAll({}, byId("what-if"));
addEventListener("pointerdown", ({ target }) => {
  for (const menu of document.querySelectorAll(".menu[open]")) menu.open = menu.contains(target);
});

// What the controls show

function showControls() {
  const { scenario, changes, start } = live;
  const line = (one) => {
    const onclick = () => undo(one, byId("what-if"));
    const button = element(
      "button",
      { type: "button", ariaLabel: `Undo: ${one.text}`, onclick },
      "Undo",
    );
    return element("li", {}, element("span", {}, one.text), button);
  };
  byId("changes").replaceChildren(...changes.map(line));
  byId("undo-all").hidden = saving.hidden = !changes.length;
  routing.elements.method.value = scenario.method ?? start.method;
  growing.elements.slider.value = scenario.growth ?? start.growth;
  if (!growing.elements.growth.ariaInvalid)
    growing.elements.growth.value = scenario.growth ?? start.growth;
  for (const button of ductButtons) button.ariaPressed = isFailed(button.value);
  const names = [...saved.keys()].map((name) => new Option(name, name));
  opening.elements.scenario.replaceChildren(
    element("option", { hidden: true }, "Open saved…"),
    ...names,
  );
  opening.hidden = !saved.size;
}

events.addEventListener("solving", stopSweep);
events.addEventListener("idle", showControls);
events.addEventListener("answer", () => {
  byId("saved").hidden = true;
  sessionStorage.setItem(location.search, JSON.stringify(live.scenario));
});
showControls();

// A reload must not lose the changes.
const first = JSON.parse(sessionStorage.getItem(location.search)) ?? live.opening;
if (Object.keys(first).length) replaceAll(first, byId("what-if"));
else fetchOtherFlows();
