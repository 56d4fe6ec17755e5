// The grid: buses coloured by nodal price, lines as wide as their flows, and the agents at each bus.

import { $, html, rem, svg, tip } from "./dom.js";
import { carbonColour, figure, fixed, largest, priceColour, shortened } from "./format.js";

const MOST_LABELS = 40;
const BINDING = 1e-3;
const MARKS = {
  producer: "M0 -1L1 0.8H-1Z",
  consumer: "M-0.75 0a0.75 0.75 0 1 0 1.5 0a0.75 0.75 0 1 0 -1.5 0",
  hyperscaler: "M-1 -1H1V1H-1Z",
  mdc: "M0 -1.25L1.25 0L0 1.25L-1.25 0Z",
};
const COLOURS = { consumer: "#8a939e", hyperscaler: "#1d2733", mdc: "#009e73" };

export function drawNetwork(player, frame) {
  const { run } = player;
  const { buses, lines } = run.facts;
  const unit = rem();
  const small = buses.length <= MOST_LABELS;
  const radius = unit * (buses.length <= 6 ? 1.7 : small ? 1.02 : Math.max(4.5 / Math.sqrt(buses.length), 0.18));
  const places = fitted(run.facts.positions, $("network").getBoundingClientRect(), radius + unit * (small ? 1.3 : 0.5), buses.length <= 6);
  const figures = run.figuresAt(frame.round);
  const widest = largest(frame.flow.map(Math.abs), 1e-6);

  const wires = lines.name.map((name, line) => {
    const flow = frame.flow[line];
    const [from, to] = (flow >= 0 ? [lines.from, lines.to] : [lines.to, lines.from]).map((ends) => ends[line]);
    const shadow = frame.forward_congestion[line] + frame.reverse_congestion[line];
    const width = unit * (0.08 + (0.32 * Math.abs(flow)) / widest) * (small ? 1 : 0.6);
    const colour = shadow > BINDING ? "#d55e00" : "#c3cad2";
    const limit = figures.line_limit[line];
    const [[x1, y1], [x2, y2]] = [places[from], places[to]];
    const head = width / 2 + unit * 0.22;
    const arrow = `translate(${(x1 + x2) / 2} ${(y1 + y2) / 2}) rotate(${(Math.atan2(y2 - y1, x2 - x1) * 180) / Math.PI}) scale(${head})`;
    return svg(
      "g",
      { class: shadow > BINDING ? "agent binding" : "agent", onclick: () => player.select(run.agents.length - 1) },
      svg("line", { x1, y1, x2, y2, stroke: colour, "stroke-width": shadow > BINDING ? Math.max(width, unit * 0.25) : width }),
      small && Math.abs(flow) > 0.01 * widest && svg("path", { d: "M1.2 0L-0.8 1V-1Z", transform: arrow, fill: colour }),
      tip(`Line ${name}: ${figure(Math.abs(flow))} MW to bus ${buses[to]}${limit === null ? "" : `, limit ${figure(limit)}`}`),
    );
  });

  const prices = [...frame.price].filter(Number.isFinite).sort((a, b) => a - b);
  const trim = small ? 0 : Math.floor(prices.length * 0.03);
  const [low, high] = [prices[trim] ?? 0, prices.at(-1 - trim) ?? 0];
  const residents = Map.groupBy(run.agents, (agent) => agent.bus);
  const active = frame.mover?.id ?? player.shown.agent;
  const dirtiest = largest(figures.emission_rate, 1);
  const nodes = buses.map((name, bus) => {
    const share = (frame.price[bus] - low) / Math.max(high - low, 1);
    const here = residents.get(bus) ?? [];
    const marked = small ? here : here.filter((agent) => agent.id === active || ["hyperscaler", "mdc"].includes(agent.kind));
    const size = unit * (buses.length <= 6 ? 0.55 : 0.33);
    const marks = marked.map((agent, at) => {
      const angle = (at - (marked.length - 1) / 2) * Math.min((2.4 * size) / (radius + size), 4.2 / marked.length);
      const reach = small || marked.length > 1 ? radius + 1.4 * size : 0;
      const transform = `translate(${reach * Math.sin(angle)} ${-reach * Math.cos(angle)}) scale(${size * (agent.id === active ? 1.35 : 1)})`;
      const fill = COLOURS[agent.kind] ?? carbonColour(figures.emission_rate[agent.index] / dirtiest);
      const look = { d: MARKS[agent.kind], transform, fill, "vector-effect": "non-scaling-stroke" };
      return svg("path", { ...look, ...clickable(player, agent, active) }, tip(`${agent.name}: ${figure(run.power(frame, agent))} MW`));
    });
    const onclick = () => here.length && player.select(here[(here.findIndex((agent) => agent.id === active) + 1) % here.length].id);
    const text = (attributes, words) => small && svg("text", { "text-anchor": "middle", ...attributes }, words);
    return svg(
      "g",
      { transform: `translate(${places[bus]})` },
      svg(
        "circle",
        { r: radius, fill: priceColour(share), stroke: "#9a8fc4", class: here.length ? "agent" : "", onclick },
        tip(`Bus ${name}: ${fixed(frame.price[bus], 2)} $/MWh, wheeling ${fixed(frame.wheeling_charge[bus], 2)}`),
      ),
      text({ dy: "0.35em", style: `font-weight: 600; fill: ${share > 0.5 ? "#fff" : "inherit"}` }, fixed(frame.price[bus], buses.length <= 6 ? 1 : 0)),
      text({ y: radius + unit * 0.85, class: "halo muted" }, shortened(name, 14)),
      marks,
    );
  });
  $("network").replaceChildren(...wires, ...nodes);
  const scale = small ? "$/MWh in each bus" : `${figure(low)} (pale) to ${figure(high)} $/MWh (dark)`;
  $("network-key").replaceChildren(`${scale} · ▲ plant ● load ■ hyperscaler ◆ MDC`, html("i", { class: "air" }), "line at its limit");
}

export function clickable(player, agent, active) {
  return { class: agent.id === active ? "agent selected" : "agent", "data-agent": agent.id, onclick: () => player.select(agent.id) };
}

/** Positions stretched to fill the box, with y upwards. */
function fitted(positions, { width, height }, margin, compact) {
  const along = (axis, size, edge) => {
    const values = positions.map((place) => place[axis]);
    const [least, most] = [-largest(values.map((x) => -x), -Infinity), largest(values, -Infinity)];
    return values.map((x) => (most > least ? edge + ((x - least) / (most - least)) * (size - 2 * edge) : size / 2));
  };
  const ys = along(1, height, compact ? margin * 1.25 : margin * 0.9);
  return along(0, width, compact ? width * 0.2 : margin).map((x, bus) => [x, height - ys[bus]]);
}
