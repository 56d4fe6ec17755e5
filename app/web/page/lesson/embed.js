// A lesson's market inside another page, without its question or answer.
// That page needs tokens.css, charts.css, panels.css and mechanism.css.

import { fill } from "../parts/dom.js";
import { Stage } from "./stage.js";

/** `call(action, body)` reaches the server's Api. `lesson` and `step` count from 0. */
export async function mountLesson(element, { call, lesson, step }) {
  const stage = new Stage();
  stage.load(await call("scene", { lesson, step }));
  fill(element, stage.element);
  stage.showBefore();
  return { trade: () => stage.trade(), redraw: () => stage.player.changed() };
}
