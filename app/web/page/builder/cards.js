// What is written on the grid: a bus with its price, a part with its MW, and a line with its flow.

import { paled } from "../parts/colours.js";
import { fill, html } from "../parts/dom.js";
import { clamped } from "../parts/format.js";
import { called, inPeriod, likeness, rowAt, samePlace, workOf } from "./draft.js";
import { change, compact, isOpen, middle, reversed, short } from "./ends.js";
import { icon } from "./icons.js";

/** A part's figure before the last edit, and now. */
export function figuresAt({ clearing, draft, period }, place) {
  return [clearing.before, clearing.now].map((each) => each?.ends(draft, place, period));
}

/** A line's flow, turned so that it is positive, with the limit that it meets in that direction. */
export function flowOn(editor, place) {
  const { clearing, draft, period } = editor;
  const flows = figuresAt(editor, place);
  const isBack = middle(flows[1]) < -0.05;
  const [before, now] = isBack ? flows.map(reversed) : flows;
  const limits = clearing.now?.ends(draft, place, period, clearing.now.figures?.limits ?? []);
  const most = (isBack ? reversed(limits) : limits)?.[1] ?? null;
  return { before, now, isBack, most, isFull: most !== null && now[0] > most - 0.05 };
}

/** The remarks on a part. Those on a hyperscaler's batches are shown on the hyperscaler. */
function remarksOn(editor, place) {
  const batches =
    place[0] === "hyperscalers" ? workOf(editor.draft, rowAt(editor.draft, place)) : [];
  const places = [place, ...batches.map((at) => ["batches", at])];
  return places.flatMap((each) => editor.remarksAt(each));
}

/** Fill a part's button. A remark on several parts marks them all, and is written on the first. */
function write(editor, button, place, ...content) {
  const remarks = remarksOn(editor, place);
  const told = remarks.find(({ isFirst }) => isFirst);
  const noun = editor.kit.forms[place[0]].noun;
  const isNamedSo = called(rowAt(editor.draft, place)).toLowerCase().startsWith(noun.toLowerCase());
  button.ariaPressed = samePlace(editor.selected, place);
  button.dataset.look = remarks[0]?.look ?? "";
  button.title = remarks.map(({ text }) => text).join("\n");
  fill(
    button,
    !isNamedSo && html("span", { class: "unseen" }, `${noun} `),
    content,
    remarks.length > 0 && html("span", { class: "mark", "aria-hidden": "true" }, "!"),
    told && html("small", { class: "remark" }, " ", told.text),
    !told && remarks.length > 0 && html("span", { class: "unseen" }, ` ${remarks[0].text}`),
  );
}

const name = (row) => html("span", { class: "name" }, called(row), " ");

const figure = (before, now, unit) =>
  now &&
  html(
    "span",
    { class: `figure ${isOpen(now) ? "open" : ""}` },
    change(before, now, unit, compact),
  );

export function writeBus(editor, button, place) {
  const [before, now] = figuresAt(editor, place);
  const price = middle(now);
  const tint = price < -0.05 ? "var(--gap)" : "var(--demand)";
  const strength = Math.round(clamped(Math.abs(price) / 100, 0, 1) * 24 + 5);
  button.style.background = now ? paled(tint, strength) : "";
  const hasPrice = now?.some((end) => end !== null);
  const words = hasPrice
    ? figure(before, now, "$/MWh")
    : html("span", { class: "figure" }, "no price");
  write(editor, button, place, name(rowAt(editor.draft, place)), words);
}

export function writePart(editor, button, place) {
  const [[table], row] = [place, rowAt(editor.draft, place)];
  const [before, now] = figuresAt(editor, place);
  const size = inPeriod(row.capacity, editor.period) ?? row.power;
  const used = now && size > 0 && clamped(Math.abs(middle(now)) / size, 0, 1);
  const meter = html("i", { style: `width: ${100 * used}%` });
  write(
    editor,
    button,
    place,
    icon(table, likeness(editor.kit, table, row)?.label, row),
    name(row),
    figure(before, now, "MW") ?? html("span", { class: "figure" }, editor.kit.forms[table].noun),
    now && size > 0 && html("span", { class: "track" }, meter),
  );
}

export function writeLine(editor, button, place) {
  const row = rowAt(editor.draft, place);
  const { before, now, most, isFull, isBack } = flowOn(editor, place);
  const limit = now ? most : inPeriod(row.limit, editor.period);
  const towards =
    now && middle(now) > 0.05 && ` towards ${called({ id: isBack ? row.from : row.to })}`;
  const rating = Number.isFinite(limit) && `${now ? "of" : "up to"} ${short(limit)} MW`;
  button.classList.toggle("is-full", isFull);
  write(
    editor,
    button,
    place,
    html("span", { class: "unseen" }, called(row), " "),
    figure(before, now),
    html("small", {}, " ", isFull ? "MW, full" : rating || (now ? "MW" : "no limit")),
    towards && html("span", { class: "unseen" }, towards),
  );
}
