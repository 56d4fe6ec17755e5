// Two prices as one point in the plane, and its path through the rounds.

import { offer } from "../parts/dom.js";
import { figure, shortened } from "../parts/format.js";
import { extent, label, plot } from "../parts/plot.js";
import { tradedPrices } from "../run/traded-prices.js";
import { sideBySide } from "./market.js";

const MOST_CHOICES = 12; // of each kind

const candidates = (scene) =>
  scene.run
    .pricesIn(scene.figures)
    .filter(({ seller }) => seller)
    .flatMap((kind) => tradedPrices(kind, scene, MOST_CHOICES));

/** The reader's two choices if they still trade, and otherwise the largest markets. */
function chosen(panel, scene) {
  const all = candidates(scene);
  const across = all.find(({ key }) => key === panel.choices.across) ?? all[0];
  const others = all.filter((price) => price !== across);
  const unlike = others.find(
    ({ parties }) => parties[1] >= 0 && parties.every((party) => !across.parties.includes(party)),
  );
  const pair = [across, all.find(({ key }) => key === panel.choices.up) ?? unlike ?? others[0]];
  if (!pair[1]) return null;
  [panel.choices.across, panel.choices.up] = pair.map(({ key }) => key);
  const options = all.map(({ key, name }) => [key, name]);
  panel.tools
    .querySelectorAll("select")
    .forEach((select, at) => offer(select, options, pair[at].key));
  return pair;
}

export const path = {
  title: "The path of two prices",
  suits: (run) => !run.central && run.sellers.length * run.buyers.length > 1,
  tools: (panel) => [panel.picker("across", "Across"), panel.picker("up", "Up")],
  draw(panel, scene) {
    const pair = chosen(panel, scene);
    if (!pair) return panel.wait("Fewer than two contracts are traded.");
    panel.element.classList.toggle("wide", Boolean(scene.player.rival));
    const charts = sideBySide(panel, scene);
    const point = (frame) => pair.map(({ read }) => read(frame));
    const paths = charts.map(([, { run, stage }]) => run.framesOf(stage).map(point));
    const [across, up] = pair.map(({ name, unit }, axis) => ({
      title: `${shortened(name, 30)}, ${unit}`,
      range: extent(
        paths.flat().map((place) => place[axis]),
        unit === "$/MWh" ? 1 : 0.01,
      ),
    }));
    charts.forEach(([element, { run, stage, frame }], at) => {
      const [whole, now] = [paths[at], point(frame)];
      const { add, line, dot, x, y, unit, left, right } = plot(
        element,
        `The path of two prices, now at ${now.map(figure).join(" and ")}.`,
        across,
        up,
      );
      const sofar = whole.slice(
        0,
        run.framesOf(stage).filter(({ round }) => round <= frame.round).length,
      );
      const name = ([a, b], words, look) => {
        const side = x(a) > (left + right) / 2 ? -1 : 1;
        return label(
          x(a) + side * unit * 0.8,
          y(b) - unit * 0.7,
          words,
          `halo ${look}`,
          side < 0 ? "end" : "start",
        );
      };
      add(
        line(sofar, "gap thin"),
        sofar.slice(-60).map((place) => dot(place, "gap tinted", 0.14)),
      );
      add(dot(whole[0], "ring earlier", 0.28), name(whole[0], "start", "muted"));
      if (stage.status === "converged")
        add(dot(whole.at(-1), "ring", 0.55), name(whole.at(-1), "equilibrium", "strong"));
      add(dot(now, "dot gap", 0.4));
    });
    panel.explain("Each dot is the pair of prices after one round.");
  },
};
