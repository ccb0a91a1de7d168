// Numbers and names as text.

const formatter = (options) => new Intl.NumberFormat("en-US", options).format;
const decimals = (digits) => ({ minimumFractionDigits: digits, maximumFractionDigits: digits });
const oneDecimal = formatter(decimals(1));
const fourDigits = formatter({ maximumSignificantDigits: 4 });
const sixDigits = formatter({ maximumSignificantDigits: 6 });
const exactPercent = formatter({ style: "percent", ...decimals(2) });

export const count = formatter({});
export const percent = formatter({ style: "percent", maximumFractionDigits: 1 });
export const megabits = (value) => (value >= 100 ? oneDecimal(value) : fourDigits(value));
export const rate = (value) => `${megabits(value)} Mbit/s`;
export const counted = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;

/** A utility as a percentage, and a rate over a weight as a plain number. */
export function standing(value, isUtility) {
  if (value === null) return "–";
  return isUtility ? exactPercent(value) : sixDigits(value);
}

export function listing(names, most) {
  const rest = names.length > most ? ` and ${count(names.length - most)} more` : "";
  return names.slice(0, most).join(", ") + rest;
}

export function shortened(text, most) {
  const letters = [...text];
  return letters.length > most ? `${letters.slice(0, most - 1).join("")}…` : text;
}

/** Plotly reads tags, entities and %{...} in any text. Every name must pass through here. */
export const plain = (text) => text.replace(/[&<>%$]/g, (sign) => `&#${sign.charCodeAt(0)};`);
