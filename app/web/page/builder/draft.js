// A draft is a market in the shape of a scenario file. These functions change one in place.
// A *place* is [table, row]. `kit` is what the server says about tables, parts and limits.

import { isolated } from "../parts/direction.js";
import { largest, range, shortened } from "../parts/format.js";

// Where new buses go: first a triangle, and then the rest of a hexagon.
const SPOTS = [
  [2, 80],
  [98, 80],
  [50, 0],
  [0, 18],
  [100, 18],
  [50, 100],
];

export const tablesOf = (kit) => Object.keys(kit.forms).filter((table) => table !== "market");

export const emptyDraft = (kit) => ({
  name: "My market",
  policy: {},
  ...Object.fromEntries(tablesOf(kit).map((table) => [table, []])),
});

export const rowAt = (draft, [table, row]) =>
  table === "market" ? draft : table === "policy" ? draft.policy : draft[table][row];

export const samePlace = (a, b) => Boolean(a && b) && a[0] === b[0] && a[1] === b[1];

const nameKey = (table) => (table === "buses" ? "id" : "name");

const ends = (line) => `${line.from}-${line.to}`;

export const nameOf = (row) => String(row.id ?? row.name ?? (row.from ? ends(row) : "Unnamed"));

/** A row's name, safe to put beside other words and figures. A bus may have only a number. */
export const called = (row) =>
  shortened(/^\d+$/.test(row.id) ? `Bus ${row.id}` : isolated(nameOf(row)), 48);

export const periodsOf = ({ periods }) =>
  Number.isInteger(Number(periods)) && periods > 0 ? Number(periods) : 1;

export const inPeriod = (series, period) => (Array.isArray(series) ? series[period] : series);

/** The places of all that stands at a bus. */
export const standingAt = (kit, draft, bus) =>
  tablesOf(kit).flatMap((table) =>
    draft[table].flatMap((row, at) => (row.bus && row.bus === bus.id ? [[table, at]] : [])),
  );

/** The rows of a hyperscaler's batches. A batch need not name the only hyperscaler. */
export const workOf = ({ batches, hyperscalers }, { name }) =>
  range(batches.length).filter((at) => (batches[at].hyperscaler ?? hyperscalers[0].name) === name);

/** The ready-made part that a row is named after. Any other plant is like none of them. */
export function likeness(kit, table, row) {
  const parts = kit.parts.filter((part) => part.table === table);
  const named = parts.find(({ label }) => nameOf(row).toLowerCase().includes(label.toLowerCase()));
  return named ?? (table === "generators" ? null : parts[0]);
}

/** The row of another draft that is the same part: by its name, or else it has been renamed. */
export function counterpart(draft, other, [table, at]) {
  const [names, others] = [draft, other].map((each) => each[table].map(nameOf));
  if (others[at] === names[at] || others.includes(names[at]))
    return others[at] === names[at] ? at : others.indexOf(names[at]);
  return names.length === others.length && !names.includes(others[at]) ? at : -1;
}

/** All that trading depends on, as text. Moving a bus leaves it as it is. */
export const substance = (draft) =>
  JSON.stringify(draft, (key, value) =>
    ["x", "y"].includes(key) && Math.abs(value) <= 100 ? 0 : value,
  );

function freshName(kit, draft, stem, numbered) {
  const taken = tablesOf(kit).flatMap((table) =>
    draft[table].flatMap((row) => [nameOf(row), called(row)]),
  );
  const names = range(taken.length + 1).map((at) => (at || numbered ? `${stem} ${at + 1}` : stem));
  return names.find((name) => !taken.includes(name));
}

function freeSpot(buses) {
  const room = ([x, y]) => Math.min(...buses.map((bus) => Math.hypot(bus.x - x, bus.y - y) || 0));
  const lattice = range(25).map((at) => [25 * (at % 5), 25 * Math.floor(at / 5)]);
  const [x, y] =
    SPOTS.find((spot) => room(spot) > 30) ?? lattice.sort((a, b) => room(b) - room(a))[0];
  return { x, y };
}

/** A series as so many figures. A single hour takes its peak. */
function resampled(series, periods) {
  if (periods === 1) return largest(series, -Infinity);
  return range(periods).map((at) => series[Math.floor(((at + 0.5) * series.length) / periods)]);
}

export const scaled = (series, factor) =>
  series.map((figure) => Number((figure * factor).toPrecision(4)));

function giveDailyShape(kit, table, row, periods) {
  for (const [key, shape] of Object.entries(likeness(kit, table, row)?.day ?? {})) {
    const peak = row[key] ?? kit.forms[table].fields.find((field) => field.key === key).default;
    if (typeof peak === "number") row[key] = scaled(resampled(kit.shapes[shape], periods), peak);
  }
}

/** Add a ready-made part with some `cells` of its own, and return its place. */
export function add(kit, draft, { label, table, row: usual }, cells = {}) {
  if (draft[table].length >= kit.most[table])
    throw new Error(`The builder takes up to ${kit.most[table]} ${table}. Remove one first.`);
  const stem = table === "lines" ? ends(cells) : label;
  const name = { [nameKey(table)]: freshName(kit, draft, stem, table === "buses") };
  const row = { ...name, ...(table === "buses" && freeSpot(draft.buses)), ...cells, ...usual };
  if (periodsOf(draft) > 1) giveDailyShape(kit, table, row, periodsOf(draft));
  if (table === "hyperscalers") {
    for (const batch of draft.batches) batch.hyperscaler ??= draft.hyperscalers[0]?.name;
    addWork(kit, draft, row);
  }
  return [table, draft[table].push(row) - 1];
}

export const addWork = (kit, draft, { name }) =>
  add(kit, draft, likeness(kit, "batches", {}), { hyperscaler: name });

/** Each cell that names a row of this table, with the table and the row that it is in. */
function mentions(kit, draft, target, name) {
  return tablesOf(kit).flatMap((table) =>
    kit.forms[table].fields
      .filter(({ refers }) => refers === target)
      .flatMap(({ key, required }) =>
        draft[table]
          .filter((row) => name !== undefined && [row[key]].flat().includes(name))
          .map((row) => ({ table, row, key, required })),
      ),
  );
}

/** Remove a row and all that cannot do without it. Returns those other rows. */
export function remove(kit, draft, [table, at]) {
  const gone = draft[table][at];
  if (table === "hyperscalers")
    for (const batch of workOf(draft, gone)) draft.batches[batch].hyperscaler = gone.name;
  draft[table].splice(at, 1);
  const name = gone[nameKey(table)];
  if (draft[table].some((twin) => twin[nameKey(table)] === name)) return [];
  return mentions(kit, draft, table, name).flatMap(({ table: own, row, key, required }) => {
    if (!draft[own].includes(row)) return [];
    if (required || own === "batches")
      return [row, ...remove(kit, draft, [own, draft[own].indexOf(row)])];
    row[key] = Array.isArray(row[key]) ? row[key].filter((each) => each !== name) : undefined;
    return [];
  });
}

/** Those who name a row follow it to its new name, so that name must be its alone. */
function rename(kit, draft, table, row, name) {
  const old = row[nameKey(table)];
  const others = draft[table].filter((other) => other !== row).map(nameOf);
  const cells = others.includes(old) ? [] : mentions(kit, draft, table, old);
  const { noun } = kit.forms[table];
  if ((cells.length || table === "buses") && (!name || others.includes(name)))
    throw new Error(
      name ? `Another ${noun} has that name. Choose a different one.` : `Give the ${noun} a name.`,
    );
  for (const { table: own, row: other, key } of cells) {
    const swap = (each) => (each === old ? name : each);
    put(own, other, key, Array.isArray(other[key]) ? other[key].map(swap) : name);
  }
}

/** A line that is named after its ends stays so. */
function put(table, row, key, value) {
  const follows = table === "lines" && key !== "name" && row.name === ends(row);
  row[key] = value;
  if (follows) row.name = ends(row);
}

function setPeriods(kit, draft, periods) {
  if (periods > kit.most.periods)
    throw new Error(`The builder takes up to ${kit.most.periods} periods. Give fewer.`);
  const [was, now] = [periodsOf(draft), periodsOf({ periods })];
  if (periods !== undefined && now !== periods)
    throw new Error("Give a whole number of periods, 1 or more.");
  if (now === was) return;
  const stretch = (row, key) => Array.isArray(row[key]) && (row[key] = resampled(row[key], now));
  for (const key of Object.keys(draft.policy)) stretch(draft.policy, key);
  for (const [table, { fields }] of Object.entries(kit.forms))
    for (const row of table === "market" ? [draft] : draft[table]) {
      for (const { key, series } of fields) if (series) stretch(row, key);
      if (was === 1) giveDailyShape(kit, table, row, now);
    }
  draft.cycle = draft.timestamps = undefined;
}

/** Set one cell. A value of undefined leaves the key at its default. */
export function setCell(kit, draft, place, key, value) {
  const [table, row] = [place[0], rowAt(draft, place)];
  if (value?.length > kit.most.periods && Array.isArray(value))
    throw new Error(`The builder takes up to ${kit.most.periods} figures in a list. Give fewer.`);
  if (table === "market" && key === "periods") setPeriods(kit, draft, value);
  if (table !== "market" && key === nameKey(table)) rename(kit, draft, table, row, value);
  // A hyperscaler's own batteries must stand at its bus.
  if (table === "hyperscalers" && key === "bus")
    for (const battery of draft.batteries) if (battery.owner === row.name) battery.bus = value;
  put(table, row, key, value);
}
