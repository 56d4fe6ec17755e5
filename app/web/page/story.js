// The story pane: what the current stage's change did, or else how to read the page.

import { $, html } from "./dom.js";

const KEYS = [["Space", "play or pause"], ["← →", "one round"], ["T", "one agent's turn"], ["E", "to equilibrium"], ["C", "contracts: now or change"], ["R", "reset"]];

let drawn = "";

export function drawStory({ run, source }, frame) {
  const stage = run.stages[run.stageIndex(frame.round)];
  const { name, description, warnings } = run.facts;
  const story = frame.round === stage.end ? stage.story : [];
  const ending = source.live || run.status === "converged" ? [] : [run.reason];
  const key = JSON.stringify([name, story]);
  if (key === drawn) return;
  drawn = key;

  const paragraphs = (texts, look = {}) => texts.filter(Boolean).map((text) => html("p", look, text));
  const next = source.live ? "Press Play. Once it has cleared, move a policy slider." : "Press Play, or click a stage above the timeline.";
  const guide = [
    html("h3", {}, name),
    ...paragraphs([description], { class: "muted" }),
    ...paragraphs([
      "Each agent answers the posted prices, and prices move until supply meets demand.",
      "A datacenter is charged with the emissions of the plants that it has contracts with. If its books get cleaner while the same plants run, that is contract reshuffling. An MDC is a modular datacenter that leases out GPUs.",
      next,
    ]),
    html("dl", {}, KEYS.flatMap(([keys, what]) => [html("dt", {}, html("kbd", {}, keys)), html("dd", {}, what)])),
  ];
  $("story").replaceChildren(
    ...paragraphs([...ending, ...warnings], { class: "wrong" }),
    ...(story.length ? [html("h3", {}, `What ${stage.label} did`), ...paragraphs(story)] : guide),
  );
}
