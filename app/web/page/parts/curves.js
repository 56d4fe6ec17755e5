// Adding up offers and bids into supply and demand curves.
//
// A piece is { name, mw, from, to }: over its `mw`, the price goes in a straight line from `from`
// to `to`. An offer's price rises and a bid's falls. A piece with no price is traded at any price.

import { clamped, sum } from "./format.js";

export const ANY_PRICE = 1e7;

function priced(pieces, otherwise) {
  return pieces
    .filter(({ mw }) => mw > 1e-6)
    .map((piece) => ({
      ...piece,
      from: piece.from ?? otherwise,
      to: piece.to ?? piece.from ?? otherwise,
    }));
}

const negated = (piece) => ({ ...piece, from: -piece.from, to: -piece.to });

/** Slices from the cheapest up, each { piece, start, end, from, to } with start and end in MW. */
function stacked(pieces) {
  const prices = [...new Set(pieces.flatMap(({ from, to }) => [from, to]))].sort((a, b) => a - b);
  const slices = [];
  let start = 0;
  const push = (piece, mw, from, to) => slices.push({ piece, start, end: (start += mw), from, to });
  prices.forEach((price, at) => {
    for (const piece of pieces)
      if (piece.from === price && piece.to === price) push(piece, piece.mw, price, price);
    // Sloping pieces that share a band of prices lie side by side under their joint curve.
    const next = prices[at + 1];
    const sharing = pieces.filter(({ from, to }) => from <= price && to >= next);
    const shares = sharing.map(({ mw, from, to }) => (mw * (next - price)) / (to - from));
    const [first, slope] = [start, (next - price) / sum(shares)];
    sharing.forEach((piece, n) =>
      push(
        piece,
        shares[n],
        price + slope * (start - first),
        price + slope * (start + shares[n] - first),
      ),
    );
  });
  return slices;
}

export const supplyCurve = (offers) => stacked(priced(offers, -ANY_PRICE));

export const demandCurve = (bids) => stacked(priced(bids, ANY_PRICE).map(negated)).map(negated);

/** The MW along a curve at a price. `way` is 1 if the curve rises, and −1 if it falls. */
function reached(slices, price, way) {
  // The slices are in order, so halve the search for the last one that the price has reached.
  let [low, high] = [0, slices.length];
  while (low < high) {
    const middle = Math.floor((low + high) / 2);
    if (way * slices[middle].from <= way * price) low = middle + 1;
    else high = middle;
  }
  if (!low) return 0;
  const { start, end, from, to } = slices[low - 1];
  const share = from === to ? 1 : clamped((price - from) / (to - from), 0, 1);
  return start + share * (end - start);
}

export const offeredAt = (supply, price) => reached(supply, price, 1);

export const wantedAt = (demand, price) => reached(demand, price, -1);

/** Where the curves cross, as { mw, price }, or null if they never do. */
export function crossing(supply, demand) {
  let [low, high] = [-ANY_PRICE / 2, ANY_PRICE / 2];
  const short = (price) => wantedAt(demand, price) > offeredAt(supply, price);
  if (short(high) || !short(low)) return null;
  while (high - low > 1e-6) {
    const middle = (low + high) / 2;
    if (short(middle)) low = middle;
    else high = middle;
  }
  return { price: high, mw: Math.min(offeredAt(supply, high), wantedAt(demand, low)) };
}
