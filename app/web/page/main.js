// Start-up: where the data come from, which screen the address asks for, and the theme.

import { followAddress } from "./address.js";
import { listenForKeys } from "./controls/keyboard.js";
import { $, fill, setText } from "./parts/dom.js";
import { remember } from "./parts/storage.js";
import { OpenMarket } from "./run/open-market.js";
import { LiveMarket, Recording, callServer, callStored, remembering } from "./run/sources.js";
import { BuilderScreen } from "./screens/builder.js";
import { FullScreen } from "./screens/full.js";
import { HomeScreen } from "./screens/home.js";
import { LessonScreen } from "./screens/lesson.js";
import { MechanismScreen } from "./screens/mechanism.js";
import { RecapScreen } from "./screens/recap.js";

const stored = $("replay") && JSON.parse($("replay").textContent);
const call = remembering(stored ? callStored(stored) : callServer);
const source = stored ? new Recording(stored.recording) : new LiveMarket();
let screen = null;

function complain(message) {
  $("notice").hidden = !message;
  setText($("notice-text"), message);
}

function dismiss() {
  screen?.player.set({ notice: "" });
  complain("");
}

function switchTheme() {
  const root = document.documentElement;
  const dark =
    (root.dataset.theme ??
      (matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light")) === "dark";
  root.dataset.theme = dark ? "light" : "dark";
  remember(() => localStorage.setItem("reshuffle-theme", root.dataset.theme));
}

async function start() {
  const catalogue = await call("catalogue");
  const context = { catalogue, call, market: new OpenMarket(catalogue, source), live: source.live };
  const screens = {
    builder: new BuilderScreen(context),
    home: new HomeScreen(context),
    lesson: new LessonScreen(context),
    recap: new RecapScreen(context),
    mechanism: new MechanismScreen(context),
    full: new FullScreen(context),
  };
  const entitle = () => (document.title = [screen.title, "Reshuffle"].filter(Boolean).join(" · "));
  for (const each of Object.values(screens)) {
    each.player.onChange(() => {
      if (each !== screen) return;
      complain(each.player.notice);
      entitle();
    });
  }
  $("lessons").hidden = !catalogue.lessons.length;
  $("build").hidden = !source.live; // only a server can clear a new market

  followAddress((given) => {
    // A link gives a lesson by its number or by its name.
    const named = catalogue.lessons.findIndex(({ name }) => name === given.lesson) + 1;
    const place = named && !Number(given.lesson) ? { ...given, lesson: named } : given;
    const view = place.view ?? (place.scenario ? "full" : catalogue.opening);
    const other = ["full", "mechanism", "recap"].includes(view) ? view : "home";
    const builds = source.live && "build" in place;
    const name = builds ? "builder" : catalogue.lessons[place.lesson - 1] ? "lesson" : other;
    const moved = Boolean(screen);
    screen?.leave();
    screen = screens[name];
    if (!screen.element.isConnected) fill($("screen"), screen.element);
    for (const each of document.querySelectorAll("header nav a"))
      each.ariaCurrent = each.dataset.screen === name ? "page" : null;
    const { player } = screen;
    const isLost = name === "home" && place.lesson;
    player.set({ notice: "" });
    screen.show(place).then(
      () => isLost && player.set({ notice: `There is no lesson ${place.lesson} here.` }),
      (error) => player.set({ notice: error.message }),
    );
    if (moved) screen.element.querySelector("h1")?.focus({ preventScroll: true });
    if (place.view === "lessons") document.querySelector(".course").scrollIntoView();
  });
  listenForKeys(() => ({ ...screen.shortcuts, escape: dismiss }));
}

const theme = remember(() => localStorage.getItem("reshuffle-theme"));
if (theme) document.documentElement.dataset.theme = theme;
$("theme").onclick = switchTheme;
$("dismiss").onclick = dismiss;
// A page that is left frees its market. If Back brings it out of the cache, it opens another.
addEventListener("pagehide", () => source.market && source.ask("close").catch(() => {}));
addEventListener("pageshow", (event) => event.persisted && source.market && location.reload());
start().catch((error) => complain(error.message));
