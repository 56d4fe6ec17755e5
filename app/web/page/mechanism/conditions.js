// Complementarity as a picture: a dot for each condition, which must come to lie on an axis.

import { swatch } from "../parts/colours.js";
import { fill, html, svg } from "../parts/dom.js";
import { brief, figure, largest, precise, range } from "../parts/format.js";
import { pathOf, plot } from "../parts/plot.js";
import { onceFor, unpacked } from "../run/run.js";

const GLIDE_MS = 450;
// The axes are stretched near zero, so that a dot's last small moves can still be seen.
const stretched = (value) => Math.asinh(2 * value);

/** The two sides of each of a frame's conditions, with its residual. */
const sidesOf = onceFor((frame) => {
  const both = unpacked(frame.sides);
  const [left, right] = [both.subarray(0, both.length / 2), both.subarray(both.length / 2)];
  const residual = left.map((x, at) => Math.abs(Math.min(x, right[at])));
  const ends = (side) => [-largest(side.map((x) => -x)), largest(side)];
  return { left, right, residual, ends: [ends(left), ends(right)] };
});

/** The sentence for one dot. market/conditions/condition.py describes the templates. */
function sentenceOf(run, frame, dot) {
  const { left, right } = sidesOf(frame);
  let at = dot;
  const form = frame.conditions.find(({ places }) => (at -= places.length) < 0);
  const [place, columns] = [form.places.at(at), form.names[1]?.length ?? 1];
  const cell = [Math.floor(place / columns), place % columns];
  const template = Math.abs(left[dot]) < 5e-4 ? form.words_at_zero : form.words;
  const sentence = template.replace(/\{(\w+)(?::(.*?)\|(.*?))?\}/g, (_, name, plus, minus) => {
    if (name === "agent") return run.agents[form.agents[cell[0]]].name;
    if (name in cell) return form.names[name][cell[name]];
    const text = figure({ left, right }[name][dot]);
    return plus ? `${text.startsWith("−") ? minus : plus} ${text.replace("−", "")}` : text;
  });
  return `${sentence.replace(/ loses 0 \$ on the last$/, " breaks even on the last")}.`;
}

/** An axis that holds one side in all the frames, so that it stands still while they play. */
function axis(frames, side, title, room) {
  const ends = frames.map((frame) => sidesOf(frame).ends[side]);
  const low = Math.min(stretched(-largest(ends.map(([least]) => -least))) - 0.3, -0.5);
  const high =
    stretched(
      largest(
        ends.map(([, most]) => most),
        10,
      ),
    ) + 0.3;
  const every = Math.ceil((2.3 * room) ** -1 * (high - low));
  const powers = range(16)
    .filter((power) => power % every === every - 1)
    .map((power) => 10 ** power);
  const ticks = [0, ...powers, ...powers.map((x) => -x)]
    .map(stretched)
    .filter((x) => x > low && x < high);
  return {
    title,
    ticks,
    range: [low, high],
    format: (tick) => brief(Math.round(Math.sinh(tick) / 2)).replace(",000", "k"),
  };
}

/** Move the dots from where they were last drawn. `draw` takes their places in pixels. */
function glide(panel, to, draw) {
  const from = panel.places?.length === to.length ? panel.places : to;
  const [began, motion] = [performance.now(), (panel.motion = {})];
  const isStill = from === to || matchMedia("(prefers-reduced-motion)").matches;
  (function next() {
    if (panel.motion !== motion) return;
    const rest = isStill ? 0 : Math.max(1 - (performance.now() - began) / GLIDE_MS, 0) ** 3;
    panel.places = to.map((end, at) => end.map((x, side) => x + rest * (from[at][side] - x)));
    draw(panel.places);
    if (rest) requestAnimationFrame(next);
  })();
}

export const conditions = {
  title: "Each dot must reach an axis",
  lesson: "residuals",
  draw(panel, { run, stage, player }) {
    const frame = run.frames[player.index];
    if (!frame.sides) return panel.wait("This market has too many conditions to draw.");
    const { tolerance } = run.facts.settings;
    const { left, right, residual } = sidesOf(frame);
    if (!left.length) return panel.wait("Your own agents’ conditions are not known here.");
    const frames = run.frames.filter((each) => run.moment(each).stage === stage);
    const dots = range(left.length);
    const off = dots.filter((dot) => residual[dot] >= tolerance);
    const element = panel.chart();
    const chart = plot(
      element,
      `${off.length} of ${dots.length} conditions are off the axes.`,
      axis(frames, 0, "MW traded, or a limit’s room to spare", element.clientWidth / 48),
      axis(frames, 1, "Loss on the last MW, or a limit’s rent, $", element.clientHeight / 34),
    );
    const { root, add, x, y } = chart;
    const placeOf = (sides, dot) => [x(stretched(sides.left[dot])), y(stretched(sides.right[dot]))];
    const size = `--size: ${dots.length > 150 ? 6 : 10}px`;
    const [met, unmet] = ["met", "unmet"].map((look) =>
      svg("path", { class: `dots ${look}`, style: size }),
    );
    const [trail, ring] = [
      svg("path", { class: "curve thin trail" }),
      svg("circle", { class: "pointed", r: 9 }),
    ];
    add(
      svg("path", { class: "goal", d: `M${x(0)} ${chart.top}V${y(0)}H${chart.right}` }),
      trail,
      met,
      unmet,
      ring,
    );

    const worstFirst = dots.toSorted((a, b) => residual[b] - residual[a]);
    const { follow, among } = panel.choices; // a lesson may name a dot by its first words
    const isFollowed = (dot) => sentenceOf(run, frame, dot).startsWith(follow);
    if (among !== dots.length) panel.choices.dot = (follow ? dots.find(isFollowed) : null) ?? null;
    const inView = () => panel.choices.dot ?? worstFirst[0];
    const moveRing = () =>
      ["cx", "cy"].forEach((name, side) => ring.setAttribute(name, panel.places[inView()][side]));
    function tell(dot = panel.choices.dot) {
      Object.assign(panel.choices, { dot, among: dots.length });
      const sofar = frames.filter(({ round }) => round <= frame.round).slice(-30);
      trail.setAttribute(
        "d",
        dot === null ? "" : pathOf(sofar.map((each) => placeOf(sidesOf(each), dot))),
      );
      const size = residual[inView()];
      const verdict =
        size < tolerance
          ? html("b", { class: "right" }, "It holds.")
          : html("b", { class: "off" }, `Residual ${precise(size)}.`);
      fill(panel.note, sentenceOf(run, frame, inView()), " ", verdict);
      moveRing();
    }
    const places = dots.map((dot) => placeOf({ left, right }, dot));
    glide(panel, places, (now) => {
      // Many dots lie on one another, and each pixel is drawn only once.
      const mark = (dot) => `M${Math.round(now[dot][0])} ${Math.round(now[dot][1])}h0`;
      const marks = (some) => [...new Set(some.map(mark))].join("");
      met.setAttribute("d", marks(dots.filter((dot) => residual[dot] < tolerance)));
      unmet.setAttribute("d", marks(off));
      moveRing();
    });
    root.onpointermove = root.onpointerdown = ({ clientX, clientY }) => {
      const box = root.getBoundingClientRect();
      const away = (dot) =>
        Math.hypot(places[dot][0] + box.left - clientX, places[dot][1] + box.top - clientY);
      const nearest = worstFirst.reduce((best, dot) => (away(dot) < away(best) - 0.5 ? dot : best));
      if (away(nearest) < 24) tell(nearest);
    };
    if (!panel.next?.isConnected) {
      panel.next = html(
        "button",
        { class: "link", title: "From the largest residual to the smallest" },
        "Next dot",
      );
      fill(panel.legend, html("span"), html("span"), panel.next);
    }
    panel.next.onclick = () => tell(worstFirst[(worstFirst.indexOf(inView()) + 1) % dots.length]);
    panel.legend.children[0].replaceWith(swatch("var(--gap)", `${off.length} off the axes`));
    panel.legend.children[1].replaceWith(
      swatch("var(--good)", `${dots.length - off.length} on them`),
    );
    tell();
  },
};
