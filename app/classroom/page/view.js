// Drawing that both the screen and the phones use.

import { isolated } from "/web/parts/direction.js";
import { fill, html } from "/web/parts/dom.js";
import { fixed, largest, signed, sum } from "/web/parts/format.js";

export const TITLES = { predict: "Predict", market: "Be the market", race: "The green race" };
export const PLEDGES = { none: "No pledge", annual: "Annual", hourly: "Hourly" };

const drawnFrom = new WeakMap();

/** Refill an element, but only if its data has changed. A control with an id keeps the focus. */
export function refresh(element, data, build) {
  const text = JSON.stringify(data);
  if (drawnFrom.get(element) === text) return;
  drawnFrom.set(element, text);
  const focused = element.contains(document.activeElement) && document.activeElement.id;
  fill(element, build());
  if (focused) document.getElementById(focused)?.focus({ preventScroll: true });
}

/** An element that `draw` fills once it has a size, and again whenever that changes. */
export function chart(draw) {
  const element = html("div", { class: "chart" });
  const watcher = new ResizeObserver(() =>
    element.isConnected ? draw(element) : watcher.disconnect(),
  );
  watcher.observe(element);
  return element;
}

export const card = (look, ...children) =>
  html("section", { class: `card stack ${look}` }, children);
export const words = (...children) => html("p", {}, children);
export const aside = (...children) => html("p", { class: "muted" }, children);
export const paragraphs = (text) => text.split(/\n\s*\n/).map((paragraph) => aside(paragraph));
export const footnote = (text) => html("p", { class: "muted footnote" }, text);
export const bold = (text) => html("b", {}, text);
export const person = (name) => html("bdi", {}, name);
export const people = (names) =>
  names.map((name, at) => [person(at < names.length - 1 ? `${isolated(name)},` : name), " "]);
export const dollars = (value) => `${fixed(value, 0)} $`;
export const letter = (at) => html("span", { class: "letter" }, String.fromCharCode(65 + at));

export function stat(caption, value, unit = "", look = "") {
  return html(
    "div",
    { class: `stat ${look}` },
    html("span", {}, caption),
    html("b", {}, value, unit && html("small", {}, ` ${unit}`)),
  );
}

/** A question's options, with the class's votes and the right answer once they are known. */
export function tally({ options, tally: votes, right }, own) {
  const rows = options.map((option, at) => {
    const share = votes ? votes[at] / largest([sum(votes)], 1) : 0;
    const tags = [
      at + 1 === right && html("em", { class: "tag good" }, "✓ What happened"),
      at + 1 === own && html("em", { class: "tag" }, "Your guess"),
    ];
    const count =
      votes && html("b", {}, `${votes[at]}`, html("small", {}, ` ${fixed(100 * share, 0)}%`));
    return html(
      "li",
      { class: at + 1 === right && "true", style: `--share: ${100 * share}%` },
      letter(at),
      html("span", {}, option, tags),
      count,
    );
  });
  return html("ol", { class: "tally" }, rows);
}

export const legendKey = (look, text) => html("span", {}, html("i", { class: look }), text);

/** The change in the teams' books beside the change in the air. */
export function booksAndAir({ books_change_t: books, air_change_t: air }) {
  const change = (caption, tonnes, look) => {
    const rounded = signed(Math.round(tonnes / 1000) * 1000);
    return tonnes ? stat(caption, rounded, "t a year", look) : stat(caption, "No change", "", look);
  };
  return [
    footnote("The last round, against the year before the race:"),
    html(
      "div",
      { class: "pair change" },
      change("On the teams' books", books, "books"),
      change("In the air", air, "air"),
    ),
  ];
}

/** The range of a team's emissions, if the equilibrium leaves them open. */
export function bookRange({ low_kg_per_mwh: low, high_kg_per_mwh: high }) {
  return high - low >= 2 && `${fixed(low, 0)} to ${fixed(high, 0)}`;
}

/** A list of [reason, points]. */
export const pointsList = (rows) =>
  html(
    "dl",
    { class: "points" },
    rows.map(([reason, points]) => [html("dt", {}, reason), html("dd", {}, points)]),
  );

export function scoring({ start, per_dollar, per_kg, pledge, scrutiny }) {
  return pointsList([
    ["Points for each round", fixed(start, 0)],
    ["Each $/MWh that you pay", signed(-per_dollar)],
    ["Each 100 kg/MWh on your books", signed(-100 * per_kg)],
    ["An annual pledge", signed(pledge.annual)],
    ["An hourly pledge", signed(pledge.hourly)],
    ...(scrutiny ? [["With it, each 100 kg/MWh costs a further", signed(-100 * scrutiny)]] : []),
  ]);
}
