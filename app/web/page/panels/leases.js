// Each modular datacenter: where its power comes from, and what its GPUs rent for.

import { carbonColour, swatch } from "../parts/colours.js";
import { fill, html } from "../parts/dom.js";
import { amount, figure, fromTo, largest, sum } from "../parts/format.js";
import { TRADED_MW } from "../run/run.js";

const MOST_SITES = 8;

function site({ run, frame, figures }, mdc) {
  const [leases, leased] = [run.leasesOf(mdc), run.leased(frame, mdc)];
  const bought = run.power(frame, mdc);
  const price = leased > TRADED_MW ? sum(leases.map((lease) => frame.leased_out[lease] * frame.lease_price[lease])) / leased : NaN;
  return { leased, bought, price, free: Math.max(leased - bought, 0), capacity: figures.mdc_capacity[mdc.row] };
}

export const leases = {
  title: "Modular datacenters",
  suits: (run) => run.ofKind("mdc").length > 0,
  draw(panel, scene) {
    const mdcs = scene.run.ofKind("mdc").slice(0, MOST_SITES);
    const widest = largest(scene.figures.mdc_capacity, 1e-6);
    const row = (mdc) => {
      const [now, before] = [site(scene, mdc), scene.base && site(scene.base, mdc)];
      const part = (mw, look) => html("i", { style: `width: ${(100 * mw) / now.capacity}%; background: ${look}` });
      const change = (key, format = amount) => fromTo(before?.[key], now[key], format);
      return html(
        "li",
        {},
        html("span", {}, `${mdc.name}: ${change("leased")} of ${amount(now.capacity)} MW leased`),
        html("b", {}, Number.isFinite(now.price) ? `${change("price", figure)} $/GPU-h` : "no leases"),
        html("span", { class: "track thick", style: `width: ${(100 * now.capacity) / widest}%` }, part(now.free, carbonColour(0)), part(now.bought, "var(--grey)")),
        html("small", {}, `It runs on ${change("free")} MW of curtailed power and ${change("bought")} MW from the grid.`),
      );
    };
    fill(panel.body, html("ul", { class: "bars" }, mdcs.map(row)));
    panel.explain("$/GPU-h is the rent of one GPU for one hour.", swatch(carbonColour(0), "curtailed power"), swatch("var(--grey)", "bought from the grid"));
  },
};
