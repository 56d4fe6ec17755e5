// The grid as a map, with each bus's price and each line's flow.

import { carbonColour, paled, swatch } from "../parts/colours.js";
import { html, svg, tip } from "../parts/dom.js";
import { amount, figure, fixed, largest, shortened, smallest } from "../parts/format.js";
import { canvas, label } from "../parts/plot.js";
import { otherPrices } from "../run/traded-prices.js";
import { hasLines } from "./lines.js";
import { FEW_BUSES, MOST_LABELS, wires } from "./wires.js";

const MARKS = {
  producer: "M0 -1L1 0.8H-1Z",
  consumer: "M-0.8 0a0.8 0.8 0 1 0 1.6 0a0.8 0.8 0 1 0 -1.6 0",
  hyperscaler: "M-1 -1H1V1H-1Z",
  mdc: "M0 -1.25L1.25 0L0 1.25L-1.25 0Z",
  battery: "M-1 -0.5H1V0.5H-1Z",
};
const COLOURS = {
  consumer: "var(--pale)",
  hyperscaler: "var(--books)",
  mdc: "var(--books)",
  battery: "var(--demand)",
};
const KEY = {
  producer: "▲ plant",
  consumer: "● consumer",
  hyperscaler: "■ hyperscaler",
  mdc: "◆ MDC",
  battery: "▬ battery",
};

/** Positions stretched to fill the drawing, with y upwards. */
function fitted(positions, width, height, [side, top, bottom]) {
  const along = (axis, from, to) => {
    const values = positions.map((place) => place[axis]);
    const [least, most] = [smallest(values, Infinity), largest(values, -Infinity)];
    return values.map(
      (value) => from + (most > least ? (value - least) / (most - least) : 0.5) * (to - from),
    );
  };
  const ys = along(1, height - bottom, top);
  return along(0, side, width - side).map((x, bus) => [x, ys[bus]]);
}

/** Whether a line leaves this bus downwards, through the place where its name would go. */
function hangsBelow({ lines }, places, bus) {
  const neighbours = lines.from.flatMap((from, line) =>
    from === bus ? [lines.to[line]] : lines.to[line] === bus ? [from] : [],
  );
  return neighbours.some(
    (other) =>
      places[other][1] - places[bus][1] > 0.5 * Math.abs(places[other][0] - places[bus][0]),
  );
}

function residents({ run, frame, figures, player }, here, radius, size) {
  const active = frame.mover?.id ?? player.agent;
  return here.map((agent, at) => {
    const angle =
      (at - (here.length - 1) / 2) * Math.min((2.5 * size) / (radius + size), 4.2 / here.length);
    const reach = radius + 1.4 * size;
    const transform = `translate(${reach * Math.sin(angle)} ${-reach * Math.cos(angle)}) scale(${size * (agent.id === active ? 1.35 : 1)})`;
    const style = `fill: ${agent.buyer === null ? carbonColour(figures.emission_rate[agent.seller]) : (COLOURS[agent.kind] ?? "var(--grey)")}`;
    const look = {
      d: MARKS[agent.kind] ?? MARKS.consumer,
      transform,
      style,
      class: agent.id === active ? "agent selected" : "agent",
      "data-agent": agent.id,
    };
    return svg(
      "path",
      { ...look, onclick: () => player.set({ agent: agent.id }) },
      tip(`${agent.name}: ${amount(run.power(frame, agent))} MW`),
    );
  });
}

export const grid = {
  title: "The grid",
  suits: hasLines,
  draw(panel, scene) {
    const { run, frame, base } = scene;
    const { buses, positions } = run.facts;
    const known = [...frame.price].filter(Number.isFinite).sort((a, b) => a - b);
    const trim = Math.floor(known.length * 0.03);
    const [low, high] = [known[trim] ?? 0, known.at(-1 - trim) ?? 0];
    const { add, width, height, unit } = canvas(
      panel.chart(),
      `A map of the grid. Prices run from ${figure(low)} to ${figure(high)} $/MWh.`,
    );
    const [few, named] = [buses.length <= FEW_BUSES, buses.length <= MOST_LABELS];
    const radius = few
      ? unit * 1.8
      : named
        ? Math.min(unit * 0.85, width / 36)
        : unit * Math.max(3.5 / Math.sqrt(buses.length), 0.18);
    const margins = few
      ? [
          Math.max(width * 0.16, (width - 1.3 * height) / 2, unit * 4),
          radius + unit * 1.5,
          radius + unit * 2.6,
        ]
      : Array(3).fill(radius + unit * 0.9);
    const places = fitted(positions, width, height, margins);
    const byBus = Map.groupBy(run.agents, (agent) => agent.bus);
    const [lines, flows] = wires(scene, places, unit);
    const others = buses.map((_, bus) => otherPrices(scene, bus));
    const nodes = buses.map((name, bus) => {
      const share =
        Math.min(Math.max((frame.price[bus] - low) / Math.max(high - low, 1), 0), 1) || 0;
      const here = (byBus.get(bus) ?? []).filter(
        (agent) => named || !["producer", "consumer"].includes(agent.kind),
      );
      const digits = few ? 1 : 0;
      const was =
        few && base && fixed(base.frame.price[bus]) !== fixed(frame.price[bus])
          ? `was ${fixed(base.frame.price[bus])}`
          : "";
      const who = few ? shortened(here.map((agent) => agent.name).join(", "), 18) : "";
      const style = `fill: ${paled("var(--demand)", Math.round(6 + (named ? 40 : 90) * share))}; stroke: var(--demand)`;
      const side =
        few && hangsBelow(run.facts, places, bus) ? Math.sign(0.7 * width - places[bus][0]) : 0;
      const [left, top] = side
        ? [side * (radius + unit * 0.5), -unit * 0.4]
        : [0, radius + unit * 0.6];
      const anchor = ["end", "middle", "start"][side + 1];
      return svg(
        "g",
        { transform: `translate(${places[bus]})`, class: !few && "small" },
        svg(
          "circle",
          { r: radius, style, class: others[bus] ? "dashed" : null },
          tip(`Bus ${name}: ${others[bus] || `${fixed(frame.price[bus], 2)} $/MWh`}`),
        ),
        named &&
          label(0, was ? -unit * 0.35 : 0, fixed(frame.price[bus], digits), "strong", "middle"),
        was && label(0, unit * 0.55, was, "tiny", "middle"),
        named && label(left, top, shortened(name, 14), few ? "halo strong" : "halo muted", anchor),
        who && label(left, top + unit, who, "halo muted", anchor),
        residents(scene, here, radius, unit * (few ? 0.42 : 0.26)),
      );
    });
    add(lines, nodes, flows);
    const kinds = Object.keys(KEY)
      .filter((kind) => run.ofKind(kind).length)
      .map((kind) => html("span", {}, KEY[kind]));
    const scale = named
      ? "Each circle is a bus, with its price in $/MWh."
      : `Buses are shaded by price, from ${figure(low)} to ${figure(Math.max(high, low + 1))} $/MWh.`;
    panel.explain(
      scale +
        (others.some(Boolean)
          ? " A dashed circle’s price is not unique: point at it for its range."
          : ""),
      kinds,
      swatch("var(--air)", "a full line"),
    );
  },
};
