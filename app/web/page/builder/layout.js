// Fitting the buses' cards and the lines' labels on the grid, so that none hides another.
// A box has its middle at `x` and `y`, and a `width` and a `height`, all in pixels.

import { clamped, range, sum } from "../parts/format.js";

const EDGE = 10;
const BENDS = [0, 1, -1, 2, -2, 3, -3, 4, -4].map((step) => 36 * step);
const LABEL_AT = [0.5, 0.44, 0.56, 0.37, 0.63, 0.3, 0.7]; // shares of the way along a line

/** How far two boxes reach into each other, across and down. Below 0 there is a gap. */
const overlap = (a, b, gap = [0, 0]) => [
  (a.width + b.width) / 2 + gap[0] - Math.abs(a.x - b.x),
  (a.height + b.height) / 2 + gap[1] - Math.abs(a.y - b.y),
];

const shared = (a, b) => overlap(a, b).reduce((area, side) => area * Math.max(side, 0), 1);

export const covers = (box, [x, y], margin = 0) =>
  Math.abs(x - box.x) < box.width / 2 + margin && Math.abs(y - box.y) < box.height / 2 + margin;

/** The least and most that a box's middle can be, on a side of the grid of this length. */
const reach = (size, length) => [EDGE + size / 2, length - EDGE - size / 2];

/** The box at a bus's spot, where x and y run from 0 to 100 and y is upwards. */
export function atSpot({ x, y }, { width, height }, grid) {
  const along = (share, [least, most]) =>
    least + (most - least) * clamped(Number.isFinite(share) ? share / 100 : 0.5, 0, 1);
  const across = along(x, reach(width, grid.width));
  return { width, height, x: across, y: along(100 - y, reach(height, grid.height)) };
}

export function spotOf(box, grid) {
  const share = (value, [least, most]) =>
    Math.round(100 * clamped((value - least) / Math.max(most - least, 1), 0, 1));
  const y = 100 - share(box.y, reach(box.height, grid.height));
  return { x: share(box.x, reach(box.width, grid.width)), y };
}

/** Push boxes apart until there is a `gap` between any two. Says whether there was room. */
function separated(boxes, grid, gap) {
  for (let pass = 0; pass < 120; pass++) {
    let isClear = true;
    for (const [at, a] of boxes.entries())
      for (const b of boxes.slice(at + 1)) {
        const [across, down] = overlap(a, b, gap);
        if (across < 1 || down < 1) continue;
        // The grid can grow only downwards, so that is the way out of a jam.
        const [axis, by] = across < down && pass < 30 ? ["x", across] : ["y", down];
        const push = (a[axis] > b[axis] ? 1 : -1) * (by / 2 + 0.5);
        [a[axis], b[axis], isClear] = [a[axis] + push, b[axis] - push, false];
      }
    if (isClear) return true;
    for (const box of boxes) {
      box.x = clamped(box.x, ...reach(box.width, grid.width));
      box.y = clamped(box.y, ...reach(box.height, grid.height));
    }
  }
  return false;
}

/** The cards' boxes, and the grid, which is made taller if they need that. */
export function arranged(buses, sizes, { width, height }, gap) {
  const tallest = Math.max(...sizes.map((size) => size.height + 2 * EDGE), height);
  for (let tries = 0; ; tries++) {
    const grid = { width, height: Math.round(tallest * 1.1 ** tries) };
    const boxes = buses.map((bus, at) => atSpot(bus, sizes[at], grid));
    if (separated(boxes, grid, gap) || tries > 25) return { boxes, grid };
  }
}

/** A function from 0 to 1 that gives the points of an arc, whose middle is `bend` to one side. */
function arc(from, to, bend) {
  const [across, down] = [to.x - from.x, to.y - from.y];
  const length = Math.hypot(across, down);
  // A line from a bus to itself is a fault, but it needs a place outside the card to say so.
  const side = length ? [-down / length, across / length] : [0, 1];
  return (share) => {
    const out = 4 * share * (1 - share) * bend;
    return [from.x + share * across + out * side[0], from.y + share * down + out * side[1]];
  };
}

/** The best arc for one line, and place for its label, among the cards and the `others`' routes. */
function route({ from, to, size }, boxes, others, grid) {
  const whole = { ...grid, x: grid.width / 2, y: grid.height / 2 };
  const taken = [...boxes, ...others.map(({ label }) => label)];
  const inTheWay = taken.filter((box) => box !== from && box !== to);
  const crossing = others.flatMap(({ points }) => points);
  const choices = BENDS.flatMap((bend) => {
    const point = arc(from, to, bend);
    const points = range(19).map((at) => point((at + 1) / 20));
    const isHidden = (each) => !covers(whole, each) || inTheWay.some((box) => covers(box, each, 6));
    const detour = 90 * points.filter(isHidden).length + 3 * Math.abs(bend);
    return LABEL_AT.map((share) => {
      const [x, y] = point(share);
      const label = { ...size, x: clamped(x, size.width / 2, grid.width - size.width / 2), y };
      const covered = sum(taken.map((box) => shared(box, label)));
      const crossed = crossing.filter((each) => covers(label, each)).length;
      // Some of the line must stay in sight, for its arrow.
      const inSight = points.some((each) => ![from, to, label].some((box) => covers(box, each, 9)));
      const cost = detour + covered + 500 * !inSight + 60 * crossed + 200 * Math.abs(share - 0.5);
      return { point, points, label, cost };
    });
  });
  return choices.reduce((a, b) => (b.cost < a.cost ? b : a));
}

/** Each line has its `from` and `to` boxes and its label's `size`. It gets an arc and a `label` box. */
export function routed(lines, boxes, grid) {
  const routes = [];
  // In the second pass, the first lines can make way for the later ones.
  for (const [at, line] of [...lines.entries(), ...lines.entries()])
    routes[at] = route(line, boxes, routes.toSpliced(at, 1), grid);
  return routes;
}
