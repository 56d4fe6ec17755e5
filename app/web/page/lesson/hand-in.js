// A student's answers as one CSV file. docs/teaching.md explains its columns.

import { saveAs } from "../parts/dom.js";
import { closingAnswer, exerciseOf, partsDone, predictionFor, studentName } from "./progress.js";

export const CLOSING_QUESTION =
  "A company says that its datacenters run on 100% clean power. What would you ask it, and why?";
const COLUMNS =
  "name lesson title part question first_answer last_answer result tries hints reasoning".split(
    " ",
  );

/** A leading apostrophe tells a spreadsheet that a cell is text, and no formula. */
function cell(value = "") {
  if (typeof value === "number") return `${value}`;
  const text = /^['\s]*[=+\-@]/.test(value) ? `'${value}` : value;
  return `"${text.replaceAll('"', '""')}"`;
}

function rowsOf(lesson, at) {
  const done = partsDone(lesson);
  const predictions = lesson.steps.map((step, number) => {
    const { guess, hints } = predictionFor(lesson, step).now;
    const result = guess === step.options[step.answer - 1] ? "right" : "wrong";
    const answered = done[number] ? { first_answer: guess, result } : { result: "not answered" };
    return { part: `question ${number + 1}`, question: step.question, hints, ...answered };
  });
  const { tries, hints, outcome, text } = exerciseOf(lesson).now;
  const unfinished = tries.length ? "wrong" : done.at(-1) ? "written" : "not answered";
  const exercise = {
    part: "exercise",
    question: lesson.exercise.replace(/\s+/g, " "),
    first_answer: tries[0],
    last_answer: tries.at(-1),
    result: outcome || unfinished,
    tries: tries.length,
    hints,
    reasoning: text,
  };
  return [...predictions, exercise].map((row) => ({ lesson: at + 1, title: lesson.title, ...row }));
}

export function downloadAnswers(lessons) {
  const name = studentName.now.text.trim();
  const closing = { part: "recap", question: CLOSING_QUESTION, reasoning: closingAnswer.now.text };
  const lines = [...lessons.flatMap(rowsOf), closing].map((row) =>
    COLUMNS.map((column) => cell({ name, ...row }[column])),
  );
  // The first character tells Excel that the file is in UTF-8.
  const text = `\ufeff${[COLUMNS, ...lines].join("\r\n")}\r\n`;
  const words = ["answers", ...(name.slice(0, 60).match(/[\p{L}\p{M}\p{N}]+/gu) ?? [])];
  saveAs(new Blob([text], { type: "text/csv" }), words.join("-"), "csv");
}
