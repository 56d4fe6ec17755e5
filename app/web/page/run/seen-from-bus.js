// A whole market as one supply curve and one demand curve, seen from a chosen bus.
//
// Every offer and bid on the bus's island is moved by the cost of wheeling it to that bus. Whoever
// has no curve of its own in one period (a datacenter, a battery, a user's agent) is held at its MW.
// So is all that is sold beyond a border that charges imports, since prices differ across it.

import { demandCurve, offeredAt, supplyCurve, wantedAt } from "../parts/curves.js";
import { clamped, sum } from "../parts/format.js";

const SLIGHT_MW = 0.05;

const sharesIsland =
  ({ facts }, bus) =>
  (agent) =>
    facts.islands[agent.bus] === facts.islands[bus];
const isAcross = ({ side }, agent, bus) => side[agent.bus] !== side[bus];
const shifted = (pieces, by) =>
  pieces.map((piece) =>
    piece.from === undefined ? piece : { ...piece, from: piece.from + by, to: piece.to + by },
  );

/** A plant's offers at its own bus: what it must make, and then each stretch of its cost curve. */
function offers({ run, frame, figures }, plant, bus) {
  const [row, { name }] = [plant.seller, plant];
  const rate = figures.emission_rate[row];
  if (plant.kind !== "producer" || plant.custom)
    return [{ name, rate, mw: run.power(frame, plant, "sold") }];
  const most = frame.available[row];
  const promised = sum(
    run
      .contractsOf(plant, "sold")
      .map(
        ({ other, cell }) => (isAcross(figures, other, bus) ? frame.sold : figures.floors)[cell],
      ),
  );
  // Permits and a firm's markup add to its cost, and so does any charge on imports to this bus.
  const added = frame.added_cost[row] + (figures.side[bus] ? frame.import_charge[row] : 0);
  const least = Math.min(Math.max(figures.min_output[row], promised), most);
  const steps = run.facts.step_generator.flatMap((owner, step) => (owner === row ? [step] : []));
  const edges = [
    least,
    ...steps.map((step) => clamped(figures.step_start[step], least, most)),
    most,
  ];
  const stretches = edges.slice(1).map((end, at) => {
    const cost =
      figures.taxed_c0[row] +
      added +
      sum(steps.slice(0, at).map((step) => figures.step_rise[step]));
    return {
      name,
      rate,
      mw: end - edges[at],
      from: cost + figures.c1[row] * edges[at],
      to: cost + figures.c1[row] * end,
    };
  });
  return [{ name, rate, mw: least }, ...stretches];
}

function bids({ run, frame, figures }, buyer, bus) {
  const { name, row } = buyer;
  if (buyer.kind !== "consumer" || buyer.custom || isAcross(figures, buyer, bus))
    return [{ name, mw: run.power(frame, buyer, "bought") }];
  const [b0, b1, least] = [figures.b0[row], figures.b1[row], figures.min_load[row]];
  // A bid with no upper limit is followed until its price is far below zero.
  const most =
    figures.max_load[row] ?? least + (b1 ? (2 * Math.abs(b0) + 1000) / b1 : sum(frame.available));
  return [
    { name, mw: least },
    { name, mw: most - least, from: b0 - b1 * least, to: b0 - b1 * most },
  ];
}

/** How far an agent's own price lies from the bus's, given that at equilibrium it is on its curve. */
function premium(curve, amountAt, price, mw) {
  const [low, high] = [amountAt(curve, price - 0.01), amountAt(curve, price + 0.01)].sort(
    (a, b) => a - b,
  );
  if (mw > low - SLIGHT_MW && mw < high + SLIGHT_MW) return 0;
  const within = mw > high ? mw - 1e-3 : mw + 1e-3;
  const slice = curve.find(({ start, end }) => within >= start && within <= end);
  return slice
    ? slice.from +
        ((slice.to - slice.from) * (within - slice.start)) / (slice.end - slice.start) -
        price
    : 0;
}

/** { supply, demand } as pieces, and whether any `premiums` had to be held fixed. */
export function curvesAt(moment, bus) {
  const { run, frame, cleared } = moment;
  let premiums = false;
  const side = (agents, piecesOf, curveOf, amountAt, side) =>
    agents.filter(sharesIsland(run, bus)).flatMap((agent) => {
      const pieces = shifted(
        piecesOf(moment, agent, bus),
        frame.wheeling_charge[bus] - frame.wheeling_charge[agent.bus],
      );
      const known = cleared && Number.isFinite(frame.price[bus]);
      const extra = known
        ? premium(curveOf(pieces), amountAt, frame.price[bus], run.power(frame, agent, side))
        : 0;
      premiums ||= Math.abs(extra) > 0.05;
      return shifted(pieces, -extra);
    });
  const supply = side(run.sellers, offers, supplyCurve, offeredAt, "sold");
  const demand = side(run.buyers, bids, demandCurve, wantedAt, "bought");
  return { supply, demand, premiums };
}

const totals = new WeakMap(); // by frame, and then by bus

/** The MW offered and wanted on the island, and the mean price of its contracts at this bus. */
export function totalsAt(run, frame, bus) {
  if (!totals.has(frame)) totals.set(frame, new Map());
  const known = totals.get(frame);
  if (known.has(bus)) return known.get(bus);
  const buyers = run.buyers.filter(sharesIsland(run, bus));
  const { figures } = run.moment(frame);
  const near = buyers.filter((buyer) => !isAcross(figures, buyer, bus));
  const consumers = near.filter(({ kind }) => kind === "consumer");
  const setters = new Set(consumers.length ? consumers : near);
  let [offered, wanted, paid, weights] = [0, 0, 0, 0];
  for (const buyer of buyers) {
    for (const seller of run.sellers) {
      const cell = run.cell(seller, buyer);
      offered += frame.sold[cell];
      wanted += frame.bought[cell];
      // A datacenter may pay a premium for clean power, so the consumers' contracts set the price.
      if (!run.mayContract[cell] || !setters.has(buyer)) continue;
      const weight = Math.max(frame.sold[cell] + frame.bought[cell], 1e-9);
      paid += weight * (frame.contract_price[cell] - frame.wheeling_charge[buyer.bus]);
      weights += weight;
    }
  }
  known.set(bus, {
    offered,
    wanted,
    price: (weights ? paid / weights : 0) + frame.wheeling_charge[bus],
  });
  return known.get(bus);
}

/** The stage's rounds up to a moment: the price that each was offered, and its answers. */
export function roundsAt({ run, frame, stage, cleared }, bus) {
  const seen = run
    .framesOf(stage)
    .filter(({ round }) => round <= frame.round)
    .map((each) => totalsAt(run, each, bus));
  const rounds = seen.slice(1).map((answers, at) => ({ ...answers, price: seen[at].price }));
  const now = totalsAt(run, frame, bus);
  if (!cleared) return { rounds, next: now.price };
  return {
    rounds: [
      ...rounds,
      { ...now, price: Number.isFinite(frame.price[bus]) ? frame.price[bus] : now.price },
    ],
  };
}
