// Dragging by mouse, pen or finger. A press that hardly moves stays a click.

const SLACK = 6; // pixels

/** `begin(event)` returns {move(event), drop(event), end()}, or nothing if there is no dragging now. */
export function draggable(element, begin) {
  element.addEventListener("pointerdown", (down) => {
    if (down.button || !down.isPrimary) return;
    const listening = new AbortController();
    const on = (type, act) => addEventListener(type, act, { signal: listening.signal });
    let drag = null;
    function finish(event) {
      listening.abort();
      if (!drag) return;
      document.documentElement.classList.remove("dragging");
      drag.end();
      if (event.type !== "pointerup") return;
      // The browser follows the release with a click, which is no part of the drag.
      const once = { capture: true, signal: AbortSignal.timeout(0) };
      element.addEventListener("click", (click) => click.stopImmediatePropagation(), once);
      drag.drop(event);
    }
    on("pointermove", (event) => {
      if (event.pointerId !== down.pointerId) return;
      const far = Math.hypot(event.clientX - down.clientX, event.clientY - down.clientY) > SLACK;
      if (far) drag ??= begin(down);
      if (drag) document.documentElement.classList.add("dragging");
      drag?.move(event);
    });
    on("pointerup", finish);
    on("pointercancel", finish);
    on("keydown", (event) => event.key === "Escape" && finish(event));
  });
}
