// The address holds what is on screen, so that links, reload and Back all work.

// A page inside a notebook has no address of its own, and so keeps one in this variable.
const hasAddress = !["about:", "data:", "blob:"].includes(location.protocol);
let kept = "";

const query = () => (hasAddress ? location.search : kept);

export const address = () => Object.fromEntries(new URLSearchParams(query()));

export const link = (place) => `?${new URLSearchParams(place)}`;

function goTo(to, replace = false) {
  if (hasAddress) history[replace ? "replaceState" : "pushState"](null, "", to);
  else kept = to;
}

/** Note a change that is already on screen. With `replace`, Back will skip it. */
export function record(place, replace = false) {
  if (link(place) !== query()) goTo(link(place), replace);
}

/** Call `show(place)` now, and whenever a link within the page or Back leads elsewhere. */
export function followAddress(show) {
  addEventListener("popstate", () => show(address()));
  document.addEventListener("click", (event) => {
    const target = event.target.closest("a[href^='?']");
    if (!target || (hasAddress && (event.ctrlKey || event.metaKey || event.shiftKey))) return;
    event.preventDefault();
    goTo(target.getAttribute("href"));
    scrollTo(0, 0);
    show(address());
  });
  show(address());
}

/** Settings as the address writes them, and back. */
export const written = (settings) =>
  Object.fromEntries(
    Object.entries(settings).map(([key, value]) => [
      key,
      read(value) === value && typeof value === "string" ? value : JSON.stringify(value),
    ]),
  );

export function read(text) {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}
