// Values as colours. They are made of the style sheet's tokens, so they follow the theme.

import { html } from "./dom.js";
import { clamped } from "./format.js";

const DIRTIEST = 1000; // kg/MWh. The scale is fixed, so that coal looks the same in every market.

/** The colour of a plant that emits `rate` kg/MWh. */
export function carbonColour(rate) {
  const place = clamped((rate || 0) / DIRTIEST, 0, 0.999) * 3;
  const stop = Math.floor(place);
  return `color-mix(in oklab, var(--carbon-${stop}), var(--carbon-${stop + 1}) ${Math.round(100 * (place - stop))}%)`;
}

/** A colour at `strength` per cent, on the card. */
export const paled = (colour, strength) =>
  `color-mix(in oklab, ${colour} ${strength}%, var(--card))`;

const CLEAN_TWINS = ["--carbon-0", "--clean-1", "--clean-2", "--clean-3", "--clean-4"];

/** Tells apart plants of one rate, of which `earlier` come before this one. Clean ones stay cool. */
export function twinColour(rate, earlier) {
  if (rate < 20 && earlier < CLEAN_TWINS.length) return `var(${CLEAN_TWINS[earlier]})`;
  return paled(carbonColour(rate), Math.max(100 - 30 * earlier, 25));
}

const SERIES = ["--accent", "--bad", "--good", "--demand", "--gap", "--grey"];

export const seriesColour = (at) => `var(${SERIES[at % SERIES.length]})`;

export const swatch = (colour, words) =>
  html("span", {}, html("i", { style: `background: ${colour}` }), words);

export const carbonLegend = () => html("span", {}, "clean", html("i", { class: "ramp" }), "dirty");
