// Before → after, beside the grid: the air, the books, prices and flows. Or why there are none.

import { METHODS } from "../panels/books.js";
import { fill, html, table } from "../parts/dom.js";
import { signed } from "../parts/format.js";
import { figuresAt, flowOn } from "./cards.js";
import { Day } from "./day.js";
import { called, periodsOf, rowAt } from "./draft.js";
import { change, inWords, isOpen, short } from "./ends.js";

export const STATUS = {
  incomplete: "Not a market yet",
  invalid: "Something needs mending",
  infeasible: "This market is infeasible",
  refused: "This market cannot be traded",
  "not-converged": "This market did not clear",
};

const MOST_FAULTS = 6;

function tile(look, title, before, now, about) {
  const isKnown = before && !isOpen(before) && !isOpen(now);
  const isSame = inWords(before) === inWords(now);
  const moved = isKnown && (isSame ? "no change" : `${signed(now[0] - before[0], short)} t`);
  return html(
    "div",
    { class: `tile card ${look}` },
    html("h2", {}, title),
    html("p", { class: "value" }, change(before, now, "t")),
    html("small", {}, [moved, about].filter(Boolean).join(" · ")),
  );
}

export class Results {
  element = html("section", { class: "results", "aria-label": "Before and after" });
  #shown = [];

  /** `reveal(place)` opens the form in which a place can be mended. */
  constructor(editor, reveal) {
    Object.assign(this, { editor, reveal, day: new Day(editor) });
  }

  draw() {
    this.#write();
    if (!this.editor.clearing.isBehind) this.day.draw();
  }

  #write() {
    const { clearing, period } = this.editor;
    const { now } = clearing;
    const state = [now, period];
    if (now && (clearing.isBehind || state.every((each, at) => each === this.#shown[at]))) return;
    this.#shown = state;
    this.element.hidden = !now || now.status === "empty";
    if (this.element.hidden) return;
    const notes = now.notes.filter(({ at }) => !at.length);
    fill(
      this.element,
      now.figures ? this.#figures() : this.#faults(now),
      notes.map(({ text }) => html("p", { class: "remark advice" }, text)),
    );
  }

  #faults({ status, faults }) {
    const { draft } = this.editor;
    const button = (place) => {
      const name = { policy: "the policy", market: "the market" }[place[0]];
      const words = `Edit ${name ?? called(rowAt(draft, place))}`;
      return html("button", { class: "link", onclick: () => this.reveal(place) }, words);
    };
    const isMendable = status !== "incomplete";
    const item = ({ text, at }) =>
      html(
        "li",
        {},
        html("p", {}, text),
        isMendable && html("p", { class: "onward" }, at.map(button)),
      );
    return html(
      "div",
      { class: `card faults ${isMendable ? "fault" : "advice"}` },
      html("h2", {}, STATUS[status] ?? STATUS.refused),
      html("ul", {}, faults.slice(0, MOST_FAULTS).map(item)),
      faults.length > MOST_FAULTS && html("p", { class: "note" }, "Mend these to see the rest."),
    );
  }

  #figures() {
    const { editor } = this;
    const { clearing, draft, period } = editor;
    const [before, now] = [clearing.before?.figures, clearing.now.figures];
    const total = (key) => [before?.totals[key], now.totals[key]];
    const hasDatacenters = Object.keys(now.books).length > 0;
    const over = `CO₂ ${now.span}`;
    const when = periodsOf(draft) > 1 ? ` in period ${period + 1}` : "";
    const prices = draft.buses.map((bus, at) => [called(bus), ...figuresAt(editor, ["buses", at])]);
    const flows = draft.lines.map((line, at) => {
      const flow = flowOn(editor, ["lines", at]);
      const ends = [line.from, line.to].map((id) => called({ id }));
      const words = (flow.isBack ? ends.reverse() : ends).join(" to ");
      return [
        [words, flow.isFull && html("span", { class: "wrong" }, " full")],
        flow.before,
        flow.now,
      ];
    });
    const books = Object.entries(now.books).map(([method, { ends, note }]) => [
      [
        html("span", { title: METHODS[method][1] }, METHODS[method][0]),
        note && !isOpen(ends) && html("small", {}, ` (${note})`),
      ],
      before?.books[method]?.ends,
      ends,
    ]);
    const sections = [
      [`Prices${when}`, "$/MWh", prices],
      [`Flows${when}`, "MW", flows],
      ["The datacenters’ books", "t", books],
      ["Others’ books", "t", hasDatacenters ? [["Consumers", ...total("consumers")]] : []],
      [
        "Money",
        "$",
        [
          ["Cost of generation", ...total("generation_cost")],
          ["Congestion rent", ...total("congestion_rent")],
        ],
      ],
    ].filter(([, , rows]) => rows.length);
    const section = ([title, unit, rows]) =>
      table(
        [title, unit],
        rows.map(([name, ...both]) => [name, change(...both)]),
      );
    const all = [...Object.values(now.parts).flat(2), ...Object.values(now.totals)];
    const hasRanges = all.some(isOpen) || books.some((row) => row.slice(1).some(isOpen));
    const [whose, key] = hasDatacenters
      ? ["the datacenters’", "workload"]
      : ["consumers’", "consumers"];
    const note = (text) => text && html("p", { class: "note" }, text);
    return [
      html(
        "div",
        { class: "tiles" },
        tile("air", "In the air", ...total("system"), over),
        tile("books", `On ${whose} books`, ...total(key), "by their contracts"),
      ),
      this.day.element,
      html(
        "div",
        { class: "card ledger" },
        html("h2", {}, before ? "Before → after" : "The market now"),
        note(before ? clearing.edits.join(" ") : "Change something, to see before → after."),
        sections.map(section),
        note(
          hasRanges && "Where a range is given, any figure in it is just as good an equilibrium.",
        ),
        note(now.caveat),
      ),
    ];
  }
}
