// The choices of market in the header, the policy sliders, and the switches on the cards.

import { $, html, setOptions, setText } from "./dom.js";
import { figure, range } from "./format.js";

const SETTLE_MS = 300; // a slider moved by the keyboard makes one stage, not one for each press
const READOUTS = {
  delta: (delta) => `${delta} (like ${figure((1000 * (1 - delta)) / delta)} $/t)`,
  forward: (share) => `${share}`,
  carbon_price: (price) => `${figure(price)} $/t`,
};
const SWITCHES = ["side", "flow", "price"];
const editing = new Set();

export function wireControls(player) {
  for (const key of [...Object.keys(READOUTS), "disclosure"]) {
    let timer;
    $(key).oninput = () => {
      editing.add(key);
      player.changed();
    };
    $(key).onchange = () => {
      clearTimeout(timer);
      timer = setTimeout(async () => {
        const value = key in READOUTS ? Number($(key).value) : $(key).value;
        const changed = await player.change({ [key]: value });
        editing.delete(key);
        if (changed && player.run.lastRound) player.play();
        player.changed();
      }, SETTLE_MS);
    };
  }

  const method = () => ({ scheme: $("scheme").value, accelerate: $("accelerate").checked });
  $("scenario").onchange = () => player.open({ scenario: $("scenario").value, settings: method() });
  $("scheme").onchange = $("accelerate").onchange = () => {
    const { gpus_per_mw, ...policy } = player.run.stages.at(-1).policy;
    player.open({ ...player.recipe, settings: { ...player.recipe.settings, ...policy, ...method() } });
  };
  $("period").onchange = () => player.setPeriod(Number($("period").value));
  $("agent").onchange = () => player.select($("agent").value ? Number($("agent").value) : null);
  $("download").onclick = () =>
    player.act(async () => {
      const [blob, extension] = await player.source.download();
      const href = URL.createObjectURL(blob);
      html("a", { href, download: `${player.run.facts.name.replace(/[^\w-]+/g, "-")}.${extension}` }).click();
      setTimeout(() => URL.revokeObjectURL(href), 60_000);
    });
  for (const name of SWITCHES) {
    for (const button of $(`${name}-switch`).children) button.onclick = () => player.show({ [name]: button.dataset.value });
  }
  if (!player.source.live) {
    $("policy").disabled = true;
    setText("download", "Download rounds");
  }
}

let drawnRun;

export function drawControls(player, frame) {
  const { run, shown } = player;
  const { name, periods, settings } = run.facts;
  if (run !== drawnRun) {
    drawnRun = run;
    document.title = `${name} · Reshuffle`;
    setText("recording", `Replay of ${name} (${settings.scheme})`);
    setOptions("period", range(periods).map((at) => at + 1));
    setOptions("agent", ["Choose one", ...run.agents.map((agent) => agent.name)], ["", ...range(run.agents.length)]);
    $("period").disabled = periods === 1;
  }
  if (player.idle) {
    $("scenario").value = player.recipe?.scenario;
    $("scheme").value = settings.scheme;
    $("accelerate").checked = settings.accelerate;
    $("period").value = run.period;
  }
  $("accelerate").disabled = settings.scheme === "tatonnement";
  $("agent").value = shown.agent ?? "";

  const { policy } = player.atEnd ? run.stages.at(-1) : run.stages[run.stageIndex(frame.round)];
  for (const [key, readout] of Object.entries(READOUTS)) {
    const value = editing.has(key) ? Number($(key).value) : (policy[key][run.period - 1] ?? policy[key]);
    if (!editing.has(key)) $(key).value = value;
    setText(`${key}-value`, readout(value));
  }
  if (!editing.has("disclosure")) $("disclosure").value = policy.disclosure;

  for (const name of SWITCHES) {
    for (const button of $(`${name}-switch`).children) button.ariaPressed = button.dataset.value === shown[name];
  }
  for (const [side, id] of [["story", "story"], ["lesson", "lesson-pane"], ["agent", "agent-pane"]]) $(id).hidden = shown.side !== side;
}
