// The grid that is built on: a card for each bus, with its parts, and the lines between the cards.
//
// Each button is made once and then rewritten, so that an answer from the server never takes it
// from under a finger or from the keyboard's focus.

import { fill, html, rem, svg } from "../parts/dom.js";
import { clamped, largest } from "../parts/format.js";
import { flowOn, writeBus, writeLine, writePart } from "./cards.js";
import { called, rowAt, samePlace, standingAt } from "./draft.js";
import { draggable } from "./dragging.js";
import { middle } from "./ends.js";
import { drawing } from "./icons.js";
import { arranged, covers, routed, spotOf } from "./layout.js";
import { wire } from "./wires.js";

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
const ARROW_STEP = 4;

const sizeOf = (element) => ({ width: element.offsetWidth, height: element.offsetHeight });

function put(element, { x, y, width, height }) {
  element.style.translate = `${Math.round(x - width / 2)}px ${Math.round(y - height / 2)}px`;
}

/** Like fill(), but a child that stays is left in the page. */
function keep(parent, children) {
  for (const child of [...parent.children]) if (!children.includes(child)) child.remove();
  for (const [at, child] of children.entries())
    if (parent.children[at] !== child) parent.insertBefore(child, parent.children[at] ?? null);
}

export class Grid {
  #made = new Map();
  #wires = svg("svg", { "aria-hidden": "true" });
  #sketch = svg("path", { class: "sketch" }); // a line that is being drawn
  #things = html("div");
  #cards = [];
  #lines = [];
  #boxes = [];
  #size = { width: 0, height: 0 };
  #held = null; // the row of the bus that is being dragged

  /** `opened(event)` is told when a part has been selected. `welcome` is shown on an empty grid. */
  constructor(editor, opened, welcome) {
    Object.assign(this, { editor, opened, welcome });
    const named = { role: "group", "aria-label": "The grid", tabindex: -1 };
    this.element = html("div", { class: "ground", ...named }, this.#wires, this.#things, welcome);
    this.element.onclick = ({ target }) =>
      target === this.#wires && editor.set({ selected: null, placing: null });
    new ResizeObserver(() => {
      const isNew = this.element.isConnected && this.element.clientWidth !== this.#size.width;
      if (isNew) requestAnimationFrame(() => editor.changed());
    }).observe(this.element);
  }

  buttonAt(place) {
    return this.#made.get(place.slice(0, 2).join());
  }

  draw() {
    const { editor } = this;
    const { draft, kit } = editor;
    const [ids, focused] = [draft.buses.map(({ id }) => id), document.activeElement];
    this.#cards = draft.buses.map((bus, at) => {
      const card = this.#once(`card,${at}`, () => html("div", { class: "bus", role: "group" }));
      const parts = ids.indexOf(bus.id) === at ? standingAt(kit, draft, bus) : [];
      const plug = this.#once(`plug,${at}`, () => this.#plug(at));
      card.ariaLabel = `At ${called(bus)}`;
      card.classList.toggle("chosen", editor.placing?.from === bus);
      plug.ariaLabel = plug.title = `Draw a line from ${called(bus)}`;
      plug.hidden = ids.length < 2;
      const own = this.#written(["buses", at], "head", writeBus);
      keep(card, [own, plug, ...parts.map((place) => this.#written(place, "part", writePart))]);
      return card;
    });
    this.#lines = draft.lines
      .map((line, at) => ({
        place: ["lines", at],
        ends: [line.from, line.to].map((id) => ids.indexOf(id)),
      }))
      .filter(({ ends }) => !ends.includes(-1))
      .map((line) => ({ ...line, label: this.#written(line.place, "flow", writeLine) }));
    keep(this.#things, [...this.#cards, ...this.#lines.map(({ label }) => label)]);
    if (!focused.isConnected) this.element.focus({ preventScroll: true });
    this.welcome.hidden = ids.length > 0;
    this.element.classList.toggle("placing", Boolean(editor.placing));
    if (this.#held === null || this.#boxes.length !== ids.length) this.#arrange();
    this.#drawLines();
  }

  #once(key, make) {
    return this.#made.get(key) ?? this.#made.set(key, make()).get(key);
  }

  #written(place, look, write) {
    const button = this.#once(place.join(), () => this.#button(place, look));
    write(this.editor, button, place);
    return button;
  }

  #arrange() {
    const width = this.element.clientWidth;
    const height = parseFloat(getComputedStyle(this.element).minHeight);
    const gap = [Math.min(5.5 * rem(), width / 6), 3.6 * rem()];
    const sizes = this.#cards.map(sizeOf);
    const found = arranged(this.editor.draft.buses, sizes, { width, height }, gap);
    [this.#boxes, this.#size] = [found.boxes, found.grid];
    this.element.style.height = `${found.grid.height}px`;
    this.#cards.forEach((card, at) => put(card, this.#boxes[at]));
  }

  #drawLines() {
    const [{ editor }, boxes] = [this, this.#boxes];
    const spans = this.#lines.map(({ ends: [from, to], label }) => ({
      from: boxes[from],
      to: boxes[to],
      size: sizeOf(label),
    }));
    const routes = routed(spans, boxes, this.#size);
    const flows = this.#lines.map(({ place }) => flowOn(editor, place));
    const widest = largest(
      flows.map(({ now }) => middle(now)),
      1,
    );
    const wires = this.#lines.map(({ place, label }, at) => {
      put(label, routes[at].label);
      const look = samePlace(editor.selected, place) ? "selected" : "";
      return wire(flows[at], routes[at], boxes, widest, { look, onclick: () => label.click() });
    });
    fill(this.#wires, wires, this.#sketch);
  }

  #button(place, look) {
    const { editor } = this;
    const button = html("button", { class: look, "data-place": place.join() });
    if (look !== "flow")
      draggable(button, (down) =>
        look === "head"
          ? this.#carryBus(place[1], down)
          : this.carry(button.querySelector(".part-icon"), (bus) => bus && editor.move(place, bus)),
      );
    button.addEventListener("click", (event) => {
      const row = rowAt(editor.draft, place);
      const bus = editor.draft.buses.find((each) => each === row || each.id === row.bus);
      if (editor.placing && bus) return editor.placeAt(bus);
      editor.set({ selected: place, folded: false, placing: null });
      return this.opened(event);
    });
    button.onkeydown = (event) => {
      const [way, row] = [look === "head" && ARROWS[event.key], rowAt(editor.draft, place)];
      const moved = (value, by) => clamped((Number(value) || 0) + ARROW_STEP * by, 0, 100);
      if (way)
        editor.move(place, { x: moved(row.x, way[0]), y: moved(row.y, way[1]) }, `arrows ${place}`);
      else if (["Delete", "Backspace"].includes(event.key)) editor.remove(place);
      else return;
      event.preventDefault();
    };
    return button;
  }

  /** The handle from which a line is drawn, by dragging or by choosing the other bus. */
  #plug(at) {
    const { editor } = this;
    const plug = html("button", { class: "plug" }, drawing("M12 6v12M6 12h12"));
    draggable(plug, () => ({
      move: (event) => {
        const { x, y } = this.#boxes[at];
        this.#sketch.setAttribute("d", `M${x} ${y}L${this.#pointOf(event)}`);
        this.#aimAt(event);
      },
      end: () => [this.#sketch.removeAttribute("d"), this.#aimAt(null)],
      drop: (event) => {
        const [from, to] = [at, this.#busUnder(event)].map((row) => editor.draft.buses[row]);
        if (to && to !== from) editor.join(from, to);
      },
    }));
    plug.addEventListener("click", () => {
      const bus = editor.draft.buses[at];
      if (editor.placing) editor.placeAt(bus);
      else editor.set({ placing: { part: editor.partFor("lines"), from: bus }, folded: true });
    });
    return plug;
  }

  #pointOf({ clientX, clientY }) {
    const { left, top } = this.element.getBoundingClientRect();
    return [clientX - left, clientY - top];
  }

  #busUnder(event) {
    return this.#boxes.findIndex((box) => covers(box, this.#pointOf(event), 14));
  }

  #aimAt(event) {
    const under = event && this.#busUnder(event);
    this.#cards.forEach((card, at) => card.classList.toggle("chosen", at === under));
  }

  #carryBus(at, down) {
    const [start, from] = [this.#boxes[at], this.#pointOf(down)];
    const boxFor = (event) => {
      const [x, y] = this.#pointOf(event).map((value, axis) => value - from[axis]);
      const within = (value, size, length) => clamped(value, size / 2, length - size / 2);
      const { width, height } = this.#size;
      return {
        ...start,
        x: within(start.x + x, start.width, width),
        y: within(start.y + y, start.height, height),
      };
    };
    const size = this.#size;
    this.#held = at;
    return {
      move: (event) => {
        put(this.#cards[at], (this.#boxes[at] = boxFor(event)));
        this.#drawLines();
      },
      end: () => [(this.#held = null), this.draw()],
      drop: (event) => this.editor.move(["buses", at], spotOf(boxFor(event), size)),
    };
  }

  /** A drag that carries a copy of an icon. On the grid, it ends in `dropped(bus or none, spot)`. */
  carry(icon, dropped) {
    const ghost = html("div", { class: "ghost" }, icon.cloneNode(true));
    document.body.append(ghost);
    return {
      move: (event) => {
        ghost.style.translate = `${event.clientX}px ${event.clientY}px`;
        this.#aimAt(event);
      },
      end: () => [ghost.remove(), this.#aimAt(null)],
      drop: (event) => {
        if (!this.element.contains(document.elementFromPoint(event.clientX, event.clientY))) return;
        const [x, y] = this.#pointOf(event);
        const spot = spotOf({ x, y, width: 9 * rem(), height: 5 * rem() }, this.#size);
        dropped(this.editor.draft.buses[this.#busUnder(event)], spot);
      },
    };
  }
}
