// The full view: every control and every panel, on a live market or on a recording.

import { read, record, written } from "../address.js";
import { playbackKeys } from "../controls/keyboard.js";
import { Settings } from "../controls/settings.js";
import { transport } from "../controls/transport.js";
import { Board } from "../panels/board.js";
import { isolated } from "../parts/direction.js";
import { fill, html } from "../parts/dom.js";
import { Player } from "../run/player.js";

const PANELS =
  "headline rules market contracts story ledger day day-prices matching storage grid lines agent leases books path prices emissions residuals".split(
    " ",
  );
const same = (a, b) => JSON.stringify(a) === JSON.stringify(b);

export class FullScreen {
  player = new Player();
  recipe = null; // the scenario and its settings, which the address and Reset keep
  #board = new Board(this.player);
  #settings;
  #described = null; // the run whose name and warnings are on screen
  #about = html("div", { class: "about" });

  constructor({ catalogue, source }) {
    Object.assign(this, { catalogue, live: source.live });
    this.player.source = source;
    this.#settings = new Settings(this.player, catalogue, {
      openScenario: (scenario) => this.#open({ scenario, settings: {} }),
      change: (policy) => this.#change(policy),
      setMethod: (method) => this.#setMethod(method),
      download: () => this.#download(),
    });
    const main = html(
      "div",
      { class: "stage" },
      this.#about,
      transport(this.player, () => this.#reset()),
      this.#board.element,
    );
    this.element = html("div", { class: "full" }, this.#settings.element, main);
    this.#board.show(PANELS);
    this.player.onChange((scene) => scene && this.#draw(scene));
  }

  get title() {
    return this.recipe?.scenario ?? this.player.run?.facts.name;
  }

  get shortcuts() {
    return this.player.run
      ? { ...playbackKeys(this.player), t: () => this.player.takeTurn(), r: () => this.#reset() }
      : {};
  }

  leave() {
    this.player.motion = null;
  }

  /** Go to the market that an address describes. A change of policy alone trades on from here. */
  async show({ scenario, ...given }) {
    delete given.view;
    this.player.changed();
    if (!this.live) return this.player.run ?? this.#openRecording();
    const settings = Object.fromEntries(
      Object.entries(given).map(([key, text]) => [key, read(text)]),
    );
    const hasSettings = Object.keys(settings).length > 0;
    if (this.recipe && !scenario && !hasSettings) return this.#keep(this.recipe, true);

    const recipe = { scenario: scenario ?? this.catalogue.first, settings };
    const policy = this.#policyChangeTo(recipe);
    if (policy) return Object.keys(policy).length ? this.#change(policy, true) : null;
    if (await this.#open(recipe, true)) return hasSettings && this.player.play(true);
    return this.player.run ?? this.#openFirstInstead();
  }

  /** The change that leads from the open market to this one, or null if it takes more than policy. */
  #policyChangeTo({ scenario, settings }) {
    if (scenario !== this.recipe?.scenario) return null;
    const now = this.recipe.settings;
    const differing = Object.keys({ ...settings, ...now }).filter(
      (key) => !same(settings[key], now[key]),
    );
    if (!differing.every((key) => key in this.written)) return null;
    return Object.fromEntries(differing.map((key) => [key, settings[key] ?? this.written[key]]));
  }

  /** After a link that could not be opened, show a market, and keep the reason on screen. */
  async #openFirstInstead() {
    const { notice } = this.player;
    await this.#open({ scenario: this.catalogue.first, settings: {} }, true);
    this.player.set({ notice });
  }

  /** The policy that the open scenario's file gives. */
  get written() {
    return this.catalogue.policies[this.recipe.scenario];
  }

  async #openRecording() {
    const { player } = this;
    // Open on the first change's outcome, which is what a run with stages is about.
    if (await player.open())
      player.seek(player.run.frameIndex(player.run.stages.slice(0, 2).at(-1).end));
  }

  #keep(recipe, replace) {
    this.recipe = recipe;
    const settings = Object.entries(recipe.settings).filter(
      ([key, value]) => !same(value, this.written[key]),
    );
    if (this.element.isConnected)
      record(
        { view: "full", scenario: recipe.scenario, ...written(Object.fromEntries(settings)) },
        replace,
      );
  }

  async #open(recipe, replace = false, more = {}) {
    const opened = await this.player.open(recipe, more);
    if (opened) this.#keep(recipe, replace);
    return opened;
  }

  #reset() {
    return this.live ? this.#open(this.recipe) : this.player.seek(0);
  }

  async #change(settings, replace = false) {
    if (!(await this.player.change(settings))) return;
    this.#keep({ ...this.recipe, settings: { ...this.recipe.settings, ...settings } }, replace);
    if (this.player.run.lastRound) this.player.play();
  }

  /** Start again under another price rule. What the old rule did is kept, to be shown beside it. */
  #setMethod(method) {
    const { run } = this.player;
    const compares =
      run.lastRound && run.stages.length === 1 && run.facts.settings.scheme !== method.scheme;
    const settings = { ...this.recipe.settings, ...method };
    return this.#open({ ...this.recipe, settings }, false, { rival: compares ? run : null });
  }

  #download() {
    return this.player.act(async () => {
      const [blob, extension] = await this.player.source.download();
      const href = URL.createObjectURL(blob);
      html("a", {
        href,
        download: `${this.player.run.facts.name.replace(/[^\w-]+/g, "-")}.${extension}`,
      }).click();
      setTimeout(() => URL.revokeObjectURL(href), 60_000);
    });
  }

  #describe({ facts, reason, status }) {
    const warnings = [...facts.warnings, !this.live && status !== "converged" && reason].filter(
      Boolean,
    );
    fill(
      this.#about,
      html("h1", { tabindex: -1 }, isolated(facts.name)),
      html("p", { class: "muted" }, isolated(facts.description)),
      warnings.map((text) => html("p", { class: "wrong" }, text)),
    );
    this.#settings.listPeriods(facts);
  }

  #draw(scene) {
    if (scene.run !== this.#described) this.#describe(scene.run);
    this.#described = scene.run;
    this.#settings.show(scene, this.recipe?.scenario);
  }
}
