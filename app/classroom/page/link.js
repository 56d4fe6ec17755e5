// Talking to the server over a network that comes and goes.

import { $, setText } from "/web/parts/dom.js";

const PATIENCE_MS = 8000;

/** `status` is the reply's, or 0 if none came. */
class Failure extends Error {
  constructor(status, message) {
    super(message);
    this.status = status;
    this.passing = status === 0 || status === 429 || status >= 500;
  }
}

export async function post(action, body, patience = PATIENCE_MS) {
  let response, reply;
  try {
    const signal = AbortSignal.timeout?.(patience);
    response = await fetch(`/api/${action}`, {
      method: "POST",
      body: JSON.stringify(body),
      signal,
    });
    const isFile = response.headers.get("content-type").startsWith("text/csv");
    reply = await (isFile ? response.blob() : response.json());
  } catch {
    throw new Failure(0, "Reconnecting… Everything that was saved is safe.");
  }
  if (!response.ok) throw new Failure(response.status, reply.error);
  return reply;
}

export const pause = (ms) => new Promise((done) => setTimeout(done, ms));

/** Call `look` for ever, `ms` apart. A hidden tab looks seldom, and at once when it comes back. */
export async function keepLooking(look, ms) {
  let wake = () => {};
  document.addEventListener("visibilitychange", () => wake());
  for (;;) {
    await look();
    await new Promise((done) => setTimeout((wake = done), document.hidden ? 4000 : ms));
  }
}

const notices = { link: "", action: "" };
let fading;

/** A "link" notice stays until it is taken back, and an "action" notice fades by itself. */
export function notify(kind, text) {
  notices[kind] = text;
  if (kind === "action" && text) {
    clearTimeout(fading);
    fading = setTimeout(() => notify("action", ""), 6000);
  }
  setText($("notice"), notices.link || notices.action);
  $("notice").hidden = !$("notice").textContent;
}

const inMemory = new Map();

/** What this browser remembers. If it forbids storage, the memory lasts until a reload. */
export const memory = {
  get(name) {
    try {
      return inMemory.get(name) ?? localStorage.getItem(`reshuffle-class-${name}`) ?? "";
    } catch {
      return "";
    }
  },
  set(name, value) {
    inMemory.set(name, value);
    try {
      localStorage.setItem(`reshuffle-class-${name}`, value);
    } catch {
      // inMemory has it.
    }
  },
};
