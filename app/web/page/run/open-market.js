// The market that the mechanism's screen and the full view share, and its place in the address.

import { link, read, record, written } from "../address.js";
import { Player } from "./player.js";

const same = (a, b) => JSON.stringify(a) === JSON.stringify(b);

export class OpenMarket {
  player = new Player();
  recipe = null; // the scenario and its settings, which the address and Reset keep
  view = null; // the screen that shows it now

  constructor(catalogue, source) {
    Object.assign(this, { catalogue, live: source.live });
    this.player.source = source;
  }

  get title() {
    return this.recipe && !this.#isBuilt ? this.recipe.scenario : this.player.run?.facts.name;
  }

  /** A market from the builder has no name on the server. Its link stands in for one. */
  get #isBuilt() {
    return Boolean(this.recipe) && !this.catalogue.scenarios.includes(this.recipe.scenario);
  }

  /** The scenarios that may be opened, as [value, words]. */
  get choices() {
    const built = this.#isBuilt ? [[this.recipe.scenario, this.title]] : [];
    return [...built, ...this.catalogue.scenarios.map((name) => [name, name])];
  }

  /** Make a link lead to this market in the builder, or hide it if the market is too large. */
  pointToBuilder(anchor) {
    const { scenario, settings } = this.recipe ?? {};
    anchor.hidden = !(this.#isBuilt || this.catalogue.small?.includes(scenario));
    if (!anchor.hidden)
      anchor.setAttribute("href", link({ build: scenario, ...written(settings) }));
  }

  leave() {
    [this.view, this.player.motion] = [null, null];
  }

  /** Go to the market that an address describes. A change of policy alone trades on from here. */
  async show(view, { scenario, ...given }) {
    this.view = view;
    delete given.view;
    this.player.changed();
    if (!this.live) return this.player.run ?? this.#openRecording();
    const settings = Object.fromEntries(
      Object.entries(given).map(([key, text]) => [key, read(text)]),
    );
    const hasSettings = Object.keys(settings).length > 0;
    if (this.recipe && !scenario && !hasSettings) return this.#keep(this.recipe, true);

    const recipe = { scenario: scenario ?? this.catalogue.first, settings };
    // The mechanism is easiest to follow on a small market, and by the plain rule.
    if (view === "mechanism" && !scenario && !hasSettings)
      Object.assign(recipe, { scenario: this.catalogue.simple, settings: { accelerate: false } });
    const policy = this.#policyChangeTo(recipe);
    if (policy) return Object.keys(policy).length ? this.change(policy, true) : null;
    if (await this.open(recipe, true))
      return view === "full" && hasSettings && this.player.play(true);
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
    await this.open({ scenario: this.catalogue.first, settings: {} }, true);
    this.player.set({ notice });
  }

  /** The policy that the open scenario's file gives. */
  get written() {
    return this.catalogue.policies[this.recipe.scenario] ?? {};
  }

  async #openRecording() {
    const { player } = this;
    // The full view opens on the first change's outcome, which is what a run with stages is about.
    if ((await player.open()) && this.view === "full")
      player.seek(player.run.frameIndex(player.run.stages.slice(0, 2).at(-1).end));
  }

  #keep(recipe, replace) {
    this.recipe = recipe;
    const settings = Object.entries(recipe.settings).filter(
      ([key, value]) => !same(value, this.written[key]),
    );
    if (this.view)
      record(
        { view: this.view, scenario: recipe.scenario, ...written(Object.fromEntries(settings)) },
        replace,
      );
  }

  async open(recipe, replace = false, more = {}) {
    const opened = await this.player.open(recipe, more);
    if (opened) this.#keep(recipe, replace);
    return opened;
  }

  reset() {
    return this.live ? this.open(this.recipe) : this.player.seek(0);
  }

  async change(settings, replace = false) {
    if (!(await this.player.change(settings))) return;
    this.#keep({ ...this.recipe, settings: { ...this.recipe.settings, ...settings } }, replace);
    if (this.player.run.lastRound) this.player.play();
  }

  /** Start again under another price rule. What the old rule did is kept, to be shown beside it. */
  setMethod(method) {
    const { run } = this.player;
    const compares =
      run.lastRound && run.stages.length === 1 && run.facts.settings.scheme !== method.scheme;
    const settings = { ...this.recipe.settings, ...method };
    return this.open({ ...this.recipe, settings }, false, { rival: compares ? run : null });
  }
}
