// The scenario of the live page: a table with the keys of a model file's, and its answer.
//
// The page shows a change only together with its answer. Until then the change is pending, and
// a newer one cancels that request and asks for both.

import { flows, live, setData } from "data";
import { byId, element } from "dom";
import { capitalised } from "format";
import { refresh } from "main";
import { ask } from "server";

const PAUSE = 300; // ms without a change before the less needy flows are fetched

let pending = [];
let request = new AbortController();

/** It tells of "solving", of each "answer" before that is drawn, and of being "idle" again. */
export const events = new EventTarget();
export const isSolving = () => pending.length > 0;

/** Apply `edit(table)`, which sets `key`. A refusal is shown in the element `near`. */
export function change(key, near, edit) {
  clearErrors();
  events.dispatchEvent(new Event("solving"));
  return new Promise((done) => {
    pending.push({ key, near, edit, done });
    solve();
  });
}

async function solve() {
  request.abort();
  const { signal } = (request = new AbortController());
  const scenario = structuredClone(live.scenario);
  for (const { edit } of pending) edit(scenario);
  showWaiting();
  const send = () => ask("solve", { scenario, page: true }, signal).catch((error) => error);
  let answer = await send();
  // An older request may have reached the server after this one, and cancelled it.
  if (answer.status === 409) answer = await send();
  if (signal.aborted) return;
  if (answer instanceof Error) {
    const culprit = pending.findLast(({ key }) => key === answer.field?.[0]) ?? pending.at(-1);
    pending = pending.filter((one) => one !== culprit);
    complain(culprit.near, answer);
    culprit.done(false);
    if (pending.length) return solve();
  } else {
    show(answer.page);
    for (const { done } of pending.splice(0)) done(true);
  }
  showWaiting();
  events.dispatchEvent(new Event("idle"));
  fetchOtherFlows();
}

function show({ html, data }) {
  const fresh = element("template", { innerHTML: html }).content;
  for (const part of [...fresh.children]) byId(part.id).replaceWith(part);
  const { sweep, ...rest } = data;
  setData(rest);
  events.dispatchEvent(new Event("answer"));
  refresh();
}

function showWaiting() {
  document.body.classList.toggle("is-solving", isSolving());
  document.querySelector("main").ariaBusy = isSolving();
  byId("solving").textContent = isSolving() ? "Solving…" : "";
}

/** An answer brings only the worst-off flows of a large plan, so that the map need not wait. */
export async function fetchOtherFlows() {
  if (flows.rate.length === flows.listable) return;
  const { signal } = request;
  await new Promise((resolve) => setTimeout(resolve, PAUSE));
  try {
    const all = await ask("flows", { scenario: live.scenario }, signal);
    if (signal.aborted) return;
    setData(all);
    refresh();
  } catch (error) {
    if (!signal.aborted) complain(byId("flows"), error);
  }
}

/** Put a message beside the field that it names, or else at the end of `near`. */
export function complain(near, { message, field = [] }) {
  const place = near.isConnected && near.checkVisibility() ? near : byId("what-if");
  const inputs = [...place.querySelectorAll("input, select")];
  const input = inputs.find(({ name }) => name === field.at(-1) || name === field[0]);
  const note = element("span", { className: "error", role: "alert" }, capitalised(message));
  input?.setAttribute("aria-invalid", true);
  if (input?.closest(".menu")) input.after(note);
  else place.append(note);
}

export function clearErrors() {
  for (const note of document.querySelectorAll(".error")) note.remove();
  for (const input of document.querySelectorAll("[aria-invalid]")) input.ariaInvalid = null;
}

// The edits.

const without = (list = [], gone) => list.filter((one) => !gone(one));

/** Whether a link, site or duct is down by a change of its own, under whichever name. */
export const isFailed = (name) => name in live.downAs;

export function toggleDown(clicked, near) {
  const name = live.downAs[clicked] ?? clicked;
  return change("down", near, (table) => {
    const others = without(table.down, (one) => one === name);
    table.down = table.down?.includes(name) ? others : [...others, name];
  });
}

export const setValues = (key, names, value, near) =>
  change(key, near, (table) => {
    for (const name of names) table[key] = { ...table[key], [name]: value };
  });

export const setOption = (key, value, near) => change(key, near, (table) => (table[key] = value));

export const addRow = (key, row, near) =>
  change(key, near, (table) => (table[key] = [...(table[key] ?? []), row]));

export const replaceAll = (scenario, near) =>
  change("", near, (table) => {
    for (const key in table) delete table[key];
    Object.assign(table, structuredClone(scenario));
  });

/** Undo one of `live.changes`, and those that it `carries`, like the failure of a new link. */
export const undo = ({ field, carries }, near) =>
  change(field[0], near, (table) => {
    for (const [key, name] of [field, ...carries]) {
      if (name === undefined) delete table[key];
      else if (!Array.isArray(table[key])) delete table[key]?.[name];
      else table[key] = without(table[key], (one) => (one.id ?? one) === name);
    }
  });
