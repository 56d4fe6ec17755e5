// The lecturer's list of players: renaming, removing, robots, the lock and the results.

import { isolated } from "/web/parts/direction.js";
import { html } from "/web/parts/dom.js";
import { notify } from "./link.js";
import { aside, person, refresh } from "./view.js";

const ROBOTS = [0, 1, 3, 6, 12, 24, 50, 100];
const [tools, list] = [html("div", { class: "options" }), html("ul", { class: "players" })];

export function roster(dialog, { players, locked, game }, desk) {
  refresh(dialog, "frame", () => [
    html(
      "header",
      {},
      html("h2", {}, "Players"),
      html("button", { id: "close-roster", onclick: () => dialog.close() }, "Close"),
    ),
    tools,
    list,
    aside(
      "The built-in agent plays for anyone who does not answer. Robots are simulated players, for rehearsing.",
    ),
  ]);

  const robots = players.filter(({ simulated }) => simulated).length;
  refresh(tools, [robots, locked], () => {
    const counts = [...new Set([...ROBOTS, robots])]
      .sort((a, b) => a - b)
      .map((count) => new Option(count, count, false, count === robots));
    const simulate = (event) => desk.act("simulate", { count: Number(event.target.value) });
    const lock = (event) => desk.act("lock", { locked: event.target.checked });
    return [
      html("label", {}, "Robots ", html("select", { id: "robots", onchange: simulate }, counts)),
      html(
        "label",
        {},
        html("input", { id: "lock", type: "checkbox", checked: locked, onchange: lock }),
        " Let nobody else join",
      ),
      html("button", { id: "download", onclick: () => download(desk) }, "Download results (CSV)"),
    ];
  });

  const isOpen = game?.phase === "open";
  const rows = players.map(({ id, name, here, simulated, answered }) => {
    const status = simulated ? "robot" : isOpen && answered ? "answered" : here ? "here" : "away";
    return { id, name, status };
  });
  refresh(list, rows, () => rows.map((row) => entry(row, desk)));
}

function entry({ id, name, status }, desk) {
  const rename = () => {
    const typed = prompt("A new name for this player:", name);
    if (typed !== null) desk.act("rename", { player: id, name: typed });
  };
  const remove = () =>
    confirm(`Remove ${isolated(name)} from the room?`) && desk.act("remove", { player: id });
  return html(
    "li",
    {},
    person(name),
    html("small", {}, status),
    html(
      "button",
      { id: `rename-${id}`, "aria-label": `Rename ${name}`, onclick: rename },
      "Rename",
    ),
    html(
      "button",
      { id: `remove-${id}`, "aria-label": `Remove ${name}`, onclick: remove },
      "Remove",
    ),
  );
}

export async function download(desk) {
  try {
    const href = URL.createObjectURL(await desk.ask("results"));
    html("a", { href, download: "class-results.csv" }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  } catch (failure) {
    notify("action", failure.message);
  }
}

/** How many have answered, for the foot of the screen. */
export function answered({ players }) {
  const done = players.filter((player) => player.answered).length;
  return { done, of: Math.max(players.length, 1), text: `${done} of ${players.length} answered` };
}
