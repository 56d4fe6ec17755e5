// A line on the builder's grid. It is as thick as its flow, and its dashes run the way of the power.

import { svg } from "../parts/dom.js";
import { range } from "../parts/format.js";
import { middle } from "./ends.js";
import { covers } from "./layout.js";

const STEPS = 48;

/** An arrow in the middle of each stretch that no card or label hides. */
function arrows(points, boxes, size) {
  const stretches = [[]];
  for (const [at, point] of points.entries())
    if (boxes.some((box) => covers(box, point, size))) stretches.push([]);
    else stretches.at(-1).push(at);
  return stretches
    .filter(({ length }) => length)
    .map((stretch) => {
      const at = Math.min(stretch[stretch.length >> 1], STEPS - 1);
      const [[x, y], [nextX, nextY]] = points.slice(at, at + 2);
      const angle = (Math.atan2(nextY - y, nextX - x) * 180) / Math.PI;
      const transform = `translate(${x} ${y}) rotate(${angle}) scale(${size})`;
      return svg("path", { class: "arrow", d: "M1.2 0L-0.8 1V-1Z", transform });
    });
}

/** `flow` is from flowOn(), `route` from routed(), and `widest` is the largest flow on the grid. */
export function wire({ now, isBack, isFull }, route, boxes, widest, { look, onclick }) {
  const points = range(STEPS + 1).map((at) => route.point((isBack ? STEPS - at : at) / STEPS));
  const d = `M${points.map((point) => point.map((value) => value.toFixed(1))).join("L")}`;
  const isFlowing = Boolean(now) && now[0] >= 0 && middle(now) > 0.05;
  const width = 2.5 + (5.5 * middle(now)) / widest;
  return svg(
    "g",
    { class: `wire ${look} ${isFull ? "is-full" : ""} ${isFlowing ? "flowing" : ""}`, onclick },
    svg("path", { class: "reach", d }),
    svg("path", { class: "cable", d, "stroke-width": width }),
    isFlowing && svg("path", { class: "current", d, "stroke-width": width / 2 }),
    isFlowing && arrows(points, [...boxes, route.label], 4 + width / 2),
  );
}
