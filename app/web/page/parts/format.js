// Numbers as words, and a little arithmetic on lists.

import { closed } from "./direction.js";

const formats = [0, 1, 2, 3, 4].map(
  (digits) =>
    new Intl.NumberFormat("en", { minimumFractionDigits: digits, maximumFractionDigits: digits }),
);

export function fixed(value, digits = 1) {
  if (!Number.isFinite(value)) return "–";
  return formats[digits]
    .format(Math.abs(value) < 0.5 * 10 ** -digits ? 0 : value)
    .replace("-", "−");
}

const trimmed = (text) => text.replace(/(\.\d*?)0+$/, "$1").replace(/\.$/, "");

/** About three significant digits. */
export function figure(value) {
  const size = Math.abs(value);
  return trimmed(fixed(value, size >= 100 ? 0 : size >= 10 ? 1 : size >= 1 ? 2 : 3));
}

/** Megawatts or tonnes: at most one decimal, which hides a solver's noise. */
export const amount = (value) => trimmed(fixed(value, Math.abs(value) >= 10_000 ? 0 : 1));

/** Short enough for an axis. */
export function brief(value) {
  const size = Math.abs(value);
  return size >= 1e6
    ? `${figure(value / 1e6)}M`
    : size >= 1e4
      ? `${figure(value / 1e3)}k`
      : figure(value);
}

export function signed(value, format = amount) {
  return value > 0 && format(value) !== "0" ? `+${format(value)}` : format(value);
}

/** "12 → 7", or just "7" if there was no earlier figure or it reads the same. */
export function fromTo(before, after, format = amount) {
  const changed = Number.isFinite(before) && format(before) !== format(after);
  return changed ? `${format(before)} → ${format(after)}` : format(after);
}

export const counted = (count, noun) => `${fixed(count, 0)} ${noun}${count === 1 ? "" : "s"}`;

export const listed = (words) => new Intl.ListFormat("en-GB").format(words);

/** Three significant digits, however small the number is, down to a billionth. */
export const precise = (value) =>
  Math.abs(value) >= 0.1 || !Number.isFinite(value)
    ? brief(value)
    : trimmed(Number(value.toPrecision(3)).toFixed(9))
        .replace(/^-0$/, "0")
        .replace("-", "−");

export const shortened = (text, longest) =>
  text.length > longest ? closed(`${text.slice(0, Math.max(longest - 1, 1))}…`) : text;

export const sum = (values) => values.reduce((total, value) => total + value, 0);

export const largest = (values, least = 0) =>
  values.reduce((most, value) => (value > most ? value : most), least);

export const smallest = (values, most = 0) =>
  values.reduce((least, value) => (value < least ? value : least), most);

export const clamped = (value, least, most) => Math.min(Math.max(value, least), most);

export const range = (count) => Array.from({ length: count }, (_, at) => at);
