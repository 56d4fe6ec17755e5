// The buttons, the timeline, the keyboard and the round's sentence.

import { $, html, setText } from "./dom.js";

export function wireTransport(player) {
  const actions = {
    reset: () => player.reset(),
    back: () => player.back(),
    turn: () => player.takeTurn(),
    step: () => player.step(),
    play: () => {
      if (player.motion) return player.pause();
      if (!player.canAdvance) player.seek(0);
      return player.play();
    },
    run: () => player.play(true),
  };
  for (const [id, action] of Object.entries(actions)) $(id).onclick = () => player.run && action();
  $("scrub").oninput = () => player.seek(player.run.frameIndex(Number($("scrub").value)));
  $("dismiss").onclick = () => player.act(() => (player.notice = ""));

  const keys = {
    r: actions.reset,
    arrowleft: actions.back,
    t: actions.turn,
    arrowright: actions.step,
    " ": actions.play,
    e: actions.run,
    home: () => player.seek(0),
    end: () => player.seek(Infinity),
    c: () => player.show({ flow: player.shown.flow === "now" ? "change" : "now" }),
    escape: () => player.act(() => ([player.notice, player.shown.agent] = ["", null])),
  };
  document.addEventListener("keydown", (event) => {
    const [key, { target }] = [event.key.toLowerCase(), event];
    // A focused control keeps the keys that it needs itself.
    const taken =
      target.matches("select") ||
      (target.matches("input[type=range]:not(#scrub)") && key.length > 1) ||
      (target.matches("button, input[type=checkbox]") && key === " ");
    if (taken || !player.run || !Object.hasOwn(keys, key) || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    keys[key]();
  });
}

let drawnStages = "";

export function drawTransport(player, frame) {
  const { run } = player;
  setText("play", player.motion ? "Pause" : "Play");
  for (const id of ["turn", "step", "run"]) $(id).disabled = !player.canAdvance;
  $("back").disabled = !player.index && !player.turn;
  $("play").disabled = !run.lastRound && !run.running;
  $("scrub").max = run.lastRound;
  $("scrub").value = frame.round;
  const turns = run.facts.turns.length;
  setText("round", player.turn ? `Round ${frame.round + 1}, turn ${player.turn}/${turns}` : `Round ${frame.round} of ${run.lastRound}`);

  const current = run.stageIndex(frame.round);
  const stage = run.stages[current];
  const cleared = frame.round && frame.round === stage.end && stage.status === "converged" && !player.turn;
  const sentence = cleared ? `The market cleared in ${stage.rounds} rounds: supply meets demand, and no agent would change its answer.` : frame.sentence;
  setText("sentence", sentence);
  $("sentence").title = sentence;

  const stages = JSON.stringify(run.stages.map(({ label, end }) => [label, end]));
  if (stages !== drawnStages) {
    drawnStages = stages;
    const marker = ({ label, rounds, end }) => {
      const onclick = () => player.seek(player.run.frameIndex(end));
      return html("button", { style: `flex: ${rounds || 0.01} 1 0`, title: `${label}: go to round ${end}`, onclick }, label);
    };
    $("stages").replaceChildren(...run.stages.map(marker));
  }
  [...$("stages").children].forEach((marker, at) => marker.classList.toggle("current", at === current));
}
