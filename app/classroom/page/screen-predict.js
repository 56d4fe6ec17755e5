// Predict on the screen: the question and its tally, beside the lesson's own view of the market.

import { fill, html } from "/web/parts/dom.js";
import { counted, sum } from "/web/parts/format.js";
import { pause } from "./link.js";
import { answered } from "./screen-roster.js";
import { aside, bold, card, refresh, tally, words } from "./view.js";

const SCENE_PATIENCE_MS = 120_000;
const ballot = card("ballot");
let scene = null; // the step on the screen: its key, its element and the lesson's view of it

export const predict = {
  subtitle: (game) => game.title + (game.questions > 1 ? ` · question ${game.round} of ${game.questions}` : ""),
  progress: (view) => view.game.phase === "open" && answered(view),
  show(stage, { game, turn }, desk) {
    const key = `${game.number} ${game.round}`;
    if (scene?.key !== key) scene = { key, element: html("div", { class: "scene", tabindex: 0 }) };
    refresh(stage, key, () => html("div", { class: "split predict" }, ballot, scene.element));
    refresh(ballot, game, () => question(game));
    scene.view ??= mount(scene, game, desk);
    if (game.phase === "trading" || game.phase === "debrief") scene.traded ??= trade(scene, game, turn, desk);
  },
};

async function mount(own, game, desk) {
  const { mountLesson } = await import("/web/lesson/embed.js");
  const call = () => desk.ask("scene", {}, SCENE_PATIENCE_MS);
  while (scene === own) {
    try {
      fill(own.element, aside("The agents are getting ready…"));
      return await mountLesson(own.element, { call, lesson: game.lesson, step: game.round - 1 });
    } catch (failure) {
      if (failure.status === undefined) throw failure;
      fill(own.element, aside(failure.message));
      await pause(2000);
    }
  }
}

/** Play the step's trading, and then show the answer, unless the lecturer has already. */
async function trade(own, game, turn, desk) {
  await (await own.view)?.trade();
  if (game.phase === "trading") desk.act("move", { move: "debrief", turn });
}

function question(game) {
  const isOver = game.phase === "debrief";
  const votes = game.tally && sum(game.tally);
  const score = isOver && votes > 0 && bold(`${game.tally[game.right - 1]} of ${counted(votes, "vote")} had it right. `);
  return [
    game.phase === "open" && aside(game.intro),
    html("h2", {}, game.question),
    tally(game),
    isOver && words(score, game.explanation ?? "The agents are still working out why…"),
  ];
}
