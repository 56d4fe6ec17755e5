// The lines on the map of the grid. Each is as thick as its flow, and stands out when it is full.

import { svg, tip } from "../parts/dom.js";
import { amount, fromTo, largest, smallest, sum } from "../parts/format.js";
import { label, widthOf } from "../parts/plot.js";
import { loading, ofLimit } from "./lines.js";

export const FEW_BUSES = 6; // up to here, there is room to write out every flow
export const MOST_LABELS = 40;

/** A line's flow and limit, written on the side that faces away from the middle of the map. */
function besideWire([x1, y1, x2, y2], places, unit, load, before) {
  const [x, y] = [(x1 + x2) / 2, (y1 + y2) / 2];
  const isLevel = Math.abs(y2 - y1) < 0.4 * Math.abs(x2 - x1);
  const side = x < sum(places.map(([across]) => across)) / places.length - 1 ? -1 : 1;
  const [left, top, anchor] = isLevel
    ? [x, y + unit * 1.1, "middle"]
    : [x + side * unit * 1.2, y - unit * 0.7, side < 0 ? "end" : "start"];
  // The map is centred, so its outermost buses tell how wide the drawing is.
  const across = places.map(([each]) => each);
  const room = side < 0 ? left : smallest(across, Infinity) + largest(across) - left;
  const change = `${fromTo(before, load.mw)} MW`;
  return [
    label(
      left,
      top,
      isLevel || 1.1 * widthOf(change, unit) < room ? change : `${amount(load.mw)} MW`,
      load.full ? "halo strong air tinted" : "halo strong",
      anchor,
    ),
    load.limit !== null &&
      label(
        left,
        top + unit,
        `${load.full ? "full at" : "limit"} ${amount(load.limit)}`,
        "halo muted",
        anchor,
      ),
  ];
}

/** The lines, and apart from them their labels, which go on top of the buses. */
export function wires(scene, places, unit) {
  const { run, frame, base } = scene;
  const { lines, buses } = run.facts;
  const widest = largest(frame.flow.map(Math.abs), 1e-6);
  const drawn = lines.name.map((name, line) => {
    const load = loading(scene, line);
    const [from, to] = (
      frame.flow[line] >= 0 ? [lines.from, lines.to] : [lines.to, lines.from]
    ).map((ends) => ends[line]);
    const [[x1, y1], [x2, y2]] = [places[from], places[to]];
    const [x, y] = [(x1 + x2) / 2, (y1 + y2) / 2];
    const width = unit * (0.08 + (0.3 * load.mw) / widest) * (buses.length > MOST_LABELS ? 0.6 : 1);
    const colour = load.full ? "var(--air)" : "var(--pale)";
    const transform = `translate(${x} ${y}) rotate(${(Math.atan2(y2 - y1, x2 - x1) * 180) / Math.PI}) scale(${width / 2 + unit * 0.25})`;
    const arrow =
      buses.length <= MOST_LABELS &&
      load.mw > 0.01 * widest &&
      svg("path", { d: "M1.2 0L-0.8 1V-1Z", transform, fill: colour });
    const words =
      buses.length <= FEW_BUSES &&
      besideWire([x1, y1, x2, y2], places, unit, load, base && loading(base, line).mw);
    const wire = svg("line", {
      x1,
      y1,
      x2,
      y2,
      stroke: colour,
      "stroke-width": load.full ? Math.max(width, unit * 0.25) : width,
    });
    return [
      svg(
        "g",
        { class: load.full && "binding" },
        wire,
        arrow,
        tip(`Line ${name}: ${ofLimit(load)}, towards bus ${buses[to]}`),
      ),
      words,
    ];
  });
  return [drawn.map(([wire]) => wire), drawn.map(([, words]) => words)];
}
