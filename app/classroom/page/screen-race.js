// The green race on the screen: the leaderboard, and then what happened in the air.

import { html } from "/web/parts/dom.js";
import { fixed, largest } from "/web/parts/format.js";
import { carbonColour } from "/web/parts/colours.js";
import { drawReshuffling } from "/web/parts/reshuffling.js";
import {
  PLEDGES,
  aside,
  bookRange,
  booksAndAir,
  card,
  chart,
  footnote,
  legendKey,
  people,
  refresh,
  scoring,
  words,
} from "./view.js";

export const race = {
  subtitle: (game) =>
    `${game.rules.title} · ${game.phase === "debrief" ? "what happened in the air" : `round ${game.played + 1}`}`,
  progress({ game }) {
    if (game.clearing) return { text: `The agents are trading round ${game.played}…` };
    const done = game.board.filter((team) => team.chosen).length;
    return (
      game.phase === "open" && {
        done,
        of: game.teams,
        text: `${done} of ${game.teams} teams have chosen`,
      }
    );
  },
  show(stage, { game }) {
    refresh(stage, game, () =>
      game.phase === "debrief"
        ? debrief(game)
        : game.board[0].last
          ? leaderboard(game)
          : lineUp(game),
    );
  },
};

const tick = (team) =>
  html(
    "span",
    {
      class: team.chosen ? "tick done" : "tick",
      role: "img",
      "aria-label": team.chosen ? "has chosen" : "is choosing",
    },
    team.chosen && "✓",
  );

function lineUp(game) {
  const brief = card(
    "brief",
    html(
      "h2",
      {},
      game.season > 1
        ? `New rules: ${game.rules.title.toLowerCase()}`
        : "Get the cleanest books at the lowest cost",
    ),
    game.season === 1 &&
      words(
        `Each team runs a ${fixed(game.team_mw, 0)} MW datacenter, and each round is a year. Choose what you will pay for clean contracts, and what you pledge.`,
      ),
    words(game.rules.words),
    game.season > 1 && words("Every team starts again from no points."),
    scoring(game.points),
    aside("Play about three rounds, and then reveal the air."),
  );
  const teams = game.board.map((team) =>
    card(
      "team",
      html("h2", {}, tick(team), team.name),
      aside(team.members.length ? people(team.members) : "The built-in agent"),
    ),
  );
  return html(
    "div",
    { class: "split" },
    brief,
    html("div", { class: "teams", tabindex: 0 }, teams),
  );
}

function leaderboard({ board }) {
  const dirtiest = largest(
    board.map(({ last }) => last.kg_per_mwh),
    500,
  );
  const heading = ["", "Team", "Pledge", "Books, kg/MWh", "Cost, $/MWh", "Last round", "Points"];
  const row = (team) => {
    const { last } = team;
    const bar = html("i", {
      style: `width: ${(60 * last.kg_per_mwh) / dirtiest}%; background: ${carbonColour(last.kg_per_mwh)}`,
    });
    const kept =
      last.kept_share < 1 &&
      html("small", { class: "wrong" }, ` ${fixed(100 * last.kept_share, 0)}% kept`);
    const cells = [
      [PLEDGES[last.pledge], kept],
      html(
        "div",
        { class: "dirt" },
        bar,
        fixed(last.kg_per_mwh, 0),
        bookRange(last) && html("small", {}, `(${bookRange(last)})`),
      ),
      fixed(last.cost_per_mwh, 1),
      fixed(last.points, 0),
      html("b", {}, fixed(team.total, 0)),
    ];
    return html(
      "tr",
      { class: team.rank === 1 && "leader" },
      html("td", {}, `${team.rank}`),
      html("th", { scope: "row" }, tick(team), team.name),
      cells.map((cell) => html("td", {}, cell)),
    );
  };
  const table = html(
    "table",
    { style: `--rows: ${board.length}` },
    html(
      "thead",
      {},
      html(
        "tr",
        {},
        heading.map((text) => html(text ? "th" : "td", {}, text)),
      ),
    ),
    html("tbody", {}, board.map(row)),
  );
  const notes = [
    board.some(({ last }) => bookRange(last)) &&
      "In brackets is the range that the market leaves open. Buyers who bid alike are scored on equal shares.",
    board.some(({ last }) => last.kept_share < 1) &&
      "There was too little clean power at night to keep every hourly pledge.",
  ];
  return card("leaderboard", table, footnote(notes.filter(Boolean).join(" ")));
}

function debrief({ air, board }) {
  const winners = board.filter(({ rank }) => rank === 1);
  const { premium, pledge } = winners[0].last;
  const winner =
    winners.length === 1
      ? `${winners[0].name} won. Its last bid was ${premium} $/t, with ${pledge === "none" ? "no" : `an ${pledge}`} pledge.`
      : `${new Intl.ListFormat("en-GB").format(winners.map(({ name }) => name))} share first place.`;
  const contracts = (plants) =>
    plants.map(({ mw, teams_mw }) => [teams_mw, Math.max(mw - teams_mw, 0)]);
  const picture = {
    plants: air.after,
    buyers: [{ name: "The teams", featured: true }, { name: "The towns" }],
    mw: contracts(air.after),
    before: contracts(air.before),
  };
  return html(
    "div",
    { class: "split even" },
    html(
      "div",
      { class: "column" },
      card(
        "",
        booksAndAir(air),
        html("p", { class: air.story.join(" ").length > 300 && "long" }, air.story.join(" ")),
        aside(winner),
      ),
      card("grow", years(air.years)),
    ),
    card(
      "figure",
      html("h2", {}, "An average hour, before the race and now"),
      chart((element) => drawReshuffling(element, picture)),
      openBooks(air),
    ),
  );
}

function openBooks({ years: [start, ...rounds] }) {
  const span = ({ teams_range_t: ends }) =>
    [...new Set(ends.map((tonnes) => fixed(tonnes / 1e6, 2)))].join(" to ");
  return footnote(
    `The thin strips are the year before the race. Buyers who bid alike are shown with equal shares. The market alone puts the teams' books at ${span(start)} million t a year before the race, and ${span(rounds.at(-1))} in the last round.`,
  );
}

/** Each round's emissions as one bar, split into the teams' books and everybody else's. */
function years(all) {
  const [start, ...rounds] = all;
  const endsOfSeasons = rounds.filter((_, at) => !(rounds[at + 1]?.round > 1));
  const shown = [
    start,
    ...(rounds.length + 2 * endsOfSeasons.length > 7 ? endsOfSeasons.slice(-3) : rounds),
  ];
  const most = largest(shown.map((year) => year.system_t));
  const part = (tonnes, look) =>
    html("i", { class: look, style: `width: ${(100 * tonnes) / most}%` });
  const row = ({ rules, round, system_t, teams_t }, at) => [
    rules && rules !== shown[at - 1]?.rules && html("h3", {}, rules),
    html("span", {}, rules ? `Round ${round}` : "Before the race"),
    html("div", {}, part(teams_t, "ours"), part(system_t - teams_t, "theirs")),
    html("b", {}, fixed(system_t / 1e6, 2)),
  ];
  return [
    html("h2", {}, "In the air, in million tonnes a year"),
    html("div", { class: "years" }, shown.map(row)),
    html(
      "p",
      { class: "legend" },
      legendKey("ours", "on the teams' books"),
      legendKey("theirs", "on the towns' books"),
    ),
  ];
}
