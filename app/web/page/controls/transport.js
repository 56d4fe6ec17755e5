// The playback buttons, the timeline, the speed, and a sentence on the round in view.

import { fill, html, setText } from "../parts/dom.js";
import { counted } from "../parts/format.js";
import { SPEEDS } from "../run/player.js";
import { roundAfter } from "../run/turns.js";

function sentenceFor({ frame, stage, cleared, settled, run }) {
  if (run.central) return frame.sentence;
  if (frame.round === run.firstRound && frame.round > 0 && !frame.mover)
    return "This is the old equilibrium, just before the change.";
  if (cleared)
    return `The market cleared in ${counted(stage.rounds, "round")}: supply meets demand, and nobody would change their answer.`;
  if (settled && stage.rounds)
    return `Trading was stopped after ${counted(stage.rounds, "round")}. The market has not cleared.`;
  return frame.sentence;
}

function statusOf({ run, frame, cleared, settled }) {
  if (cleared) return ["Cleared", "right"];
  if (frame.mover) return ["Answering", ""];
  if (settled && frame.round)
    return [
      { interrupted: "Interrupted", infeasible: "Infeasible" }[run.status] ?? "Not converged",
      "wrong",
    ];
  return [frame.round ? "Not cleared" : "Not started", ""];
}

/** A lesson's transport is short. With `reset`, it has every button. */
export function transport(player, reset = null) {
  const button = (name, words, title, onclick, look) =>
    html("button", { "data-action": name, title, onclick, class: look }, words);
  const buttons = [
    button("play", "Play", "Play or pause (Space)", () => player.playOrPause(), "primary"),
    button("back", "Back", "One round or turn back (←)", () => player.back()),
    button("turn", "Next turn", "The next agent that changes its answer (T)", () =>
      player.takeTurn(),
    ),
    button("step", "Next round", "One round on (→)", () => player.step()),
    reset &&
      button("run", "To equilibrium", "Trade until the market clears (E)", () => player.play(true)),
    reset && button("reset", "Reset", "Start again (R)", reset),
  ];
  const speed = html(
    "select",
    { onchange: () => player.set({ speed: speed.value }) },
    Object.keys(SPEEDS).map((name) => new Option(name)),
  );
  const scrub = html("input", {
    type: "range",
    "aria-label": "Round",
    oninput: () => player.seek(player.run.frameIndex(Number(scrub.value))),
  });
  const [stages, round, status] = [
    html("div", { class: "stages" }),
    html("span", { class: "round" }),
    html("b", { class: "status" }),
  ];
  const sentence = html("p", { class: "sentence" });
  const element = html(
    "section",
    { class: "transport card", "aria-label": "Playback" },
    html(
      "div",
      { class: "buttons" },
      buttons,
      html("label", {}, html("span", { class: "unseen" }, "Speed"), speed),
    ),
    html("div", { class: "timeline" }, stages, scrub),
    html("p", { class: "position" }, round, status),
    sentence,
  );

  function drawStages({ run, stage }) {
    const key = JSON.stringify(run.stages.map(({ label, end }) => [label, end]));
    const marker = ({ label, rounds, end }) =>
      html(
        "button",
        {
          style: `flex: ${rounds} 1 0`,
          title: `${label}: go to round ${end}`,
          onclick: () => player.seek(player.run.frameIndex(end)),
        },
        label,
      );
    if (stages.dataset.key !== key) fill(stages, run.stages.length > 1 && run.stages.map(marker));
    stages.dataset.key = key;
    [...stages.children].forEach((each, at) =>
      each.classList.toggle("current", at === stage.index),
    );
  }

  player.onChange((scene) => {
    if (!scene || !element.isConnected) return;
    const { run, frame } = scene;
    const [play, back, ...onward] = buttons.slice(0, 5).filter(Boolean);
    setText(play, player.motion ? "Pause" : player.canAdvance ? "Play" : "Replay");
    play.disabled = run.frames.length < 2 && !run.running;
    back.disabled = !player.index && !player.turn;
    for (const each of onward) each.disabled = !player.canAdvance;
    Object.assign(scrub, { min: run.firstRound, max: run.lastRound, value: frame.round });
    const [now, last] = [frame.round - run.firstRound, run.lastRound - run.firstRound];
    setText(
      round,
      player.turn
        ? `Round ${now + 1}, turn ${player.turn} of ${roundAfter(run, player.index).movers.length}`
        : `Round ${now} of ${last}`,
    );
    const [words, look] = statusOf(scene);
    setText(status, words);
    status.className = `status ${look}`;
    sentence.ariaLive = player.motion ? "off" : "polite";
    setText(sentence, sentenceFor(scene));
    if (reset) drawStages(scene);
  });
  return element;
}
