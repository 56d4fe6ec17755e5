// The grid's fullest lines, each with its flow against its limit.

import { fill, html } from "../parts/dom.js";
import { amount, figure, fromTo, range } from "../parts/format.js";

const MOST_LINES = 6;
const BINDING = 1e-3; // $/MWh

export const hasLines = (run) => run.facts.lines.name.length > 0;

/** A line's flow, its limit in that direction, and whether the limit holds anything back. */
export function loading({ frame, figures }, line) {
  const limit = (frame.flow[line] < 0 ? figures.reverse_limit : figures.line_limit)[line];
  const shadow = frame.forward_congestion[line] + frame.reverse_congestion[line];
  return { mw: Math.abs(frame.flow[line]), limit, shadow, full: shadow > BINDING };
}

export const ofLimit = ({ mw, limit }, before) =>
  `${fromTo(before, mw)} MW${limit === null ? "" : `, limit ${amount(limit)}`}`;

export const lines = {
  title: "How full the lines are",
  suits: hasLines,
  draw(panel, scene) {
    const names = scene.run.facts.lines.name;
    const loads = range(names.length)
      .map((line) => ({ line, ...loading(scene, line) }))
      .map((load) => ({ ...load, share: load.limit ? load.mw / load.limit : 0 }));
    if (names.length > MOST_LINES) loads.sort((a, b) => b.share.toFixed(3) - a.share.toFixed(3));
    const row = (load) =>
      html(
        "li",
        { class: load.full && "full" },
        html("span", {}, names[load.line]),
        html("b", {}, ofLimit(load, scene.base && loading(scene.base, load.line).mw)),
        html(
          "span",
          { class: "track" },
          html("i", { style: `width: ${Math.min(100 * load.share, 100)}%` }),
        ),
        load.full &&
          scene.cleared &&
          html(
            "small",
            {},
            `Full. One more MW of room would be worth ${(load.shadow < 10 ? figure : amount)(load.shadow)} $ an hour.`,
          ),
      );
    fill(panel.body, html("ul", { class: "bars" }, loads.slice(0, MOST_LINES).map(row)));
    panel.explain(
      names.length > MOST_LINES ? `The ${MOST_LINES} fullest of ${names.length} lines.` : "",
    );
  },
};
