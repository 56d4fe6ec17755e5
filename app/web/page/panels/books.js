// The datacenters' emissions under five ways of keeping the books, beside what they caused.

import { fill, html } from "../parts/dom.js";
import { fromTo, largest } from "../parts/format.js";
import { tonnes } from "./headline.js";

const METHODS = {
  contracts: ["By contracts", "The plants that it has contracts with."],
  average: ["By the grid’s average", "Its share of everything that the grid emits."],
  traced: ["By tracing the flows", "The power that physically reaches its bus."],
  certificates: ["By certificates", "Its certificates, and the unclaimed mix for the rest."],
  marginal: ["At the margin", "The plants that would answer one more MW."],
  caused: ["What it caused", "All emissions, less those of the same market without it."],
};

/** A live market works its books out only when asked, because that takes several more solutions. */
function offer(panel, { player, stage }) {
  const onclick = () => player.act(async () => player.run.absorb(await player.source.ask("books", { period: player.run.period, after: player.run.lastRound })));
  if (!player.source?.live || stage !== player.run.stages.at(-1)) return panel.wait("These books were not worked out for this stage.");
  fill(panel.chart(), html("p", { class: "waiting" }, html("button", { onclick, disabled: !player.idle && "" }, "Work out the books")));
  return panel.explain("");
}

export const books = {
  title: "Five sets of books",
  suits: (run, { player }) => run.ofKind("hyperscaler").length > 0 && (player.source?.live || run.stages.some((stage) => stage.books)),
  draw(panel, scene) {
    const { stage, base, cleared } = scene;
    if (!cleared) return panel.wait("This appears once the market has cleared.");
    if (!stage.books) return offer(panel, scene);
    const before = base?.stage.books;
    const widest = largest([stage.books, before ?? {}].flatMap(Object.values).map(({ value }) => Math.abs(value)), 1e-6);
    const row = ([method, [name, about]]) => {
      const { value, range } = stage.books[method];
      const width = (100 * Math.abs(value ?? 0)) / widest;
      const other = range ? ` Anything from ${tonnes(range[0])} to ${tonnes(range[1])} t is as true.` : value === null ? " It is not determined here." : "";
      return html(
        "li",
        { class: method === "caused" && "full" },
        html("span", {}, name),
        html("b", {}, `${fromTo(before?.[method].value, value, tonnes)} t`),
        html("span", { class: "track" }, html("i", { style: `width: ${width}%` })),
        html("small", {}, about + other),
      );
    };
    fill(panel.body, html("ul", { class: "bars" }, Object.entries(METHODS).map(row)));
    return panel.explain(scene.run.ofKind("hyperscaler").length + scene.run.ofKind("mdc").length > 1 ? "All datacenters together, in tonnes of CO₂." : "");
  },
};
