// Numbers and names as text. Rates and shares read as they do in model/units.py.

import { unit } from "data";

const formatter = (options) => new Intl.NumberFormat("en-US", options).format;
const whole = formatter({ maximumFractionDigits: 0 });
const fourDigits = formatter({ maximumSignificantDigits: 4 });
const amount = (value) => (Math.abs(value) >= 999.95 ? whole(value) : fourDigits(value));

const UNITS = [
  { from: 1e7, size: 1e6, name: "Tbit/s" },
  { from: 1e3, size: 1e3, name: "Gbit/s" },
  { from: 1, size: 1, name: "Mbit/s" },
  { from: 1e-3, size: 1e-3, name: "kbit/s" },
  { from: 0, size: 1e-6, name: "bit/s" },
];

export const NOTHING = "–";
export const count = formatter({});
export const counted = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;
export const milliseconds = (value) => `${amount(value)} ms`;

/** The unit that suits a rate: its `name`, and its `size` in Mbit/s. */
export const unitFor = (value) => UNITS.find(({ from }) => Math.abs(value || 1) >= from * 0.99995);

/** In the page's one unit, which suits its network. */
export const rate = (value) => `${amount(value / unit.size)} ${unit.name}`;

export const signedRate = (value) =>
  value ? (value > 0 ? "+" : "−") + rate(Math.abs(value)) : NOTHING;

/** As in "100G", where room is short. */
export function briefRate(value) {
  const { size, name } = unitFor(value);
  return amount(value / size) + name.replace("bit/s", "");
}

/** A percentage that shows 0% and 100% only when they are true. */
export function percent(share) {
  const rounded = [1, 2, 3, 4].map((digits) => Number((100 * share).toFixed(digits)));
  return `${rounded.find((value) => value !== 0 && value !== 100) ?? rounded[0]}%`;
}

export const isFraction = (scale) => scale === "share" || scale === "utility";

const SCALE_WORDS = { share: " of demand", utility: " utility", rate: "", weighted: " / weight" };

/** Where a flow stands, on one of the scales of allocation/outcome.py. */
export const standing = (value, scale) =>
  (isFraction(scale) ? percent(value) : rate(value)) + SCALE_WORDS[scale];

export function listing(names, most) {
  const rest = names.length > most ? ` and ${count(names.length - most)} more` : "";
  return names.slice(0, most).join(", ") + rest;
}

export const sentences = (...parts) => parts.filter(Boolean).join(" ");
export const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);

export function shortened(text, most) {
  const letters = [...text];
  return letters.length > most ? `${letters.slice(0, most - 1).join("")}…` : text;
}

/** Plotly reads tags, entities and %{...} in any text. Every name must pass through here. */
export const plain = (text) => text.replace(/[&<>%$]/g, (sign) => `&#${sign.charCodeAt(0)};`);
