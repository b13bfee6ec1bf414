// The student is the curator, and the vertices hold them to a budget.

import { drawBars } from "../../shared/bars.js";
import { counted } from "../../shared/dom.js";
import { STATES } from "../../shared/marks.js";
import { coinsFrom, exactCores, freshNoise, matNoise, Peeling } from "../mechanisms.js";
import { place } from "../place.js";
import { showLegend, stage, tell } from "../stage.js";
import { drawToy, graphOf, listed, NAMES } from "../toy.js";

const BUDGET = 48;
const ROWS_SHOWN = 7;
const OFFERED = { MAT: matNoise(BUDGET), fresh: freshNoise(BUDGET) };
let sitting = null;

function startSitting() {
  const run = new Peeling(graphOf(place.edges), OFFERED.MAT, coinsFrom(place.seed));
  const words = "You see the names, and no edge. Choose k, and ask.";
  sitting = { run, asked: [], refused: null, words, about: `${place.edges} ${place.seed}` };
}

/** Why the vertices refuse, as vertex/vertex.py does before it draws any noise. */
function refusalOf(kind) {
  const { run, asked } = sitting;
  if (!OFFERED[kind]) {
    const why = "A true count can give an edge away, and no budget covers that.";
    return { value: Number.POSITIVE_INFINITY, why };
  }
  if (asked.length && OFFERED[kind] !== run.noise) {
    return { value: 0, why: "A run keeps the noise that it began with. Start again to change it." };
  }
  const value = OFFERED[kind].cost(asked.length + 1);
  const why = `This round would bring the cost to ${value}, and the budget is ${BUDGET}. Fresh noise lasts for four rounds, however many vertices are left.`;
  return value > BUDGET ? { value, why } : null;
}

const asking =
  (kind) =>
  ({ k }) => {
    if (!sitting.run.active.length) return;
    sitting.refused = refusalOf(kind);
    if (sitting.refused) {
      sitting.words = `The vertices refuse. ${sitting.refused.why}`;
      return;
    }
    if (!sitting.asked.length)
      sitting.run = new Peeling(sitting.run.graph, OFFERED[kind], sitting.run.coins);
    // Whole-numbered noise takes a whole threshold. Both mean "fewer than k".
    const stopped = sitting.run.ask(kind === "MAT" ? k - 0.5 : k - 1);
    const round = sitting.asked.push(k);
    const cost = OFFERED[kind].cost(round) - OFFERED[kind].cost(round - 1);
    const who = `${stopped.length ? listed(stopped) : "Nobody"} stopped.`;
    sitting.words = `${who} This round cost ${cost || "nothing"}${cost ? "" : ": MAT is paid for"}.`;
  };

function drawAccount({ run, asked, refused }) {
  const rows = asked.map((k, i) => ({
    name: `${i + 1}. k = ${k}, ${counted(run.stopped[i].length, "stop")}: ${run.noise.cost(i + 1)} spent`,
    value: run.noise.cost(i + 1),
  }));
  if (refused) rows.push({ name: "refused", value: refused.value, look: "stopping" });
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
    again: startSitting,
  },
  draw({ reveal }) {
    if (sitting?.about !== `${place.edges} ${place.seed}`) startSitting();
    const { run, asked, words } = sitting;
    const cores = exactCores(run.graph);
    run.estimates = run.stops.map((stop) =>
      stop ? Math.max(...asked.slice(0, stop)) - 1 : Math.max(0, ...asked),
    );
    stage.recorded = { run, protocol: "by-hand", epsilon: BUDGET };
    const isOver = !run.active.length;
    const shows = reveal || isOver;
    drawToy(stage.picture, shows ? run.graph : NAMES.map(() => []), {
      title: shows ? "Your estimates (and the truth)" : "Your estimates",
      stops: run.stops,
      round: asked.length,
      caption: (v) => `${run.stops[v] ? run.estimates[v] : "?"}${shows ? ` (${cores[v]})` : ""}`,
    });
    drawAccount(sitting);
    showLegend(STATES);
    const right = cores.filter((core, vertex) => core === run.estimates[vertex]).length;
    const ending = ` Nobody is left. You have ${right} of ${NAMES.length} core numbers right, after ${counted(asked.length, "round")}.`;
    tell(isOver ? words + ending : words);
  },
};
