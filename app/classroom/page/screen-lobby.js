// The screen between activities: how to join, who is here, and what to play.

import { html } from "/web/parts/dom.js";
import { counted, range } from "/web/parts/format.js";
import { TITLES, aside, bold, card, person, refresh, words } from "./view.js";

const crowd = html("ul", { class: "crowd", "aria-label": "Players", tabindex: 0 });
const rehearsal = html("div", { class: "rehearsal" });

export const lobby = {
  subtitle: () => "",
  show(stage, view, desk) {
    const { room, players, locked } = view;
    refresh(stage, [room, desk.address, locked], () =>
      html(
        "div",
        { class: "lobby" },
        card("", invitation(room, view, desk)),
        activities(room, desk),
        card("gathering", crowd, rehearsal),
      ),
    );
    const students = players
      .filter(({ simulated }) => !simulated)
      .map(({ name, here }) => ({ name, here }));
    crowd.classList.toggle("many", students.length > 30);
    refresh(crowd, students, () => {
      if (!students.length)
        return html("li", { class: "empty" }, "Names appear here as students join.");
      return students
        .toReversed()
        .map(({ name, here }) => html("li", { class: !here && "faint" }, person(name)));
    });
    const robots = players.length - students.length;
    refresh(rehearsal, [robots, students.length < 2, room.code], () =>
      rehearsing(robots, students.length, room.code, desk),
    );
  },
};

function rehearsing(robots, students, code, desk) {
  const simulate = (count, text) =>
    html("button", { id: "rehearse", onclick: () => desk.act("simulate", { count }) }, text);
  if (!robots)
    return (
      students < 2 && [html("span", {}, "On your own?"), simulate(12, "Rehearse with 12 robots")]
    );
  const join = html(
    "a",
    { class: "button", href: `/join#${code}`, target: "_blank" },
    "Play as a student",
  );
  return [
    html("span", {}, `${counted(robots, "robot")} will play.`),
    join,
    simulate(0, "Send them away"),
  ];
}

export function invitation({ code, invitations }, { locked }, desk) {
  const { link, qr, local } = invitations[desk.address] ?? invitations[0];
  const another = () => {
    desk.address = (desk.address + 1) % invitations.length;
    desk.redraw();
  };
  return html(
    "div",
    { class: "invitation" },
    html("img", { src: qr, alt: `A QR code for ${link}` }),
    words(
      "Scan this, or go to ",
      html("a", { href: link, target: "_blank" }, link.replace("http://", "")),
    ),
    html("p", { class: "code" }, html("span", { class: "muted" }, "Room code"), bold(code)),
    locked &&
      html("p", { class: "caution" }, "The room is locked. Unlock it in the list of players."),
    local &&
      html(
        "p",
        { class: "caution" },
        "Only this computer can join. To let phones in, connect it to their network and run ",
        html("code", {}, "reshuffle class --host 0.0.0.0"),
      ),
    invitations.length > 1 &&
      html("button", { onclick: another }, "Phones cannot connect? Try another address"),
  );
}

function activities({ lessons, most_teams }, desk) {
  const lesson = html(
    "select",
    { id: "lesson", "aria-label": "Lesson" },
    lessons.map((title, at) => new Option(`${at + 1}. ${title}`, at)),
  );
  const counts = range(most_teams - 1).map((at) => new Option(`${at + 2} teams`, at + 2));
  const teams = html(
    "select",
    { id: "teams", "aria-label": "Number of teams" },
    new Option("Teams to suit the class", 0),
    counts,
  );
  const offer = (activity, text, control, choices = () => ({})) => {
    const start = html(
      "button",
      {
        id: `start-${activity}`,
        class: "primary",
        "aria-label": `Start ${TITLES[activity]}`,
        onclick: () => desk.act("start", { activity, ...choices() }),
      },
      "Start",
    );
    return card(
      "activity",
      html("h2", {}, TITLES[activity]),
      control || html("span"),
      start,
      aside(text),
    );
  };
  return html(
    "div",
    { class: "activities" },
    offer(
      "predict",
      "Vote on a lesson's question, see the tally, then watch the market trade.",
      lesson,
      () => ({ lesson: Number(lesson.value) }),
    ),
    offer("market", "Each of you has private costs or values. Can the room find the price?"),
    offer("race", "Teams run datacenters, and race for clean books at a low cost.", teams, () => ({
      teams: Number(teams.value) || null,
    })),
  );
}
