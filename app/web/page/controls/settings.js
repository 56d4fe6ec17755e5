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

  /** `actions` has openScenario(name), change(policy), setMethod(settings) and download(). */
  constructor(player, catalogue, actions) {
    this.player = player;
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

  /** Make every control show the market as it is, so that a refused change springs back. */
  show({ run, stage }, scenario) {
    const { policy } = this.player.atEnd ? run.stages.at(-1) : stage;
    for (const { key, show } of this.#policy) {
      const value = policy[key.name] ?? key.default;
      show(Array.isArray(value) ? value[run.period - 1] : value, run.facts);
    }
    if (!this.player.idle) return;
    const { scheme, accelerate } = run.facts.settings;
    this.#period.value = run.period;
    this.#scenario.value = scenario;
    this.#scheme.value = scheme;
    Object.assign(this.#accelerate, { checked: accelerate, disabled: scheme === "tatonnement" });
  }
}
