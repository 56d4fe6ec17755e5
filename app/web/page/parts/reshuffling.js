// The reshuffling picture, drawn from plain data: plants on the left, buyers on the right, and
// each buyer filled with the colours of the plants that it has contracts with.
//
//   plants    each { name, rate }, in kg/MWh
//   buyers    each { name, group, featured }. Many buyers are merged by `group`; a featured one stands out
//   mw        mw[plant][buyer], the contracts
//   before    the contracts before a change, if any; they are drawn as a thin strip and "a → b"
//   glide     true to move smoothly from what the element last showed
//   unit      "MW", or "MWh" for a total over periods

import { carbonColour } from "./colours.js";
import { svg, tip } from "./dom.js";
import { amount, brief, figure, fromTo, largest, shortened, sum } from "./format.js";
import { groupedContracts } from "./grouping.js";
import { canvas, label, widthOf } from "./plot.js";

const GLIDE_MS = 1400;
const shown = new WeakMap(); // by element: the cells on screen, where they are going, and the animation

export function drawReshuffling(element, { glide, unit = "MW", ...data }) {
  const picture = { ...groupedContracts(data), unit };
  const last = shown.get(element);
  const target = JSON.stringify(picture.now);
  if (last?.moving && last.target === target) return;
  const state = { cells: picture.now, target, moving: false };
  shown.set(element, state);
  const sameShape =
    last?.cells.length === picture.now.length && last.cells[0]?.length === picture.now[0]?.length;
  if (
    !glide ||
    !sameShape ||
    last.target === target ||
    matchMedia("(prefers-reduced-motion)").matches
  )
    return draw(element, picture);

  const [from, started] = [last.cells, performance.now()];
  const advance = () => {
    if (shown.get(element) !== state) return;
    const time = Math.min((performance.now() - started) / GLIDE_MS, 1);
    const eased = time * time * (3 - 2 * time);
    const between = (old, cell) => ({
      mw: old.mw + eased * (cell.mw - old.mw),
      tonnes: old.tonnes + eased * (cell.tonnes - old.tonnes),
    });
    state.cells = picture.now.map((row, plant) =>
      row.map((cell, buyer) => between(from[plant][buyer], cell)),
    );
    state.moving = time < 1;
    draw(element, { ...picture, now: state.cells });
    if (state.moving) requestAnimationFrame(advance);
  };
  advance();
}

const total = (cells, key) => sum(cells.map((cell) => cell[key]));
const column = (cells, buyer) => cells.map((row) => row[buyer]);

/** The most pixels to the MW at which these bars fit, each with a gap and at least a line high. */
function scaleFor(sizes, height, line, gap) {
  const sorted = sizes.toSorted((a, b) => b - a);
  // The largest few need more than a line. Whichever they are, the scale must leave room for them.
  const fits = sorted.map((_, at) => {
    const room = height - (at + 1) * gap - (sorted.length - at - 1) * line;
    return room / Math.max(sum(sorted.slice(0, at + 1)), 1e-6);
  });
  return Math.min(...fits);
}

function draw(element, { plants, buyers, now, before, unit: power }) {
  const books = buyers.map(
    ({ name }, at) => `${name}: ${amount(total(column(now, at), "tonnes"))} t`,
  );
  const { add, width, height, unit } = canvas(
    element,
    `Plants' output, and who buys it. ${books.join(". ")}.`,
  );
  const margin = Math.min(unit * 9.5, width * 0.31);
  const [bar, strip] = [Math.min(unit * 2.6, width * 0.06), unit * 0.45];
  const [left, right] = [margin + strip + 3, width - margin - strip - 3];
  const [top, bottom, gap] = [unit * 1.6, height - unit * 0.5, unit * 0.7];

  // Each bar has a slot as tall as it ever is, so nothing slides when only the colours change.
  // A slot is never lower than its label, which can therefore stand beside its own bar.
  const states = [now, before].filter(Boolean);
  const outputs = plants.map((_, at) => largest(states.map((cells) => total(cells[at], "mw"))));
  const loads = buyers.map((_, at) =>
    largest(states.map((cells) => total(column(cells, at), "mw"))),
  );
  const line = Math.min(unit * 2.5, (bottom - top) / Math.max(plants.length, buyers.length));
  const sides = [outputs, loads];
  const scale = Math.min(...sides.map((sizes) => scaleFor(sizes, bottom - top, line, gap)));
  const [plantTops, buyerTops] = sides.map((sizes) => {
    const heights = sizes.map((size) => Math.max(scale * size + gap, line));
    const spare = (bottom - top - sum(heights)) / Math.max(sizes.length - 1, 1);
    return sizes.map(
      (size, at) => top + sum(heights.slice(0, at)) + at * spare + (heights[at] - scale * size) / 2,
    );
  });
  const block = (x, y, across, mw, plant, more = {}) =>
    mw * scale > 0.05 &&
    svg("rect", {
      x,
      y,
      width: across,
      height: mw * scale,
      style: `fill: ${carbonColour(plants[plant].rate)}`,
      ...more,
    });

  plants.forEach((plant, p) => {
    add(
      block(left, plantTops[p], bar, total(now[p], "mw"), p),
      before && block(margin, plantTops[p], strip, total(before[p], "mw"), p),
    );
    buyers.forEach((buyer, b) => {
      const { mw } = now[p][b];
      const start = plantTops[p] + scale * total(now[p].slice(0, b), "mw");
      const endIn = (cells) => buyerTops[b] + scale * total(column(cells, b).slice(0, p), "mw");
      add(
        block(right - bar, endIn(now), bar, mw, p),
        before && block(right + 3, endIn(before), strip, before[p][b].mw, p),
      );
      if (mw * scale < 0.3) return;
      const [x1, x2, middle, end, thick] = [
        left + bar,
        right - bar,
        width / 2,
        endIn(now),
        mw * scale,
      ];
      const d = `M${x1} ${start}C${middle} ${start} ${middle} ${end} ${x2} ${end}v${thick}C${middle} ${end + thick} ${middle} ${start + thick} ${x1} ${start + thick}Z`;
      add(
        svg(
          "path",
          { d, style: `fill: ${carbonColour(plant.rate)}`, opacity: buyer.featured ? 0.72 : 0.24 },
          tip(`${plant.name} to ${buyer.name}: ${amount(mw)} ${power}`),
        ),
      );
    });
  });

  const short = (value) =>
    value >= 1e4 ? brief(value) : value >= 100 ? figure(value) : amount(value);
  const name = (side, tops, sizes, x, anchor, figures) => {
    const places = tops.map((y, at) => y + (scale * sizes[at]) / 2);
    side.forEach((party, at) => {
      const look = party.featured ? "strong books tinted" : "strong";
      add(
        label(
          x,
          places[at] - unit * 0.5,
          shortened(party.name, Math.floor(margin / unit / 0.46)),
          look,
          anchor,
        ),
      );
      const words = label(
        x,
        places[at] + unit * 0.5,
        figures(at),
        party.featured ? look : "muted",
        anchor,
      );
      const fit = (margin - unit * 0.4) / widthOf(figures(at), unit);
      if (fit < 1) words.style.fontSize = `${fit}em`;
      add(words);
    });
  };
  const change = (read, suffix) => `${fromTo(before && read(before), read(now), short)} ${suffix}`;
  name(plants, plantTops, outputs, margin - unit * 0.4, "end", (at) =>
    change((cells) => total(cells[at], "mw"), power),
  );
  name(buyers, buyerTops, loads, width - margin + unit * 0.4, "start", (at) =>
    change((cells) => total(column(cells, at), "tonnes"), "t"),
  );

  const roomy = width > unit * 30;
  add(
    label(roomy ? left + bar : 0, unit * 0.7, "What plants make", "muted", roomy ? "end" : "start"),
  );
  add(
    label(
      roomy ? right - bar : width,
      unit * 0.7,
      "Whose books it is on",
      "muted",
      roomy ? "start" : "end",
    ),
  );
}
