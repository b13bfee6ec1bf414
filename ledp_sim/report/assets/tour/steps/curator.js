// The student is the curator, and the vertices hold them to a budget.

import { drawBars } from "../../shared/bars.js";
import { counted } from "../../shared/dom.js";
import { STATES } from "../../shared/marks.js";
import { coinsFrom, exactCores, freshNoise, matNoise, Peeling } from "../mechanisms.js";
import { place } from "../place.js";
import { setLive, showLegend, stage, tell } from "../stage.js";
import { drawToy, graphOf, listed, NAMES } from "../toy.js";

const BUDGET = 48;
const ROWS_SHOWN = 7;
const OFFERED = { MAT: matNoise(BUDGET), fresh: freshNoise(BUDGET) };

/**
 * The game on this graph: the `seed` and `kind` of its noise, each k `asked`, and the kind of
 * question that was just `refused`. It keeps the seed that it began with.
 */
const sittingNow = () =>
  place.sittings[place.edges] ?? { seed: place.seed, kind: "MAT", asked: [], refused: null };

function runOf({ seed, kind, asked }) {
  const run = new Peeling(graphOf(place.edges), OFFERED[kind], coinsFrom(seed));
  // Whole-numbered noise takes a whole threshold. Both mean "fewer than k".
  for (const k of asked) run.ask(kind === "MAT" ? k - 0.5 : k - 1);
  run.estimates = run.stops.map((stop) =>
    stop ? Math.max(...asked.slice(0, stop)) - 1 : Math.max(0, ...asked),
  );
  return run;
}

/** Why the vertices refuse, as vertex/vertex.py does before it draws any noise. */
function refusalOf(kind, { asked, kind: kindSoFar }) {
  if (!OFFERED[kind]) {
    const why = "A true count can give an edge away, and no budget covers that.";
    return { value: Number.POSITIVE_INFINITY, why };
  }
  if (asked.length && kind !== kindSoFar) {
    return { value: 0, why: "A run keeps the noise that it began with. Start again to change it." };
  }
  const value = OFFERED[kind].cost(asked.length + 1);
  const why = `This round would bring the cost to ${value}, and the budget is ${BUDGET}. Fresh noise lasts for four rounds, however many vertices are left.`;
  return value > BUDGET ? { value, why } : null;
}

const asking =
  (kind) =>
  ({ k }) => {
    const sitting = sittingNow();
    const answered = { kind, asked: [...sitting.asked, k], refused: null };
    const change = refusalOf(kind, sitting) ? { refused: kind } : answered;
    place.sittings[place.edges] = { ...sitting, ...change };
  };

function describeRound(run, refusal) {
  const round = run.thresholds.length;
  if (refusal) return `The vertices refuse. ${refusal.why}`;
  if (!round) return "You see the names, and no edge. Choose k, and ask.";
  const stopped = run.stopped.at(-1);
  const cost = run.noise.cost(round) - run.noise.cost(round - 1);
  return `${stopped.length ? listed(stopped) : "Nobody"} stopped. This round cost ${cost || "nothing: MAT is paid for"}.`;
}

function drawAccount(run, asked, refusal) {
  const rows = asked.map((k, i) => ({
    name: `${i + 1}. k = ${k}, ${counted(run.stopped[i].length, "stop")}: ${run.noise.cost(i + 1)} spent`,
    value: run.noise.cost(i + 1),
  }));
  if (refusal) rows.push({ name: "refused", value: refusal.value, look: "stopping" });
  drawBars(stage.second, {
    title: rows.length > ROWS_SHOWN ? "Your latest rounds" : "Your rounds",
    rows: rows.length ? rows.slice(-ROWS_SHOWN) : [{ name: "nothing spent", value: 0 }],
    most: 1.4 * BUDGET,
    guide: { value: BUDGET, name: `budget: ε = ${BUDGET}` },
  });
}

export const curating = {
  settings: { k: 1, reveal: 0 },
  actions: {
    "ask-mat": asking("MAT"),
    "ask-fresh": asking("fresh"),
    "ask-exact": asking("exact"),
    again: () => delete place.sittings[place.edges],
  },
  draw({ reveal }) {
    const sitting = sittingNow();
    const { asked, refused } = sitting;
    const run = runOf(sitting);
    const refusal = refused && refusalOf(refused, sitting);
    const words = describeRound(run, refusal);
    const cores = exactCores(run.graph);
    stage.recorded = { run, protocol: "by-hand", epsilon: BUDGET };
    const isOver = !run.active.length;
    const shows = reveal || isOver;
    drawToy(stage.picture, shows ? run.graph : NAMES.map(() => []), {
      title: shows ? "Your estimates (and the truth)" : "Your estimates",
      stops: run.stops,
      round: asked.length,
      caption: (v) => `${run.stops[v] ? run.estimates[v] : "?"}${shows ? ` (${cores[v]})` : ""}`,
    });
    drawAccount(run, asked, refusal);
    for (const kind of ["MAT", "fresh", "exact"])
      setLive(`ask-${kind.toLowerCase()}`, !isOver && kind !== refused);
    setLive("reveal", !isOver);
    setLive("again", asked.length || refused);
    showLegend(STATES);
    const right = cores.filter((core, vertex) => core === run.estimates[vertex]).length;
    const ending = ` Nobody is left. You have ${right} of ${NAMES.length} core numbers right, after ${counted(asked.length, "round")}.`;
    tell(isOver ? words + ending : words);
  },
};
