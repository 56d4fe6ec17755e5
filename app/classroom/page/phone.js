// A student's phone: joining, keeping the seat, and sending answers until they are saved.

import { $, html, setText } from "/web/parts/dom.js";
import { keepLooking, memory, notify, pause, post } from "./link.js";
import { market } from "./phone-market.js";
import { predict } from "./phone-predict.js";
import { race } from "./phone-race.js";
import { TITLES, aside, card, person, refresh, words } from "./view.js";

const GAMES = { predict, market, race };
let view = null;
let pressed = false; // while a finger is down, nothing is redrawn under it
let saves = 0; // a look that overlaps a save may be older than it, and is dropped

const seat = {
  draft: {}, // what the student has set in this round, but not sent
  unsent: null,
  send(value) {
    const isSending = seat.unsent;
    seat.unsent = { game: view.game.number, round: view.game.round, value };
    if (!isSending) deliver();
    show();
  },
};

async function deliver() {
  while (seat.unsent) {
    const answer = seat.unsent;
    try {
      await post("answer", { seat: memory.get("seat"), ...answer });
      saves++;
      await look();
    } catch (failure) {
      notify("action", failure.status === 0 ? "" : failure.message);
      if (failure.passing) {
        await pause(1000);
        continue;
      }
    }
    if (seat.unsent === answer) seat.unsent = null;
  }
  show();
}

async function look() {
  if (!memory.get("seat")) return;
  const before = saves;
  try {
    const seen = await post("seat", { seat: memory.get("seat") });
    notify("link", "");
    if (before !== saves) return;
    const place = (game) => `${game?.number} ${game?.round} ${game?.phase === "debrief"}`;
    if (place(seen.game) !== place(view?.game)) {
      seat.draft = {};
      scrollTo(0, 0);
    }
    view = seen;
  } catch (failure) {
    notify("link", failure.status === 401 ? "" : failure.message);
    if (failure.status !== 401) return;
    memory.set("seat", "");
    view = null;
    showJoin(failure.message);
  }
  show();
}

function show() {
  if (!view || pressed) return;
  const { name, game } = view;
  setText($("name"), name);
  setText($("title"), game ? TITLES[game.kind] : "reshuffle");
  refresh($("stage"), [view, seat.unsent], () =>
    game ? GAMES[game.kind](game, seat) : waiting(name),
  );
}

function waiting(name) {
  return card(
    "welcome",
    html("h1", {}, "You are in, ", person(name), "."),
    words("Watch the big screen. The next activity will appear here by itself."),
    aside("If your phone sleeps or you reload this page, you keep your seat."),
  );
}

function showJoin(problem = "") {
  let scanned = location.hash.slice(1);
  const code = html("input", {
    id: "code",
    required: !scanned,
    autocapitalize: "characters",
    autocomplete: "off",
    autocorrect: "off",
    spellcheck: "false",
    maxlength: 12,
  });
  const name = html("input", {
    id: "your-name",
    required: true,
    autocomplete: "given-name",
    maxlength: 24,
    enterkeyhint: "go",
  });
  const codeField = html("label", { hidden: Boolean(scanned) }, "Room code", code);
  const [button, fault] = [
    html("button", { class: "primary" }, "Join"),
    html("p", { class: "wrong", role: "alert" }, problem),
  ];
  const onsubmit = async (event) => {
    event.preventDefault();
    button.disabled = true;
    try {
      memory.set(
        "seat",
        (await post("join", { code: scanned || code.value, name: name.value })).seat,
      );
      await look();
    } catch (failure) {
      setText(
        fault,
        failure.status === 0
          ? "The lecturer's computer does not answer. Check your Wi-Fi, and try again."
          : failure.message,
      );
      if (failure.status === 403) [scanned, codeField.hidden] = ["", false];
    }
    button.disabled = false;
  };
  setText($("name"), "");
  setText($("title"), "reshuffle");
  refresh($("stage"), ["join", problem, scanned], () =>
    card(
      "welcome",
      html("h1", {}, "Join the class"),
      html("form", { onsubmit }, codeField, html("label", {}, "Your name", name), fault, button),
      aside("Your name will appear on the big screen."),
    ),
  );
}

addEventListener("pointerdown", () => (pressed = true));
for (const type of ["pointerup", "pointercancel", "blur"])
  addEventListener(type, () => setTimeout(() => (pressed = false)));
addEventListener("click", () => {
  pressed = false;
  show();
});
addEventListener("hashchange", () => memory.get("seat") || showJoin());
if (!memory.get("seat")) showJoin();
keepLooking(look, 900);
