// The address holds what is on screen, so that links, reload and Back all work.

export const address = () => Object.fromEntries(new URLSearchParams(location.search));

export const link = (place) => `?${new URLSearchParams(place)}`;

/** Note a change that is already on screen. With `replace`, Back will skip it. */
export function record(place, replace = false) {
  if (link(place) !== location.search)
    history[replace ? "replaceState" : "pushState"](null, "", link(place));
}

/** Call `show(place)` now, and whenever a link within the page or Back leads elsewhere. */
export function followAddress(show) {
  addEventListener("popstate", () => show(address()));
  document.addEventListener("click", (event) => {
    const target = event.target.closest("a[href^='?']");
    if (!target || event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    history.pushState(null, "", target.href);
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
      typeof value === "string" ? value : JSON.stringify(value),
    ]),
  );

export function read(text) {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}
