// Building elements. Strings become text nodes, so a name can never become markup.

export const $ = (id) => document.getElementById(id);

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element[name] = value;
    else element.setAttribute(name, value);
  }
  element.append(...children.flat().filter(Boolean));
  return element;
}

export const html = (tag, attributes = {}, ...children) =>
  filled(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const tip = (text) => svg("title", {}, text);

export const rem = () => parseFloat(getComputedStyle(document.documentElement).fontSize);

export function setText(id, text) {
  if ($(id).textContent !== text) $(id).textContent = text;
}

export function setOptions(id, labels, values = labels) {
  $(id).replaceChildren(...labels.map((label, at) => new Option(label, values[at])));
}
