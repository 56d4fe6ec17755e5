// A run as far as the page has it: facts, stages, a row for each round, and one period's frames.

import { range, sum } from "./format.js";

function unpacked(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return new Float32Array(bytes.buffer);
}

export class Run {
  constructor(facts) {
    this.facts = facts;
    this.agents = facts.agents.map((agent, id) => ({ ...agent, id }));
    this.ofKind = Object.fromEntries(
      ["producer", "consumer", "hyperscaler", "mdc"].map((kind) => [kind, this.agents.filter((agent) => agent.kind === kind)]),
    );
    for (const group of Object.values(this.ofKind)) group.forEach((agent, row) => (agent.row = row));
    this.producers = this.ofKind.producer;
    this.buyers = this.agents.slice(this.producers.length, -1);
    this.mayContract = unpacked(facts.may_contract);
    this.version = 0;
  }

  /** Take in an update. One that starts at frame 0 replaces all frames, and others add to them. */
  absorb(update) {
    if (update.frames[0]?.round === 0) [this.frames, this.history] = [[], {}];
    for (const [column, values] of Object.entries(update.history)) {
      this.history[column] = (this.history[column] ?? []).concat(values);
    }
    for (const frame of update.frames) this.frames.push(this.frameOf(frame, unpacked(frame.values)));
    this.figures = update.figures.map((figures) => ({ ...figures, floors: unpacked(figures.floors) }));
    let end = 0;
    this.stages = update.stages.map((stage) => ({ ...stage, start: end, end: (end += stage.rounds) }));
    for (const key of ["period", "status", "reason", "running"]) this[key] = update[key];
    this.version++;
  }

  frameOf({ round, sentence }, values) {
    const arrays = Object.entries(this.facts.places).map(([name, span]) => [name, values.subarray(...span)]);
    return { ...Object.fromEntries(arrays), round, sentence, values };
  }

  get lastRound() {
    return this.frames.at(-1).round;
  }

  stageIndex(round) {
    return this.stages.findIndex((stage) => round <= stage.end);
  }

  figuresAt(round) {
    return this.figures[this.stageIndex(round)];
  }

  /** The last stage that cleared before the one that holds this round. */
  lastEquilibrium(round) {
    return this.stages.slice(0, this.stageIndex(round)).findLast((stage) => stage.status === "converged");
  }

  /** The index of the last frame at or before this round. */
  frameIndex(round) {
    return this.frames.findLastIndex((frame) => frame.round <= round);
  }

  /** The place of a contract in the flat (generators, buyers) arrays. */
  cell(generator, buyer) {
    return generator * this.buyers.length + buyer;
  }

  /** An agent's contracts, each with the agent on its other side. */
  contractsOf(agent) {
    const sells = agent.kind === "producer";
    return (sells ? this.buyers : this.producers)
      .map((other) => ({ other, cell: sells ? this.cell(agent.index, other.index) : this.cell(other.index, agent.index) }))
      .filter(({ cell }) => this.mayContract[cell]);
  }

  leasesOf(agent) {
    const party = { mdc: this.facts.leases.mdc, hyperscaler: this.facts.leases.owner }[agent.kind] ?? [];
    return range(party.length).filter((lease) => party[lease] === agent.row);
  }

  /** The MW that an agent itself offers or asks for. */
  power(frame, agent) {
    const side = agent.kind === "producer" ? frame.sold : frame.bought;
    return sum(this.contractsOf(agent).map(({ cell }) => side[cell]));
  }
}
