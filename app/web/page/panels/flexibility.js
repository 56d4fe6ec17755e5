// What the datacenters and batteries do in each period: certificates, waiting work and charging.

import { carbonColour, paled, swatch } from "../parts/colours.js";
import { amount, figure, largest, sum } from "../parts/format.js";
import { byPeriod, dayAxes, steps } from "./day-axes.js";

const SLIGHT_MW = 0.05;
const CLEAN = carbonColour(0);
const [SPARE, BARE] = [paled(CLEAN, 35), paled("var(--pale)", 60)];
const WORK = paled("var(--books)", 40);
const [CHARGING, DISCHARGING] = [paled("var(--demand)", 45), "var(--demand)"];
const WHAT_COUNTS = {
  annual: "Only the year’s total counts, so other timings would do as well.",
  monthly: "Only each month’s total counts, so other timings within it would do as well.",
  emissions: "Each MWh counts at the published marginal rate, so the two totals need not be equal.",
};

function matchingNote({ matching, weight, purchases, into_batteries: stored, leased }, matched) {
  if (matching === "none") return "No rule is in force, so no certificates are bought.";
  const total = (series) => sum(series.map((mw, at) => mw * weight[at]));
  const work = total(purchases) - total(stored);
  const share = Math.max(total(matched) - total(stored), 0) / (work || 1);
  const timing =
    WHAT_COUNTS[matching] ?? `${figure(100 * share)}% of the work is matched in its own hour.`;
  return largest(leased) > SLIGHT_MW
    ? `${timing} Leased work, up to ${amount(largest(leased))} MW, is outside the rule.`
    : timing;
}

export const matching = byPeriod({
  title: "Power bought and certificates held",
  suits: (run) => run.ofKind("hyperscaler").length > 0,
  draw(panel, scene, now) {
    const { purchases, certificates } = now;
    const chart = dayAxes(panel.chart(), scene, "MW", (each) => [
      ...each.purchases,
      ...each.certificates,
    ]);
    const matched = purchases.map((mw, at) => Math.min(mw, certificates[at]));
    chart.area(
      purchases.map(() => 0),
      matched,
      CLEAN,
      "Matched in the same period",
    );
    chart.area(matched, purchases, BARE, "Not matched in that period");
    chart.area(matched, certificates, SPARE, "Certificates beyond that period's purchases");
    chart.add(chart.line(steps(purchases), "books"));
    chart.finish();
    panel.explain(
      matchingNote(now, matched),
      swatch("var(--books)", "power bought"),
      swatch(CLEAN, "matched in that hour"),
      swatch(BARE, "not matched"),
      swatch(SPARE, "spare certificates"),
    );
  },
});

export const storage = byPeriod({
  title: "Waiting work and batteries",
  suits: (run) => run.facts.flexible,
  draw(panel, scene, now) {
    const stores = largest(now.charge) > SLIGHT_MW;
    const waits = now.served.some((mw, at) => Math.abs(mw - now.arriving[at]) > SLIGHT_MW);
    const works = waits || !stores;
    const charts = panel.charts(stores + works, "stacked");
    const none = now.charge.map(() => 0);
    if (works) {
      const chart = dayAxes(
        charts[0],
        scene,
        "Computing, MW",
        (each) => [...each.arriving, ...each.served],
        !stores,
      );
      chart.area(none, now.served, WORK, "Work done");
      chart.add(chart.line(steps(now.arriving), "dashed thin"));
      chart.finish();
    }
    if (stores) {
      const out = (each) => each.discharge.map((mw) => -mw);
      const chart = dayAxes(charts.at(-1), scene, "Batteries, MW", (each) => [
        ...each.charge,
        ...out(each),
      ]);
      chart.area(none, now.charge, CHARGING, "Charging");
      chart.area(none, out(now), DISCHARGING, "Discharging");
      chart.finish();
    }
    panel.explain(
      works ? "The dashed line is the work as it arrives." : "",
      works && swatch(WORK, "work done"),
      stores && [swatch(CHARGING, "charging"), swatch(DISCHARGING, "discharging")],
    );
  },
});
