// One bus's price in every period, before and after the last edit.

import { html, setText, svg } from "../parts/dom.js";
import { clamped, range } from "../parts/format.js";
import { extent, plot } from "../parts/plot.js";
import { called, periodsOf } from "./draft.js";
import { inWords, isOpen } from "./ends.js";

export class Day {
  #heading = html("h2");
  #chart = html("div", { class: "chart" });
  #note = html("p", { class: "note" });
  element = html("div", { class: "card" }, this.#heading, this.#chart, this.#note);

  constructor(editor) {
    this.editor = editor;
  }

  draw() {
    const { editor } = this;
    const { draft, clearing, period } = editor;
    const periods = periodsOf(draft);
    // With no bus selected, it is the first consumer's.
    const wanted = editor.bus?.id ?? draft.consumers[0]?.bus;
    const at = Math.max(
      draft.buses.findIndex(({ id }) => id === wanted),
      0,
    );
    const [before, now] = [clearing.before, clearing.now].map((outcome) =>
      range(periods).map((each) => outcome?.ends(draft, ["buses", at], each) ?? [null, null]),
    );
    const known = (prices) => prices.flat().filter((end) => end !== null);
    this.element.hidden = periods === 1 || !known(now).length;
    if (this.element.hidden || !this.element.isConnected) return;

    setText(this.#heading, `The price at ${called(draft.buses[at])}`);
    const across = { range: [0.5, periods + 0.5], title: "period", least: 1 };
    const up = { range: extent([...known(before), ...known(now)], 5), title: "$/MWh" };
    const span = inWords([Math.min(...known(now)), Math.max(...known(now))]);
    const drawing = plot(this.#chart, `Over all periods it is ${span} $/MWh.`, across, up);
    const { add, x, y, line, top, bottom, left, right, root } = drawing;
    // An end that does not exist is drawn at the edge of the chart.
    const edge = (end, side) => end ?? up.range[side];
    const steps = (prices, side) =>
      prices.flatMap((ends, each) => [0.5, 1.5].map((on) => [each + on, edge(ends[side], side)]));
    const band = (prices, look) => [
      prices.map((ends, each) => {
        const [high, low] = [1, 0].map((side) => y(edge(ends[side], side)));
        const box = { x: x(each + 0.5), y: high, width: x(1.5) - x(0.5), height: low - high };
        return isOpen(ends) && svg("rect", { class: `tinted ${look}`, opacity: 0.25, ...box });
      }),
      (prices.some(isOpen) ? [0, 1] : [0]).map((side) => line(steps(prices, side), look)),
    ];
    const hasBefore = known(before).length > 0;
    const cursor = { class: "cursor", x1: x(period + 1), x2: x(period + 1), y1: top, y2: bottom };
    add(hasBefore && band(before, "earlier thin dashed"), band(now, "demand"), svg("line", cursor));
    root.onclick = ({ clientX }) => {
      const share = (clientX - root.getBoundingClientRect().left - left) / (right - left);
      editor.set({ period: clamped(Math.floor(share * periods), 0, periods - 1) });
    };
    const notes = [hasBefore && "Dashed is before.", now.some(isOpen) && "A band is a range."];
    setText(this.#note, [...notes, "Press a period to see it."].filter(Boolean).join(" "));
  }
}
