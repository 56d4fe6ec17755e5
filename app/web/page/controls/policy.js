// A control for each policy key, made from the key's own declaration.

import { html, setText } from "../parts/dom.js";
import { figure } from "../parts/format.js";

const SETTLE_MS = 300; // a slider moved by the keyboard makes one stage, not one for each press

function inputFor({ choices, slider, default: usual }) {
  if (choices.length)
    return html(
      "select",
      {},
      choices.map((choice) => new Option(choice.replaceAll("-", " "), choice)),
    );
  if (typeof usual === "boolean") return html("input", { type: "checkbox" });
  if (slider)
    return html("input", { type: "range", min: slider[0], max: slider[1], step: slider[2] });
  return html("input", { type: "number", step: "any" });
}

/** A slider's value, with the symbol or the unit that the key's label gives it. */
function inWords({ label, slider }, value) {
  const [before, after] = label.split(/\{.*?\}/);
  if (before.includes("=")) return before + figure(value);
  return slider[1] === 1 ? `${figure(100 * value)}%` : figure(value) + after;
}

/** Returns the control's element, and show(value). `change(value)` resolves when it has been tried. */
export function policyControl(key, change) {
  const id = `policy-${key.name}`;
  const [input, readout] = [inputFor(key), html("span", { class: "readout" })];
  const read = () =>
    input.type === "checkbox"
      ? input.checked
      : key.choices.length
        ? input.value
        : Number(input.value);
  const say = (value) => setText(readout, input.type === "range" ? inWords(key, value) : "");
  let [editing, timer] = [false, null];

  input.id = id;
  input.setAttribute("aria-describedby", `${id}-help`);
  input.oninput = () => {
    editing = true;
    say(read());
  };
  input.onchange = () => {
    clearTimeout(timer);
    timer = setTimeout(
      () => change(read()).finally(() => (editing = false)),
      input.type === "range" ? SETTLE_MS : 0,
    );
  };
  const element = html(
    "div",
    { class: `control ${input.type}` },
    html("label", { for: id }, key.title),
    readout,
    input,
    html("small", { id: `${id}-help` }, key.help),
  );

  function show(value) {
    if (editing) return;
    input[input.type === "checkbox" ? "checked" : "value"] = value;
    say(value);
  }
  return { element, show };
}
