// One step of a lesson: watch the start, predict, see the change, and read why.

import { link, record } from "../address.js";
import { fill, html, setText } from "../parts/dom.js";
import { explainer } from "./glossary.js";
import { hinter } from "./prompts.js";

function options(step, guess, choose) {
  const option = (words, at) => {
    if (!guess)
      return html(
        "li",
        {},
        html("button", { class: "option", onclick: () => choose(at + 1) }, words),
      );
    const [mine, right] = [at + 1 === guess, at + 1 === step.answer];
    const tags = [
      mine && html("span", { class: "tag mine" }, "Your guess"),
      right && html("span", { class: "tag answer" }, "Right answer"),
    ];
    return html(
      "li",
      {},
      html(
        "div",
        { class: `option ${mine ? "mine" : ""} ${right ? "answer" : ""}` },
        html("span", {}, words),
        tags,
      ),
    );
  };
  return html("ol", { class: "options" }, step.options.map(option));
}

/** Fills `element`, and returns what to call whenever the screen changes. */
export function askQuestion(element, stage, { step, scene, place, onward, saved, answered }) {
  const explained = explainer();
  const { player } = stage;
  const intro = html(
    "div",
    { class: "intro" },
    step.intro
      .split("\n\n")
      .filter(Boolean)
      .map((text) => html("p", {}, explained(text))),
  );
  const start = html(
    "p",
    { class: "start" },
    html("button", { class: "primary", onclick: begin }, "Start trading"),
  );
  const choices = html("div");
  const heading = html("h2", { tabindex: -1 }, explained(step.question));
  const hints = hinter([step.hint].filter(Boolean), saved, explainer());
  const help = html("div", { class: "help" }, hints.list, hints.button);
  const question = html("div", { class: "question" }, heading, choices, help);
  const [verdict, explanation] = [html("p"), explained(scene.explanation)];
  const feedback = html(
    "div",
    { class: "feedback" },
    verdict,
    html("a", { class: "button primary", href: link(onward.place) }, onward.words),
  );
  const [waitingFor, skip] = [html("span"), html("button", { class: "link" })];
  const waiting = html("p", { class: "paused" }, waitingFor, " ", skip);
  fill(
    element,
    intro,
    start,
    question,
    html("div", { class: "worked", "aria-live": "polite" }, waiting, feedback),
  );

  let guess = step.options[place.guess - 1] === undefined ? 0 : Number(place.guess);
  let asked = Boolean(guess) || !scene.rounds || !step.intro;
  let judged = Boolean(guess); // the right answer is marked once the result has been seen
  skip.onclick = () => (guess ? stage.showAfter() : stage.showBefore());

  function begin() {
    player.play();
    stage.bringIntoView();
  }

  function choose(number) {
    guess = number;
    if (!step.options.includes(saved.now.guess)) saved.note({ guess: step.options[guess - 1] });
    answered();
    record({ ...place, guess });
    heading.focus({ preventScroll: true });
    stage.trade();
    stage.bringIntoView();
    drawOptions();
  }

  function drawOptions() {
    fill(choices, options(step, guess, choose));
    choices.className = judged ? "judged" : "";
    help.hidden = Boolean(guess);
    const [look, word] = guess === step.answer ? ["right", "Right. "] : ["wrong", "Not quite. "];
    const whyNot = scene.why_not?.[guess];
    fill(
      verdict,
      html("b", { class: look }, word),
      whyNot ? [explainer()(whyNot), html("span", { class: "then" }, explanation)] : explanation,
    );
  }

  function update() {
    const result = Boolean(guess) && stage.showsResult;
    if (result && !judged) {
      judged = true;
      drawOptions();
    }
    asked ||= player.atEnd;
    intro.hidden = Boolean(guess);
    start.hidden = asked || player.index > 0 || Boolean(player.motion);
    question.hidden = !asked;
    // Beside the switch, the explanation stays while the student compares before and after.
    feedback.hidden = scene.rounds ? !result : !judged;
    waiting.hidden = guess ? result : asked || !start.hidden;
    const paused = scene.rounds
      ? `Paused at round ${player.run.frames[player.index].round - player.run.firstRound}.`
      : "The screen shows the market before the change. The words below describe the result.";
    const words = player.motion ? "Watch the market trade…" : paused;
    setText(skip, judged ? "Show the result" : "Skip to the result");
    setText(waitingFor, words);
  }

  stage.awaitChange();
  if (guess) stage.trade(false);
  else stage.showBefore(asked);
  drawOptions();
  update();
  return update;
}
