// What can be done with the market as a whole: open it, undo, share it, and follow it elsewhere.

import { link } from "../address.js";
import { html, offer, saveAs } from "../parts/dom.js";
import { fixed } from "../parts/format.js";
import { callServer } from "../run/sources.js";
import { nameOf } from "./draft.js";
import { linkOf } from "./journal.js";

const EMPTY = "an empty grid";

export class Toolbar {
  #start = html("select", { "aria-label": "Start from" });
  #file = html("input", { type: "file", accept: ".toml", hidden: "", "aria-label": "TOML file" });
  #watch = html("a", { class: "button primary" }, "Watch it clear");
  #address = html("input", {
    type: "text",
    readonly: "",
    hidden: "",
    "aria-label": "Link to this market",
  });

  constructor(editor, scenarios) {
    this.editor = editor;
    const button = (words, act, title = null) => {
      const onclick = () => Promise.resolve(act()).catch((error) => editor.complain(error.message));
      return html("button", { onclick, title }, words);
    };
    this.undo = button("Undo", () => editor.step(-1), "Ctrl+Z");
    this.redo = button("Redo", () => editor.step(1), "Ctrl+Shift+Z");
    this.sharing = [
      button("Copy link", () => this.#copy()),
      button("Download TOML", () => this.#download("toml", "toml")),
      button(
        "Download replay",
        () => this.#download("replay", "html"),
        "One file that needs no server",
      ),
    ];
    const names = [EMPTY, ...scenarios].map((name) => [name, name]);
    offer(this.#start, [["", "Start from…"], ...names], "");
    this.#start.onchange = () => {
      const { value } = this.#start;
      if (value === EMPTY) editor.startEmpty();
      else if (value) editor.open({ scenario: value });
    };
    this.#start.onblur = () => (this.#start.value = "");
    this.#file.onchange = () => this.#read(this.#file.files[0]);
    // An edit that this very click has ended may not be in the link yet.
    this.#watch.onclick = (event) => {
      if (editor.journal.now.link !== undefined) return;
      event.preventDefault();
      event.stopPropagation();
      linkOf(editor.journal.now).then(() => setTimeout(() => this.#watch.click()));
    };
    this.element = html(
      "div",
      { class: "buttons" },
      this.#start,
      button("Open a file", () => this.#file.click(), "A scenario, as TOML"),
      this.#file,
      this.sharing,
      this.#watch,
      this.#address,
    );
  }

  draw() {
    const { journal, clearing, place } = this.editor;
    const { status, figures } = clearing.now ?? {};
    const trades = Boolean(figures) || status === "not-converged" || clearing.isBehind;
    [this.undo.disabled, this.redo.disabled] = [!journal.has(-1), !journal.has(1)];
    for (const button of this.sharing) button.disabled = journal.now.link === "";
    this.sharing[2].disabled = !trades;
    this.#watch.ariaDisabled = !trades;
    if (trades)
      this.#watch.setAttribute("href", link({ view: "mechanism", scenario: place.build }));
    else this.#watch.removeAttribute("href");
    this.#watch.role = "link";
    if (!this.#address.value.endsWith(link(place))) this.#address.hidden = true;
    if (this.#start.value && !journal.now.fresh) this.#start.value = "";
  }

  async #read(file) {
    const { editor } = this;
    if (!file) return;
    if (file.size > editor.kit.most.file) {
      const most = fixed(editor.kit.most.file, 0);
      editor.complain(
        `${file.name}: the builder opens up to ${most} bytes. Trade it with “reshuffle run”.`,
      );
    } else {
      const bytes = new Uint8Array(await file.arrayBuffer());
      const text = Array.from(bytes, (byte) => String.fromCharCode(byte)).join("");
      editor.open({ scenario: file.name, file: btoa(text || " ") });
    }
    this.#file.value = "";
  }

  /** A browser keeps its clipboard from a page on another machine. The link is then shown. */
  async #copy() {
    const { editor } = this;
    await linkOf(editor.journal.now);
    const address = new URL(link(editor.place), location.href).href;
    try {
      await navigator.clipboard.writeText(address);
      editor.set({ said: "Copied the link. It holds the whole market." });
    } catch {
      Object.assign(this.#address, { value: address, hidden: false }).select();
      editor.set({ said: "The link above holds the whole market. Copy it." });
    }
  }

  async #download(kind, extension) {
    const entry = this.editor.journal.now;
    const { text } = await callServer("export", { scenario: await linkOf(entry), kind });
    saveAs(new Blob([text]), nameOf({ name: "market", ...entry.draft }), extension);
  }
}
