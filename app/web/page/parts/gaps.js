// On a supply-and-demand diagram: the posted price, the gap that moves it, and the earlier rounds.

import { svg } from "./dom.js";
import { amount, clamped, figure } from "./format.js";
import { label, widthOf } from "./plot.js";

const RECENT_ROUNDS = 4;

/** Each round's gap, joined to the next round's. A price that overshoots spins a cobweb. */
export function drawTrail({ add, line }, rounds) {
  const legs = rounds.map(({ price, offered, wanted }, at) => [
    [wanted, price],
    [offered, price],
    [offered, rounds[at + 1]?.price ?? price],
  ]);
  if (legs.length < 2) return;
  add(
    line(legs.flat(), "gap thin", { opacity: 0.75 }),
    line(legs.slice(-RECENT_ROUNDS).flat(), "gap thin"),
  );
}

export function drawPosted(
  { add, line, dot, x, y, left, right, top, bottom, unit },
  { price, offered, wanted },
  next,
  cleared,
) {
  const level = y(price);
  add(svg("path", { class: "curve thin dashed", d: `M${left} ${level}H${right}` }));
  const above = level - top < unit * 1.2 ? level + unit * 0.8 : level - unit * 0.75;
  const middle = x((offered + wanted) / 2);
  if (cleared) {
    const words = `${amount(offered)} MW at ${figure(price)} $/MWh`;
    const room =
      right - middle < widthOf(words, unit) + unit || middle - left > widthOf(words, unit) + unit;
    const place = room
      ? [left + unit * 0.4, above]
      : [middle + unit * 1.2, Math.min(level + unit * 0.8, bottom - unit * 0.6)];
    add(dot([offered, price], "dot", 0.45), label(...place, words, "halo strong"));
    return;
  }
  add(
    line(
      [
        [offered, price],
        [wanted, price],
      ],
      "gap",
      { style: "stroke-width: 5" },
    ),
    dot([offered, price], "dot"),
    dot([wanted, price], "dot demand"),
  );
  const rise = next === undefined ? 0 : y(next) - level;
  if (Math.abs(rise) > 6) {
    const barb = -Math.sign(rise) * 6;
    add(
      svg("path", {
        class: "curve gap",
        d: `M${middle} ${level}v${rise}m-5 ${barb}l5 ${-barb}l5 ${barb}`,
      }),
    );
  }
  const gap = `${amount(Math.abs(wanted - offered))} MW ${wanted >= offered ? "short" : "too much"}`;
  const half = widthOf(gap, unit) / 2;
  const below = bottom - level < unit * 2.2 ? level - unit * 2 : level + unit * 0.9;
  // The words step aside if the arrow points through them.
  const aside = (below - level) * rise > 0 ? (rise > 0 ? -1 : 1) * (half + unit * 0.6) : 0;
  add(
    label(
      clamped(middle + aside, left + half, right - half),
      below,
      gap,
      "halo strong gap tinted",
      "middle",
    ),
  );
  add(label(left + unit * 0.4, above, `Posted: ${figure(price)} $/MWh`, "halo strong"));
}
