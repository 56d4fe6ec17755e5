// The four figures at the top.

import { $, setText } from "./dom.js";
import { fixed, signed } from "./format.js";

export function drawHeadline({ run }, frame) {
  const { round } = frame;
  const stage = run.stages[run.stageIndex(round)];
  const central = run.facts.settings.scheme === "central";
  const logged = (column) => run.history[column][round - 1] ?? 0;
  const base = run.lastEquilibrium(round);
  const atEnd = round === stage.end && !frame.mover;
  const cleared = atEnd && stage.status === "converged";
  const whole = run.facts.periods > 1 ? `all ${run.facts.periods} periods` : "all plants together";

  for (const key of ["workload", "system"]) {
    const tonnes = central ? stage.emissions_t[key] : logged(`${key}_t`);
    setText(key, `${fixed(tonnes)} t`);
    setText(`${key}-change`, base ? `${signed(tonnes - base.emissions_t[key])} t` : "");
  }
  const wide = cleared && stage.range[1] - stage.range[0] > 0.05;
  setText(
    "workload-note",
    wide ? `other equilibria: ${fixed(stage.range[0])} to ${fixed(stage.range[1])} t`
    : run.ofKind.hyperscaler.length ? "the datacenters' books" : "this market has no datacenters",
  );
  setText("system-note", base ? `change since the equilibrium at round ${base.end}` : whole);
  setText("reshuffled", `${fixed(logged("reshuffled_mw"))} MW`);

  const over = atEnd && !run.running && round === run.lastRound;
  const ending = { interrupted: "Interrupted", infeasible: "Infeasible" }[run.status] ?? "Not converged";
  const pending = round === run.lastRound && run.stages.at(-1).rounds === 0 && round > 0;
  $("verdict").className = `card ${cleared && !pending ? "cleared" : over ? "failed" : ""}`;
  setText("status", cleared && !pending ? "Cleared" : over ? ending : round ? "Not cleared" : "Not started");
  const residual = central ? stage.residual : logged("residual");
  const tolerance = `tolerance ${run.facts.settings.tolerance}`;
  setText("status-note", pending ? "the policy has changed" : round || central ? `residual ${Number(residual.toPrecision(2))}, ${tolerance}` : tolerance);
}
