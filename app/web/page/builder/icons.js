// A small drawing for each part, on a square of 24.

import { carbonColour } from "../parts/colours.js";
import { html, svg } from "../parts/dom.js";

// By the label of a ready-made part, or else by the table.
const PATHS = {
  buses: "M3 12h18M7 12V6M17 12V6M12 12v7",
  lines: "M7 17L17 7M5 21a2 2 0 1 0 0-4a2 2 0 0 0 0 4M19 7a2 2 0 1 0 0-4a2 2 0 0 0 0 4",
  generators: "M13 3L6 13h5l-1 8l8-11h-5Z",
  Wind: "M12 10v11M9 21h6M12 10V2.5M12 10l6.5 4M12 10l-6.5 4",
  Solar:
    "M12 16a4 4 0 1 0 0-8a4 4 0 0 0 0 8M12 2.5v2M12 19.5v2M2.5 12h2M19.5 12h2M5.3 5.3l1.4 1.4M17.3 17.3l1.4 1.4M5.3 18.7l1.4-1.4M17.3 6.7l1.4-1.4",
  Gas: "M12 3c1 4 6 6 6 12a6 6 0 0 1-12 0c0-2 1-4 2.5-5c0 2 1 3 2 3c-1-4 0-7 1.5-10",
  Coal: "M5 21c2-4 3-7 3-11h8c0 4 1 7 3 11ZM10 7c0-3 3-1 3-4M14 7c0-2 3-1 3-3",
  consumers: "M3 12l9-8l9 8M5.5 10v10h13V10M10 20v-5h4v5",
  Factory: "M3 20V10l6 4v-4l6 4V4h5v16Z",
  hyperscalers: "M4 4h16v16H4ZM4 9.3h16M4 14.7h16M7.5 6.7h1M7.5 12h1M7.5 17.3h1",
  mdcs: "M3 8h18v9H3ZM8 11v3M12 11v3M16 11v3",
  batteries: "M3 7h16v10H3ZM21.5 10.5v3M7 10v4M11 10v4",
};

export const drawing = (d) =>
  svg("svg", { viewBox: "0 0 24 24", "aria-hidden": "true" }, svg("path", { d }));

/** A plant's icon has the colour of its emission rate. */
export function icon(table, label, row) {
  const rate = [row.emission_rate].flat()[0];
  const style = table === "generators" && `--tint: ${carbonColour(Number(rate))}`;
  const d = PATHS[label] ?? PATHS[table] ?? PATHS.consumers;
  return html("span", { class: "part-icon", "data-table": table, style }, drawing(d));
}
