// The end of the course: what each lesson showed, how the student did, and the file to hand in.

import { link } from "../address.js";
import { chapters, placeToResume } from "../lesson/contents.js";
import { explainer } from "../lesson/glossary.js";
import { CLOSING_QUESTION, downloadAnswers } from "../lesson/hand-in.js";
import * as progress from "../lesson/progress.js";
import { writingBox } from "../lesson/prompts.js";
import { fill, html } from "../parts/dom.js";
import { Player } from "../run/player.js";

function howItWent(lesson) {
  const parts = progress.partsDone(lesson);
  const { outcome, tries } = progress.exerciseOf(lesson).now;
  const made = lesson.steps.filter((_, at) => parts[at]);
  const right = made.filter(
    (step) => progress.predictionFor(lesson, step).now.guess === step.options[step.answer - 1],
  );
  if (!parts.includes(true) && !tries.length) return "Not started.";
  const exercise = {
    right: `Exercise solved at try ${tries.length}.`,
    shown: "The exercise’s answer was shown.",
  }[outcome];
  return [
    made.length > 0 && `Predictions: ${right.length} of ${made.length} right.`,
    exercise,
    parts.includes(false) && "Not finished.",
  ]
    .filter(Boolean)
    .join(" ");
}

export class RecapScreen {
  title = "Recap";
  shortcuts = {};
  player = new Player(); // it has no market, and only carries messages
  element = html("div", { class: "recap" });

  constructor({ catalogue }) {
    this.lessons = catalogue.lessons;
  }

  leave() {}

  async show() {
    const { lessons } = this;
    const explained = explainer();
    const line = (lesson) =>
      html(
        "li",
        {},
        html(
          "a",
          { href: link(placeToResume(lesson, lesson.number)) },
          `${lesson.number}. ${lesson.title}`,
        ),
        html("p", {}, explained(lesson.recap || lesson.summary)),
        html("small", { class: progress.isDone(lesson) && "right" }, howItWent(lesson)),
      );
    const chapter = ([title, own], at) =>
      html(
        "section",
        { class: "card" },
        html("h2", {}, `Chapter ${at + 1}. ${title}`),
        html("ol", {}, own.map(line)),
      );
    const done = lessons.filter(progress.isDone).length;
    fill(
      this.element,
      html(
        "div",
        { class: "opening" },
        html("p", { class: "eyebrow" }, `${done} of ${lessons.length} lessons done`),
        html("h1", { tabindex: -1 }, "What the course has shown"),
        html(
          "p",
          {},
          "Prices decide which plants run, and only the plants put CO₂ into the air. Contracts and certificates decide whose books it is on. So ask one question of any rule or claim: which plant now makes less, and which makes more?",
        ),
      ),
      this.#handIn(),
      html("div", { class: "chapters" }, chapters(lessons).map(chapter)),
    );
  }

  #handIn() {
    const startAgain = () => {
      if (!confirm("Delete all your answers from this browser?")) return;
      progress.forgetAll();
      this.show();
    };
    const download = () => downloadAnswers(this.lessons);
    return html(
      "section",
      { class: "card hand-in" },
      html("h2", {}, "Hand in your answers"),
      writingBox("closing", CLOSING_QUESTION, progress.closingAnswer, 4),
      writingBox("student", "Your name", progress.studentName, 1),
      html(
        "p",
        { class: "onward" },
        html("button", { class: "primary", onclick: download }, "Download my answers"),
        html("button", { class: "link", onclick: startAgain }, "Start again"),
      ),
      progress.isKept()
        ? html("small", {}, "Your answers stay in this browser. Nothing is sent to anyone.")
        : html(
            "p",
            { class: "wrong" },
            "This browser does not save your answers. Download them before you close or reload the page.",
          ),
    );
  }
}
