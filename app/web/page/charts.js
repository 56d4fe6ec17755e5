// Drawing the charts. They are redrawn only for new data; scrubbing just moves a cursor over them.

import { $, rem, setText } from "./dom.js";
import { PRICES, emissions, prices, residuals } from "./series.js";

const drawn = new Map(); // by chart: what it shows, and its margins

export function drawCharts(player) {
  const { run, shown } = player;
  setText("price-title", PRICES[shown.price].title);
  draw(player, "emissions-chart", [], () => emissions(run));
  draw(player, "prices-chart", [shown.price, shown.agent], () => prices(run, shown.price, run.agents[shown.agent]));
  draw(player, "residuals-chart", [], () => residuals(run));
}

export function drawCursors(frame) {
  for (const [id, { margin, rounds }] of drawn) {
    const width = $(id).clientWidth - margin.l - margin.r;
    const left = margin.l + width * Math.min(frame.round / rounds, 1);
    $(id).nextElementSibling.style.inset = `${margin.t}px ${margin.r}px ${margin.b}px ${left}px`;
  }
}

function draw(player, id, choices, describe) {
  const { run } = player;
  const { width, height } = $(id).parentElement.getBoundingClientRect();
  const key = [run, run.version, width, height, ...choices];
  if (drawn.get(id)?.key.every((part, at) => part === key[at])) return;

  const unit = rem();
  const { traces, axes, shapes = [], sideLegend, empty } = describe();
  const legendAbove = !sideLegend && traces.some((trace) => trace.showlegend);
  const margin = { l: unit * 3.9, r: unit * (sideLegend ? 7.9 : 0.5), t: unit * (legendAbove ? 1.5 : 0.4), b: unit * 2.5, autoexpand: false };
  const rounds = Math.max(run.lastRound * 1.02, 10);
  const axis = ({ title, ...rest }) => ({ gridcolor: "#edf0f3", zerolinecolor: "#c3cad2", fixedrange: true, title: { text: title, standoff: 4, font: { size: unit * 0.84 } }, ...rest });
  const stageBands = run.stages
    .filter((_, at) => at % 2)
    .map(({ start, end }) => ({ type: "rect", yref: "paper", y0: 0, y1: 1, x0: start, x1: end, fillcolor: "#1d2733", opacity: 0.05, line: { width: 0 } }));
  const note = run.facts.settings.scheme === "central" ? "A central solution has no rounds." : empty;
  const legend = sideLegend ? { x: 1, y: 0.45, yanchor: "middle", tracegroupgap: 0 } : { orientation: "h", x: 0, y: 1, yanchor: "bottom" };
  const layout = {
    width, height, margin,
    font: { family: getComputedStyle(document.body).fontFamily, size: unit * 0.8, color: "#5b6673" },
    xaxis: axis({ title: "Round", range: [0, rounds], nticks: 6 }),
    ...Object.fromEntries(Object.entries(axes).map(([name, settings]) => [name, axis(settings)])),
    shapes: [...stageBands, ...shapes],
    annotations: note ? [{ text: note, xref: "paper", yref: "paper", x: 0.5, y: 0.5, showarrow: false, bgcolor: "#fff" }] : [],
    showlegend: true,
    legend: { ...legend, itemwidth: 30, font: { size: unit * 0.76 }, bgcolor: "rgba(0,0,0,0)", itemclick: false, itemdoubleclick: false },
  };
  const first = !drawn.has(id);
  drawn.set(id, { key, margin, rounds });
  Plotly.react($(id), traces, layout, { displayModeBar: false });
  if (first) $(id).on("plotly_click", ({ points }) => player.seek(player.run.frameIndex(points[0].x)));
}
