// The green race on a phone: the team's premium and pledge, and how its last round went.

import { html, table } from "/web/parts/dom.js";
import { fixed, signed } from "/web/parts/format.js";
import { dial, howToPlay, sender } from "./phone-controls.js";
import {
  PLEDGES,
  aside,
  bookRange,
  booksAndAir,
  card,
  people,
  person,
  pointsList,
  scoring,
  stat,
  words,
} from "./view.js";

const PROMISES = {
  none: "Promise nothing.",
  annual: "Buy clean certificates for all your power, from any time of the year.",
  hourly: "Buy clean certificates for every hour, nights included.",
};

export function race(game, seat) {
  const { team, history } = game;
  const place =
    history.length > 0 &&
    words(`Place ${team.rank} of ${game.teams}, with ${fixed(team.total, 0)} points`);
  const heading = card(
    "producer tight",
    html("h1", {}, `Team ${team.name}`),
    place,
    aside(people(game.members)),
  );
  if (game.phase === "debrief")
    return [
      card(
        "",
        html("h1", {}, "And in the air?"),
        booksAndAir(game.air),
        game.air.story.map((line) => words(line)),
      ),
      heading,
      record(game),
    ];
  const help = howToPlay(
    seat,
    !history.length && game.season === 1,
    words(
      `Your team runs a ${fixed(game.team_mw, 0)} MW datacenter. Your books carry the emissions of the plants that you have contracts with. Get them clean, and keep your cost low.`,
    ),
    scoring(game.points),
    words(
      "Anyone in the team can send its choice, and the last one stands. If nobody does, the one before is repeated.",
    ),
  );
  const isNew = !history.length && !game.clearing;
  const rules =
    game.season > 1 &&
    card(
      isNew ? "caution" : "",
      html("h2", {}, `New rules: ${game.rules.title.toLowerCase()}`),
      words(game.rules.words),
    );
  return isNew
    ? [heading, rules, help, choices(game, seat)]
    : [heading, outcome(game), choices(game, seat), rules, help];
}

function choices(game, seat) {
  // A team-mate's newer choice replaces what this phone had set.
  const theirs = JSON.stringify(game.choice);
  if (seat.draft.over !== theirs) Object.assign(seat.draft, game.choice, { over: theirs });
  const value = () => ({ premium: seat.draft.premium, pledge: seat.draft.pledge });
  const { button, update } = sender(
    seat,
    value,
    game.chosen_by && game.choice,
    () => "Send the team's choice",
  );
  const set = (key, chosen) => {
    seat.draft[key] = chosen;
    update();
  };
  const warning =
    game.points.scrutiny > 0 &&
    ` The press will check your books: each 100 kg/MWh on them costs ${100 * game.points.scrutiny} more points.`;
  const pledge = ([name, promise]) => {
    const radio = html("input", {
      id: `pledge-${name}`,
      type: "radio",
      name: "pledge",
      checked: seat.draft.pledge === name,
      onchange: () => set("pledge", name),
    });
    const points = game.points.pledge[name];
    return html(
      "label",
      { class: "choice" },
      radio,
      html(
        "span",
        {},
        html("b", {}, PLEDGES[name]),
        points > 0 && html("em", { class: "tag" }, `+${points}`),
        html("small", {}, promise, name === "hourly" && warning),
      ),
    );
  };
  return card(
    "",
    html("h2", {}, `Round ${game.played + 1}: what will you pay for clean contracts?`),
    aside(
      "Bid the most that you would pay to keep a tonne off your books. Clean power is scarce at night. It goes to the highest bids, at the price that it takes to outbid the rest.",
    ),
    dial({
      id: "premium",
      label: "Premium for clean contracts",
      unit: "$/t",
      ...game.premiums,
      value: seat.draft.premium,
      onchange: (premium) => set("premium", premium),
    }),
    html(
      "fieldset",
      {},
      html("legend", {}, "And what will you pledge?"),
      aside(
        "A pledge earns points, and its certificates add to your cost. They do not change your books.",
      ),
      Object.entries(PROMISES).map(pledge),
    ),
    button,
    game.chosen_by && html("p", { class: "muted centred" }, "Chosen by ", person(game.chosen_by)),
  );
}

function outcome({ history, clearing, played, scorecard, shortfall }) {
  if (clearing)
    return card(
      "",
      html("h2", {}, `The agents are trading round ${played}…`),
      html("progress", { "aria-hidden": true }),
    );
  const last = history.at(-1);
  const open = bookRange(last);
  return card(
    "",
    html("h2", {}, `Round ${history.length}: ${fixed(last.points, 0)} points`),
    html(
      "div",
      { class: "pair" },
      stat("Your books", fixed(last.kg_per_mwh, 0), "kg/MWh", "books"),
      stat("Your cost", fixed(last.cost_per_mwh, 1), "$/MWh"),
    ),
    pointsList([
      ["To start with", fixed(scorecard.start, 0)],
      ["For your books", signed(scorecard.books)],
      ["For your cost", signed(scorecard.cost)],
      ["For your pledge", signed(scorecard.pledge)],
      ...(scorecard.scrutiny ? [["For books that belie it", signed(scorecard.scrutiny)]] : []),
    ]),
    open &&
      aside(
        `Other buyers bid the same as you, so your books could be anywhere from ${open} kg/MWh. You are scored on an equal share.`,
      ),
    last.played_by === "agent" &&
      aside("Nobody in your team chose, so the built-in agent kept things as they were."),
    shortfall && html("p", { id: "shortfall", class: "caution" }, shortfall),
  );
}

function record({ history }) {
  const row = (round) => [
    `${round.premium} $/t, ${PLEDGES[round.pledge].toLowerCase()}`,
    fixed(round.kg_per_mwh, 0),
    fixed(round.cost_per_mwh, 1),
    fixed(round.points, 0),
  ];
  return card(
    "",
    html("h2", {}, "Your rounds"),
    table(["Choice", "kg/MWh", "$/MWh", "Points"], history.map(row)),
  );
}
