// Keyboard shortcuts. A control keeps the keys that it needs only if it was reached by keyboard.

export const playbackKeys = (player) => ({
  " ": () => player.playOrPause(),
  arrowleft: () => player.back(),
  arrowright: () => player.step(),
  t: () => player.takeTurn(),
  e: () => player.play(true),
  home: () => player.seek(0),
  end: () => player.seek(Infinity),
});

/** `shortcuts()` gives the actions of the screen in view, by key. */
export function listenForKeys(shortcuts) {
  let pointed = null; // the control that the pointer last used, until Tab is pressed
  document.addEventListener(
    "pointerdown",
    ({ target }) =>
      (pointed =
        target.closest("label")?.control ?? target.closest("button, select, input, a, summary")),
  );

  document.addEventListener("keydown", (event) => {
    const [key, { target }] = [event.key.toLowerCase(), event];
    if (key === "tab") pointed = null;
    if (
      event.ctrlKey ||
      event.metaKey ||
      event.altKey ||
      target.matches("input[type=text], textarea")
    )
      return;
    const action = Object.hasOwn(shortcuts(), key) && shortcuts()[key];
    const sliding = target.matches("input[type=range]") && key.length > 1;
    const pressing = key === " " && target.matches("button, select, summary, input[type=checkbox]");
    if (sliding || (pressing && target !== pointed)) return;
    // Typing in the list of scenarios would open another market, and lose this one.
    const typing = key.length === 1 && target.matches("select[data-no-typing]");
    if (action || pressing || typing) event.preventDefault();
    if (pressing) target.blur(); // some browsers press a button when Space comes up again
    if (action) action();
  });
}
