// The builder: a market of one's own, which the agents clear again after each edit.

import { link, read } from "../address.js";
import { Challenges } from "../builder/challenges.js";
import { called, periodsOf, rowAt } from "../builder/draft.js";
import { draggable } from "../builder/dragging.js";
import { Editor } from "../builder/editor.js";
import { Grid } from "../builder/grid.js";
import { icon } from "../builder/icons.js";
import { Inspector } from "../builder/inspector.js";
import { Results, STATUS } from "../builder/results.js";
import { Rules } from "../builder/rules.js";
import { Toolbar } from "../builder/toolbar.js";
import { $, fill, html, offer, setText } from "../parts/dom.js";
import { counted } from "../parts/format.js";
import { Player } from "../run/player.js";

const [DAY, NOON] = [24, 12];

export class BuilderScreen {
  title = "Build a market";
  shortcuts = {};
  player = new Player(); // here it only carries the notices
  #heading = html("h1", { tabindex: -1 }, this.title);
  element = html("div", { class: "builder" }, this.#heading);
  #editor = null;
  #views = null;
  #visit = null; // a token for the latest time that this screen was asked for
  #said = html("p", { class: "said", role: "status" });
  #guide = html("p", { class: "guide" });
  #time = html("select", { "aria-label": "Time" });
  #period = html("input", { type: "range", min: 1 });
  #periodNumber = html("b", { "aria-hidden": "true" });

  constructor({ catalogue, call }) {
    Object.assign(this, { catalogue, call });
    document.addEventListener("keydown", (event) => this.#editor?.inView && this.#pressed(event));
  }

  leave() {
    this.#visit = null;
    this.#editor?.leave();
  }

  async show({ build, scenario, challenge, ...given }) {
    const visit = (this.#visit = {});
    const kit = await this.call("kit");
    if (visit !== this.#visit) return;
    const complain = (notice) => this.player.set({ notice });
    this.#editor ??= new Editor(kit, () => this.#draw(), complain);
    const policy = this.catalogue.keys.filter(({ name }) => name in given);
    const settings = Object.fromEntries(policy.map(({ name }) => [name, read(given[name])]));
    await this.#editor.show({ build, scenario, challenge, ...settings });
  }

  #assemble() {
    const editor = this.#editor;
    const welcome = html(
      "div",
      { class: "welcome" },
      html("h2", {}, "An empty grid"),
      html("p", {}, "Press a plant, such as Gas, and then Town. That is already a market."),
      html("p", { class: "muted" }, "You can also drag parts here, or try a challenge."),
    );
    // The keyboard goes on to the form of a part that it has selected.
    const grid = new Grid(
      editor,
      (event) => this.#opened(!event.detail && event.isTrusted),
      welcome,
    );
    const [toolbar, challenges] = [
      new Toolbar(editor, this.catalogue.small),
      new Challenges(editor),
    ];
    const inspector = new Inspector(editor, () => this.#letGo());
    const rules = new Rules(editor, this.catalogue.keys);
    const results = new Results(editor, (place) => {
      if (place[0] in rules.cards) return rules.reveal(place);
      if (!rowAt(editor.draft, place)) return null; // it has been removed since
      editor.set({ selected: place.slice(0, 2), folded: false });
      return this.#opened(true);
    });
    this.#views = { toolbar, challenges, inspector, rules, results, grid };
    this.palette = editor.kit.parts
      .filter(({ table }) => table !== "batches")
      .map((part) => this.#offer(part));
    this.#time.onchange = () => this.#setTime(Number(this.#time.value));
    this.#period.oninput = () => editor.set({ period: this.#period.value - 1 });
    const tools = html(
      "div",
      { class: "buttons" },
      toolbar.undo,
      toolbar.redo,
      html("label", {}, "Time", this.#time),
      html("label", { class: "in-view" }, "Period", this.#period, this.#periodNumber),
    );
    const parts = this.palette.map(({ button }) => button);
    const palette = html(
      "div",
      { class: "palette", role: "group", "aria-label": "Parts to add" },
      parts,
    );
    const hadFocus = document.activeElement === this.#heading;
    fill(
      this.element,
      html("div", { class: "top" }, this.#heading, toolbar.element),
      html(
        "div",
        { class: "bench" },
        challenges.banner,
        html(
          "div",
          { class: "card" },
          html("div", { class: "tray" }, palette, this.#guide),
          grid.element,
          html("div", { class: "foot" }, tools, this.#said),
        ),
      ),
      html("div", { class: "forms" }, inspector.element, Object.values(rules.cards)),
      html("div", { class: "beside" }, results.element, challenges.list),
    );
    if (hadFocus) this.#heading.focus({ preventScroll: true });
  }

  /** A ready-made part's button, which can be pressed or dragged. */
  #offer(part) {
    const { label, table, row, about } = part;
    const [editor, picture] = [this.#editor, icon(table, label, row)];
    const button = html("button", { title: about, "aria-label": `Add ${label}` }, picture, label);
    function dropped(bus, spot) {
      if (table === "lines") editor.set({ placing: { part, from: bus } });
      else editor.add(part, bus, spot);
    }
    draggable(button, () => this.#views.grid.carry(picture, dropped));
    button.addEventListener("click", ({ detail }) => {
      editor.choose(part);
      if (editor.placing && !detail) this.#views.grid.buttonAt(["buses", 0]).focus();
    });
    return { part, button };
  }

  #setTime(periods) {
    try {
      this.#editor.period = periods === DAY ? NOON : 0;
      this.#editor.setCell(["market", 0], { key: "periods", title: "Periods" }, periods);
    } catch (error) {
      this.#editor.complain(error.message);
    }
  }

  #opened(withFocus) {
    const { grid, inspector } = this.#views;
    inspector.element.parentElement.scrollTop = 0;
    grid.buttonAt(this.#editor.selected)?.scrollIntoView({ block: "nearest" });
    if (withFocus) inspector.focus();
  }

  #letGo() {
    const { selected } = this.#editor;
    if (selected) this.#views.grid.buttonAt(selected)?.focus({ preventScroll: true });
    this.#editor.set({ selected: null, placing: null });
  }

  #pressed(event) {
    const [editor, key] = [this.#editor, event.key.toLowerCase()];
    if (!this.#views) return;
    if (key === "escape")
      return void (editor.placing ? editor.set({ placing: null }) : this.#letGo());
    if (event.target.matches("input[type=text]") || !(event.ctrlKey || event.metaKey)) return;
    if (!["z", "y"].includes(key)) return;
    event.preventDefault();
    editor.step(key === "y" || event.shiftKey ? 1 : -1);
  }

  #guidance() {
    const { placing, bus, draft } = this.#editor;
    if (placing?.from) return "Now choose the bus at its other end.";
    if (placing?.part.table === "lines") return "Choose the bus that the line starts at.";
    if (placing) return `Choose the bus for ${placing.part.label}.`;
    if (bus) return `Press a part to add it at ${called(bus)}, or drag it.`;
    if (!draft.buses.length) return "Press a part to add it, or drag it onto the grid.";
    return "Press or drag a part. Select anything to edit it.";
  }

  #standing() {
    const { now, isBehind } = this.#editor.clearing;
    if (isBehind) return "Trading…";
    if (now.figures) return `Cleared in ${counted(now.rounds, "round")}.`;
    return now.status === "empty" ? "" : `${STATUS[now.status] ?? STATUS.refused}.`;
  }

  #draw() {
    const editor = this.#editor;
    // The link at the top of the page leads back to this market.
    if (editor.journal.now?.link !== undefined) $("build").setAttribute("href", link(editor.place));
    if (!editor.inView || !editor.journal.now) return;
    if (!this.#views) this.#assemble();
    const periods = periodsOf(editor.draft);
    const times = new Map([
      [periods, counted(periods, "period")],
      [1, "One hour"],
      [DAY, "A day"],
    ]);
    offer(
      this.#time,
      [...times].sort(([a], [b]) => a - b),
      periods,
    );
    Object.assign(this.#period, { max: periods, value: editor.period + 1 });
    this.#period.parentElement.hidden = periods === 1;
    setText(this.#periodNumber, String(editor.period + 1));
    setText(this.#guide, this.#guidance());
    setText(this.#said, `${editor.said} ${this.#standing()}`.trim());
    this.element.classList.toggle("is-placing", Boolean(editor.placing));
    this.element.classList.toggle("is-behind", editor.clearing.isBehind);
    this.#views.results.element.ariaBusy = editor.clearing.isBehind;
    for (const { part, button } of this.palette)
      button.classList.toggle("chosen", editor.placing?.part === part);
    for (const view of Object.values(this.#views)) view.draw();
  }
}
