// A card that shows one view of the market. A view is described by:
//
//   title     its heading
//   suits     (run) => whether this market has anything for it to show; by default it has
//   tools     (panel, scene) => controls for the heading, made again for each new market
//   draw      (panel, scene) => fills the card, through chart(), body and explain()
//   wide      true to take a whole row
//   lesson    the name of the lesson that teaches it
//   bare      true for a view that needs no card

import { fill, html, setText, svg } from "../parts/dom.js";

const ICONS = {
  false: "M9.5 2.5h4v4m0-4L9 7M6.5 13.5h-4v-4m0 4L7 9",
  true: "M13.5 6.5h-4v-4m0 4L14 2M2.5 9.5h4v4m0-4L2 14",
};

export class Panel {
  choices = {}; // what the reader has picked in this card
  #charts = [];
  #made; // the market for which the tools were made

  constructor(name, view, player) {
    Object.assign(this, { view, player });
    this.heading = html("h2", {}, view.title);
    this.tools = html("div", { class: "tools" });
    this.body = html("div", { class: "body" });
    this.legend = html("p", { class: "legend" });
    this.note = html("p", { class: "note" });
    const parts = view.bare
      ? [this.body]
      : [
          html("div", { class: "bar" }, this.heading, this.tools, this.#enlarger()),
          this.body,
          this.legend,
          this.note,
        ];
    this.element = html(
      "section",
      {
        class: `panel ${view.bare ? "wide" : "card"} ${view.wide ? "wide" : ""}`,
        "data-panel": name,
        "aria-label": view.title,
      },
      parts,
    );
  }

  #enlarger() {
    const icon = svg("path", { d: ICONS.false });
    const button = html(
      "button",
      {
        class: "icon",
        "aria-label": `Enlarge: ${this.view.title}`,
        title: "Enlarge",
        "aria-pressed": "false",
      },
      svg("svg", { viewBox: "0 0 16 16", "aria-hidden": "true" }, icon),
    );
    button.onclick = () => {
      const enlarged = this.element.classList.toggle("enlarged");
      button.ariaPressed = enlarged;
      icon.setAttribute("d", ICONS[enlarged]);
      this.element.scrollIntoView({ block: "nearest" });
      this.player.changed();
    };
    return button;
  }

  /** Show or hide the card. This comes before any drawing, which depends on the room left. */
  arrange(scene) {
    this.element.hidden = !(this.view.suits?.(scene.run, scene) ?? true);
    if (this.element.hidden || this.#made === scene.run.facts.name) return;
    this.#made = scene.run.facts.name;
    this.choices = { ...this.preset };
    fill(this.tools, this.view.tools?.(this, scene));
  }

  draw(scene) {
    if (!this.element.hidden) this.view.draw(this, scene);
  }

  /** The card's charts, side by side or `stacked`. */
  charts(count, look = "") {
    while (this.#charts.length < count) this.#charts.push(html("div", { class: "chart" }));
    const wanted = this.#charts.slice(0, count);
    if (this.body.children.length !== count || this.body.firstChild !== wanted[0])
      fill(this.body, wanted);
    this.body.className = `body ${look}`;
    return wanted;
  }

  chart() {
    return this.charts(1)[0];
  }

  /** Words, or a button, in place of the chart. */
  wait(content) {
    fill(this.body, html("p", { class: "waiting" }, content));
    this.body.className = "body";
    this.explain("");
  }

  explain(note, ...legend) {
    setText(this.note, note);
    fill(this.legend, legend);
  }

  /** A labelled list that sets one of the card's choices. `options` are [value, words]. */
  picker(name, words, options = []) {
    const select = html(
      "select",
      { "data-choice": name },
      options.map(([value, text]) => new Option(text, value)),
    );
    if (name in this.choices) select.value = this.choices[name];
    select.onchange = () => {
      this.choices[name] = select.value;
      this.player.changed();
    };
    return html("label", {}, words, select);
  }
}
