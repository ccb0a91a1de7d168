// A table that searches and sorts any number of rows, because it only ever draws one page.

import { saveCsv } from "csv";
import { byId, element, range } from "dom";
import { count, NOTHING } from "format";

const compareText = new Intl.Collator(undefined, { numeric: true }).compare;
const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

// A column has a `title`, `value(row)` to sort by (a number, text or null), `text(row)` to show,
// and a `kind`: its CSS classes. The "name" column holds the button that chooses a row.

export const textColumn = (title, value, kind = "") => ({
  title,
  value,
  text: (row) => String(value(row) ?? NOTHING),
  kind,
});

export const numberColumn = (title, value, format, missing = NOTHING) => ({
  title,
  value,
  text: (row) => (value(row) === null ? missing : format(value(row), row)),
  kind: "number",
});

/** `onChoose(row)` hears of a click. */
export class Table {
  #chosen = null;
  #sorting = {};
  #page = 0;
  #searchIndex;
  #ordered;
  #found;

  constructor(id, onChoose) {
    const root = byId(id);
    Object.assign(this, { root, onChoose });
    this.body = root.querySelector("tbody");
    this.input = root.querySelector("input");
    this.input?.addEventListener("input", () => this.#filter());
    for (const button of root.querySelectorAll("[data-step]")) {
      button.onclick = () => this.#turnTo(this.#page + Number(button.dataset.step));
    }
    root.querySelector(".export").onclick = () => saveCsv(`${id}.csv`, this.fields, this.#found);
    this.body.addEventListener("keydown", (event) => this.#moveFocus(event));
  }

  /**
   * Rows are the numbers below `size`, and start in that order or in `order`. A column that is
   * false is left out, and one with `startsAs` is shown as the one that the rows start sorted by.
   * Search looks in `words(row)`, and `fields` are what saveCsv writes. `of` counts all the rows,
   * if some are yet to come. The reader's search, order and page stay.
   */
  fill({ size, of = size, order, columns, fields, words, pageSize = 10 }) {
    Object.assign(this, { size, of, fields, words, pageSize, order: order ?? range(0, size) });
    this.columns = columns.filter(Boolean);
    this.#searchIndex = undefined;
    this.#buildHeader();
    const [page, { column, sign }] = [this.#page, this.#sorting];
    this.#sort(
      this.columns.find(({ title }) => title === column?.title),
      sign,
    );
    if (page) this.#turnTo(page);
  }

  search(text) {
    this.input.value = text;
    this.#filter();
  }

  /** Show `row` as the chosen one, or none if it is null. */
  mark(row) {
    this.#chosen = row;
    for (const button of this.body.querySelectorAll("button")) {
      button.ariaCurrent = Number(button.value) === row;
    }
  }

  #buildHeader() {
    this.headers = this.columns.map((column) => {
      const onclick = () => this.#sortNextWay(column);
      const button = element("button", { type: "button", onclick }, column.title);
      return element("th", { className: column.kind, scope: "col" }, button);
    });
    this.root.querySelector("thead").replaceChildren(element("tr", {}, ...this.headers));
  }

  /** Up, then down, then back to the starting order, which no one column may be able to give. */
  #sortNextWay(column) {
    if (this.#sorting.column !== column) this.#sort(column, 1);
    else if (this.#sorting.sign > 0) this.#sort(column, -1);
    else this.#sort();
  }

  #sort(column, sign) {
    this.#sorting = { column, sign };
    this.#ordered = [...this.order];
    if (column) {
      const values = range(0, this.size).map(column.value);
      this.#ordered.sort((first, second) => compare(values[first], values[second], sign));
    }
    const direction = sign > 0 ? "ascending" : "descending";
    this.columns.forEach((each, at) => {
      const whileSorted = each === column ? direction : null;
      this.headers[at].ariaSort = column ? whileSorted : (each.startsAs ?? null);
    });
    this.#filter();
  }

  #filter() {
    const terms = folded(this.input?.value ?? "").match(/\S+/g) ?? [];
    if (terms.length) this.#searchIndex ??= range(0, this.size).map(this.words).map(folded);
    this.#found = this.#ordered.filter((row) =>
      terms.every((term) => this.#searchIndex[row].includes(term)),
    );
    this.#turnTo(0);
  }

  #turnTo(page) {
    const last = Math.max(0, Math.ceil(this.#found.length / this.pageSize) - 1);
    this.#page = Math.min(Math.max(page, 0), last);
    const start = this.#page * this.pageSize;
    const rows = this.#found.slice(start, start + this.pageSize);
    this.body.replaceChildren(...rows.map((row) => this.#line(row)));
    this.mark(this.#chosen);

    const shown = `${count(start + 1)}–${count(start + rows.length)} of ${count(this.#found.length)}`;
    const isWhole = this.of === this.size;
    this.root.querySelector("[role=status]").textContent =
      (rows.length ? shown : "Nothing matches") + (isWhole ? "" : " so far. More are loading…");
    this.root.querySelector(".export").disabled = !isWhole;
    const [previous, next] = this.root.querySelectorAll("[data-step]");
    previous.ariaDisabled = this.#page === 0;
    next.ariaDisabled = this.#page === last;
    previous.hidden = next.hidden = last === 0;
  }

  #line(row) {
    const cells = this.columns.map(({ text, kind }) => {
      const words = text(row);
      const button = kind === "name" && element("button", { type: "button", value: row }, words);
      return element("td", { className: kind }, button || words);
    });
    return element("tr", { onclick: () => this.onChoose(row) }, ...cells);
  }

  #moveFocus(event) {
    const step = { ArrowUp: -1, ArrowDown: 1 }[event.key];
    if (!step) return;
    event.preventDefault();
    const place = this.#found.indexOf(Number(event.target.value)) + step;
    if (place < 0 || place >= this.#found.length) return;
    this.#turnTo(Math.floor(place / this.pageSize));
    this.body.querySelectorAll("button")[place % this.pageSize].focus();
  }
}

/** Empty cells come last, whichever way a column is sorted. */
function compare(first, second, sign) {
  if (first === second) return 0;
  if (first === null || second === null) return first === null ? 1 : -1;
  const areNumbers = typeof first === "number" && typeof second === "number";
  return sign * (areNumbers ? first - second : compareText(first, second));
}
