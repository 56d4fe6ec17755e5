// A run as far as the page has it: facts, stages, a row for each round, and one period's frames.

import { isolating } from "../parts/direction.js";
import { range, sum } from "../parts/format.js";

export const TRADED_MW = 0.01; // a contract with less is not traded, and its price means nothing

function bytesOf(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return bytes;
}

export const unpacked = (base64) => new Float32Array(bytesOf(base64).buffer);

/** The places of the bits that are set. */
function placesIn(base64) {
  const [bytes, places] = [bytesOf(base64), []];
  for (let at = 0; at < 8 * bytes.length; at++)
    if (bytes[at >> 3] & (128 >> (at % 8))) places.push(at);
  return places;
}

/** A function of an object that works out its answer only once for each. */
export function onceFor(workOut) {
  const known = new WeakMap();
  return (key, ...more) => known.get(key) ?? known.set(key, workOut(key, ...more)).get(key);
}

const openPrices = onceFor((figures, prices) =>
  prices
    .map((kind, at) => ({ ...kind, places: placesIn(figures.open[at]) }))
    .filter(({ places }) => places.length),
);

export class Run {
  frames = [];
  history = {};

  /** `update` has the run's facts, and as many rounds as are known. */
  constructor(update) {
    const { name, agents, buses, lines, batches, firms } = update.facts;
    const names = [
      agents.map((agent) => agent.name),
      buses,
      lines.name,
      batches.name,
      firms,
    ].flat();
    // Every panel gets its names from here, and so may join them with any words or figures.
    this.isolateNames = isolating(names);
    this.facts = { ...this.isolateNames(update.facts), name };
    this.agents = this.facts.agents.map((agent, id) => ({ ...agent, id }));
    // A merchant battery is both a seller and a buyer.
    this.sellers = this.agents.filter((agent) => agent.seller !== null);
    this.buyers = this.agents.filter((agent) => agent.buyer !== null);
    for (const kind of new Set(this.agents.map((agent) => agent.kind)))
      this.ofKind(kind).forEach((agent, row) => (agent.row = row));
    this.mayContract = unpacked(this.facts.may_contract);
    this.race = this.isolateNames(update.race);
    this.absorb(update);
  }

  /** Take in an update. One that starts at frame 0 replaces all frames, and others add to them. */
  absorb(update) {
    if (update.frames[0]?.round === 0) [this.frames, this.history] = [[], {}];
    for (const [column, values] of Object.entries(update.history)) {
      this.history[column] = (this.history[column] ?? []).concat(values);
    }
    this.figures = update.figures.map((figures) => ({
      ...figures,
      floors: unpacked(figures.floors),
    }));
    let end = 0;
    this.stages = this.isolateNames(update.stages).map((stage, index) => ({
      ...stage,
      index,
      start: end,
      end: (end += stage.rounds),
    }));
    const templates = update.figures.map(({ conditions }) => this.isolateNames(conditions));
    for (const frame of update.frames) {
      const conditions = templates[this.stages.findIndex(({ end }) => frame.round <= end)];
      this.frames.push(this.frameOf({ ...frame, conditions }, unpacked(frame.values)));
    }
    for (const key of ["period", "status", "running"]) this[key] = update[key];
    this.reason = this.isolateNames(update.reason);
  }

  frameOf(frame, values) {
    const arrays = Object.entries(this.facts.places).map(([name, span]) => [
      name,
      values.subarray(...span),
    ]);
    const sentence = this.isolateNames(frame.sentence);
    return { ...frame, ...Object.fromEntries(arrays), sentence, values };
  }

  /** Each kind of price that has markets under these figures, with the `places` of those markets. */
  pricesIn(figures) {
    return openPrices(figures, this.facts.prices);
  }

  ofKind(kind) {
    return this.agents.filter((agent) => agent.kind === kind);
  }

  get central() {
    return this.facts.settings.scheme === "central";
  }

  get firstRound() {
    return this.frames[0].round;
  }

  get lastRound() {
    return this.frames.at(-1).round;
  }

  /** The index of the last frame at or before this round. */
  frameIndex(round) {
    return Math.max(
      this.frames.findLastIndex((frame) => frame.round <= round),
      0,
    );
  }

  /** The frames of a stage, from the one at which it began. */
  framesOf(stage) {
    return this.frames.filter(({ round }) => round >= stage.start && round <= stage.end);
  }

  /** A frame with its stage and figures. It is `settled` if its stage trades no further. */
  moment(frame) {
    const stage = this.stages.find(({ end }) => frame.round <= end);
    const ended = frame.round === stage.end && !frame.mover;
    const cleared = ended && stage.status === "converged";
    const settled = cleared || (ended && !this.running && stage === this.stages.at(-1));
    return { run: this, frame, stage, figures: this.figures[stage.index], cleared, settled };
  }

  /** The moment at which the market last cleared before this stage, if it did. */
  equilibriumBefore(stage) {
    const last = this.stages.slice(0, stage.index).findLast(({ status }) => status === "converged");
    return last ? this.moment(this.frames[this.frameIndex(last.end)]) : null;
  }

  /** The place of a contract in the flat (sellers, buyers) arrays. */
  cell(seller, buyer) {
    return seller.seller * this.buyers.length + buyer.buyer;
  }

  /** An agent's possible contracts on one side, "sold" or "bought", each with the other party. */
  contractsOf(agent, side) {
    const sells = side === "sold";
    if ((sells ? agent.seller : agent.buyer) === null) return [];
    return (sells ? this.buyers : this.sellers)
      .map((other) => ({ other, cell: sells ? this.cell(agent, other) : this.cell(other, agent) }))
      .filter(({ cell }) => this.mayContract[cell]);
  }

  leasesOf(agent) {
    const party =
      { mdc: this.facts.leases.mdc, hyperscaler: this.facts.leases.owner }[agent.kind] ?? [];
    return range(party.length).filter((lease) => party[lease] === agent.row);
  }

  /** The MW that an agent itself offers ("sold") or asks for ("bought"). */
  power(frame, agent, side = agent.buyer === null ? "sold" : "bought") {
    return sum(this.contractsOf(agent, side).map(({ cell }) => frame[side][cell]));
  }

  /** The MW on an MDC's or a hyperscaler's leases. */
  leased(frame, agent) {
    const side = agent.kind === "mdc" ? frame.leased_out : frame.leased_in;
    return sum(this.leasesOf(agent).map((lease) => side[lease]));
  }
}
