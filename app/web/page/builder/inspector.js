// The selected part's form. On a phone it is a sheet at the foot of the screen.

import { fill, html, setText } from "../parts/dom.js";
import { called, likeness, rowAt, workOf } from "./draft.js";
import { form } from "./field.js";
import { drawing, icon } from "./icons.js";

export class Inspector {
  #heading = html("h2", { tabindex: -1 });
  #icon = html("span");
  #remarks = html("div");
  #body = html("div");
  #forms = [];
  #made = ""; // the rows that the forms were made for

  /** `close()` lets go of the selected part. */
  constructor(editor, close) {
    this.editor = editor;
    this.remover = html("button", { onclick: () => editor.remove(editor.selected) }, "Remove");
    const fold = () => editor.set({ folded: !editor.folded });
    this.folder = html("button", { class: "folder", onclick: fold });
    const shut = { class: "icon", "aria-label": "Close the form", onclick: close };
    const closer = html("button", shut, drawing("M5 5l14 14M19 5L5 19"));
    this.element = html(
      "section",
      { class: "card inspector", "aria-label": "Selected part" },
      html("div", { class: "bar" }, this.#icon, this.#heading, this.folder, this.remover, closer),
      html("div", { class: "fields" }, this.#remarks, this.#body),
    );
  }

  focus() {
    this.#heading.focus({ preventScroll: true });
  }

  draw() {
    const { selected, draft, kit, folded } = this.editor;
    this.element.hidden = !selected;
    if (!selected) return void (this.#made = "");
    const [[table], row] = [selected, rowAt(draft, selected)];
    const batches = table === "hyperscalers" ? workOf(draft, row) : [];
    const key = JSON.stringify([selected, batches]);
    if (key !== this.#made) this.#make(batches, (this.#made = key));
    setText(this.#heading, called(row));
    setText(this.folder, folded ? "Edit" : "Hide");
    this.remover.ariaLabel = `Remove ${called(row)}`;
    this.element.classList.toggle("folded", folded);
    fill(this.#icon, icon(table, likeness(kit, table, row)?.label, row));
    const general = this.editor.remarksAt(selected).filter((each) => !each.key);
    fill(
      this.#remarks,
      general.map(({ text, look }) => html("p", { class: `remark ${look}` }, text)),
    );
    for (const each of this.#forms) each.show();
    return null;
  }

  #make(batches) {
    const { editor } = this;
    const { selected } = editor;
    const hadFocus = this.#body.contains(document.activeElement);
    const work = batches.map((at) => form(editor, ["batches", at], ["hyperscaler"]));
    const button = (words, onclick) => html("button", { class: "link", onclick }, words);
    const batch = ({ element }, number) =>
      html(
        "fieldset",
        {},
        html("legend", {}, `Batch ${number + 1} of its work`),
        element,
        button(`Remove batch ${number + 1}`, () => editor.remove(["batches", batches[number]])),
      );
    this.#forms = [form(editor, selected), ...work];
    fill(
      this.#body,
      this.#forms[0].element,
      work.map(batch),
      selected[0] === "hyperscalers" &&
        button("Add a batch", () => editor.addWork(rowAt(editor.draft, selected))),
    );
    this.element.scrollTop = 0;
    if (hadFocus) this.focus();
  }
}
