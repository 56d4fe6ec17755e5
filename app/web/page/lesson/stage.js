// A lesson's market: its panels, with either the playback or a switch between before and after.

import { transport } from "../controls/transport.js";
import { Board } from "../panels/board.js";
import { html } from "../parts/dom.js";
import { Player } from "../run/player.js";
import { recordedRun } from "../run/sources.js";

const endOf = (run) => run.moment(run.frames.at(-1));

export class Stage {
  player = new Player();
  board = new Board(this.player);
  #transport = transport(this.player);
  #switch = html("div", {
    class: "switch",
    role: "group",
    "aria-label": "Which market to show",
    hidden: "",
  });
  #sides = ["Before the change", "After the change"].map((words, at) =>
    html("button", { onclick: () => (at ? this.showAfter() : this.showBefore()) }, words),
  );
  element = html("div", { class: "stage" }, this.#switch, this.#transport, this.board.element);

  constructor() {
    this.#switch.append(...this.#sides);
    this.#transport.hidden = true;
    this.player.onChange(() =>
      this.#sides.forEach(
        (side, at) => (side.ariaPressed = this.player.run === (at ? this.after : this.before)),
      ),
    );
  }

  /** `scene` is what the server sends for a step, or for one setting of an exercise. */
  load({ before, after, panels, rounds, watch, follow }) {
    Object.assign(this, {
      before: recordedRun(before),
      after: after && recordedRun(after),
      rounds,
    });
    this.#transport.hidden = !rounds;
    this.#transport.querySelector("[data-action=turn]").hidden = !panels.includes("turns");
    this.#switch.hidden = true;
    this.board.show(panels, { price: watch, follow });
  }

  /** Whether the screen shows the end of the changed market, which is what explanations describe. */
  get showsResult() {
    const { run, atEnd, turn } = this.player;
    return run === (this.after ?? this.before) && atEnd && !turn;
  }

  showBefore(atEnd = true) {
    this.player.show(this.before, {
      ahead: this.after && endOf(this.after),
      index: atEnd ? this.before.frames.length - 1 : 0,
    });
  }

  showAfter(atEnd = true) {
    const { before, after } = this;
    if (!after) return this.showBefore(atEnd);
    const rival = before.facts.settings.scheme === after.facts.settings.scheme ? null : before;
    const base = endOf(before).cleared && !rival ? endOf(before) : null;
    return this.player.show(after, { base, rival, index: atEnd ? after.frames.length - 1 : 0 });
  }

  /** Show the switch before the change is made, so that the picture does not jump when it is. */
  awaitChange() {
    this.#switch.hidden = this.rounds;
    this.#sides[1].disabled = true;
  }

  /** On a narrow screen the market lies between the words, and may have been scrolled away. */
  bringIntoView() {
    requestAnimationFrame(
      () => matchMedia("(max-width: 900px)").matches && this.element.scrollIntoView(),
    );
  }

  /** Make the change, and play its rounds if the step shows any. */
  async trade(play = true) {
    this.#switch.hidden = this.rounds;
    this.#sides[1].disabled = false;
    this.showAfter(!play || !this.rounds);
    if (play && this.rounds) await this.player.play();
  }
}
