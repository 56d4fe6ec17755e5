// The course's words. The first use of each on a screen can be pressed to see what it means.

import { html } from "../parts/dom.js";
import { formula } from "../parts/maths.js";

export const GLOSSARY = [
  ["MW", /\bMW\b/, "A megawatt is a rate of using power, enough for about a thousand homes."],
  ["MWh", /(?<!\/)\bMWh\b/, "A megawatt-hour is an amount of energy: one MW for one hour."],
  ["t", /(?<=\d\s)t\b/, "Tonnes of CO₂."],
  ["$/MWh", /\$\/MWh/, "Dollars for a megawatt-hour, which is one MW for one hour."],
  [
    "Equilibrium",
    /\bequilibri(um|a)\b|\bclear(s|ed)\b/i,
    "A market has cleared, or is at equilibrium, when supply equals demand and nobody wants to change their answer.",
  ],
  ["Carbon price", /\bcarbon price\b/i, "A charge on each tonne (t) of CO₂ that a plant emits."],
  [
    "Tâtonnement",
    /\btâtonnement\b/i,
    "French for groping: raise a price if too much is wanted, and lower it if too much is offered.",
  ],
  [
    "Residual",
    /\bresiduals?\b/i,
    "How far a condition of equilibrium is from holding, in MW or $/MWh. At equilibrium every one is zero.",
  ],
  [
    "Complementarity",
    /\bcomplementarity\b/i,
    "A pair of numbers of which neither may be negative, and at least one must be zero.",
  ],
  [
    "Acceleration",
    /\bacceleration\b/i,
    "Guessing from the last few rounds where the prices are heading, and jumping there.",
  ],
  [
    "Merit order",
    /\bmerit order\b/i,
    "The plants lined up from the cheapest to the dearest. It forms the supply curve.",
  ],
  [
    "Contract",
    /\bcontracts?\b/i,
    "An agreement that one plant sells so many MW to one buyer. The power itself mixes in the grid.",
  ],
  ["Bus", /\bbus(es)?\b/i, "A place on the grid where lines, plants and buyers meet."],
  [
    "Wheeling",
    /\bwheeling\b/i,
    "Moving power from one bus to another. The grid operator charges for it when a line is full.",
  ],
  ["Shadow price", /\bshadow price\b/i, "What one more MW of room in a limit would be worth."],
  ["Hyperscaler", /\bhyperscalers?\b/i, "A company that runs very large datacenters."],
  [
    "MDC",
    /\bMDC(s|\d)?\b|\bmodular datacenters?\b/,
    "A modular datacenter: a container of computers that stands beside a power plant and is rented out.",
  ],
  ["GPU", /\bGPUs?\b/, "The chip that does AI work. It is leased by the hour, in $/GPU-h."],
  [
    "Curtailed",
    /\bcurtailed\b/i,
    "Wind or solar power that would be thrown away, because the grid cannot take it.",
  ],
  [
    "Books",
    /\bbooks\b/i,
    "The emissions that a buyer reports as its own. Unless we say otherwise, they are those of the plants that it has contracts with.",
  ],
  [
    "Reshuffling",
    /\breshuffl(ing|ed)\b/i,
    "Clean contracts pass from one buyer to another, while the same plants keep running.",
  ],
  [
    "Weight on cost, δ",
    /\bweight on cost\b|δ/i,
    "How much a hyperscaler cares about money against carbon. It will pay up to 1000 × (1 − δ) ÷ δ dollars to keep a tonne off its books: nothing at δ = 1, and 250 $/t at δ = 0.8.",
  ],
  ["Intensity", /\bintensity\b/i, "Emissions for each MWh of work, in kg."],
  [
    "Forward contract",
    /\bforward contracts?\b/i,
    "A contract signed long ago, which a newcomer cannot bid away.",
  ],
  [
    "Matching",
    /\b(annual|monthly|hourly) matching\b/i,
    "A promise to hold certificates for the power that one uses, over the year, in each month or in each hour.",
  ],
  [
    "Certificate",
    /\bcertificates?\b/i,
    "Proof that one MWh of clean power was made. It is sold apart from the power.",
  ],
  [
    "Market power",
    /\bmarket power\b/i,
    "The ability of a large seller to raise the price by making less.",
  ],
  [
    "Markup",
    /\bmarkups?\b/i,
    "How far the price must be above the cost of a firm's next MW before the firm will make it.",
  ],
  [
    "Cap and permits",
    /\bpermits?\b/i,
    "A permit is the right to emit one tonne. A cap fixes how many there are, and the market finds their price.",
  ],
  ["Covered", /\bcovered\b/i, "Counted by a cap or a carbon price, and so charged for."],
  [
    "Leakage",
    /\bleakage\b/i,
    "A cut in covered emissions is undone, partly or wholly, by a rise in those that are not covered.",
  ],
  [
    "Average rate",
    /\baverage rate\b/i,
    "All the CO₂ that a grid emits in an hour, divided by all the power that it makes.",
  ],
  [
    "Marginal rate",
    /\bmarginal rate\b/i,
    "The CO₂ that one more MWh of demand would add. It depends on which plants would make more.",
  ],
];

/** Returns a function that turns text into nodes, and marks each term only the first time.
 * What stands between backticks is set as maths. */
export function explainer() {
  const unused = new Set(GLOSSARY);
  return function explained(words) {
    if (/^`[^`]+`$/.test(words.trim()))
      return [html("span", { class: "display" }, formula(words.trim().slice(1, -1)))];
    const maths = /^(.*?)`(.+?)`([.,:;?!]*)(.*)$/s.exec(words);
    if (maths) return [explained(maths[1]), formula(maths[2], maths[3]), explained(maths[4])];
    // A unit stays with its number, and a sum stays on one line.
    const text = words
      .replace(/(\d|million) (?=(t|MWh?|million)\b|\$)/g, "$1\u00a0")
      .replace(/ ([×÷+−]) (?=\d)/g, "\u00a0$1\u00a0");
    const found = [...unused]
      .map((entry) => [entry, entry[1].exec(text)])
      .filter(([, match]) => match);
    if (!found.length) return [text];
    const [entry, match] = found.sort(
      (a, b) => a[1].index - b[1].index || b[1][0].length - a[1][0].length,
    )[0];
    unused.delete(entry);
    const meaning = html("span", { class: "meaning", hidden: "" }, entry[2]);
    const term = html(
      "button",
      { class: "term", "aria-expanded": "false", title: entry[2] },
      match[0],
    );
    term.onclick = () => {
      meaning.hidden = !meaning.hidden;
      term.ariaExpanded = !meaning.hidden;
    };
    // Punctuation stays on the term's line, and the meaning opens after it.
    const [, marks, rest] = /^((?:['’]s)?[.,:;?!]*)(.*)$/s.exec(
      text.slice(match.index + match[0].length),
    );
    return [
      text.slice(0, match.index),
      html("span", { class: "unbroken" }, term, marks),
      meaning,
      ...explained(rest),
    ];
  };
}
