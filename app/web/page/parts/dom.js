// Building elements. Strings become text nodes, so a name can never become markup.

export const $ = (id) => document.getElementById(id);

/** An attribute that is false, null or undefined is left out, and so is such a child. */
function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element[name] = value;
    else if (value !== false && value !== null && value !== undefined)
      element.setAttribute(name, value);
  }
  fill(element, ...children);
  return element;
}

export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter(Boolean));
}

export const html = (tag, attributes = {}, ...children) =>
  filled(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const mathml = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/1998/Math/MathML", tag), attributes, children);

/** Hand the user a file. Its name may come from a user, so only letters and digits are kept. */
export function saveAs(blob, name, extension) {
  const href = URL.createObjectURL(blob);
  const download = `${name.replace(/[^\p{L}\p{M}\p{N}_-]+/gu, "-")}.${extension}`;
  html("a", { href, download }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export const tip = (text) => svg("title", {}, text);

export const rem = () => parseFloat(getComputedStyle(document.documentElement).fontSize);

export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/** Give a list these [value, words] as its options, unless it has them, and choose one. */
export function offer(select, options, value) {
  const key = JSON.stringify(options);
  if (select.dataset.key !== key)
    fill(
      select,
      options.map(([each, words]) => new Option(words, each)),
    );
  select.dataset.key = key;
  select.value = value;
}

/** A table whose first column names each row. */
export function table(heading, rows) {
  const head = html(
    "tr",
    {},
    heading.map((cell) => html("th", { scope: "col" }, cell)),
  );
  const row = ([name, ...cells]) =>
    html(
      "tr",
      {},
      html("th", { scope: "row" }, name),
      cells.map((cell) => html("td", {}, cell)),
    );
  return html("table", {}, html("thead", {}, head), html("tbody", {}, rows.map(row)));
}
