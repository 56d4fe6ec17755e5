// Each kind of agent: its problem in maths, and its figures and limits in a given frame.

import { figure, sum } from "./format.js";

const CLOSE = 1e-3;

/** A limit binds if it is reached. Its shadow price is what one more MW of room would be worth. */
const limit = (name, used, bound, shadow) => bound !== null && Math.abs(used - bound) < CLOSE + 1e-6 * bound && { name: `${name}, ${figure(bound)} MW`, shadow };

export const PROBLEMS = {
  producer: {
    title: "Producer",
    maths: ["maximise", "θ·g − (ω there − ω here)·g\n− c₀G − ½c₁G²", "G = Σg,  g ≥ floors\nmin ≤ G ≤ capacity  (λ)"],
    describe(run, agent, frame, own) {
      const [at, output] = [agent.row, run.power(frame, agent)];
      const floored = run.contractsOf(agent).filter(({ cell }) => own.floors[cell] > CLOSE && frame.sold[cell] < own.floors[cell] + CLOSE);
      return {
        facts: `c₀ = ${figure(own.taxed_c0[at])} $/MWh with any carbon price, c₁ = ${figure(own.c1[at])}. It emits ${figure(own.emission_rate[at])} kg/MWh.`,
        choice: `Makes ${figure(output)} of ${figure(own.capacity[at])} MW`,
        limits: [
          limit("Capacity", output, own.capacity[at], frame.capacity_rent[at]),
          limit("Minimum output", output, own.min_output[at], frame.min_output_rent[at]),
          floored.length > 0 && { name: `Forward floors, on ${floored.length} contracts` },
        ],
      };
    },
  },
  consumer: {
    title: "Consumer",
    maths: ["maximise", "b₀D − ½b₁D² − θ·d", "D = Σd,  d ≥ 0\nmin ≤ D ≤ max"],
    describe(run, agent, frame, own) {
      const [at, demand] = [agent.row, run.power(frame, agent)];
      const fixed = own.min_load[at] === own.max_load[at];
      return {
        facts: fixed ? "Its load is fixed, so it only looks for the cheapest contracts." : `b₀ = ${figure(own.b0[at])} $/MWh, b₁ = ${figure(own.b1[at])}.`,
        choice: `Buys ${figure(demand)} MW`,
        limits: [
          limit(fixed ? "Fixed load" : "Least load", demand, own.min_load[at], frame.min_load_rent[at]),
          !fixed && limit("Most load", demand, own.max_load[at], frame.max_load_rent[at]),
        ],
      };
    },
  },
  hyperscaler: {
    title: "Hyperscaler",
    maths: ["minimise", "δ(θ·ℓ + να·kˢ)\n+ (1 − δ)(e·ℓ + ε·kˢ)", "own work + Σkˢ = load,\nfor each batch  (ψ)"],
    describe(run, agent, frame, own) {
      const { name, owner } = run.facts.batches;
      const exAnte = run.stages[run.stageIndex(frame.round)].policy.disclosure === "ex-ante";
      const leased = sum(run.leasesOf(agent).map((lease) => frame.leased_in[lease]));
      const served = (batch, at) => owner[at] === agent.row && { name: `Batch ${batch}, ${figure(own.batch_load[at])} MW`, shadow: frame.batch_value[at] };
      return {
        facts: `It values a tonne at ${figure(1000 * own.emission_weight[agent.row])} $. ${exAnte ? "Ex ante, it sees each MDC's ε." : "Ex post, it does not see ε."}`,
        choice: `Runs ${figure(run.power(frame, agent))} MW itself and leases ${figure(leased)} MW`,
        limits: name.map(served),
      };
    },
  },
  mdc: {
    title: "Modular datacenter",
    maths: ["maximise", "να·kʳ − θ·p", "Σkʳ + s = Σp + curtailed  (η)\nΣkʳ ≤ capacity  (ρ)\ns ≤ curtailed  (υ)"],
    describe(run, agent, frame, own) {
      const [at, work] = [agent.row, sum(run.leasesOf(agent).map((lease) => frame.leased_out[lease]))];
      return {
        facts: `It has ${figure(own.curtailed[at])} MW of free curtailed supply. Its intensity ε is ${figure(frame.disclosed[at])} kg/MWh.`,
        choice: `Leases out ${figure(work)} MW, buys ${figure(run.power(frame, agent))} and spills ${figure(frame.spill[at])}`,
        limits: [
          limit("Capacity", work, own.mdc_capacity[at], frame.mdc_capacity_rent[at]),
          own.curtailed[at] > 0 && limit("Spill", frame.spill[at], own.curtailed[at], frame.spill_rent[at]),
        ],
      };
    },
  },
  grid: {
    title: "Grid operator",
    maths: ["maximise", "ω·y", "Σy = 0  (γ)\n−F ≤ PTDF·y ≤ F  (μ¹, μ²)"],
    describe(run, agent, frame, own) {
      const full = (name, line) => {
        const [flow, shadow] = [frame.flow[line], frame.forward_congestion[line] + frame.reverse_congestion[line]];
        return limit(`Line ${name}`, Math.abs(flow), (flow < 0 ? own.reverse_limit : own.line_limit)[line], shadow);
      };
      return {
        facts: "y is what each bus takes from the grid, and ω its charge against the hub.",
        choice: `Wheels ${figure(sum(frame.withdrawal.filter((mw) => mw > 0)))} MW`,
        limits: run.facts.lines.name.map(full),
      };
    },
  },
};
