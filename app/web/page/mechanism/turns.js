// Who is answering, the prices that it saw, and its answer before and after.

import { fill, html, table } from "../parts/dom.js";
import { counted, figure, fixed, largest, listed, precise } from "../parts/format.js";
import { marketName, moveOf } from "../run/traded-prices.js";
import { MOVED, roundAfter, totalOf } from "../run/turns.js";

const [MOST_NAMED, MOST_ROWS] = [6, 4];
const SMALLEST_JUMP = 5e-5; // a smaller one would read as 0 in the price's sum
const PLURALS = { producer: "Plants", mdc: "MDCs", battery: "Batteries", office: "Head offices" };

/** The order of turns. In a large market, each kind of agent has one place in it. */
function order({ agents, movers }, { player, frame }, index) {
  const groups = Map.groupBy(agents, (agent) => (agents.length > MOST_NAMED ? agent.kind : agent));
  const place = (words, look, onclick) =>
    html(
      "button",
      { class: look, "aria-current": look === "now" && "step", disabled: !onclick && "", onclick },
      words,
    );
  const places = [...groups.values()].map((members) => {
    const [{ kind, name }] = members;
    const own = movers.filter((agent) => members.includes(agent));
    const turn = movers.indexOf(own[0]) + 1;
    const plural = PLURALS[kind] ?? `${kind[0].toUpperCase()}${kind.slice(1)}s`;
    const words = members.length > 1 ? plural : name;
    if (!turn) return place(words, "idle");
    const isDone = !frame.mover || turn < player.turn;
    const look = own.includes(frame.mover) ? "now" : isDone ? "done" : "";
    return place(words, look, () => player.set({ index, turn, motion: null }));
  });
  const prices = place("Prices move", frame.mover ? "" : "now", () => player.seek(index + 1));
  return [...places, prices];
}

/** The rows that changed most, with enough digits to show the change. */
function changes(heading, rows) {
  const size = ({ before, after }) => Math.abs(after - before);
  const cells = ({ lead, before, after, unit }) => {
    const isFine = figure(before) === figure(after) && Math.abs(after - before) > MOVED;
    const write = (value) => (isFine ? fixed(value, 3) : figure(value));
    return [...lead(), write(before), html("b", {}, `${write(after)} ${unit}`)];
  };
  const shown = rows.sort((a, b) => size(b) - size(a)).slice(0, MOST_ROWS);
  return table([...heading, "Before", "After"], shown.map(cells));
}

function oneAnswer(agent, { before, after, trades }) {
  const rows = trades(agent).flatMap(({ kind, array, places }) =>
    places.map((place) => ({
      lead() {
        const move = moveOf(after, kind, place);
        const seen = move ? move.old + move.jump : before[kind.price][place];
        return [marketName(kind, place), `${precise(seen)} ${kind.unit}`];
      },
      before: before[array][place],
      after: after[array][place],
      unit: kind.quantity,
    })),
  );
  return changes([agent.name, after.moves ? "Price it saw" : "Last price"], rows);
}

function allAnswers({ before, after, movers, trades, hasChanged }) {
  const rows = movers.map((agent) => {
    const trade = trades(agent).find(hasChanged);
    return {
      lead: () => [`${agent.name} ${trade.sells ? "offers" : "asks for"} ${trade.kind.traded}`],
      before: totalOf(trade, before),
      after: totalOf(trade, after),
      unit: trade.kind.quantity,
    };
  });
  // An agent that only shared the same total out differently has no change to show here.
  const changed = rows.filter(({ before, after }) => Math.abs(after - before) > MOVED);
  return changed.length > 0 && changes(["Largest changes"], changed);
}

/** Whether acceleration moved any price before the agents answered. */
export function isAccelerated({ run, figures }, frame) {
  const jumps = (kind) => kind.places.map((at) => Math.abs(moveOf(frame, kind, at)?.jump ?? 0));
  return (
    run.facts.settings.accelerate &&
    run.pricesIn(figures).some((kind) => largest(jumps(kind)) > SMALLEST_JUMP)
  );
}

function remarks(scene, { after, agents, movers }) {
  const idle = agents.filter((agent) => !movers.includes(agent)).map(({ name }) => name);
  const who = idle.length > 3 ? counted(idle.length, "agent") : listed(idle);
  const events = scene.frame.mover ? [] : after.events;
  const retuned = "Retuning stepped in: the steps ρ change from the next round on.";
  const stepsIn = [
    isAccelerated(scene, after) && "Acceleration stepped in: prices jumped ahead before the turns.",
    ...events.map(({ kind, text }) => (kind === "retuned" ? retuned : text)),
  ];
  return [
    idle.length > 0 && (movers.length ? `${who} did not move. ` : "Nobody changed their answer. "),
    scene.run.facts.settings.scheme === "simultaneous" && "All answer at once here. ",
    stepsIn.filter(Boolean).map((words) => html("b", {}, `${words} `)),
  ];
}

function whyNone({ run, frame }) {
  if (run.central) return "This equilibrium was worked out centrally, so nobody took a turn.";
  if (frame.round === run.firstRound)
    return "In a round, each agent looks at the prices and says what it would buy or sell. Press “Next turn” to hear the first.";
  return run.facts.turns.length
    ? "The round before this one was not kept, so its turns cannot be told."
    : "This run drew its order of turns at random, and did not keep it.";
}

export const turns = {
  title: "Agents answer in turn",
  lesson: "turns",
  draw(panel, scene) {
    const { run, frame, player } = scene;
    const index = player.index - !frame.mover;
    const round = roundAfter(run, index);
    if (!round) return panel.wait(whyNone(scene));
    const focused = [...panel.body.querySelectorAll("button")].indexOf(document.activeElement);
    const places = order(round, scene, index);
    fill(
      panel.body,
      html("div", { class: "order", role: "group", "aria-label": "The order of turns" }, places),
      frame.mover ? oneAnswer(frame.mover, round) : allAnswers(round),
    );
    places[focused]?.focus();
    panel.body.className = "body answers";
    fill(panel.note, remarks(scene, round));
  },
};
