// A round part-way through: the agents who have had their turn show their new answers.

import { figure, largest, sum } from "./format.js";

export function partOfRound(run, index, turns) {
  const [before, after] = run.frames.slice(index);
  const frame = run.frameOf(before, before.values.slice());
  const agents = run.facts.turns.slice(0, turns).map((id) => run.agents[id]);
  for (const agent of agents) {
    frame.surplus[agent.id] = after.surplus[agent.id];
    for (const [name, cells] of Object.entries(ownCells(run, agent))) {
      if (cells) for (const cell of cells) frame[name][cell] = after[name][cell];
      else frame[name].set(after[name]);
    }
  }
  const mover = agents.at(-1);
  const rest = mover.kind === "grid" ? " Everyone has answered; next, the prices move." : "";
  return { ...frame, mover, sentence: sentence(run, mover, before, after) + rest };
}

/** By array: the cells that an agent's answer sets, or null for all of them. */
function ownCells(run, agent) {
  if (agent.kind === "grid") return { withdrawal: null, flow: null, forward_congestion: null, reverse_congestion: null };
  const contracts = run.contractsOf(agent).map(({ cell }) => cell);
  const [row, leases] = [[agent.row], run.leasesOf(agent)];
  const batches = run.facts.batches.owner.flatMap((owner, batch) => (owner === agent.row ? [batch] : []));
  return {
    producer: { sold: contracts, capacity_rent: row, min_output_rent: row },
    consumer: { bought: contracts, max_load_rent: row, min_load_rent: row },
    hyperscaler: { bought: contracts, leased_in: leases, local: batches, batch_value: batches },
    mdc: { bought: contracts, leased_out: leases, spill: row, disclosed: row, mdc_capacity_rent: row, spill_rent: row },
  }[agent.kind];
}

function sentence(run, agent, before, after) {
  const now = (amount, what = "") => `${figure(amount(after))} MW${what} (before: ${figure(amount(before))})`;
  if (agent.kind === "grid") {
    const wheeled = (frame) => sum(frame.withdrawal.filter((mw) => mw > 0));
    return `The grid operator offers to wheel ${now(wheeled)}, with up to ${figure(largest(after.flow.map(Math.abs)))} MW on a line.`;
  }
  const power = now((frame) => run.power(frame, agent), " of power");
  const leased = (side) => now((frame) => sum(run.leasesOf(agent).map((lease) => frame[side][lease])), " of GPU leases");
  if (agent.kind === "producer") return `${agent.name} offers ${power}.`;
  if (agent.kind === "consumer") return `${agent.name} asks for ${power}.`;
  if (agent.kind === "mdc") return `${agent.name} offers ${leased("leased_out")}, and asks for ${power}.`;
  return `${agent.name} asks for ${power} and ${leased("leased_in")}.`;
}
