// A student's answers, kept in the browser. Each is stored by itself under the words of its
// question, so that two tabs never undo each other, and a rewritten question starts afresh.

import { remember } from "../parts/storage.js";

const PREFIX = "reshuffle-course/";
const unsaved = new Map(); // what the browser refused to store, which lasts until the page closes

const withStorage = (use) => remember(() => use(localStorage));

/** Whatever is stored, the result has every key, each of the right type. */
function read(key) {
  const found = unsaved.get(key) ?? withStorage((x) => JSON.parse(x.getItem(PREFIX + key))) ?? {};
  const text = (value) => (typeof value === "string" ? value : "");
  return {
    guess: text(found.guess), // the option that was chosen first
    tries: Array.isArray(found.tries) ? found.tries.filter(Number.isFinite) : [],
    hints: Number.isInteger(found.hints) ? Math.max(found.hints, 0) : 0,
    outcome: ["right", "shown"].includes(found.outcome) ? found.outcome : "",
    text: text(found.text), // in the student's own words
  };
}

const isStored = (key, value) =>
  withStorage((x) => {
    x.setItem(PREFIX + key, JSON.stringify(value));
    return true;
  });

/** One thing that a student is asked. `now` is what they have said, and note(changes) adds to it. */
const entry = (key) => ({
  get now() {
    return read(key);
  },
  note(changes) {
    const value = { ...read(key), ...changes };
    if (isStored(key, value)) unsaved.delete(key);
    else unsaved.set(key, value);
  },
});

export const [studentName, closingAnswer] = ["name", "closing"].map(entry);
export const predictionFor = (lesson, step) => entry(`${lesson.name}/${step.question}`);
export const exerciseOf = (lesson) => entry(`${lesson.name}/${lesson.exercise}`);

/** For each question of a lesson, and then its exercise, whether it has been answered. */
export function partsDone(lesson) {
  const { outcome, text } = exerciseOf(lesson).now;
  return [
    ...lesson.steps.map((step) => step.options.includes(predictionFor(lesson, step).now.guess)),
    Boolean(lesson.solution ? outcome : text.trim()),
  ];
}

export const isDone = (lesson) => partsDone(lesson).every(Boolean);

/** Whether answers will still be here after the page is closed. */
export const isKept = () => !unsaved.size && Boolean(isStored("probe", {}));

export function forgetAll() {
  unsaved.clear();
  withStorage((x) => {
    for (const key of Object.keys(x)) if (key.startsWith(PREFIX)) x.removeItem(key);
  });
}
