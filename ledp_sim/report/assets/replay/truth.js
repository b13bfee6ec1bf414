// The whole truth: the edges, the result against the truth, and the belief about one edge.

import { beliefAfter } from "../shared/chances.js";
import { roundChart } from "../shared/chart.js";
import { number, percent, shortened } from "../shared/dom.js";
import { aboutLiars, logRatios, whyNoBelief } from "./belief.js";
import { drawChart } from "./charts.js";
import { drawGraph } from "./graph.js";
import { drawResult, onlyAtEnd, sentence } from "./result.js";
import { graph, neighbours } from "./run.js";

const LOSS_SO_FAR = "The budget is charged in advance. What this pair has really lost so far";

function whoLied({ liars, liarsMayHide, seeded }) {
  if (!liars && !seeded) return "Any liars count too: only the seed shows them.";
  return liars ? `Of the vertices, ${liarsMayHide ? "at least " : ""}${number(liars)} lied.` : "";
}

function drawJudged({ run, part, say }) {
  const { scores, chart, lacksCode } = run.truth.judged ?? {};
  if (!scores) return say("scores", "The transcript is incomplete, so there is no result.");
  const said = scores.map(([name, words]) => sentence(`${name}: ${words}`));
  const why = lacksCode ? "The report was made without --protocol" : "No true answer is known";
  const note = chart ? chart.note : `${why}, so this is the result alone.`;
  say("scores", [...said, whoLied(run.truth), note].filter(Boolean).join(" "));
  if (chart) drawChart(part("scatter-chart"), chart);
  else drawResult(part("scatter-chart"), run.result);
}

function limitsOf({ budget, private: isPrivate }) {
  const [low, high] = [-budget, budget].map(beliefAfter);
  const owner = `ε = ${number(budget)} ${isPrivate ? "allows" : "would allow"}`;
  const [atMost, atLeast] = high > 0.999 ? ["", ""] : ["at most ", "at least "];
  const [below, above] = ["1.2em", "-0.5em"];
  const isWide = high > 0.92; // Then the names go between the lines.
  return [
    { value: 100 * high, name: `${owner} ${atMost}${percent(high)}`, dy: isWide ? below : above },
    { value: 100 * low, name: `and ${atLeast}${percent(low)}`, dy: isWide ? above : below },
  ];
}

function drawBelief({ run, part, follow }, pair, ratios) {
  const [one, other] = pair.map((vertex) => shortened(graph.labels[vertex], 40));
  const joined = neighbours[pair[0]].includes(pair[1]) ? "are" : "are not";
  const start = `Vertices ${one} and ${other} ${joined} neighbours. A curator who knows every other edge starts at 50% on this one.`;
  const now = (round) => ` After round ${round} it is at ${percent(beliefAfter(ratios[round]))}.`;
  const liars = aboutLiars(run, pair);
  const what = liars ? "Had both ends been honest, the loss would be" : LOSS_SO_FAR;
  const loss = (ratio) => (Number.isFinite(ratio) ? Math.abs(ratio).toFixed(4) : "infinite");
  const inWholeRun = (ofRound) => (round) => ofRound(run.numbers[round]);
  return [
    follow(
      "belief-sentence",
      inWholeRun((round) => start + (round ? now(round) : "") + liars),
    ),
    follow(
      "belief-detail",
      inWholeRun((round) => `${what}: ${loss(ratios[round])}`),
    ),
    inWholeRun(
      roundChart(part("belief-chart"), {
        description: "The belief in this edge, by round",
        ys: [0, 100],
        yUnit: "%",
        lines: [{ values: ratios.map((ratio) => 100 * beliefAfter(ratio)), stepped: true }],
        guides: limitsOf(run.parts.at(-1).summary),
      }),
    ),
  ];
}

export function drawTruthView(panel, { pair, whyNoPair, pickEnd }) {
  const { run, part, say, follow } = panel;
  part("belief").hidden = !run.detail;
  const ratios = pair && logRatios(run, pair);
  for (const name of ["belief-chart", "belief-detail"]) say(name, "");
  const why = () => (pair ? whyNoBelief(run) : whyNoPair);
  return [
    ...(ratios ? drawBelief(panel, pair, ratios) : [follow("belief-sentence", why)]),
    ...drawGraph(panel, pair, pickEnd),
    onlyAtEnd(panel, "scores", "scatter-chart", () => drawJudged(panel)),
  ];
}
