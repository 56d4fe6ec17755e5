// What questions and exercises share: hints that open one at a time, and a box to write in.

import { html, setText } from "../parts/dom.js";

const MOST_CHARACTERS = 4000;

/** Returns the `list` of open hints, the `button` that opens another, and open() to do the same. */
export function hinter(hints, saved, explained) {
  const list = html("div", { class: "hints", "aria-live": "polite" });
  const button = html("button", { type: "button", class: "link", onclick: open });
  const paragraphs = hints.map((hint) => html("p", {}, html("b", {}, "Hint. "), explained(hint)));
  let count = 0;

  function open() {
    if (count === hints.length) return;
    list.append(paragraphs[count++]);
    // A hint that is read after the answer is known did not help with it.
    const { guess, outcome, hints: used } = saved.now;
    if (!guess && !outcome) saved.note({ hints: Math.max(used, count) });
    label();
  }
  function label() {
    setText(button, count ? "Another hint" : "Give me a hint");
    button.hidden = count === hints.length;
  }
  label();
  return { list, button, open };
}

/** A labelled box whose text is saved as it is typed. With one row, it is a single line. */
export function writingBox(id, words, saved, rows) {
  const box = rows > 1 ? html("textarea", { rows }) : html("input", { type: "text" });
  Object.assign(box, { id, value: saved.now.text, maxLength: MOST_CHARACTERS, dir: "auto" });
  box.oninput = () => saved.note({ text: box.value });
  return html("div", { class: "writing" }, html("label", { for: id }, words), box);
}
