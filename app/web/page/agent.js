// The selected agent: its problem, the prices it faces, what it chose and what holds it back.

import { $, html } from "./dom.js";
import { figure, fixed } from "./format.js";
import { PROBLEMS } from "./problems.js";

const MOST_ROWS = 30;

export function drawAgent({ run, shown }, frame) {
  if (shown.side !== "agent") return;
  const agent = frame.mover ?? run.agents[shown.agent];
  if (!agent) return $("agent-details").replaceChildren(html("p", { class: "muted" }, "Choose an agent here, or click one on the grid or in the contracts."));
  $("agent").value = agent.id;
  const { title, maths: [aim, objective, constraints], describe } = PROBLEMS[agent.kind];
  const { facts, choice, limits } = describe(run, agent, frame, run.figuresAt(frame.round));
  const binding = limits.filter(Boolean).map(({ name, shadow }) => [name, fixed(shadow, 2)]);
  const surplus = frame.surplus[agent.id];
  const money = agent.kind === "hyperscaler" ? `It pays ${fixed(-surplus, 0)} $.` : Number.isFinite(surplus) ? `Its surplus is ${fixed(surplus, 0)} $.` : "";
  const problem = [
    html("dl", { class: "maths" }, html("dt", {}, aim), html("dd", {}, objective), html("dt", {}, "subject to"), html("dd", {}, constraints)),
    html("p", { class: "muted" }, facts),
    html("p", {}, html("b", {}, `${choice}. `), money),
    binding.length ? table(["Limits that bind", "Shadow, $/MWh"], binding) : html("p", {}, "No limit binds."),
  ];
  $("agent-details").replaceChildren(
    html("h3", {}, agent.kind === "grid" ? title : `${title} at bus ${run.facts.buses[agent.bus]}`),
    ...(agent.custom ? [html("p", {}, "This agent solves a problem of its author's own.")] : problem),
    ...(agent.kind === "grid" ? [wheeling(run, frame)] : [leases(run, agent, frame), contracts(run, agent, frame)]),
  );
}

function table(heading, rows) {
  if (!rows.length) return "";
  const row = (tag) => (cells) => html("tr", {}, cells.map((cell) => html(tag, {}, cell)));
  const rest = rows.length > MOST_ROWS && html("tr", {}, html("td", { class: "muted" }, `and ${rows.length - MOST_ROWS} more`));
  return html("table", {}, row("th")(heading), rows.slice(0, MOST_ROWS).map(row("td")), rest);
}

function contracts(run, agent, frame) {
  const [sells, price] = [agent.kind === "producer", frame.contract_price];
  const mw = sells ? frame.sold : frame.bought;
  const rows = run.contractsOf(agent).sort((a, b) => mw[b.cell] - mw[a.cell] || price[a.cell] - price[b.cell]);
  const charge = (other) => (sells ? [fixed(frame.wheeling_charge[other.bus] - frame.wheeling_charge[agent.bus])] : []);
  return table(
    [sells ? "Sells to" : "Buys from", "θ, $/MWh", ...(sells ? ["Wheeling"] : []), "MW"],
    rows.map(({ other, cell }) => [other.name, fixed(price[cell]), ...charge(other), fixed(mw[cell])]),
  );
}

function leases(run, agent, frame) {
  const { batch, mdc } = run.facts.leases;
  const mw = agent.kind === "mdc" ? frame.leased_out : frame.leased_in;
  const name = (lease) => `${run.facts.batches.name[batch[lease]]} at ${run.ofKind.mdc[mdc[lease]].name}`;
  return table(["Leases", "α, $/GPU-h", "MW"], run.leasesOf(agent).map((lease) => [name(lease), fixed(frame.lease_price[lease], 3), fixed(mw[lease])]));
}

function wheeling(run, frame) {
  return table(["Bus", "ω, $/MWh", "y, MW"], run.facts.buses.map((bus, at) => [bus, fixed(frame.wheeling_charge[at]), figure(frame.withdrawal[at])]));
}
