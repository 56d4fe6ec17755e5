// A control for each policy key, made from the key's own declaration.

import { html, offer, setText } from "../parts/dom.js";
import { figure } from "../parts/format.js";

const SETTLE_MS = 300; // a slider moved by the keyboard makes one stage, not one for each press

function inputFor({ choices, slider, default: usual }) {
  if (typeof usual === "string")
    return html(
      "select",
      {},
      choices.map((choice) => new Option(choice.replaceAll("-", " "), choice)),
    );
  if (typeof usual === "boolean") return html("input", { type: "checkbox" });
  if (slider)
    return html("input", { type: "range", min: slider[0], max: slider[1], step: slider[2] });
  return html("input", { type: "text", inputmode: "decimal", size: 8, placeholder: "none" });
}

/** A slider's value, with the symbol or the unit that the key's label gives it. */
function inWords({ name, label, slider }, value) {
  if (name === "delta")
    return `δ = ${figure(value)}, or ${figure((1000 * (1 - value)) / value)} $/t`;
  const [before, after] = label.split(/\{.*?\}/);
  if (before.includes("=")) return before + figure(value);
  return slider[1] === 1 ? `${figure(100 * value)}%` : figure(value) + after;
}

/** Returns the control's element, and show(value, facts). `change(value)` resolves when it has been tried. */
export function policyControl(key, change, settle = SETTLE_MS) {
  const id = `policy-${key.name}`;
  const [input, readout] = [inputFor(key), html("span", { class: "readout" })];
  function read() {
    if (input.type === "checkbox") return input.checked;
    if (input.type === "select-one") return input.value;
    // An empty box means no limit. What is not a number is sent as typed, for the server to refuse.
    const text = input.value.trim().replace(/,(?=\d{3}(\D|$))/g, "") || "none";
    return Number.isFinite(Number(text)) ? Number(text) : text;
  }
  const say = (value) => setText(readout, input.type === "range" ? inWords(key, value) : "");
  let [editing, timer] = [false, null];

  input.id = id;
  input.setAttribute("aria-describedby", `${id}-help`);
  input.oninput = () => {
    editing = true;
    say(read());
  };
  input.onblur = () => input.type === "text" && (editing = false);
  input.onchange = () => {
    clearTimeout(timer);
    timer = setTimeout(
      () => change(read()).finally(() => (editing = false)),
      input.type === "range" ? settle : 0,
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

  function show(value, { zones, ruled_out: ruledOut }) {
    element.hidden = ruledOut.includes(key.name);
    for (const option of input.options ?? [])
      option.hidden = option.disabled = ruledOut.includes(`${key.name}=${option.value}`);
    if (editing) return;
    if (key.check === "Zone")
      offer(
        input,
        zones.map((zone) => [zone, zone]),
        value,
      );
    input[input.type === "checkbox" ? "checked" : "value"] = value ?? "";
    say(value);
  }
  return { element, show };
}
