// A table that searches and sorts any number of rows, because it only ever draws one page.

import { element, range } from "dom";
import { count } from "format";

const compareText = new Intl.Collator(undefined, { numeric: true }).compare;
const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

/**
 * Rows are the numbers below `size`. A column has a `title`, `text(row)`, optionally a `kind`
 * (its CSS classes) and a numeric `key(row)` to sort by instead of the text. Search looks in
 * `words(row)`. With `onChoose(row)`, rows can be chosen; `sortedBy` is the column they come in.
 */
export class Table {
  constructor(root, { size, columns, words, onChoose, sortedBy = null, pageSize = 10 }) {
    Object.assign(this, { root, columns, words, onChoose, pageSize });
    this.body = root.querySelector("tbody");
    this.input = root.querySelector("input");
    this.ordered = range(0, size);
    this.sorting = { column: sortedBy, sign: 1 };
    this.chosen = null;
    this.#buildHeader();
    this.input?.addEventListener("input", () => this.#filter());
    for (const button of root.querySelectorAll("[data-step]")) {
      button.addEventListener("click", () => this.#turnTo(this.page + Number(button.dataset.step)));
    }
    this.body.addEventListener("keydown", (event) => this.#moveFocus(event));
    this.#filter();
  }

  search(text) {
    this.input.value = text;
    this.#filter();
  }

  /** Show `row` as the chosen one, or none if it is null. */
  mark(row) {
    this.chosen = row;
    for (const button of this.body.querySelectorAll("button")) {
      button.ariaCurrent = Number(button.value) === row;
    }
  }

  #buildHeader() {
    this.headers = this.columns.map(({ title, kind = "" }, column) => {
      const button = element(
        "button",
        { type: "button", onclick: () => this.#sort(column) },
        title,
      );
      return element("th", { className: kind, scope: "col" }, button);
    });
    this.root.querySelector("thead").append(element("tr", {}, ...this.headers));
  }

  #sort(column) {
    const sign = this.sorting.column === column ? -this.sorting.sign : 1;
    const { key, text } = this.columns[column];
    const rows = range(0, this.ordered.length);
    const keys = rows.map(key ?? text);
    const compare = key ? (first, second) => first - second : compareText;
    this.ordered = rows.sort((first, second) => sign * compare(keys[first], keys[second]));
    this.sorting = { column, sign };
    this.#filter();
  }

  #filter() {
    const terms = folded(this.input?.value ?? "")
      .split(/\s+/)
      .filter(Boolean);
    if (terms.length)
      this.index ??= range(0, this.ordered.length).map((row) => folded(this.words(row)));
    this.found = this.ordered.filter((row) =>
      terms.every((term) => this.index[row].includes(term)),
    );
    this.#turnTo(0);
  }

  #turnTo(page) {
    const last = Math.max(0, Math.ceil(this.found.length / this.pageSize) - 1);
    this.page = Math.min(Math.max(page, 0), last);
    const start = this.page * this.pageSize;
    const rows = this.found.slice(start, start + this.pageSize);
    this.body.replaceChildren(...rows.map((row) => this.#line(row)));
    this.mark(this.chosen);

    const { column, sign } = this.sorting;
    this.headers.forEach((header, at) => {
      header.ariaSort = at !== column ? null : sign > 0 ? "ascending" : "descending";
    });
    const [status, previous, next] = this.root.querySelector(".pager").children;
    status.textContent = rows.length
      ? `${count(start + 1)}–${count(start + rows.length)} of ${count(this.found.length)}`
      : "Nothing matches";
    previous.ariaDisabled = this.page === 0;
    next.ariaDisabled = this.page === last;
    previous.hidden = next.hidden = last === 0;
  }

  #line(row) {
    const cells = this.columns.map(({ text, kind = "" }) => {
      const content = text(row);
      if (!kind.includes("name")) return element("td", { className: kind }, content);
      const button = this.onChoose && element("button", { type: "button", value: row }, content);
      return element("td", { className: kind, title: content }, button ?? content);
    });
    return element("tr", { onclick: () => this.onChoose?.(row) }, ...cells);
  }

  #moveFocus(event) {
    const step = { ArrowUp: -1, ArrowDown: 1 }[event.key];
    if (!step) return;
    event.preventDefault();
    const place = this.found.indexOf(Number(event.target.value)) + step;
    if (place < 0 || place >= this.found.length) return;
    this.#turnTo(Math.floor(place / this.pageSize));
    this.body.querySelectorAll("button")[place % this.pageSize].focus();
  }
}
