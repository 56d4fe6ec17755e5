// Asking the server to clear the latest draft, and the one before it for comparison.

import { callServer, remembering } from "../run/sources.js";
import { counterpart, periodsOf, substance } from "./draft.js";
import { linkOf } from "./journal.js";

const MOST_LOOKED_BACK = 8; // drafts, in search of one that cleared
const UNCLEARED = { faults: [], notes: [], figures: null };

/** A draft with the server's answer about it. */
class Outcome {
  constructor(entry, answer) {
    Object.assign(this, UNCLEARED, answer, { entry });
  }

  /** The least and most of a part's price or MW. The part is given by its place in any `draft`. */
  ends(draft, place, period, figures = this.figures?.parts[place[0]]) {
    return figures?.[counterpart(draft, this.entry.draft, place)]?.[period];
  }
}

export class Clearing {
  now = null; // the outcome on screen, which is an earlier draft's while the latest one clears
  before = null; // the last outcome before that which had figures
  edits = []; // the words for what was done between the two
  #asking = false;
  #links = new Map(); // one for each substance, so that the server is asked about each only once
  #call = remembering(callServer);

  constructor(journal, changed) {
    Object.assign(this, { journal, changed });
  }

  get isBehind() {
    return this.now?.entry !== this.journal.now;
  }

  /** One request is out at a time. Edits that are made meanwhile are cleared together. */
  async catchUp() {
    if (this.#asking) return;
    this.#asking = true;
    while (this.isBehind) {
      const now = await this.#outcome(this.journal.now);
      const comparison = await this.#comparison(now);
      if (now.entry === this.journal.now) Object.assign(this, { now }, comparison);
    }
    this.#asking = false;
    this.changed();
  }

  async #outcome(entry) {
    const key = substance(entry.draft);
    if (entry.link === "") return new Outcome(entry, { status: "empty" });
    try {
      if (!this.#links.has(key)) this.#links.set(key, await linkOf(entry));
      const body = { scenario: this.#links.get(key), challenge: entry.challenge };
      return new Outcome(entry, await this.#call("clear", body));
    } catch (error) {
      return new Outcome(entry, { status: "refused", faults: [{ text: error.message, at: [] }] });
    }
  }

  async #comparison({ entry, figures }) {
    const edits = [];
    let later = entry;
    for (const earlier of figures ? [...this.journal.earlier()] : []) {
      const isStale = entry !== this.journal.now;
      if (isStale || periodsOf(earlier.draft) !== periodsOf(entry.draft)) break;
      if (substance(earlier.draft) !== substance(later.draft)) {
        if (edits.unshift(later.words) > MOST_LOOKED_BACK) break;
        const before = await this.#outcome(earlier);
        if (before.figures) return { before, edits };
      }
      later = earlier;
    }
    return { before: null, edits: [] };
  }
}
