// The builder's figures in words. Each is a pair of ends: the least and the most that it can be.
// An end that does not exist is null.

import { html } from "../parts/dom.js";
import { amount, brief } from "../parts/format.js";

export const short = (value) => (Math.abs(value) >= 1e6 ? brief(value) : amount(value));

/** On the grid there is room for only about three digits. */
export const compact = (value) => short(Math.abs(value) >= 100 ? Math.round(value) : value);

export function inWords(ends, format = short) {
  if (!ends || ends.every((end) => end === null)) return "–";
  const [low, high] = ends.map((end) => end !== null && format(end));
  if (!low || !high) return low ? `${low} or more` : `${high} or less`;
  return low === high ? low : `${low} to ${high}`;
}

export const isOpen = (ends) => Boolean(ends) && /to|or/.test(inWords(ends));

export const middle = (ends) => ((ends?.[0] ?? ends?.[1] ?? 0) + (ends?.[1] ?? ends?.[0] ?? 0)) / 2;

export const reversed = (ends) => ends?.map((end) => end && -end).reverse();

/** "12 → 7", or just "7" if there was no earlier figure or it reads the same. */
export function change(before, after, unit, format = short) {
  const [was, now] = [before, after].map((ends) => inWords(ends, format));
  return [
    before && was !== now && [html("span", { class: "before" }, `${was} →`), " "],
    html("b", {}, now),
    unit && html("span", { class: "unit" }, `\u00a0${unit}`),
  ];
}
