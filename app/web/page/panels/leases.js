// Each modular datacenter: where its power comes from, and what its GPUs rent for.

import { carbonColour, swatch } from "../parts/colours.js";
import { fill, html } from "../parts/dom.js";
import { amount, figure, fromTo, largest, sum } from "../parts/format.js";
import { TRADED_MW } from "../run/run.js";

const MOST_SITES = 8;

function site({ run, frame, figures, stage }, mdc) {
  const [leases, leased] = [run.leasesOf(mdc), run.leased(frame, mdc)];
  const bought = run.power(frame, mdc);
  const price =
    leased > TRADED_MW
      ? sum(leases.map((lease) => frame.leased_out[lease] * frame.lease_price[lease])) / leased
      : NaN;
  return {
    bought,
    price,
    perMwh: price * stage.policy.gpus_per_mw,
    free: Math.max(leased - bought, 0),
    capacity: figures.mdc_capacity[mdc.row],
  };
}

export const leases = {
  title: "Modular datacenters",
  suits: (run) => run.ofKind("mdc").length > 0,
  draw(panel, scene) {
    const mdcs = scene.run.ofKind("mdc").slice(0, MOST_SITES);
    const widest = largest(scene.figures.mdc_capacity, 1e-6);
    const row = (mdc) => {
      const [now, before] = [site(scene, mdc), scene.base && site(scene.base, mdc)];
      const part = (mw, look) =>
        html("i", { style: `width: ${(100 * mw) / widest}%; background: ${look}` });
      const idle = now.capacity - now.free - now.bought;
      const change = (key, format = amount) => fromTo(before?.[key], now[key], format);
      return html(
        "li",
        {},
        html("span", {}, `${mdc.name}, with ${amount(now.capacity)} MW of GPUs`),
        html(
          "b",
          {},
          Number.isFinite(now.price) ? `${change("price", figure)} $/GPU-h` : "no leases",
        ),
        html(
          "span",
          { class: "track thick" },
          part(now.free, carbonColour(0)),
          part(now.bought, "var(--grey)"),
          part(idle, "var(--rule)"),
        ),
        html(
          "small",
          {},
          `Curtailed power: ${change("free")} MW. From the grid: ${change("bought")} MW.`,
        ),
        Number.isFinite(now.price) &&
          html("small", {}, `Its rent comes to ${change("perMwh")} $ for each MWh of work.`),
        scene.stage.policy.disclosure === "ex-ante" &&
          html(
            "small",
            {},
            `Its label says ${amount(scene.frame.disclosed[mdc.row])} kg of CO₂ for each MWh.`,
          ),
      );
    };
    fill(panel.body, html("ul", { class: "bars" }, mdcs.map(row)));
    const count = scene.run.ofKind("mdc").length;
    const cut = count > MOST_SITES ? ` These are the first ${MOST_SITES} of ${count}.` : "";
    panel.explain(
      `$/GPU-h is the rent of one GPU for one hour.${cut}`,
      swatch(carbonColour(0), "curtailed power"),
      swatch("var(--grey)", "from the grid"),
      swatch("var(--rule)", "idle"),
    );
  },
};
