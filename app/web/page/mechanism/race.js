// The three schemes on one market: their rounds against the step, and each one's price at one step.

import { fill, html, setText, svg } from "../parts/dom.js";
import { counted, largest } from "../parts/format.js";
import { label, plot, ticks } from "../parts/plot.js";
import { spark } from "../parts/spark.js";
import { unpacked } from "../run/run.js";

const LANES = {
  "gauss-seidel": ["Gauss-Seidel", "var(--accent)"],
  simultaneous: ["All at once", "var(--demand)"],
  tatonnement: ["Tâtonnement", "var(--bad)"],
};

function verdict(heat) {
  if (!heat) return "too slow to try here";
  if (heat.end === "cleared") return html("b", {}, counted(heat.rounds, "round"));
  return `still ${heat.end} at ${heat.rounds}`;
}

/** A heat that did not clear has no place on the scale of rounds, so its cross goes above it. */
function drawRounds(element, { factors, heats }, notch, choose) {
  const cleared = Object.values(heats)
    .flat()
    .filter((heat) => heat?.end === "cleared");
  const most =
    1.08 *
    largest(
      cleared.map(({ rounds }) => rounds),
      10,
    );
  const across = {
    range: [-0.4, factors.length - 0.6],
    ticks: factors.map((_, at) => at),
    format: (at) => `×${factors[at]}`,
  };
  const up = {
    range: [0, most],
    title: "",
    ticks: ticks([0, most], element.clientHeight / 50),
  };
  const chart = plot(element, "The rounds that each scheme takes, by step.", across, up);
  const { root, add, line, dot, x, unit, bottom } = chart;
  root.prepend(
    svg("rect", {
      class: "notch",
      x: x(notch) - unit * 1.3,
      y: 0,
      width: unit * 2.6,
      height: bottom,
      rx: 6,
    }),
  );
  Object.entries(LANES).forEach(([scheme, [, colour]], lane) => {
    const own = heats[scheme];
    const point = (at) => own[at]?.end === "cleared" && [at, own[at].rounds];
    const cross = (at) =>
      label(x(at) + (lane - 1) * unit * 0.65, unit * 0.6, "×", "cross", "middle");
    const marks = own.map((heat, at) => [
      point(at) && point(at + 1) && line([point(at), point(at + 1)]),
      point(at) ? dot(point(at), "dot", 0.28) : heat && cross(at),
    ]);
    add(svg("g", { style: `color: ${colour}` }, marks));
  });
  root.onclick = ({ clientX }) => {
    const away = (at) => Math.abs(x(at) + root.getBoundingClientRect().left - clientX);
    choose(across.ticks.reduce((best, at) => (away(at) < away(best) ? at : best)));
  };
}

function lanes({ heats, watched }, notch) {
  const paths = Object.keys(LANES).map((scheme) => heats[scheme][notch]);
  const rounds = [0, largest(paths.map((heat) => heat?.rounds ?? 0))];
  return Object.values(LANES).map(([name, colour], at) => {
    const points = paths[at]
      ? [...unpacked(paths[at].prices)].map((price, round) => [round, price])
      : [];
    return html(
      "li",
      { style: `--tone: ${colour}`, title: `The price of ${watched}, by round` },
      html("b", {}, name),
      spark(points, { rounds }),
      html("span", {}, verdict(paths[at])),
    );
  });
}

export const race = {
  title: "A race: rounds against step",
  lesson: "step",
  draw(panel, { run, player }) {
    if (!run.race?.heats) return panel.wait(run.race?.lack ?? "The schemes are racing…");
    const { factors, accelerate } = run.race;
    const notch = panel.choices.notch ?? factors.indexOf(1);
    const choose = (at) => {
      panel.choices.notch = at;
      player.changed();
    };
    if (!panel.slider?.isConnected) {
      panel.slider = html("input", {
        type: "range",
        max: factors.length - 1,
        "aria-label": "Step in the race",
      });
      panel.slider.oninput = () => choose(Number(panel.slider.value));
      const slider = html("label", { class: "step" }, "Step", panel.slider);
      fill(
        panel.body,
        html("div", { class: "chart" }),
        slider,
        html("ul", { "aria-live": "polite" }),
      );
      panel.drawn = null;
    }
    panel.body.className = "body race";
    const chart = panel.body.firstChild;
    const state = [run.race, notch, chart.clientWidth, chart.clientHeight];
    if (panel.drawn?.every((each, at) => each === state[at])) return;
    Object.assign(panel.slider, {
      value: notch,
      ariaValueText: `${factors[notch]} times the usual step`,
    });
    fill(panel.body.lastChild, lanes(run.race, notch));
    setText(
      panel.note,
      `Times each one’s usual step${accelerate ? ", accelerated" : ""}. × did not clear.`,
    );
    drawRounds(chart, run.race, notch, choose);
    panel.drawn = state;
  },
};
