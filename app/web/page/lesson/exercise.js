// A lesson's exercise: one control, a question with a number for its answer, and a check.

import { link, record } from "../address.js";
import { fill, html, setText } from "../parts/dom.js";
import { figure } from "../parts/format.js";
import { explainer } from "./glossary.js";

/** A number as a student may type it, such as "1,250", "−3", "0,9", "98%" or "90 $". */
function typedNumber(text) {
  const plain = text
    .replace("−", "-")
    .replace(/(?<=[1-9]\d*)[, ](?=\d{3}(\D|$))/g, "")
    .replace(",", ".");
  return Number(/-?\d*\.?\d+/.exec(plain)?.[0]) / (text.includes("%") ? 100 : 1);
}

/** The slider. Returns its element, the notch in view, and move(notch). */
function sliderControl(stage, { content, place, call, lesson, isCurrent, changed }) {
  const { values, words, label } = content.slider;
  const input = html("input", { type: "range", id: "explore", min: 0, max: values.length - 1 });
  const readout = html("span", { class: "readout" });
  const control = {
    shown: null,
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
    control.shown = null;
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
    record({ ...place, set: values[notch] }, true);
  };
  input.oninput = () => control.move(Number(input.value));
  return control;
}

function answerForm(unit, check) {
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
    html("button", {}, "Check"),
    giveUp,
  );
}

/** Fills `element`, and returns what to call whenever the screen changes. */
export function setExercise(element, stage, context) {
  const { content, place, call, lesson, onward, fullView } = context;
  const { slider, solution, exercise } = content;
  const explained = explainer();
  const [verdict, worked, elsewhere] = [
    html("p", { class: "verdict" }),
    html("p"),
    html("p", { class: "paused" }),
  ];
  const next = html("a", { class: "button", href: link(onward.place) }, onward.words);
  let answerAt = null; // the notch that the worked answer describes, once it is shown

  function update() {
    const there = answerAt === control?.shown && stage.showsResult;
    worked.hidden = answerAt === null || !there;
    elsewhere.hidden = answerAt === null || there;
  }
  const control = slider && sliderControl(stage, { ...context, changed: update });

  async function check(number) {
    if (Number.isNaN(number)) return fill(verdict, "Type a number first.");
    fill(verdict, "Checking…");
    const found = await call("solution", { lesson }).catch((error) => fill(verdict, error.message));
    if (!found) return null;
    const right = number !== null && Math.abs(number - found.answer) <= found.within;
    if (number !== null && !right)
      return fill(
        verdict,
        html("b", { class: "wrong" }, "Not quite. "),
        `${figure(number)} is too ${number > found.answer ? "high" : "low"}. Try again.`,
      );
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
    next.classList.add("primary");
    return control.move(found.notch);
  }

  fill(
    element,
    html(
      "div",
      { class: "intro" },
      exercise.split("\n\n").map((text) => html("p", {}, explained(text))),
    ),
    control?.element,
    solution && answerForm(solution.unit, check),
    html("div", { class: "worked", "aria-live": "polite" }, verdict, worked, elsewhere),
    html(
      "p",
      { class: "onward" },
      next,
      fullView && html("a", { href: link(fullView) }, "Open in the full view"),
    ),
  );
  if (control)
    control.move(Math.max(slider.values.indexOf(Number(place.set ?? slider.start[slider.key])), 0));
  else stage.showAfter(); // an open question goes on from the last step
  update();
  return update;
}
