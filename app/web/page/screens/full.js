// The full view: every control and every panel, on a live market or on a recording.

import { playbackKeys } from "../controls/keyboard.js";
import { Settings } from "../controls/settings.js";
import { transport } from "../controls/transport.js";
import { Board } from "../panels/board.js";
import { isolated } from "../parts/direction.js";
import { fill, html, saveAs } from "../parts/dom.js";

const PANELS =
  "headline rules market contracts story firms ledger day day-prices matching storage rates grid lines agent leases books path emissions prices".split(
    " ",
  );

export class FullScreen {
  #settings;
  #described = null; // the run whose name and warnings are on screen
  #about = html("div", { class: "about" });
  #edit = html("a", {}, "Edit in the builder");

  constructor({ catalogue, market, live }) {
    const { player } = market;
    Object.assign(this, { market, player, live });
    this.#settings = new Settings(player, catalogue, {
      openScenario: (scenario) => market.open({ scenario, settings: {} }),
      change: (policy) => market.change(policy),
      setMethod: (method) => market.setMethod(method),
      setFigure: async (figure) => {
        const { scenario, settings } = market.recipe;
        if (await market.open({ scenario, settings: { ...settings, ...figure } }))
          player.play(true);
      },
      download: () => this.#download(),
    });
    const board = new Board(player);
    const playback = transport(player, () => market.reset());
    const main = html("div", { class: "stage" }, this.#about, playback, board.element);
    this.element = html("div", { class: "full" }, this.#settings.element, main);
    board.show(PANELS);
    player.onChange((scene) => scene && this.element.isConnected && this.#draw(scene));
  }

  get title() {
    return this.market.title;
  }

  get shortcuts() {
    return this.player.run ? { ...playbackKeys(this.player), r: () => this.market.reset() } : {};
  }

  leave() {
    this.market.leave();
  }

  show(place) {
    return this.market.show("full", place);
  }

  #download() {
    return this.player.act(async () => {
      const [blob, extension] = await this.player.source.download();
      saveAs(blob, this.player.run.facts.name, extension);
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
      this.#edit,
      warnings.map((text) => html("p", { class: "wrong" }, text)),
    );
    this.#settings.listPeriods(facts);
  }

  #draw(scene) {
    this.market.pointToBuilder(this.#edit);
    if (this.live) this.#settings.listScenarios(this.market.choices);
    if (scene.run !== this.#described) this.#describe(scene.run);
    this.#described = scene.run;
    this.#settings.show(scene, this.market.recipe);
  }
}
