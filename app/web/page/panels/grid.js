// The grid as a map, with each bus's price and each line's flow, and its fullest lines as a list.

import { carbonColour, swatch } from "../parts/colours.js";
import { fill, html, svg, tip } from "../parts/dom.js";
import { amount, figure, fixed, fromTo, largest, range, shortened, smallest } from "../parts/format.js";
import { canvas, label } from "../parts/plot.js";

const [FEW_BUSES, MOST_LABELS, MOST_LINES] = [6, 40, 8];
const BINDING = 1e-3; // $/MWh
const MARKS = {
  producer: "M0 -1L1 0.8H-1Z",
  consumer: "M-0.8 0a0.8 0.8 0 1 0 1.6 0a0.8 0.8 0 1 0 -1.6 0",
  hyperscaler: "M-1 -1H1V1H-1Z",
  mdc: "M0 -1.25L1.25 0L0 1.25L-1.25 0Z",
  battery: "M-1 -0.5H1V0.5H-1Z",
};
const COLOURS = { consumer: "var(--pale)", hyperscaler: "var(--books)", mdc: "var(--books)", battery: "var(--demand)" };
const KEY = { producer: "▲ plant", consumer: "● consumer", hyperscaler: "■ hyperscaler", mdc: "◆ MDC", battery: "▬ battery" };

const hasLines = (run) => run.facts.lines.name.length > 0;

/** A line's flow, its limit in that direction, and whether the limit holds anything back. */
function loading({ frame, figures }, line) {
  const limit = (frame.flow[line] < 0 ? figures.reverse_limit : figures.line_limit)[line];
  const shadow = frame.forward_congestion[line] + frame.reverse_congestion[line];
  return { mw: Math.abs(frame.flow[line]), limit, shadow, full: shadow > BINDING };
}

const ofLimit = ({ mw, limit }, before) => `${fromTo(before, mw)}${limit === null ? "" : ` of ${amount(limit)}`} MW`;

/** Positions stretched to fill the drawing, with y upwards. */
function fitted(positions, width, height, [side, top, bottom]) {
  const along = (axis, from, to) => {
    const values = positions.map((place) => place[axis]);
    const [least, most] = [smallest(values, Infinity), largest(values, -Infinity)];
    return values.map((value) => from + (most > least ? (value - least) / (most - least) : 0.5) * (to - from));
  };
  const ys = along(1, height - bottom, top);
  return along(0, side, width - side).map((x, bus) => [x, ys[bus]]);
}

function wires(scene, places, unit) {
  const { run, frame, base } = scene;
  const { lines, buses } = run.facts;
  const widest = largest(frame.flow.map(Math.abs), 1e-6);
  const drawn = lines.name.map((name, line) => {
    const load = loading(scene, line);
    const [from, to] = (frame.flow[line] >= 0 ? [lines.from, lines.to] : [lines.to, lines.from]).map((ends) => ends[line]);
    const [[x1, y1], [x2, y2]] = [places[from], places[to]];
    const [x, y] = [(x1 + x2) / 2, (y1 + y2) / 2];
    const width = unit * (0.08 + (0.3 * load.mw) / widest) * (buses.length > MOST_LABELS ? 0.6 : 1);
    const colour = load.full ? "var(--air)" : "var(--pale)";
    const transform = `translate(${x} ${y}) rotate(${(Math.atan2(y2 - y1, x2 - x1) * 180) / Math.PI}) scale(${width / 2 + unit * 0.25})`;
    const arrow = buses.length <= MOST_LABELS && load.mw > 0.01 * widest && svg("path", { d: "M1.2 0L-0.8 1V-1Z", transform, fill: colour });
    const words = buses.length <= FEW_BUSES && label(x, y + unit * 1.1, ofLimit(load, base && loading(base, line).mw), load.full ? "halo strong air tinted" : "halo", "middle");
    const wire = svg("line", { x1, y1, x2, y2, stroke: colour, "stroke-width": load.full ? Math.max(width, unit * 0.25) : width });
    return [svg("g", { class: load.full && "binding" }, wire, arrow, tip(`Line ${name}: ${ofLimit(load)}, towards bus ${buses[to]}`)), words];
  });
  return [drawn.map(([wire]) => wire), drawn.map(([, words]) => words)];
}

function residents({ run, frame, figures, player }, here, radius, size) {
  const active = frame.mover?.id ?? player.agent;
  return here.map((agent, at) => {
    const angle = (at - (here.length - 1) / 2) * Math.min((2.5 * size) / (radius + size), 4.2 / here.length);
    const reach = radius + 1.4 * size;
    const transform = `translate(${reach * Math.sin(angle)} ${-reach * Math.cos(angle)}) scale(${size * (agent.id === active ? 1.35 : 1)})`;
    const style = `fill: ${agent.buyer === null ? carbonColour(figures.emission_rate[agent.seller]) : COLOURS[agent.kind] ?? "var(--grey)"}`;
    const look = { d: MARKS[agent.kind] ?? MARKS.consumer, transform, style, class: agent.id === active ? "agent selected" : "agent", "data-agent": agent.id };
    return svg("path", { ...look, onclick: () => player.set({ agent: agent.id }) }, tip(`${agent.name}: ${amount(run.power(frame, agent))} MW`));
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
    const { add, width, height, unit } = canvas(panel.chart(), `A map of the grid. Prices run from ${figure(low)} to ${figure(high)} $/MWh.`);
    const [few, named] = [buses.length <= FEW_BUSES, buses.length <= MOST_LABELS];
    const radius = few ? unit * 1.6 : named ? Math.min(unit * 0.85, width / 36) : unit * Math.max(3.5 / Math.sqrt(buses.length), 0.18);
    const margins = few ? [Math.max(width * 0.16, unit * 3.6), radius + unit * 1.5, radius + unit * 2.6] : Array(3).fill(radius + unit * 0.9);
    const places = fitted(positions, width, height, margins);
    const byBus = Map.groupBy(run.agents, (agent) => agent.bus);
    const [lines, flows] = wires(scene, places, unit);
    const nodes = buses.map((name, bus) => {
      const share = Math.min(Math.max((frame.price[bus] - low) / Math.max(high - low, 1), 0), 1) || 0;
      const here = (byBus.get(bus) ?? []).filter((agent) => named || !["producer", "consumer"].includes(agent.kind));
      const digits = few ? 1 : 0;
      const was = few && base && fixed(base.frame.price[bus]) !== fixed(frame.price[bus]) ? `was ${fixed(base.frame.price[bus])}` : "";
      const who = few ? shortened(here.map((agent) => agent.name).join(", "), 18) : "";
      const style = `fill: color-mix(in oklab, var(--demand) ${Math.round(6 + (named ? 40 : 90) * share)}%, var(--card)); stroke: var(--demand)`;
      return svg(
        "g",
        { transform: `translate(${places[bus]})`, class: !few && "small" },
        svg("circle", { r: radius, style }, tip(`Bus ${name}: ${fixed(frame.price[bus], 2)} $/MWh`)),
        named && label(0, was ? -unit * 0.35 : 0, fixed(frame.price[bus], digits), "strong", "middle"),
        was && label(0, unit * 0.55, was, "tiny", "middle"),
        named && label(0, radius + unit * 0.6, shortened(name, 14), few ? "halo strong" : "halo muted", "middle"),
        who && label(0, radius + unit * 1.6, who, "halo muted", "middle"),
        residents(scene, here, radius, unit * (few ? 0.42 : 0.26)),
      );
    });
    add(lines, nodes, flows);
    const kinds = Object.keys(KEY).filter((kind) => run.ofKind(kind).length).map((kind) => html("span", {}, KEY[kind]));
    const scale = named ? "Each circle is a bus, with its price in $/MWh." : `Buses are shaded by price, from ${figure(low)} to ${figure(high)} $/MWh.`;
    panel.explain(scale, kinds, swatch("var(--air)", "a full line"));
  },
};

export const lines = {
  title: "How full the lines are",
  suits: hasLines,
  draw(panel, scene) {
    const names = scene.run.facts.lines.name;
    const loads = range(names.length).map((line) => ({ line, ...loading(scene, line) })).map((load) => ({ ...load, share: load.limit ? load.mw / load.limit : 0 }));
    if (names.length > MOST_LINES) loads.sort((a, b) => b.share.toFixed(3) - a.share.toFixed(3));
    const row = (load) =>
      html(
        "li",
        { class: load.full && "full" },
        html("span", {}, names[load.line]),
        html("b", {}, ofLimit(load, scene.base && loading(scene.base, load.line).mw)),
        html("span", { class: "track" }, html("i", { style: `width: ${Math.min(100 * load.share, 100)}%` })),
        load.full && scene.cleared && html("small", {}, `Full. One more MW of room would be worth ${figure(load.shadow)} $ an hour.`),
      );
    fill(panel.body, html("ul", { class: "bars" }, loads.slice(0, MOST_LINES).map(row)));
    panel.explain(names.length > MOST_LINES ? `The ${MOST_LINES} fullest of ${names.length} lines.` : "");
  },
};
