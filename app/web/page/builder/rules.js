// What holds for the whole market: its policy, its name and its periods.

import { policyControl } from "../controls/policy.js";
import { html, setText } from "../parts/dom.js";
import { inPeriod } from "./draft.js";
import { form } from "./field.js";

const POLICY = ["policy", 0];
const SETTLE_MS = 60; // only a key that is held down is waited for

export class Rules {
  constructor(editor, keys) {
    this.editor = editor;
    this.controls = keys.map((key) => {
      const control = policyControl(key, async (value) => this.#set(key, value), SETTLE_MS);
      const remark = html("small", { class: "remark fault" });
      control.element.append(remark);
      return { ...control, key, remark };
    });
    this.market = form(editor, ["market", 0]);
    const card = (title, content, open) =>
      html("details", { class: "settings card", open }, html("summary", {}, title), content);
    const controls = this.controls.map(({ element }) => element);
    this.cards = {
      market: card("Name and periods", this.market.element, false),
      policy: card("Policy", controls, innerWidth > 900 && ""),
    };
  }

  #set(key, value) {
    try {
      const isNone = value === "none" && key.default === null;
      this.editor.setCell(POLICY, { ...key, key: key.name }, isNone ? undefined : value);
    } catch (error) {
      this.editor.complain(error.message);
    }
  }

  /** Open the card of "policy" or "market", at one of its keys. */
  reveal([table, , key]) {
    const card = this.cards[table];
    card.open = true;
    (card.querySelector(`#policy-${key}, [aria-invalid=true]`) ?? card.firstChild).focus();
  }

  draw() {
    const { draft, period } = this.editor;
    const remarks = this.editor.remarksAt(POLICY);
    for (const { key, show, remark } of this.controls) {
      const value = inPeriod(draft.policy[key.name], period) ?? key.default;
      const zones = [key.default, ...draft.buses.map(({ zone }) => zone), value].filter(Boolean);
      show(value, { zones: [...new Set(zones)], ruled_out: [] });
      setText(remark, remarks.find((each) => each.key === key.name)?.text ?? "");
    }
    this.market.show();
  }
}
