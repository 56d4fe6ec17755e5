// One box of a form, made from what the schema says about its key.

import { fill, html, offer, setText } from "../parts/dom.js";
import { largest } from "../parts/format.js";
import { nameOf, periodsOf, rowAt, scaled } from "./draft.js";

const REST_MS = 120; // a slider that rests this long clears the market, though it is still held
let count = 0;

/** What is not a number is kept as it was typed, for the server to say so. */
function number(text) {
  const plain = text.replace("−", "-").replace(/,(?=\d{3}(\D|$))/g, "");
  return Number.isFinite(Number(plain)) ? Number(plain) : text;
}

const items = (text, between) =>
  text
    .split(between)
    .map((item) => item.trim())
    .filter(Boolean);

const READ = {
  text: (text) => text.normalize("NFC").replaceAll("\u00a0", " "),
  texts: (text) => items(text, ","),
  pairs: (text) => items(text, /[,;]/).map((pair) => items(pair, /\s/).map(number)),
  figure(text, { series }) {
    const figures = series ? items(text, /,\s|[\s|;]/) : [];
    return figures.length > 1 ? figures.map(number) : number(text);
  },
};

const written = (value) =>
  Array.isArray(value)
    ? value.map((item) => [item].flat().join(" ")).join(", ")
    : String(value ?? "");

function inputFor({ entry, refers, choices, key, default: usual }) {
  if (entry === "flag") return html("input", { type: "checkbox" });
  if (choices || (refers && entry === "text")) return html("select");
  const longest = entry === "text" && key !== "description" ? 60 : 1000;
  const plain = { type: "text", autocomplete: "off", spellcheck: "false", maxlength: longest };
  return html("input", { ...plain, placeholder: written(usual).replace("-", "−") });
}

/** A list offers what may be chosen, and whatever the draft holds now. */
function optionsFor({ choices, refers, required }, draft, value) {
  const names = choices ?? draft[refers].map(nameOf);
  const all = new Set([...(required ? [] : [""]), ...names, written(value)]);
  return [...all].map((name) => [name, name || (choices ? "as the policy" : "none")]);
}

/** Returns the field's element, and show(), which makes it agree with the draft. */
export function field(editor, place, about) {
  const { key, title, unit, help, slider } = about;
  const [id, input] = [`field-${++count}`, inputFor(about)];
  const [remark, hint] = [
    html("small", { id: `${id}-remark`, role: "alert" }),
    html("small", { id: `${id}-help` }),
  ];
  // The slider only repeats the box for a mouse or a finger, so the keyboard passes it over.
  const quiet = { type: "range", tabindex: -1, "aria-hidden": "true" };
  const knob = slider && html("input", { ...quiet, min: slider[0], step: slider[2] });
  const value = () => rowAt(editor.draft, place)?.[key];
  let [isTyping, refusal] = [false, ""];

  function read() {
    if (input.type === "checkbox") return input.checked || undefined;
    const text = input.value.trim();
    if (input.type !== "text") return input.value || undefined;
    return text ? READ[about.entry](text, about) : undefined;
  }

  function keep(gesture) {
    [isTyping, refusal] = [false, ""];
    try {
      editor.setCell(place, about, read(), gesture);
    } catch (error) {
      refusal = error.message;
      show();
    }
  }

  function show() {
    const now = value();
    const fault = refusal || editor.remarksAt(place).find((each) => each.key === key)?.text || "";
    setText(remark, fault);
    input.ariaInvalid = Boolean(fault);
    const each =
      about.series && periodsOf(editor.draft) > 1 && "One figure, or one for each period.";
    setText(hint, [help, each].filter(Boolean).join(" "));
    if (isTyping || refusal) return;
    if (input.type === "checkbox") input.checked = Boolean(now);
    else if (input.type !== "text")
      offer(input, optionsFor(about, editor.draft, now), written(now));
    else if (input.value !== written(now)) input.value = written(now);
    element.classList.toggle("list", Array.isArray(now));
    const peak = largest([now ?? slider?.[1]].flat());
    if (knob) Object.assign(knob, { max: Math.max(slider[1], peak, knob.max), value: peak });
  }

  Object.assign(input, { id, oninput: () => (isTyping = true), onchange: () => keep() });
  input.onblur = () => input.value === written(value()) && (isTyping = false);
  input.setAttribute("aria-describedby", `${remark.id} ${hint.id}`);
  if (knob) {
    let [pull, timer] = [null, null]; // the figure as the pull began, and a name for that pull
    knob.oninput = () => {
      pull ??= { from: value(), gesture: `${id} ${Date.now()}` };
      // A figure that varies by period keeps its shape, and the slider sets its peak.
      const peak = Array.isArray(pull.from) && largest(pull.from);
      input.value = peak ? written(scaled(pull.from, knob.value / peak)) : knob.value;
      isTyping = true;
      clearTimeout(timer);
      timer = setTimeout(() => element.isConnected && keep(pull.gesture), REST_MS);
    };
    knob.onchange = () => {
      clearTimeout(timer);
      keep(pull?.gesture);
      pull = null;
    };
  }
  const label = html("label", { for: id, title: `${key} in a scenario file` });
  fill(label, title, unit && [" ", html("span", { class: "muted" }, `(${unit})`)]);
  const look = `field ${input.type} ${about.entry}`;
  const element = html("div", { class: look }, label, input, knob, remark, hint);
  return { element, show };
}

/** A row's fields. Those that are seldom needed and not yet set are folded away. */
export function form(editor, place, leaveOut = []) {
  const row = rowAt(editor.draft, place);
  const all = editor.kit.forms[place[0]].fields.filter(({ key }) => !leaveOut.includes(key));
  const isInView = ({ key, main, unless }) =>
    (main && !(unless in row)) || (key in row && !["x", "y"].includes(key));
  const fields = all.map((about) => ({ ...field(editor, place, about), about }));
  const [main, rest] = [true, false].map((wanted) =>
    fields.filter(({ about }) => Boolean(isInView(about)) === wanted),
  );
  const elements = (some) => some.map(({ element }) => element);
  const more = html("details", {}, html("summary", {}, "More settings"), elements(rest));
  function show() {
    for (const each of fields) each.show();
    if (more.querySelector("[aria-invalid=true]")) more.open = true;
  }
  return { element: html("div", {}, elements(main), rest.length > 0 && more), show };
}
