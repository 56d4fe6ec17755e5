// The prices worth following through a stage. A contract that nobody trades has no price to quote.

import { figure } from "../parts/format.js";
import { TRADED_MW, onceFor, unpacked } from "./run.js";

const entry = ({ values, stride }, place) => values[Math.floor(place / stride) % values.length];

/** The ids of a market's seller and buyer. A buyer of −1 stands for several. */
export const partiesOf = (kind, place) =>
  kind.seller ? [entry(kind.seller, place), entry(kind.buyer, place)] : [];

/** What a market trades, such as "Coal's power for Homes". */
export function marketName(kind, place) {
  const words = kind.words.replace(/^./, (first) => first.toUpperCase());
  return words.replace(/\{(\w+)\}/g, (_, column) => entry(kind.labels[column], place));
}

const allMoves = onceFor((moves) =>
  Object.fromEntries(Object.entries(moves).map(([price, text]) => [price, unpacked(text)])),
);

/** How one price moved in the round that led to a frame. Null if the run did not keep that. */
export function moveOf(frame, kind, place) {
  const terms = frame.moves && allMoves(frame.moves)[kind.price];
  if (!terms) return null;
  const size = frame[kind.price].length;
  const [old, jump, step, gap, passedOn] = [0, 1, 2, 3, 4].map((at) => terms[at * size + place]);
  return { old, jump, step, gap, passedOn };
}

/** In words, the prices at a bus that would clear the market as well as its own. Usually none do. */
export function otherPrices({ run, stage, cleared }, bus) {
  const found =
    cleared &&
    stage.price_ranges?.find(
      ([period, name]) => period === run.period && name === run.facts.buses[bus],
    );
  if (!found) return "";
  const [low, high] = found.slice(2);
  if (low === null) return `any price up to ${figure(high)} $/MWh`;
  return `any price from ${figure(low)} ${high === null ? "$/MWh up" : `to ${figure(high)} $/MWh`}`;
}

/** The `most` largest markets of one kind that trade in the stage's latest frame. */
export function tradedPrices(kind, { run, stage }, most) {
  const last = run.frames[run.frameIndex(stage.end)];
  // Short of equilibrium, one side's offer is enough for a price to matter.
  const volume = stage.status === "converged" ? Math.min : Math.max;
  // A market that several share, as a bus is, always has a price. Its size is that of the price.
  const size = (cell) =>
    partiesOf(kind, cell)[1] < 0
      ? 1 + Math.abs(last[kind.price][cell]) + 1e-6 * Math.abs(last[kind.offered][cell])
      : volume(Math.abs(last[kind.offered][cell]), Math.abs(last[kind.asked][cell]));
  return kind.places
    .map((cell) => ({ cell, size: size(cell) }))
    .filter(({ size }) => size > TRADED_MW || (!last.round && !run.central))
    .sort((a, b) => b.size - a.size)
    .slice(0, most)
    .map(({ cell }) => ({
      cell,
      unit: kind.unit,
      name: marketName(kind, cell),
      parties: partiesOf(kind, cell),
      key: `${kind.title} ${cell}`,
      read: (frame) => frame[kind.price][cell],
    }));
}
