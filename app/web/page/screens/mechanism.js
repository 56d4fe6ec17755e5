// The mechanism on one screen: the turns, the prices, the conditions, the residuals and a race.

import { link } from "../address.js";
import { playbackKeys } from "../controls/keyboard.js";
import { transport } from "../controls/transport.js";
import { Board } from "../panels/board.js";
import { SCHEMES } from "../panels/market.js";
import { isolated } from "../parts/direction.js";
import { html, offer, setText } from "../parts/dom.js";
import { range } from "../parts/format.js";

export class MechanismScreen {
  #scenario = html("select", { "data-no-typing": "" });
  #period = html("select");
  #scheme = html("select");
  #accelerate = html("input", { type: "checkbox" });
  #subject = html("p", { class: "muted" });
  #edit = html("a", { hidden: "", "aria-label": "Edit in the builder" }, "Edit");
  #prepared = []; // the run, stages and period for which the rounds and the race were fetched

  constructor({ catalogue, market, live }) {
    const { player } = market;
    Object.assign(this, { market, player, live });
    const board = new Board(player);
    board.show(["turns", "updates", "conditions", "residuals", "race"]);
    for (const { view, heading } of board.panels) {
      const lesson = catalogue.lessons.find(({ name }) => name === view.lesson);
      const place = lesson && { href: link({ lesson: lesson.name }), title: lesson.title };
      if (place) heading.after(html("a", place, "Lesson"));
    }
    const method = () => ({ scheme: this.#scheme.value, accelerate: this.#accelerate.checked });
    this.#scenario.onchange = () =>
      market.open({ scenario: this.#scenario.value, settings: method() });
    this.#scheme.onchange = this.#accelerate.onchange = () => market.setMethod(method());
    this.#period.onchange = () => player.setPeriod(Number(this.#period.value));
    const choices = html(
      "div",
      { class: "tools" },
      html("label", {}, "Market", this.#scenario),
      this.#edit,
      html("label", { hidden: "" }, "Period", this.#period),
      html("label", {}, "Scheme", this.#scheme),
      html("label", {}, this.#accelerate, "Acceleration"),
    );
    const heading = html("h1", { tabindex: -1 }, "How the market clears");
    this.element = html(
      "div",
      { class: "mechanism stage" },
      html("div", { class: "about" }, heading, this.#subject, live && choices),
      transport(player, () => player.seek(0)),
      board.element,
    );
    player.onChange((scene) => scene && this.element.isConnected && this.#draw(scene));
  }

  get title() {
    return "How the market clears";
  }

  get shortcuts() {
    return this.player.run ? { ...playbackKeys(this.player), r: () => this.player.seek(0) } : {};
  }

  leave() {
    this.market.leave();
  }

  async show(place) {
    await this.market.show("mechanism", place);
    // A recording has the mechanism only for the period that it opens on.
    const kept = this.player.source.data?.period;
    if (kept && kept !== this.player.run.period) await this.player.setPeriod(kept);
  }

  #draw({ run, stage }) {
    const { name, periods, settings } = run.facts;
    const subject = [
      isolated(name),
      periods > 1 && `period ${run.period} of ${periods}`,
      SCHEMES[settings.scheme] ?? settings.scheme,
      run.stages.length > 1 && stage.label,
    ];
    const motto = "Agents answer, prices move, residuals vanish.";
    setText(this.#subject, this.live ? motto : subject.filter(Boolean).join(" · "));
    if (!this.live || !this.player.idle) return;
    this.market.pointToBuilder(this.#edit);
    const same = (values) => values.map((value) => [value, value]);
    offer(this.#scenario, this.market.choices, this.market.recipe?.scenario);
    offer(this.#period, same(range(periods).map((at) => at + 1)), run.period);
    offer(this.#scheme, Object.entries(SCHEMES), settings.scheme);
    this.#period.parentElement.hidden = periods === 1;
    const isPlain = settings.scheme === "tatonnement";
    Object.assign(this.#accelerate, { checked: settings.accelerate, disabled: isPlain });
    this.#prepare(run);
  }

  /** Fetch the rounds ahead, and then the race, once for each market, policy and period. */
  async #prepare(run) {
    const wanted = [run, JSON.stringify(run.stages.at(-1).policy), run.period];
    if (wanted.every((each, at) => each === this.#prepared[at])) return;
    [this.#prepared, run.race] = [wanted, null];
    const { player } = this;
    await player.tradeAhead();
    if (this.#prepared !== wanted || player.run !== run) return;
    const race = await player.source
      .ask("race", { period: run.period })
      .catch((error) => ({ lack: error.message }));
    if (this.#prepared === wanted) run.race = run.isolateNames(race);
    player.changed();
  }
}
