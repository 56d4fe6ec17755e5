// A set of panels that follow one player. Lessons name the panels that they want.

import { conditions } from "../mechanism/conditions.js";
import { race } from "../mechanism/race.js";
import { residuals } from "../mechanism/residuals.js";
import { turns } from "../mechanism/turns.js";
import { updates } from "../mechanism/updates.js";
import { fill, html } from "../parts/dom.js";
import { agent } from "./agent.js";
import { books } from "./books.js";
import { contracts } from "./contracts.js";
import { day, dayPrices, rates } from "./day.js";
import { firms } from "./firms.js";
import { matching, storage } from "./flexibility.js";
import { figures, headline } from "./headline.js";
import { grid } from "./grid.js";
import { emissions, prices } from "./history.js";
import { leases } from "./leases.js";
import { ledger, story } from "./ledger.js";
import { lines } from "./lines.js";
import { market, rules } from "./market.js";
import { Panel } from "./panel.js";
import { path } from "./path.js";

const VIEWS = {
  headline,
  figures,
  market,
  rules,
  path,
  contracts,
  grid,
  lines,
  leases,
  day,
  "day-prices": dayPrices,
  matching,
  storage,
  rates,
  firms,
  books,
  ledger,
  story,
  agent,
  emissions,
  prices,
  turns,
  updates,
  conditions,
  residuals,
  race,
};

function inSight({ element }) {
  const { top, bottom } = element.getBoundingClientRect();
  return top < innerHeight + 100 && bottom > -100;
}

const QUIET_MS = 400; // panels that are out of sight wait this long for the market to stand still

export class Board {
  panels = [];
  #stale = new Set(); // the panels that do not show the latest scene yet
  #scene = null;
  #timer = null;

  constructor(player) {
    this.player = player;
    this.element = html("div", { class: "board" });
    player.onChange((scene) => scene && this.element.isConnected && this.#draw(scene));
    addEventListener("scroll", () => this.#catchUp(inSight), { capture: true, passive: true });
    addEventListener("resize", () => this.element.isConnected && player.changed());
    let width;
    new ResizeObserver(([{ contentRect }]) => {
      if (width !== contentRect.width) player.changed();
      width = contentRect.width;
    }).observe(this.element);
  }

  /** `preset` gives the choices that each panel starts with. */
  show(names, preset = {}) {
    const key = JSON.stringify([names, preset]);
    if (key === this.key) return;
    this.key = key;
    this.#stale.clear();
    this.panels = names.map((name) =>
      Object.assign(new Panel(name, VIEWS[name], this.player), { preset }),
    );
    fill(
      this.element,
      this.panels.map((panel) => panel.element),
    );
    this.player.changed();
  }

  #draw(scene) {
    for (const panel of this.panels) panel.arrange(scene);
    [this.#scene, this.#stale] = [scene, new Set(this.panels)];
    this.#catchUp(inSight);
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#catchUp(() => true), QUIET_MS);
  }

  #catchUp(isWanted) {
    if (!this.element.isConnected) return;
    for (const panel of [...this.#stale].filter(isWanted)) {
      this.#stale.delete(panel);
      panel.draw(this.#scene);
    }
  }
}
