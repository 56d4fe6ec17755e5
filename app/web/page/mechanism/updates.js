// Each kind of price beside the gap that moves it: old price + ρ × gap = new price.

import { thinned } from "../panels/history.js";
import { seriesColour } from "../parts/colours.js";
import { fill, html, offer } from "../parts/dom.js";
import { clamped, fixed, largest, listed, precise } from "../parts/format.js";
import { formula } from "../parts/maths.js";
import { spark } from "../parts/spark.js";
import { marketName, moveOf, partiesOf, tradedPrices } from "../run/traded-prices.js";

const MOST_CHOICES = 40;

/** One row, whose list of markets stays in place while its figures are drawn again. */
function newRow(panel, kind, at) {
  const select = html("select", { "aria-label": `${kind.title}: which market` });
  select.onchange = () => {
    panel.choices[kind.title] = Number(select.value);
    panel.player.changed();
  };
  const [sparks, sum] = [html("div", { class: "sparks" }), html("div", { class: "sum" })];
  const element = html(
    "div",
    { class: "update", style: `--tone: ${seriesColour([0, 2, 3, 1, 5][at % 5])}` },
    formula(kind.symbol),
    html(
      "div",
      { class: "which" },
      html("span", {}, html("b", {}, kind.title), ` ${kind.unit}`),
      select,
    ),
    sparks,
    sum,
  );
  return { element, select, sparks, sum };
}

/** The markets to choose from. Where nothing is traded, any open market will do. */
function choicesOf(kind, scene, frames) {
  const traded = tradedPrices(kind, scene, MOST_CHOICES).map(({ cell }) => cell);
  const places = traded.length ? traded : kind.places.slice(0, MOST_CHOICES);
  const moves = (place) => frames.some((frame) => frame[kind.price][place]);
  return [...places.filter(moves), ...places.filter((place) => !moves(place))];
}

const term = (words, value, look = "") =>
  html("span", { class: `term-of-sum ${look}` }, html("b", {}, value), html("small", {}, words));

/** `move` is this round's, and `price` is the new price once the round has ended. */
function sumOf(kind, move, price, shown) {
  const [isOpen, isMW] = [price === null, kind.quantity === "MW"];
  // There are enough decimals to show the change, so that the sum can be checked by eye.
  const change = largest([move.jump, move.step * move.gap, move.passedOn].map(Math.abs));
  const least = Math.abs(move.old) + change < 1 ? 3 : 1;
  const digits = change > 1e-6 ? clamped(1 - Math.floor(Math.log10(change)), least, 4) : least;
  const write = (value) => fixed(value, digits);
  const added = (words, value) => [
    write(value).startsWith("−") ? "−" : "+",
    term(words, Number.isFinite(value) ? write(Math.abs(value)) : "?", "aside"),
  ];
  const gap = precise(Number(move.gap?.toFixed(4)));
  return [
    term("old price", write(move.old)),
    shown.jump && added("acceleration", move.jump),
    "+",
    term("step ρ", Number.isFinite(move.step) ? precise(move.step) : "ρ"),
    "×",
    term(isMW ? "gap, MW" : "gap", isOpen ? "?" : isMW ? gap : `${gap} ${kind.quantity}`, "gap"),
    shown.passedOn && added("passed on", isOpen ? NaN : move.passedOn),
    "=",
    term("new price", isOpen ? "?" : write(price), "new"),
  ];
}

export const updates = {
  title: "Each price moves by its gap",
  wide: true,
  draw(panel, scene) {
    const { run, frame, stage, player } = scene;
    if (run.central)
      return panel.wait("No price moved: this equilibrium was worked out centrally.");
    // Before the first round and during any other, the sum is that of the round to come.
    const isOpen = Boolean(frame.mover) || frame.round === run.firstRound;
    const told = isOpen ? (run.frames[player.index + 1] ?? frame) : frame;
    const moment = run.moment(told);
    const frames = thinned(run.framesOf(moment.stage));
    const kinds = run.pricesIn(moment.figures).filter(({ seller }) => seller);
    const key = JSON.stringify(kinds.map(({ title }) => title));
    if (panel.key !== key || !panel.rows[0].element.isConnected) {
      [panel.key, panel.rows] = [key, kinds.map((kind, at) => newRow(panel, kind, at))];
      fill(
        panel.body,
        panel.rows.map(({ element }) => element),
      );
    }
    panel.body.className = `body updates ${kinds.length > 3 ? "many" : ""}`;

    const places = kinds.map((kind, at) => {
      const choices = choicesOf(kind, moment, frames);
      const place = choices.includes(panel.choices[kind.title])
        ? panel.choices[kind.title]
        : choices[0];
      offer(
        panel.rows[at].select,
        choices.map((each) => [each, marketName(kind, each)]),
        place,
      );
      return place;
    });
    // A term that is always nothing, for these markets, is left out.
    const occurs = (name) =>
      kinds.some((kind, at) =>
        frames.some((each) => {
          const move = moveOf(each, kind, places[at]);
          return (
            move && Math.abs(move[name]) > 1e-4 * (Math.abs(each[kind.price][places[at]]) + 0.01)
          );
        }),
      );
    const shown = { jump: occurs("jump"), passedOn: occurs("passedOn") };
    const axes = {
      now: frame.round,
      rounds: [moment.stage.start, Math.max(moment.stage.end, stage.start + 5)],
    };

    kinds.forEach((kind, at) => {
      const [place, row] = [places[at], panel.rows[at]];
      const price = (each) => each[kind.price][place];
      const gap = (each) =>
        moveOf(each, kind, place)?.gap ?? each[kind.asked][place] - each[kind.offered][place];
      const chart = (words, read, look) =>
        html(
          "div",
          { class: look },
          spark(
            frames.map((each) => [each.round, read(each)]),
            { ...axes, look },
          ),
          html("small", {}, words),
        );
      fill(row.sparks, chart("price", price, "line"), chart("gap", gap, "bars"));
      const move = told === frame && isOpen ? null : moveOf(told, kind, place);
      const unknown = { old: price(frame), jump: NaN, step: NaN };
      fill(
        row.sum,
        move || isOpen
          ? sumOf(kind, move ?? unknown, isOpen ? null : price(frame), shown)
          : [
              term(`gap, ${kind.quantity}`, precise(Number(gap(frame).toFixed(4))), "gap"),
              term("new price", precise(price(frame)), "new"),
            ],
      );
    });
    const isPooled = told.pooled?.includes(partiesOf(kinds[0], places[0])[1]);
    const sources = [
      "θ also follows the gap at its buyer’s bus",
      kinds.some(({ key }) => key === "omega") && "ω is measured from the hub bus",
      stage.policy.disclosure === "ex-ante" && "α follows disclosures",
    ];
    const notes = [
      `Gap: demand less supply${isPooled ? ", with consumers pooled" : ""}.`,
      shown.passedOn && `Passed on: ${listed(sources.filter(Boolean))}.`,
      !isOpen &&
        !frame.moves &&
        "The steps ρ were not kept for this round, so the sums cannot be shown.",
    ];
    panel.explain(notes.filter(Boolean).join(" "));
  },
};
