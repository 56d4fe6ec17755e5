// The controls that the games share on a phone.

import { html, setText } from "/web/parts/dom.js";
import { clamped } from "/web/parts/format.js";

/** A slider between a minus and a plus, under its value in large type. */
export function dial({ id, label, unit, most, step, value, onchange }) {
  const shown = html("b", {}, `${value}`);
  const slider = html("input", {
    id,
    type: "range",
    min: 0,
    max: most,
    step,
    value,
    "aria-label": label,
    oninput: () => set(Number(slider.value)),
  });
  function set(wanted) {
    slider.value = clamped(wanted, 0, most);
    setText(shown, slider.value);
    onchange(Number(slider.value));
  }
  const nudge = (sign, name, text) =>
    html(
      "button",
      {
        id: `${id}-${name}`,
        "aria-label": name,
        onclick: () => set(Number(slider.value) + sign * step),
      },
      text,
    );
  return html(
    "div",
    { class: "dial" },
    nudge(-1, "less", "−"),
    html("output", { for: id }, shown, ` ${unit}`),
    nudge(1, "more", "+"),
    slider,
  );
}

/** A button that sends `value()`, and says so only once the server has saved exactly that. */
export function sender(seat, value, saved, label) {
  const button = html("button", {
    id: "send",
    "aria-live": "polite",
    onclick: () => seat.send(value()),
  });
  const update = () => {
    const isSaved = JSON.stringify(value()) === JSON.stringify(saved);
    button.className = isSaved && !seat.unsent ? "saved" : "primary";
    setText(
      button,
      seat.unsent ? "Sending…" : isSaved ? "✓ Saved. You can still change it." : label(),
    );
  };
  update();
  return { button, update };
}

/** A few lines that explain a game. They start open until the student has played a round. */
export function howToPlay(seat, isNew, ...parts) {
  const onclick = () => (seat.draft.help = !details.open);
  const details = html(
    "details",
    { class: "card", open: seat.draft.help ?? isNew },
    html("summary", { onclick }, "How to play"),
    parts,
  );
  return details;
}
