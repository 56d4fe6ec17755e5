// Predict on the screen: the question and its tally, beside the lesson's own view of the market.

import { mountLesson } from "/web/lesson/embed.js";
import { fill, html } from "/web/parts/dom.js";
import { counted, sum } from "/web/parts/format.js";
import { pause } from "./link.js";
import { answered } from "./screen-roster.js";
import { aside, bold, card, paragraphs, refresh, tally, words } from "./view.js";

const SCENE_PATIENCE_MS = 120_000;
const [SHORTEST_CHART_REM, TALLEST_CHART_REM] = [11, 26];
const ballot = card("ballot");
let scene = null; // the step on the screen: its key, its elements and the lesson's view of it

export const predict = {
  subtitle: (game) =>
    game.title + (game.questions > 1 ? ` · question ${game.round} of ${game.questions}` : ""),
  progress: (view) => view.game.phase === "open" && answered(view),
  show(stage, { game }, desk) {
    const key = `${game.number} ${game.round}`;
    if (scene?.key !== key) scene = { key, ...framed() };
    refresh(stage, key, () => html("div", { class: "split predict" }, ballot, scene.frame));
    refresh(ballot, game, () => question(game));
    scene.view ??= mount(scene, game, desk);
    if (game.phase === "trading" || game.phase === "debrief")
      scene.traded ??= scene.view.then((view) => view?.trade());
  },
};

async function mount(own, game, desk) {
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

/** An element in a frame. Its charts take the height that lets it fit, as nobody scrolls a projector. */
function framed() {
  const element = html("div");
  const frame = html("div", { class: "scene", tabindex: 0 }, element);
  const fit = () => {
    for (let height = TALLEST_CHART_REM; height >= SHORTEST_CHART_REM; height--) {
      element.style.setProperty("--chart-height", `${height}rem`);
      if (frame.scrollHeight <= frame.clientHeight) break;
    }
    scene.view.then((view) => view?.redraw());
  };
  const watcher = new ResizeObserver(() =>
    frame.isConnected ? requestAnimationFrame(fit) : watcher.disconnect(),
  );
  watcher.observe(frame);
  watcher.observe(element);
  return { frame, element };
}

function question(game) {
  const isOver = game.phase === "debrief";
  const votes = game.tally && sum(game.tally);
  const score =
    isOver &&
    votes > 0 &&
    bold(`${game.tally[game.right - 1]} of ${counted(votes, "vote")} had it right. `);
  return [
    game.phase === "open" && paragraphs(game.intro),
    html("h2", {}, game.question),
    tally(game),
    isOver && words(score, game.explanation ?? "The agents are still working out why…"),
  ];
}
