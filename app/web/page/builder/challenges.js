// The challenges: a list to choose from, and the one that is being tried. The server judges them.

import { fill, html, setText } from "../parts/dom.js";
import { remember } from "../parts/storage.js";

const KEY = "reshuffle-challenges-won";

export class Challenges {
  #won = new Set(remember(() => localStorage.getItem(KEY))?.split(" "));
  #verdict = html("p", { class: "standing", role: "status" });
  #shown = "";

  constructor(editor) {
    this.editor = editor;
    this.buttons = Object.entries(editor.kit.challenges).map(([name, { title }]) => {
      const tag = html("span", { class: "tag" }, "Won");
      const onclick = () => this.#start(name);
      return {
        name,
        tag,
        button: html("button", { class: "option", onclick }, html("span", {}, title), tag),
      };
    });
    this.banner = html("section", { class: "card challenge", "aria-label": "Challenge" });
    this.list = html(
      "section",
      { class: "card challenges", "aria-label": "Challenges" },
      html("h2", {}, "Challenges"),
      html(
        "ul",
        { class: "options" },
        this.buttons.map(({ button }) => html("li", {}, button)),
      ),
    );
  }

  async #start(challenge) {
    await this.editor.open({ challenge });
    this.banner.querySelector("h2")?.focus({ preventScroll: true });
    scrollTo(0, 0);
  }

  draw() {
    const { challenge, kit, clearing } = this.editor;
    const about = kit.challenges[challenge];
    const verdict = about && !clearing.isBehind && clearing.now.verdict;
    if (verdict?.won && !this.#won.has(challenge))
      remember(() => localStorage.setItem(KEY, [...this.#won.add(challenge)].join(" ")));
    for (const { name, tag, button } of this.buttons) {
      tag.hidden = !this.#won.has(name);
      button.ariaCurrent = name === challenge ? "true" : null;
    }
    this.banner.hidden = !about;
    if (about && this.#shown !== challenge) this.#introduce(about);
    this.#shown = challenge;
    if (!about || (clearing.isBehind && clearing.now)) return;
    this.banner.classList.toggle("won", Boolean(verdict?.won));
    const standing = verdict?.words ?? (clearing.now ? "The market must clear first." : "");
    setText(
      this.#verdict,
      verdict?.won ? `You won. ${standing} ${about.why}` : `Not yet. ${standing}`,
    );
  }

  #introduce({ title, task, rule, hint }) {
    const { editor } = this;
    const button = (words, onclick) => html("button", { class: "link", onclick }, words);
    fill(
      this.banner,
      html(
        "div",
        { class: "onward" },
        html("h2", { tabindex: -1 }, title),
        button("Start again", () => this.#start(editor.challenge)),
        button("Leave the challenge", () => editor.leaveChallenge()),
      ),
      html("p", {}, task, " ", html("span", { class: "muted" }, rule)),
      this.#verdict,
      html("details", {}, html("summary", {}, "Hint"), hint),
    );
  }
}
