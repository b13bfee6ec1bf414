// The whole truth: the edges, the result against the truth, and the belief about one edge.

import { drawBars } from "../shared/bars.js";
import { beliefAfter } from "../shared/chances.js";
import { axes, rangeOf, roundChart } from "../shared/chart.js";
import { number, percent, rem, shortened, svg, vertices } from "../shared/dom.js";
import { aboutLiars, logRatios, whyNoBelief } from "./belief.js";
import { drawGraph } from "./graph.js";
import { onlyAtEnd } from "./result.js";
import { graph, neighbours } from "./run.js";

const LOSS_SO_FAR = "The budget is charged in advance. What this pair has really lost so far";

function describeScores({ truth: { scores }, result }) {
  if (!scores) return "The transcript is incomplete, so there is no result.";
  const ours = ourScores(scores, result);
  if (!scores.own_scores) return ours ?? "There is no score.";
  const listed = Object.entries(scores.own_scores).map(
    ([name, score]) =>
      `${name.replaceAll("_", " ")} ${score === null ? "undefined" : number(score)}`,
  );
  return `${ours ?? ""} The protocol's own scores: ${listed.join(", ")}.`;
}

function ourScores(scores, result) {
  if ("density" in scores) {
    const optimum = `${scores.optimum === null ? "at most " : ""}${scores.optimum_bound.toFixed(2)}`;
    return `The subgraph's density is ${scores.density.toFixed(2)}, and the best is ${optimum}.`;
  }
  if ("max_out_degree" in scores) {
    return `The largest out-degree is ${scores.max_out_degree}; the best is ${scores.degeneracy}.`;
  }
  if (!("mean_factor" in scores)) {
    if (!("mean_error" in scores)) return null;
    const share = scores.relative_error === null ? "" : `, or ${percent(scores.relative_error)}`;
    const error = result.kind === "number" ? "error" : "mean error";
    return `The ${error} is ${number(scores.mean_error)}${share}.`;
  }
  return `Mean factor ${scores.mean_factor.toFixed(2)}, mean error ${scores.mean_error.toFixed(2)}.`;
}

function whoIsScored({ truth: { scores, liars, liarsMayHide }, summary, result }) {
  const lied = liars ? `${liarsMayHide ? "at least " : ""}${number(liars)} lied` : "";
  if (!scores || !["cores", "values"].includes(result.kind))
    return lied && ` Of the vertices, ${lied}.`;
  const left = [lied, summary.dropped && `${number(summary.dropped)} fell silent`].filter(Boolean);
  const scored = `Scored are ${vertices(summary.vertices - scores.left_out)}: ${left.join(", and ")}.`;
  const unknown = "Any liars count too: only the seed shows them.";
  return `${scores.left_out ? ` ${scored}` : ""}${liars === null ? ` ${unknown}` : ""}`;
}

function drawScatter(canvas, { truth: { scatter, rounded }, result }) {
  const [low, high] = rangeOf(scatter.flatMap((bubble) => bubble.slice(0, 2)));
  const range = [low, 1.05 * high];
  const name = result.kind === "cores" ? "core number" : shortened(result.name, 20);
  const { root, x, y } = axes(canvas, {
    description: `Each vertex's estimate against its true ${name}. Larger discs hold more vertices.`,
    xs: range,
    ys: range,
    xName: `true ${name}${rounded ? ", rounded" : ""}`,
    yName: "estimate (disc size: vertices)",
  });
  svg(root, "path", { class: "line guide", d: `M${x(low)},${y(low)}L${x(high)},${y(high)}` });
  const [, most] = rangeOf(scatter.map(([, , size]) => size));
  for (const [truth, estimate, size] of scatter) {
    const r = 1.2 + 0.6 * rem() * Math.sqrt(size / Math.max(most, 4));
    svg(root, "circle", { class: "bubble", cx: x(truth), cy: y(estimate), r });
  }
}

/** For a result that is judged by one number: its own and the true one, by name. */
function ownAndTrue({ scores, value, exact }) {
  if (!scores) return null;
  if ("density" in scores)
    return { "Its density": scores.density, "The best": scores.optimum_bound };
  if ("max_out_degree" in scores)
    return { "Its largest out-degree": scores.max_out_degree, "The best": scores.degeneracy };
  return Number.isFinite(exact) ? { "The estimate": value, "The truth": exact } : null;
}

function drawJudged({ run, part, say }) {
  say("scores", describeScores(run) + whoIsScored(run));
  const compared = ownAndTrue(run.truth);
  if (run.truth.scatter.length) drawScatter(part("scatter-chart"), run);
  else if (compared) {
    const rows = Object.entries(compared).map(([name, value], i) => ({
      name: `${name}: ${number(value)}`,
      value: Math.abs(value),
      look: i ? "stopping" : "active",
    }));
    drawBars(part("scatter-chart"), { rows, most: rangeOf(rows.map(({ value }) => value))[1] });
  }
}

function drawBelief({ run, part, say }, pair, ratios) {
  const { budget } = run.summary;
  const [low, high] = [-budget, budget].map(beliefAfter);
  const owner = run.summary.private ? `ε = ${number(budget)} allows` : `ε = ${budget} would allow`;
  const move = roundChart(part("belief-chart"), {
    description: "The belief in this edge, by round",
    ys: [0, 100],
    yUnit: "%",
    lines: [{ values: ratios.map((ratio) => 100 * beliefAfter(ratio)), stepped: true }],
    guides: [
      {
        value: 100 * high,
        name: `${owner} at most ${percent(high)}`,
        dy: high > 0.92 ? "1.2em" : "-0.5em",
      },
      {
        value: 100 * low,
        name: `and at least ${percent(low)}`,
        dy: low < 0.08 ? "-0.5em" : "1.2em",
      },
    ],
  });
  const [one, other] = pair.map((vertex) => shortened(graph.labels[vertex], 40));
  const joined = neighbours[pair[0]].includes(pair[1]) ? "are" : "are not";
  return (round) => {
    move(round);
    const ratio = ratios[round];
    const now = round ? ` After round ${round} it is at ${percent(beliefAfter(ratio))}.` : "";
    say(
      "belief-sentence",
      `Vertices ${one} and ${other} ${joined} neighbours. A curator who knows every other edge starts at ` +
        `50% on this one.${now}${aboutLiars(run, pair)}`,
    );
    const loss = Number.isFinite(ratio) ? Math.abs(ratio).toFixed(4) : "infinite";
    const what = aboutLiars(run, pair)
      ? "Had both ends been honest, the loss would be"
      : LOSS_SO_FAR;
    say("belief-detail", `${what}: ${loss}`);
  };
}

export function drawTruthView(panel, { pair, pickEnd }) {
  const { run, part, say } = panel;
  part("belief").hidden = !run.detail;
  const ratios = pair && logRatios(run, pair);
  say("belief-detail", ratios ? `${LOSS_SO_FAR}: 0.0000` : "");
  const parts = [
    ...drawGraph(panel, pair, pickEnd),
    onlyAtEnd(panel, "scores", "scatter-chart", () => drawJudged(panel)),
  ];
  if (ratios) return [...parts, drawBelief(panel, pair, ratios)];
  say("belief-sentence", whyNoBelief(run, pair));
  say("belief-chart", "");
  return parts;
}
