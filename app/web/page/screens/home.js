// The opening screen: the finding in three sentences and one picture, and then where to go.

import { link } from "../address.js";
import { GLOSSARY, explainer } from "../lesson/glossary.js";
import { Stage } from "../lesson/stage.js";
import { fill, html } from "../parts/dom.js";

const BEFORE_MS = 900; // how long the picture rests before its colours move

export class HomeScreen {
  title = "";
  shortcuts = {};
  #stage = new Stage();
  #finding = html(
    "div",
    { class: "finding" },
    html("h1", { tabindex: -1 }, "Do cleaner contracts clean the air?"),
    html("p", { class: "muted" }, "The market is trading…"),
  );
  player = this.#stage.player;

  constructor({ catalogue, call, live }) {
    Object.assign(this, { call, live });
    const { lessons, elsewhere } = catalogue;
    this.actions = html(
      "p",
      { class: "onward" },
      lessons.length > 0 &&
        html("a", { class: "button primary", href: link({ lesson: 1 }) }, "Start the lessons"),
      html(
        "a",
        { class: `button ${lessons.length ? "" : "primary"}`, href: link({ view: "mechanism" }) },
        "Watch the market clear",
      ),
      html(
        "a",
        { href: link({ view: "full" }) },
        live ? "Open the full view" : "Replay it in the full view",
      ),
    );
    const card = ({ title, summary }, at) => {
      const words = [
        html("span", { class: "number" }, `${at + 1}`),
        html("b", {}, title),
        html("span", { class: "muted" }, summary),
      ];
      return html(
        "li",
        {},
        lessons.length
          ? html("a", { class: "card", href: link({ lesson: at + 1 }) }, words)
          : html("div", { class: "card" }, words),
      );
    };
    const how = lessons.length
      ? "Each takes five to ten minutes. You predict what one change will do, and then the market shows you."
      : [
          "To take them, run ",
          html("code", {}, "reshuffle serve"),
          ", or ask your teacher for the file that ",
          html("code", {}, "reshuffle lessons --html"),
          " writes.",
        ];
    this.element = html(
      "div",
      { class: "home" },
      html("div", { class: "hero" }, this.#finding, this.#stage.element),
      html(
        "section",
        { class: "course" },
        html("h2", {}, "The lessons"),
        html("p", { class: "muted" }, how),
        html("ol", {}, (elsewhere ?? lessons).map(card)),
      ),
      html(
        "details",
        { class: "glossary" },
        html("summary", {}, "The words used here"),
        html(
          "dl",
          {},
          GLOSSARY.map(([word, , meaning]) => [html("dt", {}, word), html("dd", {}, meaning)]),
        ),
      ),
    );
    this.#finding.append(this.actions);
  }

  leave() {}

  async show() {
    if (this.player.run) return this.player.changed();
    const scene = await this.call("finding");
    const explained = explainer();
    const heading = this.#finding.firstChild;
    heading.textContent = scene.title;
    const warnings = scene.warnings.map((warning) => html("p", { class: "wrong" }, warning));
    fill(
      this.#finding,
      html("p", { class: "eyebrow" }, scene.subject),
      heading,
      warnings,
      scene.sentences.map((sentence) => html("p", { class: "sentence" }, explained(sentence))),
      scene.description && html("p", { class: "muted" }, scene.description),
      this.actions,
    );
    // Whichever button is pressed first, what it leads to is ready.
    if (this.live)
      this.call("scene", { lesson: 0, step: 0 })
        .then(() => this.call("race"))
        .catch(() => {});
    this.#stage.load(scene);
    this.#stage.showBefore();
    if (!scene.after) return null;
    await this.#stage.trade(false);
    if (matchMedia("(prefers-reduced-motion)").matches) return null;
    this.#stage.showBefore();
    await new Promise((resolve) => setTimeout(resolve, BEFORE_MS));
    return this.#stage.showAfter();
  }
}
