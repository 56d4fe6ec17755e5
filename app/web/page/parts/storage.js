// A browser may refuse storage to a file, and the page works without it.

/** What `use` returns, or null if the browser refuses. */
export function remember(use) {
  try {
    return use();
  } catch {
    return null;
  }
}
