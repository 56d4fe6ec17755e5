// A round told one agent at a time. Those who keep their answer are passed over.

import { figure, listed, sum } from "../parts/format.js";
import { onceFor } from "./run.js";
import { partiesOf } from "./traded-prices.js";

export const MOVED = 5e-4; // a smaller change in a quantity would read as 0

/** By agent's id, its trades: a kind of market, the array of its side, and its places in that. */
const tradesIn = onceFor((figures, run) => {
  const trades = run.agents.map(() => []);
  for (const kind of run.pricesIn(figures).filter(({ seller }) => seller)) {
    [kind.offered, kind.asked].forEach((array, side) => {
      const byAgent = Map.groupBy(kind.places, (place) => partiesOf(kind, place)[side]);
      for (const [id, places] of byAgent) trades[id]?.push({ kind, array, places, sells: !side });
    });
  }
  return trades;
});

export const tradesOf = (run, figures, agent) => tradesIn(figures, run)[agent.id];

/** All of one trade. The grid operator's is what it delivers, since its net total is zero. */
export function totalOf({ array, places, kind }, frame) {
  const amounts = places.map((place) => frame[array][place]);
  return sum(kind.key === "omega" ? amounts.filter((mw) => mw > 0) : amounts);
}

/** The round that follows frame `index`, with who answers in it. Null if it cannot be told. */
export function roundAfter(run, index) {
  const [before, after] = [run.frames[index], run.frames[index + 1]];
  if (!before || after?.round !== before.round + 1 || !run.facts.turns.length) return null;
  return told(after, before, run);
}

const told = onceFor((after, before, run) => {
  const { figures } = run.moment(after);
  const trades = (agent) => tradesOf(run, figures, agent);
  const hasChanged = ({ array, places }) =>
    places.some((place) => Math.abs(after[array][place] - before[array][place]) > MOVED);
  const agents = run.facts.turns.map((id) => run.agents[id]).filter((x) => trades(x).length);
  const movers = agents.filter((agent) => trades(agent).some(hasChanged));
  return { before, after, agents, movers, trades, hasChanged };
});

/** The frame after so many movers have answered. Prices move only at the end of the round. */
export function partOfRound(run, index, turns) {
  const round = roundAfter(run, index);
  const { before, after, movers, trades } = round;
  const frame = run.frameOf(before, before.values.slice());
  for (const agent of movers.slice(0, turns)) {
    for (const { array, places } of trades(agent))
      for (const place of places) frame[array][place] = after[array][place];
    frame.surplus[agent.id] = after.surplus[agent.id];
    if (agent.kind === "grid") frame.flow.set(after.flow);
  }
  const mover = movers[turns - 1];
  const rest = turns === movers.length ? " Everyone has answered. Next, the prices move." : "";
  return { ...frame, mover, sentence: sentence(mover, round) + rest };
}

function sentence(agent, { before, after, trades, hasChanged }) {
  const answers = trades(agent)
    .filter(hasChanged)
    .map((trade, at, all) => {
      const [was, now] = [before, after].map((frame) => totalOf(trade, frame));
      const [{ quantity, traded }, verb] = [trade.kind, trade.sells ? "offers" : "asks for"];
      const same = Math.abs(now - was) > MOVED ? "nearly as before" : "shared out differently";
      const earlier = figure(was) === figure(now) ? same : `it was ${figure(was)}`;
      const lead = trade.sells === all[at - 1]?.sells ? "" : `${verb} `;
      return `${lead}${figure(now)} ${quantity} of ${traded} (${earlier})`;
    });
  return `${agent.name} ${listed(answers)}.`;
}
