// The traces and axes of the three charts by round.

import { PALETTE, carbonColour, largest, range, shortened } from "./format.js";

const MOST_LINES = 40;
const MOST_POINTS = 400;

/** Plotly reads tags and entities in its labels. */
const plain = (text) => text.replace(/[&<>]/g, (sign) => `&#${sign.charCodeAt(0)};`);

const line = (x, y, color, name, more = {}) => ({
  x, y, name: plain(name), mode: x.length === 1 ? "markers" : "lines", line: { color, width: 1.8 }, marker: { color },
  showlegend: false, hovertemplate: "%{y:.4~g}<extra>%{fullData.name}</extra>", ...more,
});

export function emissions(run) {
  const { round, workload_t: books, system_t: air } = run.history;
  const cleared = run.stages.filter((stage) => stage.range);
  const spans = { x: cleared.flatMap(({ end }) => [end, end, null]), y: cleared.flatMap((stage) => [...stage.range, null]) };
  // Both axes span the same number of tonnes, so equal changes look equal.
  const settled = run.stages.filter((stage) => stage.rounds).map((stage) => stage.emissions_t.system);
  const [low, high] = settled.length ? [Math.min(...settled), Math.max(...settled)] : [0, 0];
  const top = largest([...spans.y, ...run.stages.map((stage) => stage.emissions_t.workload)]);
  const span = Math.max(1.15 * top, 1.5 * (high - low), top ? 0 : 0.6 * high, settled.length ? 1 : 100);
  const floor = Math.max((low + high - span) / 2, 0);
  return {
    traces: [
      line(spans.x, spans.y, "#b5dcf5", "Range", { mode: "lines", line: { color: "#b5dcf5", width: 7 } }),
      line(round, books, "#0072b2", "Workload"),
      line(round, air, "#d55e00", "System", { yaxis: "y2" }),
    ],
    axes: {
      yaxis: { title: "t CO₂", domain: [0, 0.46], range: [0, span], nticks: 4 },
      yaxis2: { title: "t CO₂", domain: [0.54, 1], range: [floor, floor + span], nticks: 4 },
    },
  };
}

export const PRICES = {
  theta: { title: "Contract prices", unit: "θ, $/MWh", array: "contract_price", markets: contracts },
  omega: { title: "Wheeling charges", unit: "ω, $/MWh", array: "wheeling_charge", markets: buses },
  alpha: { title: "Lease prices", unit: "α, $/GPU-h", array: "lease_price", markets: leases },
  epsilon: { title: "MDC intensities", unit: "ε, kg/MWh", array: "disclosed", markets: mdcs },
};

export function prices(run, kind, agent) {
  const { unit, array, markets } = PRICES[kind];
  const stride = Math.ceil(run.frames.length / MOST_POINTS);
  const frames = run.frames.filter((_, at) => at % stride === 0 || at === run.frames.length - 1);
  const rounds = frames.map((frame) => frame.round);
  const chosen = markets(run, agent).slice(0, MOST_LINES);
  // Plotly's time goes by the trace, so lines of one colour share a trace, with gaps between.
  const traces = [...Map.groupBy(chosen, (market) => market.colour)].map(([colour, group], at) =>
    line(
      group.flatMap(() => [...rounds, null]),
      group.flatMap(({ cell }) => [...frames.map((frame) => frame[array][cell]), null]),
      colour,
      shortened(group[0].legend ?? "", 12),
      {
        text: group.flatMap(({ name }) => Array(rounds.length + 1).fill(plain(name))),
        hovertemplate: "%{text}: %{y:.4~g}<extra></extra>",
        showlegend: Boolean(group[0].legend) && at < 4,
        line: { color: colour, width: group[0].legend ? Math.max(3.4 - at, 1.4) : chosen.length > 8 ? 1.2 : 2 },
      },
    ),
  );
  const last = run.frames.at(-1)[array];
  const flat = largest(traces.flatMap((trace) => trace.y).map(Math.abs)) < 1e-4;
  const yaxis = { title: unit, rangemode: "tozero", range: flat || !last.length ? [-1, 1] : undefined };
  return { traces, axes: { yaxis }, empty: chosen.length ? "" : "This market has no MDCs." };
}

/** The selected agent's contracts, or else the largest, with the hyperscalers' first. */
function contracts(run, agent) {
  const rates = run.figures.at(-1).emission_rate;
  const ends = [...run.stages.map((stage) => run.frames[run.frameIndex(stage.end)])];
  const parties = agent && agent.kind !== "grid" ? [agent] : run.buyers;
  return parties
    .flatMap((party) =>
      run.contractsOf(party).map(({ other, cell }) => {
        const [seller, buyer] = party.kind === "producer" ? [party, other] : [other, party];
        const weight = largest(ends.map((frame) => frame.sold[cell])) * (buyer.kind === "hyperscaler" ? 10 : 1);
        const shade = Math.round((8 * rates[seller.index]) / largest(rates, 1)) / 8;
        return { cell, weight, name: `${seller.name} → ${buyer.name}`, colour: carbonColour(shade) };
      }),
    )
    .sort((a, b) => b.weight - a.weight);
}

function buses(run, agent) {
  const [names, last] = [run.facts.buses, run.frames.at(-1).wheeling_charge];
  const weight = (bus) => (bus === agent?.bus ? 1e30 : Math.abs(last[bus]));
  if (names.length <= 4) return names.map((name, cell) => ({ cell, name, legend: name, colour: PALETTE[cell] }));
  return range(names.length)
    .sort((a, b) => weight(b) - weight(a))
    .map((cell) => ({ cell, name: `Bus ${names[cell]}`, colour: cell === agent?.bus ? "#d55e00" : "#806eb8" }));
}

function mdcs(run) {
  return run.ofKind.mdc.map(({ name, row }) => ({ cell: row, name, legend: name, colour: PALETTE[row % PALETTE.length] }));
}

function leases(run) {
  const [{ batch, mdc }, owners] = [run.facts.leases, mdcs(run)];
  return mdc.map((row, cell) => ({ ...owners[row], cell, name: `${owners[row].name}, ${run.facts.batches.name[batch[cell]]}` }));
}

export function residuals(run) {
  const { families, blocks, settings } = run.facts;
  const { history } = run;
  const floor = settings.tolerance / 100;
  const traces = Object.entries(families).flatMap(([family, title], at) => {
    const unmet = blocks.filter((block) => block.startsWith(family) && largest(history[block]) > floor);
    const x = unmet.flatMap(() => [...history.round, null]);
    const y = unmet.flatMap((block) => [...history[block].map((value) => Math.max(value, floor / 10)), null]);
    const text = unmet.flatMap((block) => Array(history.round.length + 1).fill(block.replaceAll("_", " ")));
    const look = { text, hovertemplate: "%{text}: %{y:.2~g}<extra></extra>", showlegend: true, line: { color: PALETTE[at], width: 1.3 } };
    return unmet.length ? [line(x, y, PALETTE[at], title.replace(/ (clear|are true|operator)$/, ""), look)] : [];
  });
  const top = Math.log10(largest(history.residual, 100)) + 0.3;
  const tolerance = { type: "line", xref: "paper", x0: 0, x1: 1, y0: settings.tolerance, y1: settings.tolerance, line: { dash: "dash", width: 1.2, color: "#1d2733" } };
  const yaxis = { title: "MW or $/MWh", type: "log", range: [Math.log10(floor), top], exponentformat: "power", dtick: top > 3 ? 3 : 2 };
  return { traces, axes: { yaxis }, shapes: [tolerance], sideLegend: true };
}
