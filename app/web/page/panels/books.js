// The datacenters' emissions under five ways of keeping the books, beside what they caused.

import { fill, html } from "../parts/dom.js";
import { largest } from "../parts/format.js";
import { tonnes } from "./headline.js";

export const METHODS = {
  contracts: ["By contracts", "The plants that it has contracts with."],
  average: ["By the grid’s average", "Its share of everything that the grid emits."],
  traced: ["By tracing the flows", "The power that physically reaches its bus."],
  certificates: ["By certificates", "Its certificates, and the unclaimed mix for the rest."],
  marginal: ["At the margin", "The plants that would answer one more MW."],
  caused: ["What it caused", "All emissions, less those of the same market without it."],
};

const spanOf = ({ value, range }) => range ?? [value ?? 0, value ?? 0];

/** A figure that the equilibrium leaves open is given as its range. */
function inWords(books) {
  if (!books) return "";
  if (books.range) return `${books.range.map(tonnes).join(" to ")} t`;
  return books.value === null ? "unknown" : `${tonnes(books.value)} t`;
}

/** A live market works its books out only when asked, because that takes several more solutions. */
function offer(panel, { player, stage }) {
  const onclick = () =>
    player.act(async () =>
      player.run.absorb(
        await player.source.ask("books", {
          period: player.run.period,
          after: player.run.lastRound,
        }),
      ),
    );
  if (!player.source?.live || stage !== player.run.stages.at(-1))
    return panel.wait("These books were not worked out for this stage.");
  return panel.wait(
    html("button", { onclick, disabled: !player.idle && "" }, "Work out the books"),
  );
}

export const books = {
  title: "Five sets of books",
  suits: (run, { player }) =>
    run.ofKind("hyperscaler").length > 0 &&
    (player.source?.live || run.stages.some((stage) => stage.books)),
  draw(panel, scene) {
    const { stage, base, cleared } = scene;
    if (!cleared) return panel.wait("This appears once the market has cleared.");
    if (!stage.books) return offer(panel, scene);
    const before = base?.stage.books;
    const widest = largest(
      [stage.books, before ?? {}].flatMap(Object.values).flatMap(spanOf),
      1e-6,
    );
    const row = ([method, [name, about]]) => {
      const own = stage.books[method];
      const [low, high] = spanOf(own).map((end) => (100 * Math.max(end, 0)) / widest);
      const [was, now] = [before?.[method], own].map(inWords);
      return html(
        "li",
        { class: method === "caused" && "full" },
        html("span", {}, name),
        html("b", {}, was && was !== now ? `${was} → ${now}` : now),
        html(
          "span",
          { class: "track" },
          html("i", { style: `width: ${low}%` }),
          html("i", { class: "maybe", style: `width: ${high - low}%` }),
        ),
        html("small", {}, own.note ? `${about} Note: ${own.note}.` : about),
      );
    };
    fill(panel.body, html("ul", { class: "bars books" }, Object.entries(METHODS).map(row)));
    return panel.explain(
      scene.run.ofKind("hyperscaler").length + scene.run.ofKind("mdc").length > 1
        ? "All datacenters together, in tonnes of CO₂."
        : "",
    );
  },
};
