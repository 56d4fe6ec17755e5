// One agent: what it wants in a plain sentence, what it chose, and what holds it back.
// Its words, its maths and its limits all come from the agent's own class.

import { fill, html, offer, table } from "../parts/dom.js";
import { amount, figure, fixed, fromTo } from "../parts/format.js";
import { problem } from "../parts/maths.js";
import { TRADED_MW } from "../run/run.js";
import { tradesOf } from "../run/turns.js";

const MOST_ROWS = 4;

/** The figures of its curve, in words. */
function facts(agent, own, frame) {
  const { row } = agent;
  const slope = (value, verb) =>
    value ? `, and ${verb} by ${figure(value)} with each further MW` : "";
  if (agent.custom) return "";
  if (agent.kind === "producer") {
    return `Its first MW costs ${figure(own.taxed_c0[row] + frame.added_cost[row])} $/MWh with any carbon price, permits or markup${slope(own.c1[row], "the cost rises")}. It emits ${figure(own.emission_rate[row])} kg of CO₂ a MWh.`;
  }
  if (agent.kind !== "consumer") return "";
  if (own.min_load[row] === own.max_load[row])
    return `Its load is fixed at ${amount(own.min_load[row])} MW.`;
  return `Its first MW is worth ${figure(own.b0[row])} $/MWh to it${slope(own.b1[row], "the worth falls")}.`;
}

function choices(agent, { run, frame, base }) {
  const row = (words, read, format = amount) =>
    Number.isFinite(read(frame)) && [words, fromTo(base && read(base.frame), read(frame), format)];
  const pays = agent.kind === "hyperscaler";
  const rows = [
    agent.seller !== null && row("Sells, MW", (each) => run.power(each, agent, "sold")),
    agent.buyer !== null && row("Buys, MW", (each) => run.power(each, agent, "bought")),
    run.leasesOf(agent).length > 0 &&
      row(pays ? "Leases in, MW" : "Leases out, MW", (each) => run.leased(each, agent)),
    row(
      pays ? "Pays, $ an hour" : "Gains, $ an hour",
      (each) => (pays ? -1 : 1) * each.surplus[agent.id],
      (value) => fixed(value, 0),
    ),
  ];
  return table(["Its choice", base ? "Before → after" : "Now"], rows.filter(Boolean));
}

function cutShort(heading, rows) {
  const rest =
    rows.length > MOST_ROWS && html("p", { class: "note" }, `And ${rows.length - MOST_ROWS} more.`);
  return rows.length > 0 && [table(heading, rows.slice(0, MOST_ROWS)), rest];
}

function limits(agent, { run, stage, cleared }) {
  if (!cleared || !stage.limits) return null;
  const rows = stage.limits.filter(
    ([period, name]) => (period ?? run.period) === run.period && name === agent.name,
  );
  return (
    cutShort(
      ["What holds it back", "Worth of one more MW, $/MWh"],
      rows.map(([, , words, price]) => [words, fixed(price, 2)]),
    ) || html("p", {}, "No limit holds it back.")
  );
}

/** Only what is traded. The price of any other contract is arbitrary. */
function trades(agent, { run, frame }) {
  const traded = (rows) =>
    rows
      .filter(([, mw]) => mw > TRADED_MW)
      .sort((a, b) => b[1] - a[1])
      .map(([name, mw, price]) => [name, figure(mw), figure(price)]);
  const contracts = (side) =>
    traded(
      run
        .contractsOf(agent, side)
        .map(({ other, cell }) => [other.name, frame[side][cell], frame.contract_price[cell]]),
    );
  const { batch, mdc } = run.facts.leases;
  const mw = agent.kind === "mdc" ? frame.leased_out : frame.leased_in;
  const lease = (at) => [
    `${run.facts.batches.name[batch[at]]} at ${run.ofKind("mdc")[mdc[at]].name}`,
    mw[at],
    frame.lease_price[at],
  ];
  return [
    cutShort(["Sells to", "MW", "Price, $/MWh"], contracts("sold")),
    cutShort(["Buys from", "MW", "Price, $/MWh"], contracts("bought")),
    cutShort(["Leases", "MW", "Price, $/GPU-h"], traded(run.leasesOf(agent).map(lease))),
  ];
}

export const agent = {
  title: "Inside an agent",
  tools(panel, { player }) {
    const picker = panel.picker("agent", "Agent");
    picker.onchange = ({ target }) => player.set({ agent: Number(target.value) });
    panel.words = html("div");
    panel.maths = html("details", {}, html("summary", {}, "Its problem, in maths"), html("div"));
    fill(panel.body, panel.words, panel.maths);
    panel.body.className = "body prose";
    return picker;
  },
  draw(panel, scene) {
    const { run, frame, figures, player } = scene;
    const chosen =
      frame.mover ?? run.agents[player.agent] ?? run.ofKind("hyperscaler")[0] ?? run.agents[0];
    const { about, maths } = run.facts.kinds[chosen.kind];
    const where =
      chosen.bus === null || run.facts.buses.length === 1
        ? ""
        : ` ${chosen.name} is at bus ${run.facts.buses[chosen.bus]}.`;
    // A regulator or a head office is listed only while the policy gives it something to trade.
    const atWork = run.agents.filter(
      (each) => each.bus !== null || each.kind === "grid" || tradesOf(run, figures, each).length,
    );
    const options = atWork.map(({ id, name }) => [id, name]);
    offer(panel.tools.querySelector("select"), options, chosen.id);
    panel.maths.hidden = chosen.custom;
    fill(panel.maths.lastChild, problem(maths));
    const opening = chosen.custom ? "This agent solves a problem that its author wrote." : about;
    fill(
      panel.words,
      html("p", {}, `${opening}${where} ${facts(chosen, figures, frame)}`),
      choices(chosen, scene),
      limits(chosen, scene),
      trades(chosen, scene),
    );
  },
};
