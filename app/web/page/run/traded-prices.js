// The prices worth following through a stage. A contract that nobody trades has no price to quote.

import { carbonColour, seriesColour } from "../parts/colours.js";
import { figure } from "../parts/format.js";
import { TRADED_MW } from "./run.js";

const has = (kind) => (run) => run.ofKind(kind).length > 0;

/** Each kind of price: its name in words, its symbol, and the markets in which it is set. */
export const PRICES = {
  theta: {
    words: "Contract prices",
    symbol: "θ",
    unit: "$/MWh",
    array: "contract_price",
    markets: contracts,
    exists: () => true,
  },
  omega: {
    words: "Wheeling charges",
    symbol: "ω",
    unit: "$/MWh",
    array: "wheeling_charge",
    markets: buses,
    exists: (run) => run.facts.buses.length > 1,
  },
  alpha: {
    words: "Lease prices",
    symbol: "α",
    unit: "$/GPU-h",
    array: "lease_price",
    markets: leases,
    exists: has("mdc"),
  },
  epsilon: {
    words: "MDC intensities",
    symbol: "ε",
    unit: "kg/MWh",
    array: "disclosed",
    markets: mdcs,
    exists: has("mdc"),
  },
  kappa: {
    words: "Certificate prices",
    symbol: "κ",
    unit: "$/MWh",
    array: "certificate_price",
    markets: certificates,
    exists: has("hyperscaler"),
  },
};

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

/** The markets of one kind that trade in the stage's latest frame, the largest first. */
export function tradedPrices(kind, { run, stage, figures }) {
  const { markets, array, unit } = PRICES[kind];
  const last = run.frames[run.frameIndex(stage.end)];
  // Short of equilibrium, one side's offer is enough for a price to matter.
  const volume = stage.status === "converged" ? Math.min : Math.max;
  return markets(run, last, volume, figures)
    .filter(({ mw }) => mw > TRADED_MW || (!last.round && !run.central))
    .sort((a, b) => b.mw - a.mw)
    .map((market) => ({
      ...market,
      unit,
      key: `${kind} ${market.cell}`,
      read: (frame) => frame[array][market.cell],
    }));
}

function contracts(run, last, volume, figures) {
  return run.sellers.flatMap((seller) => {
    const colour = carbonColour(figures.emission_rate[seller.seller]);
    return run.contractsOf(seller, "sold").map(({ other, cell }) => ({
      cell,
      colour,
      name: `${seller.name} to ${other.name}`,
      mw: volume(last.sold[cell], last.bought[cell]),
      parties: [seller.id, other.id],
    }));
  });
}

function buses(run, last) {
  const names = run.facts.buses.length > 1 ? run.facts.buses : [];
  return names.map((name, cell) => ({
    cell,
    colour: seriesColour(cell),
    name: `Wheeling to ${name}`,
    mw: 1 + Math.abs(last.wheeling_charge[cell]),
  }));
}

function leases(run, last, volume) {
  const [{ batch, mdc }, sites] = [run.facts.leases, run.ofKind("mdc")];
  return mdc.map((row, cell) => ({
    cell,
    colour: seriesColour(row),
    name: `${run.facts.batches.name[batch[cell]]} at ${sites[row].name}`,
    mw: volume(last.leased_out[cell], last.leased_in[cell]),
  }));
}

function mdcs(run, last) {
  return run.ofKind("mdc").map((site) => ({
    cell: site.row,
    colour: seriesColour(site.row),
    name: site.name,
    mw: run.leased(last, site),
  }));
}

function certificates(run, last, volume) {
  const holders = run.ofKind("hyperscaler");
  return run.ofKind("producer").flatMap((plant) =>
    holders.map((holder) => {
      const cell = plant.row * holders.length + holder.row;
      const mw = volume(last.certificates_sold[cell], last.certificates_bought[cell]);
      return { cell, mw, colour: seriesColour(plant.row), name: `${plant.name} to ${holder.name}` };
    }),
  );
}
