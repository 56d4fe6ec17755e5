// What the page is showing, and every action that changes it. Panels only read from here.

import { clamped } from "../parts/format.js";
import { Run } from "./run.js";
import { partOfRound, roundAfter } from "./turns.js";

/** The pause in milliseconds after the nth round of playing. The first rounds move most. */
export const SPEEDS = {
  "Slow, then fast": (played) => 800 / (1 + (played / 5) ** 2),
  Slow: () => 1200,
  Steady: () => 300,
  Fast: () => 30,
};

const [AHEAD_ROUNDS, AHEAD_MS] = [300, 10_000];

export class Player {
  source = null; // a live market or a recording
  run = null;
  index = 0; // of the frame in view
  turn = 0; // how many agents have changed their answer in the round after it
  motion = null; // a token while playing
  speed = Object.keys(SPEEDS)[0];
  notice = "";
  agent = null; // the selected agent's id
  base = null; // the moment that "before" means, if it is not in this run
  ahead = null; // the moment after a change that is still to be shown, for axes to make room for
  rival = null; // the same market under another price rule
  #listeners = [];
  #queue = Promise.resolve();
  #waiting = 0;
  #ahead = 0; // how many of those who wait are only trading ahead
  #due = false;

  /** All that a panel needs: the moment in view, and what to compare it with. */
  get scene() {
    const { run } = this;
    const moment = run.moment(
      this.turn ? partOfRound(run, this.index, this.turn) : run.frames[this.index],
    );
    return { ...moment, base: this.base ?? run.equilibriumBefore(moment.stage), player: this };
  }

  get idle() {
    return !this.#waiting;
  }

  get atEnd() {
    return Boolean(this.run) && this.index === this.run.frames.length - 1;
  }

  get canAdvance() {
    return !this.atEnd || this.run.running;
  }

  onChange(listener) {
    this.#listeners.push(listener);
  }

  /** Listeners are called once in each animation frame in which something changed. */
  changed() {
    if (this.#due) return;
    this.#due = true;
    requestAnimationFrame(() => {
      this.#due = false;
      const scene = this.run && this.scene;
      for (const listener of this.#listeners) listener(scene);
    });
  }

  set(changes) {
    Object.assign(this, changes);
    this.changed();
  }

  /** Actions run one at a time, in order. Resolves to whether this one succeeded. */
  act(action) {
    this.#waiting++;
    const failed = (error) => {
      [this.notice, this.motion] = [this.run?.isolateNames(error.message) ?? error.message, null];
      return false;
    };
    this.#queue = this.#queue
      .then(action)
      .then(() => true, failed)
      .finally(() => {
        this.#waiting--;
        this.changed();
      });
    return this.#queue;
  }

  /** Show a run from its first frame. */
  show(run, more = {}) {
    const agent = run.facts.name === this.run?.facts.name ? this.agent : null;
    this.set({
      run,
      agent,
      index: 0,
      turn: 0,
      motion: null,
      notice: "",
      base: null,
      ahead: null,
      rival: null,
      ...more,
    });
  }

  open(recipe, more = {}) {
    this.motion = null;
    return this.act(async () => this.show(new Run(await this.source.open(recipe)), more));
  }

  setPeriod(period) {
    return this.act(async () => {
      const { round } = this.scene.frame;
      this.run.absorb(await this.source.period(period));
      [this.index, this.turn] = [this.run.frameIndex(round), 0];
    });
  }

  /** Change the policy at the latest round. */
  change(settings) {
    this.motion = null;
    return this.act(async () => {
      await this.#ask("change", { settings });
      this.set({ index: this.run.frames.length - 1, turn: 0, notice: "", rival: null });
    });
  }

  seek(index) {
    this.set({ index: clamped(index, 0, this.run.frames.length - 1), turn: 0, motion: null });
  }

  back() {
    if (this.turn) this.set({ turn: this.turn - 1, motion: null });
    else this.seek(this.index - 1);
  }

  /** A move to a round that the page already has need not wait for the trading ahead. */
  #move(action) {
    if (this.atEnd || this.#waiting > this.#ahead) return this.act(action);
    this.changed();
    return action();
  }

  step() {
    this.motion = null;
    return this.#move(() => this.#advance(1));
  }

  takeTurn() {
    this.motion = null;
    return this.#move(async () => {
      if (this.atEnd && this.run.running) await this.#ask("trade", { rounds: 1 });
      if (this.atEnd) return;
      if (this.turn < (roundAfter(this.run, this.index)?.movers.length ?? 0)) this.turn++;
      else await this.#advance(1);
    });
  }

  /** Trade a live market on without moving the view, so that each step is ready when asked for. */
  async tradeAhead() {
    const { run } = this;
    const [last, deadline] = [run.stages.at(-1).start + AHEAD_ROUNDS, Date.now() + AHEAD_MS];
    const isWanted = () =>
      this.run === run && run.running && run.lastRound < last && Date.now() < deadline;
    const trade = () => isWanted() && this.#fetch("trade", { rounds: last - run.lastRound });
    for (let isWell = true; isWell && isWanted(); this.#ahead--) {
      this.#ahead++;
      isWell = await this.act(trade);
    }
  }

  playOrPause() {
    if (this.motion) return this.set({ motion: null });
    if (!this.canAdvance) this.seek(0);
    return this.play();
  }

  /** Move on until paused or at the end. `fast` goes only to the next equilibrium, at full speed. */
  async play(fast = false) {
    const motion = (this.motion = {});
    for (let played = 0; this.motion === motion && this.canAdvance; played++) {
      const tick = new Promise((resolve) =>
        setTimeout(resolve, fast ? 0 : Math.max(SPEEDS[this.speed](played), 12)),
      );
      await this.#move(() => this.motion === motion && this.#advance(fast ? 5000 : 1));
      if (fast && this.scene.cleared) break;
      await tick;
    }
    if (this.motion === motion) this.set({ motion: null });
  }

  async #advance(rounds) {
    const { run } = this;
    if (this.atEnd && run.running) await this.#ask("trade", { rounds });
    const next = run.frames[this.index + 1];
    if (next) this.index = rounds > 1 ? run.frameIndex(run.moment(next).stage.end) : this.index + 1;
    this.turn = 0;
  }

  async #fetch(action, body) {
    const { run } = this;
    // Until trading begins, a change of policy changes the first frame too.
    const after = run.lastRound || -1;
    run.absorb(await this.source.ask(action, { ...body, period: run.period, after }));
  }

  async #ask(action, body) {
    await this.#fetch(action, body);
    if (!this.run.running && this.run.status !== "converged") this.notice = this.run.reason;
  }
}
