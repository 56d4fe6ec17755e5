// Who has contracts with which plants, as the reshuffling picture.

import { carbonLegend } from "../parts/colours.js";
import { html } from "../parts/dom.js";
import { drawReshuffling } from "../parts/reshuffling.js";

const GROUPS = {
  consumer: "Consumers",
  hyperscaler: "Hyperscalers",
  mdc: "MDCs",
  battery: "Batteries",
};

const matrix = ({ run, frame }) =>
  run.sellers.map((seller) => run.buyers.map((buyer) => frame.sold[run.cell(seller, buyer)]));

/** A cleared market of several periods is shown in total, and any other in the period in view. */
export function pictureOf(moment, base) {
  const { run, stage, figures, settled } = moment;
  const whole = settled && stage.contracts && (!base || base.stage.contracts);
  const contractsOf = (each) => (whole ? each.stage.contracts : matrix(each));
  const alike =
    base &&
    base.run.sellers.length === run.sellers.length &&
    base.run.buyers.length === run.buyers.length;
  return {
    plants: run.sellers.map(({ name, seller }) => ({ name, rate: figures.emission_rate[seller] })),
    buyers: run.buyers.map(({ name, kind }) => ({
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
          : `Over all ${run.facts.periods} periods.`;
    panel.explain(when, carbonLegend(), html("span", {}, "t: tonnes of CO₂"));
  },
};
