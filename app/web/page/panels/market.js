// Supply and demand at a chosen bus, and the same under two price rules side by side.

import { carbonLegend, swatch } from "../parts/colours.js";
import { html } from "../parts/dom.js";
import { counted, listed, sum } from "../parts/format.js";
import { drawSupplyDemand, rangesFor } from "../parts/supply-demand.js";
import { curvesAt, roundsAt } from "../run/seen-from-bus.js";
import { otherPrices } from "../run/traded-prices.js";

export const SCHEMES = {
  "gauss-seidel": "Damped, in turn (Gauss-Seidel)",
  simultaneous: "Damped, all at once",
  tatonnement: "Plain (tâtonnement)",
};

const busOf = (panel, run) =>
  Number(panel.choices.bus ?? (run.ofKind("consumer")[0] ?? run.buyers[0]).bus);
const endOf = ({ run, stage }) => run.moment(run.frames[run.frameIndex(stage.end)]);

function tools(panel, { run }) {
  panel.choices.bus = busOf(panel, run);
  return (
    run.facts.buses.length > 1 &&
    panel.picker(
      "bus",
      "Seen from bus",
      run.facts.buses.map((name, bus) => [bus, name]),
    )
  );
}

/** Axes that hold every moment given, so that they stand still while a recording plays. */
function steadyRanges(moments, bus) {
  const ends = moments.map(endOf);
  return rangesFor(
    ends.map((end) => curvesAt(end, bus)),
    ends.flatMap((end) => roundsAt(end, bus).rounds.slice(0, 6)),
  );
}

function heldFixed({ run, frame, figures }, premiums) {
  const held = [
    run.facts.buses.length > 1 && "the wheeling charges",
    run.buyers.some(({ kind }) => ["hyperscaler", "mdc"].includes(kind)) && "what datacenters buy",
    run.ofKind("battery").length > 0 && "what batteries trade",
    frame.added_cost.some((cost) => cost > 0.005) && "what permits or markups add to costs",
    figures.side.some(Boolean) && "what is sold on the other side of the border",
    run.facts.builds && "what is built",
    run.agents.some(({ custom }) => custom) && "what your own agents trade",
    premiums && "the premiums on clean or forward contracts",
  ].filter(Boolean);
  return held.length ? `Held fixed: ${listed(held)}.` : "";
}

/** The offers before a change in the plants' costs or sizes, moved by today's wheeling charges. */
function earlierOffers({ base, frame, figures }, bus) {
  if (!base || base.frame.available.length !== frame.available.length) return [];
  const differs = (a, b) => sum([...a].map((value, at) => Math.abs(value - b[at]))) > 0.01;
  if (
    ![
      [base.figures.taxed_c0, figures.taxed_c0],
      [base.frame.added_cost, frame.added_cost],
      [base.frame.import_charge, frame.import_charge],
      [base.figures.c1, figures.c1],
      [base.frame.available, frame.available],
    ].some((pair) => differs(...pair))
  )
    return [];
  return curvesAt(
    { ...base, cleared: false, frame: { ...base.frame, wheeling_charge: frame.wheeling_charge } },
    bus,
  ).supply;
}

export const market = {
  title: "Supply and demand",
  tools,
  draw(panel, scene) {
    const { run, base, cleared } = scene;
    const bus = busOf(panel, run);
    const curves = curvesAt(scene, bus);
    const ranges = steadyRanges([scene, base, scene.player.ahead].filter(Boolean), bus);
    const trading = roundsAt(scene, bus);
    drawSupplyDemand(panel.chart(), {
      ...curves,
      ...trading,
      earlier: earlierOffers(scene, bus),
      cleared,
      ranges,
    });
    const trail =
      trading.rounds.length > 1 &&
      swatch("var(--gap)", "the gap, and its trail from earlier rounds");
    const others = otherPrices(scene, bus);
    panel.explain(
      (others && `The price is not unique: ${others} would do. `) +
        heldFixed(scene, curves.premiums),
      carbonLegend(),
      html("span", {}, "pale: not running"),
      trail,
    );
  },
};

/** The rival's run after as many rounds as the one in view, or at its end once that has ended. */
export function rivalMoment({ player: { rival }, frame, stage, settled }) {
  const last = rival.stages.findLast(({ rounds }) => rounds) ?? rival.stages[0];
  return rival.moment(
    rival.frames[rival.frameIndex(settled ? last.end : last.start + frame.round - stage.start)],
  );
}

export function ruleCaption({ run, frame, stage, cleared, settled }) {
  const rounds = counted(frame.round - stage.start, "round");
  const state = cleared
    ? `cleared in ${rounds}`
    : settled
      ? `not cleared after ${rounds}`
      : `round ${frame.round - stage.start}`;
  return `${SCHEMES[run.facts.settings.scheme] ?? run.facts.settings.scheme}: ${state}`;
}

/** Both runs, the rival's first, each with a captioned chart. */
export function sideBySide(panel, scene) {
  const moments = scene.player.rival ? [rivalMoment(scene), scene] : [scene];
  const charts = panel.charts(moments.length, "captioned");
  return moments.map((moment, at) => {
    charts[at].dataset.caption = ruleCaption(moment);
    return [charts[at], moment];
  });
}

export const rules = {
  title: "How the price rule searches",
  wide: true,
  suits: (run, { player }) => Boolean(player.rival) || !player.source,
  tools,
  draw(panel, scene) {
    const bus = busOf(panel, scene.run);
    const pairs = sideBySide(panel, scene);
    const ranges = steadyRanges(
      pairs.map(([, moment]) => moment),
      bus,
    );
    for (const [chart, moment] of pairs)
      drawSupplyDemand(chart, {
        ...curvesAt(moment, bus),
        ...roundsAt(moment, bus),
        cleared: moment.cleared,
        ranges,
      });
    panel.explain(
      heldFixed(scene, false),
      swatch("var(--gap)", "the gap, and its trail from earlier rounds"),
    );
  },
};
