// Who has contracts with which plants, as the reshuffling picture.

import { carbonLegend } from "../parts/colours.js";
import { html } from "../parts/dom.js";
import { drawReshuffling } from "../parts/reshuffling.js";
import { TRADED_MW } from "../run/run.js";

const GROUPS = {
  consumer: "Consumers",
  hyperscaler: "Hyperscalers",
  mdc: "MDCs",
  battery: "Batteries",
};

const matrix = ({ run, frame }) =>
  run.sellers.map((seller) => run.buyers.map((buyer) => frame.sold[run.cell(seller, buyer)]));

/** In a lesson, an MDC that buys no power before or after the change would only be a puzzle. */
function buyersShown({ run, frame, base, player }) {
  if (!player || player.source) return run.buyers;
  const ends = [{ run, frame }, base, player.ahead].filter(Boolean);
  const isIdle = (buyer) =>
    buyer.kind === "mdc" &&
    run.facts.periods === 1 &&
    run.frames.length === 1 &&
    ends.every((end) => end.run.power(end.frame, buyer) < TRADED_MW);
  return run.buyers.filter((buyer) => !isIdle(buyer));
}

/** A cleared market of several periods is shown in total, and any other in the period in view. */
export function pictureOf(moment, base) {
  const { run, stage, figures, settled } = moment;
  const whole = settled && stage.contracts && (!base || base.stage.contracts);
  const buyers = buyersShown(moment);
  const contractsOf = (each) =>
    (whole ? each.stage.contracts : matrix(each)).map((row) =>
      buyers.map(({ buyer }) => row[buyer]),
    );
  const alike =
    base &&
    base.run.sellers.length === run.sellers.length &&
    base.run.buyers.length === run.buyers.length;
  return {
    plants: run.sellers.map(({ name, seller }) => ({ name, rate: figures.emission_rate[seller] })),
    buyers: buyers.map(({ name, kind }) => ({
      name,
      group: GROUPS[kind] ?? `Each ${kind}`,
      featured: kind === "hyperscaler",
    })),
    mw: contractsOf(moment),
    before: alike ? contractsOf(base) : null,
    unit: whole ? "MWh" : "MW",
  };
}

export const contracts = {
  title: "Who buys from whom",
  draw(panel, scene) {
    const { run, frame, base, settled, player } = scene;
    if (!frame.round && !run.central) return panel.wait("Nobody has traded yet.");
    const picture = pictureOf(scene, base);
    drawReshuffling(panel.chart(), { ...picture, glide: settled && !player.motion });
    const when =
      run.facts.periods === 1
        ? ""
        : picture.unit === "MW"
          ? `In period ${run.period}.`
          : `Totals ${run.facts.span}.`;
    panel.explain(
      when,
      carbonLegend(),
      html("span", {}, "t: tonnes of CO₂"),
      picture.before && html("span", {}, "thin strips: as it was"),
    );
  },
};
