// What the builder is showing, and every action that changes it. Its views only read from here.

import { record } from "../address.js";
import { isolated } from "../parts/direction.js";
import { counted, listed } from "../parts/format.js";
import { callServer } from "../run/sources.js";
import { Clearing } from "./clearing.js";
import * as drafts from "./draft.js";
import { Journal, linkOf } from "./journal.js";

const { called, rowAt } = drafts;
const SPARE_BYTES = 500; // the server may spell some figures a little longer

export class Editor {
  selected = null; // the place whose form is open
  folded = false; // whether a phone shows only that form's heading
  placing = null; // a `part` that waits for its bus, with the bus that a line is `from`
  said = ""; // the last action, in words
  inView = false;
  #period = 0;
  #request = null; // a token for the latest market that was asked for

  /** `changed()` redraws the screen, and `complain(text)` shows a notice. */
  constructor(kit, changed, complain) {
    Object.assign(this, { kit, changed, complain, journal: new Journal() });
    this.clearing = new Clearing(this.journal, changed);
  }

  get draft() {
    return this.journal.now.draft;
  }

  get challenge() {
    return this.journal.now.challenge;
  }

  /** The period in view, counted from 0. */
  get period() {
    return Math.min(this.#period, drafts.periodsOf(this.draft) - 1);
  }

  set period(period) {
    this.#period = period;
  }

  /** The bus that is selected, or at which the selected part stands, or the only one. */
  get bus() {
    const [{ buses }, row] = [this.draft, this.selected && rowAt(this.draft, this.selected)];
    const chosen = row && buses.find((bus) => bus === row || (row.bus && bus.id === row.bus));
    return chosen ?? (buses.length === 1 ? buses[0] : null);
  }

  /** The present market, as the keys of an address. */
  get place() {
    const { link, challenge } = this.journal.now;
    return { build: link ?? "", ...(challenge && { challenge }) };
  }

  /** What the server said about a place, as long as that still stands. */
  remarksAt(place) {
    const { now } = this.clearing;
    if (!now) return [];
    const [table] = place;
    const isRow = Array.isArray(this.draft[table]);
    const then = [table, isRow ? drafts.counterpart(this.draft, now.entry.draft, place) : 0];
    const marked = (list, look) =>
      list.flatMap(({ text, at }) => {
        const own = at.findIndex((each) => drafts.samePlace(each, then));
        return own < 0 ? [] : [{ text, look, key: at[own][2], isFirst: !own }];
      });
    const look = now.status === "incomplete" ? "advice" : "fault";
    return [...marked(now.faults, look), ...marked(now.notes, "advice")];
  }

  set(changes) {
    Object.assign(this, changes);
    this.changed();
  }

  /** Go to the market that an address describes. A broken link leaves an empty grid. */
  async show({ build = "", scenario = build, challenge = "", ...settings }) {
    this.inView = true;
    const isPlain = !Object.keys(settings).length;
    if (isPlain && this.journal.seek(scenario, challenge)) return this.#moved("", true);
    if (!scenario && !challenge) return this.startEmpty(true);
    if (await this.open({ scenario, challenge, settings }, true)) return null;
    if (this.#request) this.#begin({ draft: drafts.emptyDraft(this.kit), link: "" }, null);
    return null;
  }

  leave() {
    [this.inView, this.#request] = [false, null];
  }

  startEmpty(replace = false) {
    this.#begin({ draft: drafts.emptyDraft(this.kit), link: "" }, replace);
  }

  /** Open a scenario, a link, a file or a challenge. Resolves to whether that could be done. */
  async open(body, replace = false) {
    const request = (this.#request = {});
    try {
      const { draft } = await callServer("draft", body);
      if (request === this.#request) this.#begin({ draft, challenge: body.challenge }, replace);
    } catch (error) {
      if (request === this.#request) this.complain(error.message);
      return request !== this.#request;
    }
    return true;
  }

  #begin({ draft, link, challenge = "" }, replace) {
    const words = link === "" ? "" : `Opened ${challenge ? "the challenge" : called(draft)}.`;
    this.journal.add({ draft, link, challenge, words, fresh: true });
    this.clearing.now = this.clearing.before = null;
    [this.selected, this.period] = [null, 0];
    this.#moved(words, replace);
  }

  /** The journal is at another entry. A `replace` of null leaves the address as it is. */
  async #moved(said, replace) {
    const entry = this.journal.now;
    if (this.selected && !rowAt(this.draft, this.selected)) this.selected = null;
    this.#request = null;
    this.set({ said, placing: null });
    this.clearing.catchUp();
    await linkOf(entry);
    if (entry !== this.journal.now) return;
    this.journal.save();
    if (this.inView && replace !== null) record(this.place, replace);
    this.changed();
  }

  /** `change(draft)` edits a copy and returns words for that. It throws if the edit cannot be kept.
   * Edits in a row that share a `gesture`, such as one pull of a slider, are undone together. */
  edit(change, { gesture, challenge = this.challenge } = {}) {
    const [copy, last] = [structuredClone(this.draft), this.journal.now];
    const { selected } = this;
    try {
      const words = change(copy);
      const text = JSON.stringify(copy);
      const [size, was] = [text, JSON.stringify(last.draft)].map((each) => new Blob([each]).size);
      if (size > Math.max(this.kit.most.bytes - SPARE_BYTES, was))
        throw new Error("That would make the market too large for a link. Remove something first.");
      if (text === JSON.stringify(last.draft) && challenge === last.challenge)
        return this.changed();
      const replace = Boolean(gesture) && last.gesture === gesture;
      this.journal.add({ draft: JSON.parse(text), words, challenge, gesture }, replace);
      this.complain("");
      this.#moved(words, replace);
    } catch (error) {
      this.selected = selected;
      throw error;
    }
    return null;
  }

  /** An edit that has no box of its own to complain at. */
  #try(change, how) {
    try {
      this.edit(change, how);
    } catch (error) {
      this.set({ placing: null });
      this.complain(error.message);
    }
  }

  step(steps) {
    if (!this.journal.has(steps)) return;
    const { draft, words } = this.journal.now;
    this.journal.at += steps;
    const [table] = this.selected ?? [];
    if (draft[table]?.length !== this.draft[table]?.length) this.selected = null;
    const said = steps < 0 ? `Undone: ${words}` : `Redone: ${this.journal.now.words}`;
    this.#moved(said.replace(/: $/, "."), false);
  }

  /** A part was chosen in the palette. It is added at once if it is plain where it goes. */
  choose(part) {
    const { buses, lines } = this.draft;
    if (this.placing?.part === part) return this.set({ placing: null });
    if (part.table !== "lines") {
      const isPlain = part.table === "buses" || this.bus || !buses.length;
      return isPlain ? this.add(part, this.bus) : this.set({ placing: { part } });
    }
    if (buses.length < 2)
      return this.set({ said: "A line joins two buses. Add another bus first." });
    if (buses.length === 2 && !lines.length) return this.join(...buses);
    return this.set({ placing: { part } });
  }

  /** A bus was chosen for the part that waits. */
  placeAt(bus) {
    const { part, from } = this.placing;
    if (part.table !== "lines") this.add(part, bus);
    else if (from && from !== bus) this.join(from, bus);
    else this.set({ placing: { part, from: from ? null : bus } });
  }

  partFor(table) {
    return drafts.likeness(this.kit, table, {});
  }

  /** Add a part at a bus. With no bus, a new one is made for it, at any `spot` that is given. */
  add(part, bus, spot = {}) {
    this.#try((draft) => {
      const newBus = () => drafts.add(this.kit, draft, this.partFor("buses"), spot);
      const { id } = part.table === "buses" ? {} : (bus ?? rowAt(draft, newBus()));
      const place = id ? drafts.add(this.kit, draft, part, { bus: id }) : newBus();
      [this.selected, this.folded] = [place, true];
      return `Added ${called(rowAt(draft, place))}${id ? ` at ${called({ id })}` : ""}.`;
    });
  }

  join(from, to) {
    this.#try((draft) => {
      const place = drafts.add(this.kit, draft, this.partFor("lines"), {
        from: from.id,
        to: to.id,
      });
      [this.selected, this.folded] = [place, true];
      return `Added a line from ${called(from)} to ${called(to)}.`;
    });
  }

  addWork(hyperscaler) {
    this.#try((draft) => {
      const batch = rowAt(draft, drafts.addWork(this.kit, draft, hyperscaler));
      return `Added ${called(batch)} to ${called(hyperscaler)}.`;
    });
  }

  /** Move a bus to a spot, or any other part to a bus. */
  move(place, { x, y, id }, gesture = undefined) {
    this.#try(
      (draft) => {
        const row = rowAt(draft, place);
        if (place[0] === "buses") Object.assign(row, { x, y });
        else drafts.setCell(this.kit, draft, place, "bus", id);
        return `Moved ${called(row)}${id ? ` to ${called({ id })}` : ""}.`;
      },
      { gesture },
    );
  }

  remove(place) {
    this.#try((draft) => {
      const name = called(rowAt(draft, place));
      const others = drafts.remove(this.kit, draft, place).map(called);
      const also = others.length > 4 ? counted(others.length, "other part") : listed(others);
      if (place[0] !== "batches" || this.selected?.[0] === "batches") this.selected = null;
      return `Removed ${name}${also && `, with ${also}`}.`;
    });
  }

  /** Throws if the value cannot be kept. One that the market refuses is kept, and marked. */
  setCell(place, { key, title, unit }, value, gesture = undefined) {
    this.edit(
      (draft) => {
        const isRow = Array.isArray(draft[place[0]]);
        const what = `${title[0].toLowerCase()}${title.slice(1)}`;
        const cell = isRow ? `${called(rowAt(draft, place))}: ${what}` : title;
        drafts.setCell(this.kit, draft, place, key, value);
        if (value === undefined) return `${cell} reset.`;
        if (Array.isArray(value) || String(value).length > 40) return `${cell} changed.`;
        return `${cell} set to ${isolated(String(value))}${unit ? ` ${unit}` : ""}.`;
      },
      { gesture },
    );
  }

  leaveChallenge() {
    this.#try(() => "Left the challenge.", { challenge: "" });
  }
}
