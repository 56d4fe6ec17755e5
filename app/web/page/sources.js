// Where updates come from: the server, or the recording inside a replay. Both have one interface.

async function post(action, body) {
  let response;
  try {
    response = await fetch(`api/${action}`, { method: "POST", body: JSON.stringify(body), keepalive: action === "close" });
  } catch {
    throw new Error("The server does not answer. Start it again with `reshuffle serve`, then press Reset.");
  }
  if (response.headers.get("content-type") === "application/zip") return response.blob();
  const reply = await response.json().catch(() => ({ error: "The server failed. Its terminal says why." }));
  if (reply.error) throw new Error(reply.error);
  return reply;
}

export class Server {
  live = true;
  market = "";

  ask(action, body = {}) {
    return post(action, { market: this.market, ...body });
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
  }

  open() {
    return this.period(1);
  }

  period(period) {
    return { ...this.data, ...this.data.views[period - 1], running: false };
  }

  download() {
    const { history } = this.data;
    const rows = history.round.map((_, at) => Object.values(history).map((column) => column[at]));
    return [new Blob([[Object.keys(history), ...rows].join("\n")], { type: "text/csv" }), "csv"];
  }
}
