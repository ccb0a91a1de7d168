// The failure sweep of the live page. It belongs to the changes that it was run on.

import { live, setData, sweep } from "data";
import { byId } from "dom";
import { count } from "format";
import { refresh, showOverview } from "main";
import { clearErrors, complain, events, replaceAll } from "scenario";
import { linesOf, post } from "server";

const progress = byId("sweep-progress");
let running = null;

const keyOf = (scenario) => JSON.stringify(Object.entries(scenario).sort());

export async function runSweep(form) {
  running?.abort();
  clearErrors();
  const { signal } = (running = new AbortController());
  const [scenario, fail] = [live.scenario, [...new FormData(form).keys()]];
  showProgress(0, 0);
  try {
    for await (const line of linesOf(await post("sweep", { scenario, fail, page: true }, signal))) {
      if (line.error) throw new Error(line.error);
      if (line.page) show(line, scenario);
      else showProgress(line.done, line.total);
    }
  } catch (error) {
    if (!signal.aborted) complain(byId("toolbar"), error);
  }
  if (running.signal === signal) progress.hidden = true;
}

function showProgress(done, total) {
  progress.hidden = false;
  progress.querySelector("progress").value = total ? done / total : 0;
  const text = total ? `Solved ${count(done)} of ${count(total)} cases` : "Starting the sweep…";
  progress.querySelector("span").textContent = text;
}

function show({ statements, page }, scenario) {
  if (keyOf(scenario) !== keyOf(live.scenario)) return;
  const base = live.changes.length ? "On top of your changes at the time. " : "";
  byId("sweep-answer").textContent = base + statements.join(" ");
  setData({ sweep: { ...page, scenario, isElsewhere: false } });
  refresh();
  showOverview("Worst loads");
  byId("sweep-section").scrollIntoView({ block: "nearest" });
}

export function openRow(row) {
  const name = sweep.opens[row];
  const down = [...(sweep.scenario.down ?? []), ...(name ? [name] : [])];
  return replaceAll({ ...sweep.scenario, down }, byId("sweep"));
}

export const stopSweep = () => running?.abort();
progress.querySelector("button").onclick = stopSweep;

// The table stays for as long as the page shows its start or one of its rows.
events.addEventListener("answer", () => {
  if (!sweep) return;
  const [{ down: now = [], ...rest }, { down: then = [], ...same }] = [
    live.scenario,
    sweep.scenario,
  ];
  const further = now.filter((name) => !then.includes(name));
  const isRow = !further.length || (further.length === 1 && sweep.opens.includes(further[0]));
  const belongs = isRow && keyOf(rest) === keyOf(same) && then.every((name) => now.includes(name));
  setData({ sweep: belongs ? { ...sweep, isElsewhere: further.length > 0 } : null });
});
