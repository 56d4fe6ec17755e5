// A long run's calendar, in which any period can be chosen, and the chart of its output.

const find = (id) => document.getElementById(id);
const data = JSON.parse(find("data").textContent);
const count = data.figures[0].values.length;
const RAMP = [
  [252, 245, 190],
  [252, 170, 110],
  [222, 73, 104],
  [120, 32, 126],
  [22, 14, 60],
];
const BAND_COLOURS = ["--carbon-0", "--carbon-1", "--carbon-3", "--pale"];
const STEPS = { ArrowUp: -1, ArrowDown: 1, ArrowLeft: -data.height, ArrowRight: data.height };
let chosen = 0;

function element(tag, text = "", style = {}) {
  const made = document.createElement(tag);
  made.textContent = text;
  Object.assign(made.style, style);
  return made;
}

const percent = (part, whole) => `${(100 * part) / whole}%`;
const written = (value) =>
  value.toLocaleString("en", { maximumFractionDigits: Math.abs(value) < 100 ? 2 : 0 });

/** The red, green, blue and opacity of a place on the ramp, from 0 to 1. */
function rampColour(place) {
  const along = Math.min(Math.max(place, 0), 0.999) * (RAMP.length - 1);
  const [from, to] = RAMP.slice(Math.floor(along));
  return [...from.map((start, channel) => start + (to[channel] - start) * (along % 1)), 255];
}

/** A few spikes would leave all else one colour, so the scale leaves out the extreme 0.5%. */
function paint(figure) {
  const known = figure.values.filter((value) => value !== null).sort((a, b) => a - b);
  const [low, high] = [0.005, 0.995].map((share) => known[Math.floor(share * known.length)] ?? 0);
  const image = new ImageData(data.width, data.height);
  figure.values.forEach((value, index) => {
    const pixel = (index % data.height) * data.width + Math.floor(index / data.height);
    if (value !== null) image.data.set(rampColour((value - low) / (high - low || 1)), 4 * pixel);
  });
  const canvas = Object.assign(document.querySelector("canvas"), {
    width: data.width,
    height: data.height,
  });
  canvas.getContext("2d").putImageData(image, 0, 0);
  find("low").textContent = `${written(low)} or less`;
  find("high").textContent = `${written(high)} ${figure.unit} or more`;
  for (const button of find("figures").children)
    button.ariaPressed = button.textContent === figure.title;
}

function choose(index) {
  chosen = Math.min(Math.max(index, 0), count - 1);
  const [period, time] = [chosen + 1, data.times[chosen]];
  Object.assign(find("cursor").style, {
    left: percent(Math.floor(chosen / data.height), data.width),
    top: percent(chosen % data.height, data.height),
    width: percent(1, data.width),
    height: percent(1, data.height),
  });
  find("when").textContent = time
    ? `${time.replace("T", " ")} (period ${period})`
    : `Period ${period}`;
  const rows = data.figures.map(({ title, unit, values }) => [
    element("dt", title),
    element("dd", values[chosen] === null ? "not known" : `${written(values[chosen])} ${unit}`),
  ]);
  find("values").replaceChildren(...rows.flat());
  find("command").textContent = `${data.command} ${period}`;
  find("replay").hidden = !data.replayed.includes(period);
  find("replay").href = `replays/period-${period}/report.html`;
}

function chooseAt(event) {
  const box = find("calendar").getBoundingClientRect();
  const cell = (offset, size, cells) =>
    Math.min(Math.max(Math.floor((offset / size) * cells), 0), cells - 1);
  const column = cell(event.clientX - box.left, box.width, data.width);
  choose(column * data.height + cell(event.clientY - box.top, box.height, data.height));
}

/** Each band is drawn from the floor to its top, and the lower bands are laid over it. */
function drawOutput() {
  const chart = find("output");
  let tops = Array(data.width).fill(0);
  data.bands.forEach((band, number) => {
    tops = tops.map((top, column) => top + (band.values[column] ?? 0));
    const colour = `var(${BAND_COLOURS[number]})`;
    const path = document.createElementNS(chart.namespaceURI, "path");
    path.setAttribute("d", `M0 0${tops.map((top) => `V${-top}h1`).join("")}V0Z`);
    path.style.fill = colour;
    chart.prepend(path);
    const key = element("span", band.title);
    key.prepend(element("i", "", { background: colour }));
    find("bands").append(key);
  });
  const highest = Math.max(...tops) || 1;
  chart.setAttribute("viewBox", `0 ${-highest} ${data.width} ${highest}`);
  const tenfold = 10 ** Math.floor(Math.log10(highest / 5));
  const step = tenfold * [1, 2, 5, 10].find((times) => highest / (times * tenfold) <= 5);
  for (let level = 0; level <= highest; level += step) {
    find("levels").append(
      element("span", written(level), { top: percent(highest - level, highest) }),
    );
  }
}

function labelAxes() {
  const ticks = (labels, side, cells) =>
    Object.entries(labels).map(([cell, text]) =>
      element("span", text, { [side]: percent(cell, cells) }),
    );
  find("rows").append(...ticks(data.rowTicks, "top", data.height));
  for (const axis of document.querySelectorAll(".across"))
    axis.append(...ticks(data.columnTicks, "left", data.width));
  find("ramp").style.background =
    `linear-gradient(to right, ${RAMP.map((stop) => `rgb(${stop})`)})`;
}

for (const figure of data.figures) {
  find("figures").append(
    Object.assign(element("button", figure.title), { onclick: () => paint(figure) }),
  );
}
for (const button of find("extremes").children)
  button.onclick = () => choose(Number(button.dataset.index));
find("calendar").onpointerdown = chooseAt;
find("calendar").onpointermove = (event) => event.buttons && chooseAt(event);
find("calendar").onkeydown = (event) => {
  if (!(event.key in STEPS)) return;
  event.preventDefault();
  choose(chosen + STEPS[event.key]);
};
labelAxes();
drawOutput();
paint(data.figures[0]);
choose(
  data.replayed.length
    ? data.replayed.at(-1) - 1
    : Number(find("extremes").firstChild?.dataset.index ?? 0),
);
