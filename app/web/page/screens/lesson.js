// A lesson's screen: its words on one side, and its market on the other.

import { link } from "../address.js";
import { playbackKeys } from "../controls/keyboard.js";
import { setExercise } from "../lesson/exercise.js";
import { partsDone, predictionFor } from "../lesson/progress.js";
import { askQuestion } from "../lesson/question.js";
import { Stage } from "../lesson/stage.js";
import { fill, html } from "../parts/dom.js";

const EXERCISE = "exercise";

export class LessonScreen {
  #stage = new Stage();
  #heading = html("div", { class: "lesson-heading" });
  #words = html("div", { class: "lesson-words" });
  #visit = null; // a token, so that a step that was left stops acting
  #update = null;
  element = html(
    "div",
    { class: "lesson" },
    html("div", { class: "lesson-text" }, this.#heading, this.#words),
    this.#stage.element,
  );
  player = this.#stage.player;

  constructor({ catalogue, call, live }) {
    Object.assign(this, { lessons: catalogue.lessons, call, live });
    this.player.onChange(() => this.#update?.());
  }

  get shortcuts() {
    return this.#update && this.#stage.rounds ? playbackKeys(this.player) : {};
  }

  leave() {
    [this.#visit, this.#update, this.player.motion] = [null, null, null];
  }

  async show(place) {
    this.leave();
    const [visit, lesson] = [(this.#visit = {}), Number(place.lesson) - 1];
    const content = this.lessons[lesson];
    const count = content.steps.length;
    const at = place.step === EXERCISE ? count : content.steps[place.step - 1] ? place.step - 1 : 0;
    const placeOf = (step) => ({ lesson: lesson + 1, step: step < count ? step + 1 : EXERCISE });
    this.title = `${lesson + 1}. ${content.title}`;
    this.#drawHeading(lesson, at, placeOf);
    const answered = () => this.#markParts(content);
    answered();
    fill(this.#words, html("p", { class: "muted" }, "The market is trading…"));
    this.#stage.element.ariaBusy = true;

    const scene = await (at === count && content.slider
      ? null
      : this.call("scene", { lesson, step: Math.min(at, count - 1) }));
    if (visit !== this.#visit) return;
    if (scene) this.#stage.load(scene);
    this.#stage.element.ariaBusy = false;
    if (at < count) {
      const step = content.steps[at];
      const intro = [!at && content.intro, step.intro].filter(Boolean).join("\n\n");
      const onward = {
        place: placeOf(at + 1),
        words: at + 1 < count ? "Next question" : "On to the exercise",
      };
      this.#update = askQuestion(this.#words, this.#stage, {
        step: { ...step, intro },
        scene,
        place: { ...place, ...placeOf(at) },
        onward,
        saved: predictionFor(content, step),
        answered,
      });
    } else {
      const onward = this.lessons[lesson + 1]
        ? { place: { lesson: lesson + 2 }, words: "Next lesson" }
        : { place: { view: "recap" }, words: "On to the recap" };
      const isCurrent = () => visit === this.#visit;
      this.#update = setExercise(this.#words, this.#stage, {
        content,
        place,
        call: this.call,
        lesson,
        onward,
        live: this.live,
        answered,
        isCurrent,
      });
    }
    this.#fetchAhead(visit, lesson, at);
  }

  #drawHeading(lesson, at, placeOf) {
    const { title, chapter, steps } = this.lessons[lesson];
    const names = [
      ...steps.map((_, step) => (steps.length > 1 ? `Question ${step + 1}` : "Question")),
      "Exercise",
    ];
    const part = (name, step) =>
      html("a", { href: link(placeOf(step)), "aria-current": step === at && "step" }, name);
    fill(
      this.#heading,
      html(
        "p",
        { class: "eyebrow" },
        `Lesson ${lesson + 1} of ${this.lessons.length}`,
        chapter && ` · ${chapter}`,
      ),
      html("h1", { tabindex: -1 }, title),
      html("nav", { class: "parts", "aria-label": "Parts of this lesson" }, names.map(part)),
    );
  }

  #markParts(content) {
    const done = partsDone(content);
    this.#heading
      .querySelectorAll(".parts a")
      .forEach((part, at) => part.classList.toggle("done", done[at]));
  }

  /** While the student reads, have the server trade what comes next, so that it appears at once. */
  async #fetchAhead(visit, lesson, at) {
    const { steps, slider, solution } = this.lessons[lesson];
    const wanted = [
      ...steps.map((_, step) => ["scene", { lesson, step }]).slice(at + 1),
      ...(slider?.values ?? []).map((_, notch) => ["explore", { lesson, notch }]),
      ...(solution ? [["solution", { lesson }]] : []),
      ...(this.lessons[lesson + 1] ? [["scene", { lesson: lesson + 1, step: 0 }]] : []),
    ];
    for (const request of wanted) {
      if (visit !== this.#visit) return;
      await this.call(...request).catch(() => {}); // a fault is reported if the student gets there
    }
  }
}
