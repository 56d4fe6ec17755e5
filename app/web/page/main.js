// Start-up, and one redraw for each animation frame in which something changed.

import { drawAgent } from "./agent.js";
import { drawCharts, drawCursors } from "./charts.js";
import { drawControls, wireControls } from "./controls.js";
import { $, setOptions, setText } from "./dom.js";
import { drawFlows } from "./flows.js";
import { drawHeadline } from "./headline.js";
import { wireLessons } from "./lessons.js";
import { drawNetwork } from "./network.js";
import { Player } from "./player.js";
import { Recording, Server } from "./sources.js";
import { drawStory } from "./story.js";
import { drawTransport, wireTransport } from "./transport.js";

const CHART_SHARE = 0.25; // of the time, while the market is moving

const source = $("replay") ? new Recording(JSON.parse($("replay").textContent)) : new Server();
const player = new Player(source, redraw);
let [pending, chartTimer, chartsDue] = [false, null, 0];

function redraw() {
  if (pending) return;
  pending = true;
  requestAnimationFrame(() => {
    pending = false;
    $("notice").hidden = !player.notice;
    setText("notice-text", player.notice);
    if (!player.run) return;
    const { frame } = player;
    for (const draw of [drawControls, drawHeadline, drawTransport, drawStory, drawAgent, drawNetwork, drawFlows]) draw(player, frame);
    drawCursors(frame);
    chartTimer ??= setTimeout(redrawCharts, chartsDue - performance.now());
  });
}

/** The charts are the slow part, so they follow once the rest has been painted. */
function redrawCharts() {
  const started = performance.now();
  chartTimer = null;
  drawCharts(player);
  drawCursors(player.frame);
  chartsDue = player.motion ? started + (performance.now() - started) / CHART_SHARE : 0;
}

document.body.classList.toggle("replay", !source.live);
wireControls(player);
wireTransport(player);
addEventListener("resize", redraw);

if (source.live) {
  addEventListener("pagehide", (event) => event.persisted || source.ask("close").catch(() => {}));
  await player.act(async () => {
    const { first, scenarios, lessons } = await source.ask("catalogue");
    setOptions("scenario", scenarios);
    wireLessons(player, lessons);
    player.recipe = { scenario: first, settings: {} };
  });
  await player.reset();
} else {
  await player.open(null);
  // Open on the first change's outcome, which is what a run with stages is about.
  player.seek(player.run.frameIndex(player.run.stages.slice(0, 2).at(-1).end));
}
