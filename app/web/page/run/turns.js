// A round part-way through: the agents who have had their turn show their new answers.

import { amount, largest, sum } from "../parts/format.js";

export function partOfRound(run, index, turns) {
  const [before, after] = run.frames.slice(index);
  const frame = run.frameOf(before, before.values.slice());
  const agents = run.facts.turns.slice(0, turns).map((id) => run.agents[id]);
  for (const agent of agents) {
    for (const [name, cells] of Object.entries(ownCells(run, agent, after))) {
      for (const cell of cells) frame[name][cell] = after[name][cell];
    }
  }
  const mover = agents.at(-1);
  const rest = mover.kind === "grid" ? " Everyone has answered. Next, the prices move." : "";
  return { ...frame, mover, sentence: sentence(run, mover, before, after) + rest };
}

/** By array, the cells that an agent's answer sets. */
function ownCells(run, agent, frame) {
  const cells = (side) => run.contractsOf(agent, side).map(({ cell }) => cell);
  const grid = agent.kind === "grid" && {
    withdrawal: frame.withdrawal.keys(),
    flow: frame.flow.keys(),
  };
  const leases = agent.kind === "mdc" ? "leased_out" : "leased_in";
  return {
    sold: cells("sold"),
    bought: cells("bought"),
    [leases]: run.leasesOf(agent),
    surplus: [agent.id],
    ...grid,
  };
}

function sentence(run, agent, before, after) {
  const now = (mw, what) => `${amount(mw(after))} MW${what} (it was ${amount(mw(before))})`;
  if (agent.kind === "grid") {
    const moved = (frame) => sum(frame.withdrawal.filter((mw) => mw > 0));
    return `The grid operator offers to move ${now(moved, "")}, with up to ${amount(largest(after.flow.map(Math.abs)))} MW on a line.`;
  }
  const answers = [
    agent.seller !== null &&
      `offers ${now((frame) => run.power(frame, agent, "sold"), " of power")}`,
    agent.buyer !== null &&
      `asks for ${now((frame) => run.power(frame, agent, "bought"), " of power")}`,
    run.leasesOf(agent).length > 0 &&
      `${agent.kind === "mdc" ? "offers" : "asks for"} ${now((frame) => run.leased(frame, agent), " of GPU leases")}`,
  ];
  return `${agent.name} ${answers.filter(Boolean).join(", and ")}.`;
}
