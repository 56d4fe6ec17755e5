// Who buys from whom: a ribbon for each contract, from generators (cleanest first) to buyers.

import { $, rem, svg, tip } from "./dom.js";
import { carbonColour, figure, largest, shortened, signed, sum } from "./format.js";
import { clickable } from "./network.js";

const MOST_CONSUMERS = 24; // more are drawn as one
const MOST_GROUPS = 12;

export function drawFlows(player, frame) {
  const { run, shown } = player;
  const unit = rem();
  const { width, height } = $("flows").getBoundingClientRect();
  const base = run.lastEquilibrium(frame.round);
  const say = (words) => $("flows").replaceChildren(svg("text", { x: "50%", y: "50%", "text-anchor": "middle", class: "muted" }, words));
  const change = shown.flow === "change";
  if (change && !base) return say("This shows once the policy changes after an equilibrium.");
  const before = change && run.frames[run.frameIndex(base.end)].sold;

  const rates = run.figuresAt(frame.round).emission_rate;
  const sellers = run.producers.toSorted((a, b) => rates[a.index] - rates[b.index]).map((agent) => ({ agents: [agent], name: agent.name }));
  const buyers = buyerNodes(run, change);
  const links = sellers.flatMap((seller) =>
    buyers.map((buyer) => {
      const cells = buyer.agents.map((agent) => run.cell(seller.agents[0].index, agent.index));
      return { seller, buyer, mw: sum(cells.map((cell) => frame.sold[cell] - (change ? before[cell] : 0))) };
    }),
  );
  const total = sum(links.map((link) => Math.abs(link.mw)));
  if (total < 0.01) return say(change ? "No contract has changed." : "No power has been sold yet.");

  const [top, bottom, bar] = [unit * 1.5, height - unit * (change ? 1.5 : 0.4), unit * 0.55];
  const [left, right] = [unit * 9, width - unit * 8.2];
  const scale = ((bottom - top) * 0.84) / total;
  for (const link of links) {
    link.size = Math.abs(link.mw) * scale;
    for (const side of ["seller", "buyer"]) {
      link[`${side}Offset`] = link[side].size ?? 0;
      link[side].size = link[`${side}Offset`] + link.size;
      link[side].mw = (link[side].mw ?? 0) + link.mw;
    }
  }
  for (const nodes of [sellers, buyers]) stack(nodes, top, bottom);

  const active = frame.mover?.id ?? shown.agent;
  const holds = (node) => node.agents.some((agent) => agent.id === active);
  const focus = [...sellers, ...buyers].some(holds);
  const colour = (node) => carbonColour(rates[node.agents[0].index] / largest(rates, 1));
  const amount = (mw) => `${change ? signed(mw) : figure(mw)} MW`;
  const ribbons = links
    .filter((link) => link.size > 0.03)
    .map(({ seller, buyer, mw, size, sellerOffset, buyerOffset }) => {
      const [y1, y2, middle] = [seller.y + sellerOffset, buyer.y + buyerOffset, (left + right) / 2];
      const d = `M${left} ${y1}C${middle} ${y1} ${middle} ${y2} ${right} ${y2}v${size}C${middle} ${y2 + size} ${middle} ${y1 + size} ${left} ${y1 + size}Z`;
      const strong = focus ? holds(seller) || holds(buyer) : change || buyer.agents[0].kind !== "consumer" || !run.ofKind.hyperscaler.length;
      const look = mw < 0 ? { fill: "#c3cad2", opacity: strong ? 0.4 : 0.1 } : { fill: colour(seller), opacity: strong ? 0.88 : focus ? 0.1 : 0.32 };
      return [mw < 0 ? -1 : strong, svg("path", { d, ...look }, tip(`${seller.name} → ${buyer.name}: ${amount(mw)}`))];
    })
    .sort((a, b) => a[0] - b[0])
    .map(([, ribbon]) => ribbon);

  const block = (x, fill) => (node) =>
    svg(
      "rect",
      { x, y: node.y, width: bar, height: Math.max(node.size, 1), fill: fill(node), ...clickable(player, node.agents[0], active) },
      tip(`${node.name}: ${amount(node.mw)}`),
    );
  const labels = (groups, x, anchor) =>
    spread(groups, top, bottom, unit * 1.1).map(({ text, y, nodes }) => {
      const agents = nodes.flatMap((node) => node.agents);
      const next = agents[(agents.findIndex((agent) => agent.id === active) + 1) % agents.length];
      const marked = { ...clickable(player, next, null), class: nodes.some(holds) ? "agent selected" : "agent" };
      return svg("text", { x, y, dy: "0.35em", "text-anchor": anchor, ...marked }, text);
    });
  const caption = (x, y, anchor, words) => svg("text", { x, y, "text-anchor": anchor, class: "muted" }, words);
  $("flows").replaceChildren(
    ...ribbons,
    ...sellers.map(block(left - bar, colour)),
    ...buyers.map(block(right, (node) => ({ hyperscaler: "#1d2733", mdc: "#009e73" })[node.agents[0].kind] ?? "#8a939e")),
    ...labels(sellerGroups(sellers, rates), left - bar - unit * 0.35, "end"),
    ...labels(buyerGroups(buyers), right + bar + unit * 0.35, "start"),
    caption(left, unit, "end", "Plants · kg/MWh"),
    caption(right, unit, "start", "Buyers"),
    change ? caption("50%", height - unit * 0.2, "middle", `Since round ${base.end}. Colour: bought more. Grey: gave up.`) : "",
  );
}

function buyerNodes(run, pooled) {
  const { hyperscaler, mdc, consumer } = run.ofKind;
  const own = (agent) => ({ agents: [agent], name: agent.name });
  const pool = consumer.length > (pooled ? 1 : MOST_CONSUMERS);
  return [...hyperscaler.map(own), ...mdc.map(own), ...(pool ? [{ agents: consumer, name: `${consumer.length} consumers` }] : consumer.map(own))];
}

function stack(nodes, top, bottom) {
  const gap = (bottom - top - sum(nodes.map((node) => node.size))) / nodes.length;
  let y = top + gap / 2;
  for (const node of nodes) [node.y, y] = [y, y + node.size + gap];
}

/** One label for plants with the same rate, or for a band of rates if there are many. */
function sellerGroups(sellers, rates) {
  const rate = (node) => rates[node.agents[0].index];
  const many = new Set(rates).size > MOST_GROUPS;
  const key = (node, at) => (sellers.length <= 6 ? at : many ? Math.floor((at * MOST_GROUPS) / sellers.length) : rate(node));
  return [...Map.groupBy(sellers, key).values()].map((nodes) => {
    const name = nodes.length > 1 ? `${nodes.length} plants` : shortened(nodes[0].name, 11);
    return { nodes, text: `${name} · ${Math.round(sum(nodes.map(rate)) / nodes.length)}` };
  });
}

function buyerGroups(buyers) {
  // MDCs are thin, so more than two labels would slide onto the consumers' bars.
  return [...Map.groupBy(buyers, (node) => node.agents[0].kind)].flatMap(([kind, nodes]) =>
    nodes.length > (kind === "mdc" ? 2 : 4)
      ? [{ nodes, text: `${nodes.length} ${kind === "mdc" ? "MDC" : kind}s` }]
      : nodes.map((node) => ({ nodes: [node], text: shortened(node.name, 14) })),
  );
}

/** Put each label beside its nodes, then push them apart. */
function spread(groups, top, bottom, step) {
  let y = top - step / 2;
  for (const group of groups) {
    const [first, last] = [group.nodes[0], group.nodes.at(-1)];
    group.y = y = Math.max((first.y + last.y + last.size) / 2, y + step);
  }
  y = bottom + step / 2;
  for (const group of groups.toReversed()) group.y = y = Math.min(group.y, y - step);
  return groups;
}
