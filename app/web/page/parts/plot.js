// A blank drawing, or a pair of labelled axes, that fills an element of class "chart".

import { fill, rem, svg } from "./dom.js";
import { brief, clamped, largest } from "./format.js";

/** `description` is what a screen reader says in place of the picture. */
export function canvas(element, description) {
  const [width, height, unit] = [element.clientWidth, element.clientHeight, rem()];
  const root = svg("svg", { role: "img", "aria-label": description });
  fill(element, root);
  const add = (...parts) => root.append(...parts.flat(Infinity).filter(Boolean));
  return { root, width, height, unit, add };
}

export function label(x, y, words, look = "", anchor = "start") {
  return svg("text", { x, y, class: look, "text-anchor": anchor, dy: "0.35em" }, words);
}

/** About how wide a label is, without asking the browser to lay it out. */
export const widthOf = (words, unit) => words.length * unit * 0.47;

export const pathOf = (points) =>
  points.map(([x, y], at) => `${at ? "L" : "M"}${x.toFixed(1)} ${y.toFixed(1)}`).join("");

/** Round numbers from low to high, about `count` of them. */
export function ticks([low, high], count, least = 0) {
  const rough = (high - low) / Math.max(count, 2);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = Math.max(power * [1, 2, 5, 10].find((times) => times * power >= rough * 0.9), least);
  const found = [];
  for (let at = Math.ceil(low / step - 1e-9); at * step <= high + step * 1e-9; at++)
    found.push(at * step);
  return found;
}

/** A range that holds all the values with a little room, and is at least `least` wide. */
export function extent(values, least = 1) {
  const finite = values.filter(Number.isFinite);
  if (!finite.length) return [0, least];
  const [low, high] = [
    -largest(
      finite.map((value) => -value),
      -Infinity,
    ),
    largest(finite, -Infinity),
  ];
  const room = Math.max((least - (high - low)) / 2, 0.07 * (high - low));
  const floor = low >= 0 ? Math.max(low - room, 0) : low - room;
  return [floor, Math.max(high + room, floor + least)];
}

/**
 * Axes, each given as { range, title } with optional `ticks`, `format` and a `least` step.
 * Returns the canvas with x(value) and y(value), which keep every point inside the frame.
 */
export function plot(element, description, across, up) {
  const drawing = canvas(element, description);
  const { width, height, unit, add } = drawing;
  const box = {
    left: unit * 2.9,
    right: width - unit * 0.9,
    top: unit * 1.6,
    bottom: height - unit * (across.title ? 2.5 : 1.4),
  };
  const scale =
    ([low, high], from, to) =>
    (value) =>
      from + clamped((value - low) / (high - low), 0, 1) * (to - from);
  const x = scale(across.range, box.left, box.right);
  const y = scale(up.range, box.bottom, box.top);

  for (const value of up.ticks ?? ticks(up.range, (box.bottom - box.top) / (unit * 2.6))) {
    add(
      svg("line", { class: "gridline", x1: box.left, x2: box.right, y1: y(value), y2: y(value) }),
    );
    add(label(box.left - unit * 0.4, y(value), (up.format ?? brief)(value), "muted", "end"));
  }
  for (const value of across.ticks ??
    ticks(across.range, (box.right - box.left) / (unit * 4.5), across.least)) {
    add(
      svg("line", {
        class: "axis",
        x1: x(value),
        x2: x(value),
        y1: box.bottom,
        y2: box.bottom + 4,
      }),
    );
    add(
      label(x(value), box.bottom + unit * 0.85, (across.format ?? brief)(value), "muted", "middle"),
    );
  }
  add(svg("line", { class: "axis", x1: box.left, x2: box.right, y1: box.bottom, y2: box.bottom }));
  add(
    label(0, unit * 0.55, up.title, "muted"),
    across.title && label(box.right, height - unit * 0.55, across.title, "muted", "end"),
  );

  const line = (points, look = "", more = {}) =>
    svg("path", {
      class: `curve ${look}`,
      d: pathOf(points.map(([a, b]) => [x(a), y(b)])),
      ...more,
    });
  const dot = ([a, b], look, size = 0.36) =>
    svg("circle", { class: look, cx: x(a), cy: y(b), r: unit * size });
  return { ...drawing, ...box, x, y, line, dot };
}
