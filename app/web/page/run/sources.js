// Where data come from: the server, or the answers stored inside an offline file.

import { Run } from "./run.js";

export async function callServer(action, body = {}) {
  let response;
  try {
    response = await fetch(`api/${action}`, {
      method: "POST",
      body: JSON.stringify(body),
      keepalive: action === "close",
    });
  } catch {
    throw new Error(
      "The server does not answer. Start it again with “reshuffle serve”, then reload this page.",
    );
  }
  if (response.headers.get("content-type") === "application/zip") return response.blob();
  const reply = await response
    .json()
    .catch(() => ({ error: "The server failed. Its terminal says why." }));
  if (reply.error) throw new Error(reply.error);
  return reply;
}

/** An offline file keeps each answer under the action and its numbers, such as "scene/4/0". */
export const callStored =
  (answers) =>
  async (action, body = {}) =>
    answers[[action, ...Object.values(body)].join("/")];

/** A caller that asks for each thing only once. */
export function remembering(call) {
  const known = new Map();
  return (action, body) => {
    const key = JSON.stringify([action, body]);
    if (!known.has(key)) {
      known.set(key, call(action, body));
      known.get(key).catch(() => known.delete(key));
    }
    return known.get(key);
  };
}

export class LiveMarket {
  live = true;
  market = "";

  ask(action, body = {}) {
    return callServer(action, { market: this.market, ...body });
  }

  async open(recipe) {
    const update = await this.ask("open", recipe);
    this.market = update.market;
    return update;
  }

  period(period) {
    return this.ask("trade", { period });
  }

  async download() {
    return [await this.ask("download"), "zip"];
  }
}

export class Recording {
  live = false;

  constructor(data) {
    this.data = data;
    this.periods = data.views.map((view) => view.period);
  }

  open() {
    return this.period(this.data.period);
  }

  period(period) {
    return {
      ...this.data,
      ...this.data.views.find((view) => view.period === period),
      running: false,
    };
  }

  download() {
    const { history } = this.data;
    const rows = history.round.map((_, at) => Object.values(history).map((column) => column[at]));
    return [new Blob([[Object.keys(history), ...rows].join("\n")], { type: "text/csv" }), "csv"];
  }
}

export const recordedRun = (data) => new Run(new Recording(data).open());
