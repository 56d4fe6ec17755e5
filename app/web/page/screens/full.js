// The full view: every control and every panel, on a live market or on a recording.

import { read, record, written } from "../address.js";
import { playbackKeys } from "../controls/keyboard.js";
import { policyControl } from "../controls/policy.js";
import { transport } from "../controls/transport.js";
import { Board } from "../panels/board.js";
import { SCHEMES } from "../panels/market.js";
import { fill, html } from "../parts/dom.js";
import { range } from "../parts/format.js";
import { Player } from "../run/player.js";

const PANELS = "headline rules market contracts story ledger day day-prices matching storage grid lines agent leases books path prices emissions residuals".split(" ");
const same = (a, b) => JSON.stringify(a) === JSON.stringify(b);

export class FullScreen {
  player = new Player();
  recipe = null; // the scenario and its settings, which the address and Reset keep
  #board = new Board(this.player);
  #fields = {};
  #about = html("div", { class: "about" });

  constructor({ catalogue, source }) {
    Object.assign(this, { catalogue, live: source.live });
    this.player.source = source;
    this.controls = catalogue.keys.map((key) => ({ key, ...policyControl(key, (value) => this.#change({ [key.name]: value })) }));
    const policy = html("fieldset", { disabled: !this.live && "" }, html("legend", {}, this.live ? "Policy" : "Policy in this stage"), this.controls.map(({ element }) => element));
    const download = html("button", { onclick: () => this.#download() }, this.live ? "Download this run" : "Download the rounds");
    const settings = html("details", { class: "settings card", open: innerWidth > 900 && "" }, html("summary", {}, "Market and policy"), this.#choices(), policy, this.#method(), download);
    const main = html("div", { class: "stage" }, this.#about, transport(this.player, () => this.#reset()), this.#board.element);
    this.element = html("div", { class: "full" }, settings, main);
    this.#board.show(PANELS);
    this.player.onChange((scene) => scene && this.#draw(scene));
  }

  get title() {
    return this.recipe?.scenario ?? this.player.run?.facts.name;
  }

  get shortcuts() {
    return this.player.run ? { ...playbackKeys(this.player), t: () => this.player.takeTurn(), r: () => this.#reset() } : {};
  }

  leave() {
    this.player.motion = null;
  }

  /** Go to the market that an address describes. A change of policy alone trades on from here. */
  async show(place) {
    const { player } = this;
    if (!this.live) return player.run ? player.changed() : this.#openRecording();
    const given = Object.entries(place).filter(([key]) => !["view", "scenario"].includes(key));
    const bare = !place.scenario && !given.length;
    const recipe = bare && this.recipe ? this.recipe : { scenario: place.scenario ?? this.catalogue.first, settings: Object.fromEntries(given.map(([key, text]) => [key, read(text)])) };
    const differing = Object.keys({ ...recipe.settings, ...this.recipe?.settings }).filter((key) => !same(recipe.settings[key], this.recipe?.settings[key]));
    const policyOnly = recipe.scenario === this.recipe?.scenario && differing.every((key) => key in this.written);
    if (policyOnly && differing.length) await this.#change(Object.fromEntries(differing.map((key) => [key, recipe.settings[key] ?? this.written[key]])), true);
    else if (policyOnly) this.#keep(recipe, true);
    else if (await this.#open(recipe, true)) await (given.length && player.play(true));
    else if (!player.run) {
      const { notice } = player;
      await this.#open({ scenario: this.catalogue.first, settings: {} }, true);
      player.set({ notice });
    }
    return player.changed();
  }

  /** The policy that the open scenario's file gives. */
  get written() {
    return this.catalogue.policies[this.recipe.scenario];
  }

  async #openRecording() {
    const { player } = this;
    // Open on the first change's outcome, which is what a run with stages is about.
    if (await player.open()) player.seek(player.run.frameIndex(player.run.stages.slice(0, 2).at(-1).end));
  }

  #keep(recipe, replace) {
    this.recipe = recipe;
    const settings = Object.entries(recipe.settings).filter(([key, value]) => !same(value, this.written[key]));
    if (this.element.isConnected) record({ view: "full", scenario: recipe.scenario, ...written(Object.fromEntries(settings)) }, replace);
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

  #field(name, words, input, onchange, help) {
    this.#fields[name] = Object.assign(input, { id: name, onchange });
    return html("div", { class: `control ${input.type}` }, html("label", { for: name }, words), input, help && html("small", {}, help));
  }

  #choices() {
    const list = html("select", { "data-no-typing": "" }, this.catalogue.scenarios.map((name) => new Option(name)));
    const period = html("select");
    return [
      this.live && this.#field("scenario", "Scenario", list, () => this.#open({ scenario: list.value, settings: {} })),
      this.#field("period", "Period in view", period, () => this.player.setPeriod(Number(period.value))),
    ];
  }

  #method() {
    const scheme = html("select", {}, Object.entries(SCHEMES).map(([name, words]) => new Option(words, name)));
    const accelerate = html("input", { type: "checkbox" });
    const reopen = () => {
      const { run } = this.player;
      const rival = run.lastRound && run.stages.length === 1 && run.facts.settings.scheme !== scheme.value ? run : null;
      this.#open({ ...this.recipe, settings: { ...this.recipe.settings, scheme: scheme.value, accelerate: accelerate.checked } }, false, { rival });
    };
    const fields = [
      this.#field("scheme", "Price rule", scheme, reopen, "Trade under one rule and then choose another, to see the two side by side."),
      this.#field("accelerate", "Acceleration", accelerate, reopen, "Start each round from a blend of earlier ones."),
    ];
    return this.live && html("fieldset", {}, html("legend", {}, "How prices move"), fields);
  }

  #download() {
    return this.player.act(async () => {
      const [blob, extension] = await this.player.source.download();
      const href = URL.createObjectURL(blob);
      html("a", { href, download: `${this.player.run.facts.name.replace(/[^\w-]+/g, "-")}.${extension}` }).click();
      setTimeout(() => URL.revokeObjectURL(href), 60_000);
    });
  }

  #describe({ facts, reason, status }) {
    const { scenario, period } = this.#fields;
    const periods = this.player.source.periods ?? range(facts.periods).map((at) => at + 1);
    const warnings = [...facts.warnings, !this.live && status !== "converged" && reason].filter(Boolean);
    fill(this.#about, html("h1", { tabindex: -1 }, facts.name), html("p", { class: "muted" }, facts.description), warnings.map((text) => html("p", { class: "wrong" }, text)));
    fill(period, periods.map((number) => new Option(number)));
    period.parentElement.hidden = facts.periods === 1;
    if (scenario && ![...scenario.options].some(({ value }) => value === this.recipe.scenario)) scenario.append(new Option(this.recipe.scenario));
  }

  #draw({ run, stage }) {
    const { player } = this;
    if (run !== this.described) this.#describe((this.described = run));
    const { policy } = player.atEnd ? run.stages.at(-1) : stage;
    for (const { key, show } of this.controls) {
      const value = policy[key.name] ?? key.default;
      show(Array.isArray(value) ? value[run.period - 1] : value);
    }
    if (!player.idle) return;
    const { scenario, period, scheme, accelerate } = this.#fields;
    period.value = run.period;
    if (scenario) scenario.value = this.recipe.scenario;
    scheme.value = run.facts.settings.scheme;
    Object.assign(accelerate, { checked: run.facts.settings.accelerate, disabled: scheme.value === "tatonnement" });
  }
}
