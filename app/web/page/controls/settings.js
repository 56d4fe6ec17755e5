// The full view's side panel: the scenario, the period, the policy and the price rule.

import { SCHEMES } from "../panels/market.js";
import { fill, html, offer } from "../parts/dom.js";
import { range } from "../parts/format.js";
import { policyControl } from "./policy.js";

function field(id, words, input, onchange, help) {
  Object.assign(input, { id, onchange });
  return html(
    "div",
    { class: `control ${input.type}` },
    html("label", { for: id }, words),
    input,
    help && html("small", {}, help),
  );
}

const group = (legend, controls, more = {}) =>
  html("fieldset", more, html("legend", {}, legend), controls);

export class Settings {
  #scenario = html("select", { "data-no-typing": "" });
  #period = html("select");
  #scheme = html("select");
  #accelerate = html("input", { type: "checkbox" });
  #policy;
  #shown = null; // the run that the controls last showed
  #figures = html("fieldset");

  /** `actions` has openScenario(name), change(policy), setMethod(settings), setFigure(settings)
   * and download(). */
  constructor(player, catalogue, actions) {
    Object.assign(this, { player, actions });
    const { live } = player.source;
    fill(
      this.#scheme,
      Object.entries(SCHEMES).map(([name, words]) => new Option(words, name)),
    );
    this.#policy = catalogue.keys.map((key) => ({
      key,
      ...policyControl(key, (value) => actions.change({ [key.name]: value })),
    }));
    const policy = this.#policy.map(({ element }) => element);
    const setMethod = () =>
      actions.setMethod({ scheme: this.#scheme.value, accelerate: this.#accelerate.checked });
    const method = [
      field(
        "scheme",
        "Price rule",
        this.#scheme,
        setMethod,
        "Trade under one rule and then choose another, to see the two side by side.",
      ),
      field(
        "accelerate",
        "Acceleration",
        this.#accelerate,
        setMethod,
        "Start each round from a blend of earlier ones.",
      ),
    ];
    this.element = html(
      "details",
      { class: "settings card", open: innerWidth > 900 && "" },
      html("summary", {}, "Market and policy"),
      live &&
        field("scenario", "Scenario", this.#scenario, () =>
          actions.openScenario(this.#scenario.value),
        ),
      field("period", "Period in view", this.#period, () =>
        player.setPeriod(Number(this.#period.value)),
      ),
      live && this.#figures,
      live ? group("Policy", policy) : group("Policy in this stage", policy, { disabled: "" }),
      live && group("How prices move", method),
      html(
        "button",
        { onclick: actions.download },
        live ? "Download this run" : "Download the rounds",
      ),
    );
  }

  listScenarios(choices) {
    offer(this.#scenario, choices, this.#scenario.value);
  }

  /** Offer the periods of a market that has just been opened. */
  listPeriods({ periods }) {
    const kept = this.player.source.periods ?? range(periods).map((at) => at + 1);
    fill(
      this.#period,
      kept.map((number) => new Option(number)),
    );
    this.#period.parentElement.hidden = periods === 1;
  }

  /** A box for each figure that the address sets and that is no policy, such as a line's limit. */
  #showFigures(settings) {
    const figures = Object.entries(settings).filter(
      ([name, value]) =>
        Number.isFinite(value) && !this.#policy.some(({ key }) => key.name === name),
    );
    const box = ([name], at) => {
      const input = html("input", { type: "text", inputmode: "decimal", name });
      // What is not a number is sent as typed, for the server to refuse.
      const typed = () =>
        Number.isFinite(Number(input.value || NaN)) ? Number(input.value) : input.value;
      const change = () => this.actions.setFigure({ [name]: typed() });
      const words = name
        .replace(/^\w+\./, "")
        .replace(/\.(?=\w+$)/, ": ")
        .replaceAll("_", " ");
      return field(`figure-${at}`, words, input, change);
    };
    const key = JSON.stringify(figures.map(([name]) => name));
    if (this.#figures.dataset.key !== key)
      fill(this.#figures, html("legend", {}, "Set by the link"), figures.map(box));
    Object.assign(this.#figures, { hidden: !figures.length }).dataset.key = key;
    for (const input of this.#figures.elements)
      if (input !== document.activeElement) input.value = settings[input.name];
  }

  /** Make every control show the market as it is, so that a refused change springs back. */
  show({ run, stage }, recipe) {
    const { policy } = this.player.atEnd ? run.stages.at(-1) : stage;
    for (const { key, show } of this.#policy) {
      const value = policy[key.name] ?? key.default;
      show(Array.isArray(value) ? value[run.period - 1] : value, run.facts);
    }
    if (!this.player.idle && run === this.#shown) return;
    this.#shown = run;
    const { scheme, accelerate } = run.facts.settings;
    this.#period.value = run.period;
    this.#scenario.value = recipe?.scenario;
    this.#showFigures(recipe?.settings ?? {});
    this.#scheme.value = scheme;
    Object.assign(this.#accelerate, { checked: accelerate, disabled: scheme === "tatonnement" });
  }
}
