// Every draft so far, for Undo and Redo. The tab keeps it through a reload.
//
// An entry has its `draft`, the `words` for the edit that made it, any `challenge`, and its `link`
// once that has been worked out. It is `fresh` if it was opened, and so has no "before".

import { remember } from "../parts/storage.js";

const [KEY, LONGEST] = ["reshuffle-builder-1", 100];

/** The draft as it stands in an address. builder/draft.py reads it. */
async function packed(draft) {
  const stream = new Blob([JSON.stringify(draft)]).stream();
  const zipped = new Response(stream.pipeThrough(new CompressionStream("deflate")));
  const base64 = btoa(String.fromCharCode(...new Uint8Array(await zipped.arrayBuffer())));
  return `1.${base64.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "")}`;
}

export async function linkOf(entry) {
  return (entry.link ??= await packed(entry.draft));
}

export class Journal {
  entries = [];
  at = -1;

  constructor() {
    Object.assign(
      this,
      remember(() => JSON.parse(sessionStorage.getItem(KEY))),
    );
  }

  get now() {
    return this.entries[this.at];
  }

  /** Whether there is an entry so many steps on, or back. */
  has(steps) {
    return Boolean(this.entries[this.at + steps]);
  }

  /** With `replace`, one Undo takes back both this edit and the last. */
  add(entry, replace = false) {
    this.entries = [...this.entries.slice(0, this.at + (replace ? 0 : 1)), entry].slice(-LONGEST);
    this.at = this.entries.length - 1;
  }

  /** Go to the nearest entry with this link and challenge, and say whether there was one. */
  seek(link, challenge) {
    const [nearest] = [...this.entries.keys()]
      .filter((at) => this.entries[at].link === link && this.entries[at].challenge === challenge)
      .sort((a, b) => Math.abs(a - this.at) - Math.abs(b - this.at));
    this.at = nearest ?? this.at;
    return nearest !== undefined;
  }

  /** The entries before the present one, latest first, back to the one that was opened. */
  *earlier() {
    const { entries } = this;
    for (let at = this.at; at > 0 && !entries[at].fresh; at--) yield entries[at - 1];
  }

  save() {
    remember(() => sessionStorage.setItem(KEY, JSON.stringify(this)));
  }
}
