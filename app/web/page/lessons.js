// Taking a lesson: watch the start, predict, see the change traded, and read why.

import { $, html } from "./dom.js";
import { isPolicy } from "./player.js";

export function wireLessons(player, lessons) {
  let visit; // a token, so that a lesson that was left stops acting
  const show = (...parts) => $("lesson-pane").replaceChildren(...parts);
  const button = (words, onclick, look = "primary") => html("button", { class: look, onclick }, words);
  const paragraph = (text, look = "") => html("p", { class: look }, text);
  const title = (number) => `${number + 1}. ${lessons[number].title}`;

  function menu() {
    visit = null;
    show(paragraph("Each lesson changes one thing, and asks you to predict the result."), ...lessons.map((_, number) => button(title(number), () => begin(number, 0), "option")));
  }

  async function begin(number, stepNumber) {
    const [mine, lesson] = [(visit = {}), lessons[number]];
    const step = lesson.steps[stepNumber];
    const recipe = { scenario: lesson.scenario, settings: lesson.start };
    const page = (...parts) => {
      if (visit !== mine) return;
      const focused = $("lesson-pane").contains(document.activeElement) || document.activeElement === document.body;
      show(html("h3", {}, title(number)), ...parts);
      if (focused) $("lesson-pane").querySelector("button")?.focus({ preventScroll: true });
    };
    // If the student has since changed the market, put it back where the question left it.
    const untouched = () => player.recipe === recipe && player.run.stages.length === 1;
    const finish = async () => {
      if (!untouched()) await player.open(recipe);
      if (player.canAdvance) await player.play(true);
    };

    function ask() {
      const options = step.options.map((option, at) => button(option, () => reveal(at + 1), "option"));
      page(...(stepNumber ? [] : [paragraph(lesson.intro, "muted")]), html("p", {}, html("b", {}, step.question)), ...options);
    }

    async function reveal(guess) {
      const prediction = paragraph(`Your prediction: ${step.options[guess - 1]}.`, "muted");
      page(prediction, paragraph("Watch the market trade…"));
      await finish();
      if (visit !== mine) return;
      if (isPolicy(step.change)) await player.change(step.change);
      else await player.open({ ...recipe, settings: { ...lesson.start, ...step.change } });
      await player.play();
      if (visit !== mine) return;
      await player.act(async () => {
        const { explanation } = await player.source.ask("explain", { lesson: number, step: stepNumber });
        const right = guess === step.answer;
        const verdict = html("p", {}, html("b", { class: right ? "right" : "wrong" }, right ? "Right. " : "Not quite. "), `${step.options[step.answer - 1]}.`);
        const onward =
          stepNumber + 1 < lesson.steps.length
            ? [button("Next question", () => begin(number, stepNumber + 1))]
            : [html("h3", {}, "Exercise"), paragraph(lesson.exercise), number + 1 < lessons.length ? button("Next lesson", () => begin(number + 1, 0), "") : ""];
        page(verdict, paragraph(explanation), ...onward);
      });
    }

    $("lesson").value = number;
    player.show({ side: "lesson", price: lesson.watch, flow: "now" });
    page(paragraph(lesson.intro));
    if (!(await player.open(recipe)) || visit !== mine) return;
    if (stepNumber) return finish().then(ask);
    const start = () => {
      player.play();
      ask();
    };
    page(paragraph(lesson.intro), button("Start trading", start));
  }

  $("lesson").append(...lessons.map((_, number) => new Option(title(number), number)));
  $("lesson").onchange = () => ($("lesson").value ? begin(Number($("lesson").value), 0) : menu());
  menu();
}
