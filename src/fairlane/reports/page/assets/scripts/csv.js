// Saves rows as a CSV file, by the rules of output.py.

import { element } from "dom";

// A spreadsheet would run such text as a formula. An apostrophe before it keeps it text.
const FORMULA = /^'*[=+\-@\t\r\n]/;

function cell(value) {
  if (typeof value !== "string") return String(value ?? "");
  const text = FORMULA.test(value) ? `'${value}` : value;
  return /[,"\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** `fields` holds pairs of a heading and a function from a row to its value. */
export function saveCsv(name, fields, rows) {
  const table = [
    fields.map(([heading]) => heading),
    ...rows.map((row) => fields.map(([, value]) => value(row))),
  ];
  const lines = table.map((cells) => `${cells.map(cell).join(",")}\r\n`);
  // Without a byte-order mark, Excel garbles accents.
  const mark = lines.some((line) => /[^\0-\x7f]/.test(line)) ? "\ufeff" : "";
  saveFile(name, new Blob([mark, ...lines], { type: "text/csv;charset=utf-8" }));
}

export function saveFile(name, blob) {
  const href = URL.createObjectURL(blob);
  element("a", { href, download: name }).click();
  // The browser reads the file some time after the click.
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
