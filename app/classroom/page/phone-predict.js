// Predict on a phone: the question, and afterwards the student's guess beside what happened.

import { html } from "/web/parts/dom.js";
import { aside, card, letter, paragraphs, tally, words } from "./view.js";

export function predict(game, seat) {
  const own = game.answer?.option;
  const question = html("h1", { class: "question" }, game.question);
  if (game.phase === "open")
    return [
      card(
        "",
        html("h2", {}, game.title),
        paragraphs(game.intro),
        words("The market is on the big screen."),
      ),
      card("", question, ballot(game, own, seat)),
    ];
  if (game.phase !== "debrief")
    return card(
      "",
      question,
      tally(game, own),
      aside("The vote has closed. Watch the market on the big screen."),
    );
  const verdict = !own
    ? "Here is what happened."
    : own === game.right
      ? "You were right."
      : "The market did something else.";
  return [
    card(
      own === game.right ? "won" : "",
      html("h1", {}, verdict),
      game.explanation && words(game.explanation),
    ),
    card("", html("h2", {}, game.question), tally(game, own)),
  ];
}

function ballot({ options }, own, seat) {
  const chosen = seat.unsent?.value.option ?? own;
  const choice = (text, at) =>
    html(
      "button",
      {
        id: `option-${at + 1}`,
        class: "choice",
        "aria-pressed": `${at + 1 === chosen}`,
        onclick: () => seat.send({ option: at + 1 }),
      },
      letter(at),
      text,
    );
  const status = seat.unsent
    ? "Sending…"
    : own
      ? "✓ Saved. You can still change it."
      : "Tap your guess. The class's tally appears next, and then the market trades.";
  return [
    options.map(choice),
    html(
      "p",
      { id: "status", role: "status", class: own && !seat.unsent ? "right" : "muted" },
      status,
    ),
  ];
}
