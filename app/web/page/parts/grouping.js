// Merging the plants and buyers of a large grid into a few groups, so that a picture can be read.

import { sum } from "./format.js";

const MOST_PLANTS = 6;
const MOST_BUYERS = 5;
const BANDS = [
  [1, "Zero-carbon"],
  [350, "Low-carbon"],
  [700, "Mid-carbon"],
  [Infinity, "High-carbon"],
]; // each up to so many kg/MWh

/** Groups of { name, members }, in the order of their first members. One alone keeps its own name. */
function merged(parties, groupOf) {
  const groups = new Map();
  for (const party of parties)
    groups.set(groupOf(party), [...(groups.get(groupOf(party)) ?? []), party]);
  return [...groups].map(([name, members]) => ({
    name: members.length > 1 ? name : members[0].name,
    members,
  }));
}

const numbered = (parties) => parties.map((party, at) => ({ ...party, at }));

/** Plants from the cleanest to the dirtiest, in bands of emission rate if there are many. */
export function plantGroups(plants) {
  const sorted = numbered(plants).sort((a, b) => a.rate - b.rate);
  const band = (plant) => BANDS.find(([most]) => plant.rate < most)[1];
  const groups = merged(sorted, plants.length > MOST_PLANTS ? band : (plant) => plant.at);
  return groups.map((group) => ({
    ...group,
    rate: sum(group.members.map(({ rate }) => rate)) / group.members.length,
  }));
}

/** The groups, and their contracts now and before as cells[plant][buyer] = { mw, tonnes }. */
export function groupedContracts({ plants, buyers, mw, before }) {
  const rows = plantGroups(plants);
  const sorted = numbered(buyers).sort((a, b) => Boolean(b.featured) - Boolean(a.featured));
  const groupOf =
    buyers.length > MOST_BUYERS ? (buyer) => buyer.group ?? buyer.at : (buyer) => buyer.at;
  const columns = merged(sorted, groupOf).map((group) => ({
    ...group,
    featured: group.members[0].featured,
  }));
  const cell = (contracts, row, column) => {
    const sold = row.members.map((plant) =>
      Math.max(sum(column.members.map((buyer) => contracts[plant.at][buyer.at])), 0),
    );
    return {
      mw: sum(sold),
      tonnes: sum(sold.map((each, at) => (each * row.members[at].rate) / 1000)),
    };
  };
  const cells = (contracts) =>
    rows.map((row) => columns.map((column) => cell(contracts, row, column)));
  return { plants: rows, buyers: columns, now: cells(mw), before: before ? cells(before) : null };
}
