// The opening screen: the finding in three sentences and one picture, and then where to go.

import { link } from "../address.js";
import { contents, placeToResume } from "../lesson/contents.js";
import { GLOSSARY, explainer } from "../lesson/glossary.js";
import { isDone, partsDone } from "../lesson/progress.js";
import { Stage } from "../lesson/stage.js";
import { fill, html } from "../parts/dom.js";

const BEFORE_MS = 900; // how long the picture rests before its colours move

/** The way into the course: its start, its recap, or where the student left off. */
function wayIn(lessons) {
  const last = lessons.findLastIndex((lesson) => partsDone(lesson).includes(true));
  if (last < 0) return [{ lesson: 1 }, "Start the lessons"];
  if (lessons.every(isDone)) return [{ view: "recap" }, "See your recap"];
  const open = [...lessons.keys()].filter((at) => !isDone(lessons[at]));
  const next = open.find((at) => at >= last) ?? open[0];
  return [placeToResume(lessons[next], next + 1), `Go on with lesson ${next + 1}`];
}

const anchor = (look, place, words) => html("a", { class: look, href: link(place) }, words);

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
  #actions = html("div", { class: "actions" });
  #course = html("section", { class: "course" });
  player = this.#stage.player;

  constructor({ catalogue, call, live }) {
    Object.assign(this, { catalogue, call, live });
    this.element = html(
      "div",
      { class: "home" },
      html("div", { class: "hero" }, this.#finding, this.#stage.element),
      this.#course,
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
    this.#finding.append(this.#actions);
  }

  leave() {}

  #drawActions() {
    const { lessons } = this.catalogue;
    const isCourse = lessons.length > 0;
    fill(
      this.#actions,
      html(
        "p",
        { class: "onward" },
        isCourse && anchor("button primary", ...wayIn(lessons)),
        this.live && html("a", { class: "button", href: "?build" }, "Build your own market"),
      ),
      html(
        "p",
        { class: "onward" },
        anchor(!isCourse && "button primary", { view: "mechanism" }, "Watch the market clear"),
        anchor(false, { view: "full" }, `${isCourse ? "Open" : "Replay it in"} the full view`),
      ),
    );
  }

  #drawCourse() {
    const { lessons, elsewhere } = this.catalogue;
    const how = lessons.length
      ? "Each takes about ten minutes. You predict what one change will do, the market shows you, and you work out one exercise."
      : [
          "To take them, run ",
          html("code", {}, "reshuffle serve"),
          ", or ask your teacher for the file that ",
          html("code", {}, "reshuffle lessons --html"),
          " writes.",
        ];
    fill(
      this.#course,
      html("h2", {}, "The lessons"),
      html("p", { class: "muted" }, how),
      contents(elsewhere ?? lessons, !elsewhere),
      !elsewhere &&
        html("p", {}, anchor("button", { view: "recap" }, "Recap, and hand in your answers")),
    );
  }

  async show() {
    this.#drawActions();
    this.#drawCourse();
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
      this.#actions,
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
