// What the page is showing, and every action that changes it. Views only read from here.

import { Run } from "./run.js";
import { partOfRound } from "./turns.js";

const PLAY_MS = 110;
const POLICY = ["delta", "disclosure", "forward", "carbon_price"];

export const isPolicy = (settings) => Object.keys(settings).every((key) => POLICY.includes(key));

export class Player {
  run = null;
  recipe = null; // the scenario and settings that Reset goes back to
  index = 0; // of the frame in view
  turn = 0; // how many agents have answered in the round after it
  motion = null; // a token while playing or running
  notice = "";
  shown = { side: "story", flow: "now", price: "theta", agent: null };
  #queue = Promise.resolve();
  #waiting = 0;

  constructor(source, onChange) {
    this.source = source;
    this.changed = onChange;
  }

  get frame() {
    return this.turn ? partOfRound(this.run, this.index, this.turn) : this.run.frames[this.index];
  }

  get idle() {
    return !this.#waiting;
  }

  get atEnd() {
    return this.index === this.run.frames.length - 1;
  }

  get canAdvance() {
    return !this.atEnd || this.run.running;
  }

  /** Actions run one at a time, in order. Resolves to whether this one succeeded. */
  act(action) {
    this.#waiting++;
    this.#queue = this.#queue
      .then(action)
      .then(
        () => true,
        (error) => {
          [this.notice, this.motion] = [error.message, null];
          return false;
        },
      )
      .finally(() => {
        this.#waiting--;
        this.changed();
      });
    return this.#queue;
  }

  show(changes) {
    Object.assign(this.shown, changes);
    this.changed();
  }

  select(agent) {
    this.show({ agent, side: "agent" });
  }

  open(recipe) {
    this.motion = null;
    return this.act(async () => {
      const update = await this.source.open(recipe);
      if (recipe?.scenario !== this.recipe?.scenario) Object.assign(this.shown, { agent: null, flow: "now" });
      this.run = new Run(update.facts);
      this.run.absorb(update);
      Object.assign(this, { recipe, index: 0, turn: 0, notice: "" });
    });
  }

  reset() {
    return this.source.live ? this.open(this.recipe) : this.seek(0);
  }

  setPeriod(period) {
    return this.act(async () => {
      const { round } = this.frame;
      this.run.absorb(await this.source.period(period));
      this.index = this.run.frameIndex(round);
    });
  }

  /** Change the policy at the latest round. Before the first round, Reset keeps the change too. */
  change(settings) {
    this.motion = null;
    return this.act(async () => {
      await this.#ask("change", { settings });
      if (!this.run.lastRound) this.recipe = { ...this.recipe, settings: { ...this.recipe.settings, ...settings } };
      Object.assign(this, { index: this.run.frames.length - 1, turn: 0, notice: "" });
    });
  }

  seek(index) {
    Object.assign(this, { index: Math.min(Math.max(index, 0), this.run.frames.length - 1), turn: 0, motion: null });
    this.changed();
  }

  back() {
    this.seek(this.index - !this.turn);
  }

  step() {
    this.motion = null;
    return this.act(() => this.#advance(1));
  }

  takeTurn() {
    this.motion = null;
    return this.act(async () => {
      if (this.atEnd && this.run.running) await this.#ask("trade", { rounds: 1 });
      if (this.atEnd) return;
      const [now, next] = this.run.frames.slice(this.index);
      if (next.round > now.round + 1 || this.turn === this.run.facts.turns.length) await this.#advance(1);
      else this.turn++;
    });
  }

  pause() {
    this.motion = null;
    this.changed();
  }

  /** Move on until paused or at the end. `fast` goes only to the next equilibrium, at full speed. */
  async play(fast = false) {
    const motion = (this.motion = {});
    const stageEnd = () => this.run.stages.some((stage) => stage.rounds && stage.end === this.frame.round);
    while (this.motion === motion && this.canAdvance) {
      const tick = new Promise((resolve) => setTimeout(resolve, fast ? 0 : PLAY_MS));
      await this.act(() => this.motion === motion && this.#advance(fast ? 5000 : 1));
      if (fast && !this.atEnd && stageEnd()) break;
      await tick;
    }
    if (this.motion === motion) this.pause();
  }

  async #advance(rounds) {
    const { run } = this;
    if (this.atEnd && run.running) await this.#ask("trade", { rounds });
    const next = run.frames[this.index + 1];
    if (next) this.index = rounds > 1 ? run.frameIndex(run.stages[run.stageIndex(next.round)].end) : this.index + 1;
    this.turn = 0;
  }

  async #ask(action, body) {
    const { run } = this;
    run.absorb(await this.source.ask(action, { ...body, period: run.period, after: run.lastRound }));
    if (!run.running && run.status !== "converged") this.notice = run.reason;
  }
}
