// The list of lessons, in chapters, with how far the student has come in each.

import { link } from "../address.js";
import { html } from "../parts/dom.js";
import { isDone, partsDone } from "./progress.js";

/** Each chapter's title, with its lessons. A lesson keeps the number that it has in links. */
export const chapters = (lessons) => [
  ...Map.groupBy(
    lessons.map((lesson, at) => ({ ...lesson, number: at + 1 })),
    (lesson) => lesson.chapter || "More lessons",
  ),
];

/** The first part of a lesson that has no answer yet, or else its beginning. */
export function placeToResume(lesson, number) {
  const at = partsDone(lesson).indexOf(false);
  if (at < 1) return { lesson: number };
  return { lesson: number, step: at < lesson.steps.length ? at + 1 : "exercise" };
}

function status(lesson) {
  const parts = partsDone(lesson);
  const count = parts.filter(Boolean).length;
  if (count === parts.length) return html("span", { class: "progress right" }, "✓ Done");
  return count > 0 && html("span", { class: "progress" }, `${count} of ${parts.length} parts`);
}

/** Unless the lessons `canBeTaken` on this page, they are only listed. */
export function contents(lessons, canBeTaken) {
  function card(lesson) {
    const words = [
      html("span", { class: "number" }, `${lesson.number}`),
      html("b", {}, lesson.title),
      canBeTaken && status(lesson),
      html("span", { class: "muted" }, lesson.summary),
    ];
    const href = canBeTaken && link(placeToResume(lesson, lesson.number));
    return html("li", {}, html(href ? "a" : "div", { class: "card", href }, words));
  }
  return chapters(lessons).map(([title, own], at) => {
    const done = canBeTaken ? own.filter(isDone).length : 0;
    const heading = html(
      "h3",
      {},
      `Chapter ${at + 1}. ${title}`,
      done > 0 && html("small", {}, ` ${done} of ${own.length} done`),
    );
    return [heading, html("ol", {}, own.map(card))];
  });
}
