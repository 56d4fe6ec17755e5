// The lecturer's screen: it asks the server what to show, and sends the lecturer's moves.

import { $, html, setText } from "/web/parts/dom.js";
import { counted } from "/web/parts/format.js";
import { keepLooking, memory, notify, post } from "./link.js";
import { invitation, lobby } from "./screen-lobby.js";
import { market } from "./screen-market.js";
import { predict } from "./screen-predict.js";
import { race } from "./screen-race.js";
import { download, roster } from "./screen-roster.js";
import { TITLES, aside, bold, card, refresh, words } from "./view.js";

const GAMES = { predict, market, race };
let room = null; // what stays the same: the code, the invitations and the lessons
let view = null;
let actions = 0; // counts starts and ends, so that a look that overlaps an action is dropped

const desk = {
  address: 0, // which of the room's invitations is shown
  ask: (action, body, patience) => post(action, { key: memory.get("key"), ...body }, patience),
  async act(action, body) {
    actions++;
    try {
      show(await desk.ask(action, { turn: view.turn, ...body }));
    } catch (failure) {
      if (failure.status !== 409) notify("action", failure.message);
    }
    actions++;
  },
  redraw: () => show(view),
};

async function enter() {
  const [given, remembered] = [window.givenKey, memory.get("key")];
  if (!given && !remembered) return showStranger();
  try {
    room = await post("enter", { key: given || remembered });
    memory.set("key", room.key);
  } catch (failure) {
    if (failure.status !== 401) throw failure;
    if (!given) memory.set("key", "");
  }
  window.givenKey = "";
}

async function look() {
  const before = actions;
  try {
    if (!room) await enter();
    const seen = room && (await desk.ask("screen"));
    if (seen && before === actions) show(seen);
    notify("link", "");
  } catch (failure) {
    if (failure.status === undefined) throw failure;
    room = null; // a restarted server may have a new address, or a new class
    notify(
      "link",
      failure.status === 0
        ? "The server does not answer. Run the same command again, and the class will resume."
        : failure.message,
    );
  }
}

function showStranger() {
  for (const id of ["invite", "results", "people", "bottom"]) $(id).hidden = true;
  refresh($("stage"), "stranger", () =>
    card(
      "stranger",
      html("h2", {}, "Are you a student?"),
      html("a", { class: "button primary", href: "/join" }, "Join the class"),
      aside(
        "The lecturer opens this screen with the secret link that ",
        bold("reshuffle class"),
        " printed in the terminal.",
      ),
    ),
  );
}

function show(seen) {
  view = seen;
  if (!room) return;
  const { game, players } = view;
  const shown = game ? GAMES[game.kind] : lobby;
  setText($("title"), game ? TITLES[game.kind] : "The class is the market");
  setText($("subtitle"), shown.subtitle(game));
  setText($("people"), counted(players.length, "player"));
  $("people").hidden = false;
  $("invite").hidden = $("bottom").hidden = !game;
  $("results").hidden = Boolean(game);
  const { link } = room.invitations[desk.address] ?? room.invitations[0];
  refresh($("invite"), [link, room.code], () => [
    `${link.replace("http://", "")} `,
    bold(room.code),
  ]);
  refresh($("invitation"), [room, desk.address, view.locked], () => [
    invitation(room, view, desk),
    html("button", { onclick: () => $("invitation").close() }, "Close"),
  ]);
  shown.show($("stage"), { ...view, room }, desk);
  roster($("roster"), view, desk);
  if (game) showFooter(shown.progress(view));
}

function showFooter(progress) {
  const { moves, fault, turn } = view;
  refresh($("progress"), [progress, fault], () => {
    if (fault) return html("span", { class: "wrong" }, fault);
    if (!progress) return [];
    const meter = html(
      "progress",
      progress.of
        ? { value: progress.done, max: progress.of, "aria-hidden": true }
        : { "aria-hidden": true },
    );
    return [meter, words(progress.text)];
  });
  $("home").classList.toggle(
    "primary",
    view.game.phase === "debrief" && !Object.keys(moves).length,
  );
  refresh($("moves"), [moves, turn], () =>
    Object.entries(moves)
      .filter(([move]) => fault || move !== "undo")
      .map(([move, label], at) => {
        // The second click of a double click would land on the next move's button.
        const onclick = (event) => event.detail < 2 && desk.act("move", { move, turn });
        return html("button", { id: `move-${move}`, class: at === 0 && "primary", onclick }, label);
      }),
  );
}

$("home").onclick = () => {
  const isOver = view.game.phase === "debrief";
  if (isOver || confirm("End this activity? Its answers so far stay in the results."))
    desk.act("start", { activity: "lobby" });
};
$("invite").onclick = () => $("invitation").showModal();
$("results").onclick = () => download(desk);
$("people").onclick = () => $("roster").showModal();
addEventListener("hashchange", () => window.takeKey() && (room = null));
keepLooking(look, 400);
