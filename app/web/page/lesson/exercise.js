// A lesson's exercise: one control, a question with a number for its answer, and a check.

import { link, record, written } from "../address.js";
import { fill, html, setText } from "../parts/dom.js";
import { precise } from "../parts/format.js";
import { explainer } from "./glossary.js";
import { exerciseOf } from "./progress.js";
import { hinter, writingBox } from "./prompts.js";

/** A number as a student may type it, such as "1,250", "−3", "0,9", "98%", "90 $" or "3 × 4 = 12". */
function typedNumber(text) {
  const plain = text
    .split("=")
    .at(-1)
    .replace("−", "-")
    .replace(/(?<=[1-9]\d*)[, ](?=\d{3}(\D|$))/g, "")
    .replace(",", ".");
  return Number(/-?\d*\.?\d+/.exec(plain)?.[0]) / (text.includes("%") ? 100 : 1);
}

/** The slider. Returns its element, its value, the notch in view, and move(notch). */
function sliderControl(stage, { content, place, call, lesson, isCurrent, changed }) {
  const { values, words, label } = content.slider;
  const input = html("input", { type: "range", id: "explore", min: 0, max: values.length - 1 });
  const readout = html("span", { class: "readout" });
  const control = {
    shown: null,
    value: null,
    element: html(
      "div",
      { class: "control range well" },
      html("label", { for: "explore" }, label),
      readout,
      input,
    ),
  };
  control.move = async (notch) => {
    input.value = notch;
    input.ariaValueText = words[notch];
    setText(readout, words[notch]);
    [control.shown, control.value] = [null, values[notch]];
    stage.element.ariaBusy = true;
    changed();
    const scene = await call("explore", { lesson, notch }).catch((error) =>
      stage.player.set({ notice: error.message }),
    );
    if (!isCurrent() || Number(input.value) !== notch) return;
    stage.element.ariaBusy = false;
    if (!scene) return;
    control.shown = notch;
    stage.load(scene);
    stage.showAfter();
    if (!control.element.hidden) record({ ...place, set: values[notch] }, true);
  };
  input.oninput = () => control.move(Number(input.value));
  return control;
}

function answerForm(unit, check, hints) {
  const input = html("input", {
    type: "text",
    id: "answer",
    inputmode: "decimal",
    autocomplete: "off",
    size: 8,
  });
  const onsubmit = (event) => {
    event.preventDefault();
    check(typedNumber(input.value));
  };
  const giveUp = html(
    "button",
    { type: "button", class: "link", onclick: () => check(null) },
    "Show the answer",
  );
  return html(
    "form",
    { class: "answer-form", onsubmit },
    html("label", { for: "answer" }, `Your answer${unit ? `, in ${unit}` : ""}`),
    input,
    html("button", { class: "primary" }, "Check"),
    html("span", { class: "onward" }, hints.button, giveUp),
  );
}

/** The slip that most likely led to a wrong number, if one is known. */
function slipBehind(number, { answer, within, mistakes }) {
  const named = mistakes.find((each) => Math.abs(number - each.answer) <= each.within);
  const isRight = (value) => Math.abs(value - answer) <= within;
  if (named) return named.why;
  if (isRight(-number)) return "The size is right, but the sign is not. Which way does it move?";
  if (isRight(number / 1000) || isRight(number * 1000))
    return "That is out by a factor of 1,000. Check your units: a tonne is 1,000 kg.";
  return null;
}

/** Fills `element`, and returns what to call whenever the screen changes. */
export function setExercise(element, stage, context) {
  const { content, place, call, lesson, onward, live, answered, isCurrent } = context;
  const { slider, solution, exercise } = content;
  const [explained, saved] = [explainer(), exerciseOf(content)];
  const intro = exercise.split("\n\n").map((text) => html("p", {}, explained(text)));
  const hints = hinter(solution?.hints ?? [], saved, explained);
  const verdict = html("p", { class: "verdict", "aria-live": "polite" });
  const [worked, elsewhere] = [html("p"), html("p", { class: "paused" })];
  const recap = html("p", { class: "remember" });
  const next = html("a", { class: "button", href: link(onward.place) }, onward.words);
  const fullView = live && html("a", {}, "Open in the full view");
  let answerAt = null; // the notch that the worked answer describes, once it is shown

  function update() {
    const there = answerAt === control?.shown && stage.showsResult;
    worked.hidden = answerAt === null || !there;
    elsewhere.hidden = answerAt === null || there;
    recap.hidden = !content.recap || (Boolean(solution) && answerAt === null);
    const { scenario, start, change, key } = slider ?? content.steps.at(-1);
    const settings = { ...start, ...(slider ? { [key]: control.value } : change) };
    if (fullView) fullView.href = link({ view: "full", scenario, ...written(settings) });
  }
  const control = slider && sliderControl(stage, { ...context, changed: update });

  /** `number` is null if the student asks for the answer. */
  async function check(number) {
    if (number !== null && !Number.isFinite(number)) return fill(verdict, "Type a number first.");
    fill(verdict, "Checking…");
    const found = await call("solution", { lesson }).catch((error) => fill(verdict, error.message));
    if (!found || !isCurrent()) return null;
    const right = number !== null && Math.abs(number - found.answer) <= found.within;
    const { outcome, tries } = saved.now;
    // What is typed once the answer is known is not part of the record.
    if (!outcome && number === null) saved.note({ outcome: "shown" });
    else if (!outcome) saved.note({ tries: [...tries, number], outcome: right ? "right" : "" });
    answered();
    control.element.hidden = false;
    if (right || number === null) await showAnswer(found, right);
    else correct(number, found);
    // Beside the market, all of a worked answer can be brought into view.
    const isBeside = !matchMedia("(max-width: 900px)").matches;
    return (answerAt !== null && isBeside ? next : verdict).scrollIntoView({ block: "nearest" });
  }

  function correct(number, found) {
    const slip = slipBehind(number, found);
    const side = number > found.answer ? "high" : "low";
    const advice = solution.hints.length ? "Check your steps against the hint." : "Try again.";
    fill(
      verdict,
      html("b", { class: "wrong" }, "Not quite. "),
      slip ? explained(slip) : `${precise(number)} is too ${side}. ${advice}`,
    );
    if (!slip) hints.open();
  }

  function showAnswer(found, right) {
    fill(
      verdict,
      right && html("b", { class: "right" }, "Right. "),
      `The answer is ${found.words}.`,
    );
    fill(worked, explained(found.explanation));
    const back = html(
      "button",
      { class: "link", onclick: () => control.move(found.notch) },
      "Show it again",
    );
    fill(
      elsewhere,
      `The worked answer describes the result at ${slider.words[found.notch]}. `,
      back,
    );
    answerAt = found.notch;
    hints.list.hidden = true;
    form.querySelector(".onward").hidden = true;
    form.querySelector(".primary")?.classList.remove("primary");
    next.classList.add("primary");
    return control.move(found.notch).then(update);
  }

  const form = solution && answerForm(solution.unit, check, hints);
  const asking = slider?.locked ? "Work it out, and then test it" : "Your reasoning";
  const reasoning = writingBox("reasoning", solution ? asking : "Your answer", saved, 2);
  reasoning.oninput = answered;
  if (solution)
    reasoning.lastChild.placeholder =
      "How did you get there? It goes in the file that you hand in.";
  fill(recap, html("b", {}, "To remember. "), explained(content.recap));
  fill(
    element,
    html("div", { class: "intro" }, intro),
    !slider?.locked && control?.element,
    reasoning,
    form,
    verdict,
    hints.list,
    slider?.locked && control.element,
    html("div", { class: "solution", "aria-live": "polite" }, worked, elsewhere),
    recap,
    html("p", { class: "onward" }, next, fullView),
  );

  const { tries, outcome } = saved.now;
  if (form && tries.length) form.elements.answer.value = tries.at(-1);
  if (control) {
    // A link that gives a place on the slider shows it, as a lecturer would want.
    control.element.hidden = slider.locked && !tries.length && !outcome && !place.set;
    control.move(Math.max(slider.values.indexOf(Number(place.set ?? slider.start[slider.key])), 0));
  } else stage.showAfter(); // an open question goes on from the last step
  if (solution && outcome && !place.set)
    call("solution", { lesson }).then(
      (found) => isCurrent() && showAnswer(found, outcome === "right"),
      (error) => fill(verdict, error.message),
    );
  update();
  return update;
}
