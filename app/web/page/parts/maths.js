// Formulas that are written as plain text, such as "0 ≤ x ⊥ F ≥ 0", set as MathML.

import { html, mathml } from "./dom.js";

const RAISED = { "¹": "1", "²": "2", ʳ: "r", ˢ: "s" };
// A raised sign, a word or phrase, a symbol with any subscript, a number, or an operator.
const TOKEN =
  /([¹²ʳˢ])|([A-Za-z]{2}\w*(?: [a-z]{2,})*)|(\p{L})(?:_(\w+)|(\d))?|(\d+(?:\.\d+)?|½)|(\S)/gu;
const LONGEST_PIECE = 24; // characters. MathML does not wrap, so a longer formula comes in pieces

const symbol = (letter) => mathml("mi", { mathvariant: "normal" }, letter);

function element([, , words, letter, index, digit, number, sign], isFirst) {
  if (words) return mathml("mtext", {}, words.replaceAll("_", " "));
  if (number === "½") return mathml("mfrac", {}, mathml("mn", {}, "1"), mathml("mn", {}, "2"));
  if (number) return mathml("mn", {}, number);
  if (letter === "Σ") return mathml("mo", { lspace: 0 }, "∑");
  if (sign) return mathml("mo", { stretchy: "false", form: isFirst && "infix" }, sign);
  const lowered = index ? mathml("mtext", {}, index) : digit && mathml("mn", {}, digit);
  return lowered ? mathml("msub", {}, symbol(letter), lowered) : symbol(letter);
}

/** `marks` is any punctuation that follows, and must stay on the same line. */
export function formula(text, marks = "") {
  const pieces = [mathml("math")];
  let began = 0;
  for (const token of text.matchAll(TOKEN)) {
    const isBreak = /[+−=≤≥⊥]/.test(token[0]) && token.index - began > LONGEST_PIECE / 2;
    if (isBreak && text.length - began > LONGEST_PIECE) {
      pieces.push(mathml("math"));
      began = token.index;
    }
    const [piece, raised] = [pieces.at(-1), RAISED[token[1]]];
    if (!raised) piece.append(element(token, began > 0 && token.index === began));
    else if (piece.lastChild)
      piece.append(mathml("msup", {}, piece.lastChild, mathml("mn", {}, raised)));
  }
  const end = html("span", { class: "unbroken" }, pieces.pop(), marks);
  return html("span", { class: "formula" }, pieces, end);
}

/** An agent's problem as its module states it: indented lines of maths, and paragraphs of prose. */
export function problem(statement) {
  const line = (text) => {
    const [lead, ...terms] = text.slice(4).split(/ {2,}/);
    return [
      html("span", { class: "muted" }, lead),
      html(
        "span",
        {},
        terms.map((x) => formula(x)),
      ),
    ];
  };
  return statement
    .split("\n\n")
    .map((text) =>
      text.startsWith("    ")
        ? html("div", { class: "problem" }, text.split("\n").map(line))
        : html("p", {}, text),
    );
}
