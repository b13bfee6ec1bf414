// The whole truth: the edges, the estimates against the cores, and the belief about one edge.

import { beliefAfter } from "../shared/chances.js";
import { axes, rangeOf, roundChart } from "../shared/chart.js";
import { drawingIn, number, percent, rem, shortened, svg } from "../shared/dom.js";
import { drawMarks } from "../shared/marks.js";
import { logRatios, whyNoBelief } from "./belief.js";
import { graph, neighbours } from "./run.js";

const MOST_VERTICES_ON_SPRINGS = 200; // As in private.py, which lays out a larger graph as a disc.
const MOST_CAPTIONED_VERTICES = 40;

function drawGraph({ run, part, say }, pair, onPick) {
  const { positions, labels } = graph;
  const size = positions.length;
  const few = size <= MOST_CAPTIONED_VERTICES;
  const isDisc = size > MOST_VERTICES_ON_SPRINGS;
  const layout = isDisc ? "Deeper cores lie nearer the middle. " : "";
  say("graph-caption", `${layout}Click two vertices to ask about their edge.`);
  const [root, width, height] = drawingIn(part("graph"), "The graph");
  const side = Math.min(width, height);
  const [across, down] = isDisc ? [side, side] : [width, height];
  const marks = positions.map(([x, y], vertex) => ({
    vertex,
    x: Math.round(width / 2 + (x - 0.5) * (across - 2 * rem())),
    y: Math.round(height / 2 + (y - 0.53) * (down - 2.2 * rem())),
    stop: run.finalStop(vertex),
    label: labels[vertex],
    caption: few && shortened(labels[vertex], 10),
  }));
  const segment = (u, v) => `M${marks[u].x},${marks[u].y}L${marks[v].x},${marks[v].y}`;
  const lasts = (v) => Math.abs(marks[v].stop) || run.last + 1;
  const edges = neighbours.flatMap((group, u) =>
    group.filter((v) => v > u).map((v) => [Math.min(lasts(u), lasts(v)), segment(u, v)]),
  );
  const thin = { "stroke-width": Math.min(1.2, Math.max(0.04, 200 / edges.length)) };
  svg(root, "path", { ...thin, class: "edges gone", d: edges.map(([, d]) => d).join("") });
  const live = svg(root, "path", { ...thin, class: "edges" });
  const radius = Math.min(0.5 * rem(), (0.13 * down) / Math.sqrt(size));
  const showMarks = drawMarks(root, marks, radius, onPick);
  if (pair) {
    const apart = neighbours[pair[0]].includes(pair[1]) ? "" : "apart";
    svg(root, "path", { class: `picked ${apart}`, d: segment(...pair) });
  }
  for (const { x, y } of (pair ?? []).map((vertex) => marks[vertex])) {
    svg(root, "circle", { class: "picked", cx: x, cy: y, r: radius + 4 });
  }
  return (round) => {
    showMarks(round);
    live.setAttribute("d", edges.flatMap(([until, d]) => (until >= round ? d : [])).join(""));
  };
}

function describeScores({ truth: { scores }, result }) {
  if (!scores) return "The transcript is incomplete, so there is no result.";
  const ours = ourScores(scores, result);
  if (!scores.own_scores) return ours ?? "The exact answer is not known.";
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
    return `The estimate is ${result.text}. Its ${error} is ${number(scores.mean_error)}${share}.`;
  }
  return (
    `Mean factor ${scores.mean_factor.toFixed(2)}, mean error ${scores.mean_error.toFixed(2)}. ` +
    "Larger discs hold more vertices."
  );
}

function drawScatter({ run, part, say }) {
  const { scatter } = run.truth;
  say("scores", describeScores(run));
  say("scatter-chart", "");
  if (!scatter.length) return;
  const range = rangeOf(scatter.flatMap(([core, estimate]) => [core + 1, estimate + 1]));
  const { root, x, y } = axes(part("scatter-chart"), {
    description: "Estimates against true core numbers",
    xs: range,
    ys: range,
    xName: "true core number",
    yName: "estimate",
  });
  svg(root, "path", { class: "line guide", d: `M${x(0)},${y(0)}L${x(range[1])},${y(range[1])}` });
  const [, most] = rangeOf(scatter.map(([, , size]) => size));
  for (const [core, estimate, size] of scatter) {
    const r = 1.2 + 0.6 * rem() * Math.sqrt(size / most);
    svg(root, "circle", { class: "bubble", cx: x(core), cy: y(estimate), r });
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
    lines: [{ values: ratios.map((ratio) => 100 * beliefAfter(ratio)) }],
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
        `50% on this one.${now}`,
    );
    const loss = Number.isFinite(ratio) ? Math.abs(ratio).toFixed(4) : "infinite";
    say("belief-detail", `Exact privacy loss so far: ${loss}`);
  };
}

export function drawTruthView(panel, { pair, pickEnd }) {
  const { run, part, say } = panel;
  part("drawing").hidden = !graph.positions;
  part("belief").hidden = !run.detail;
  const ratios = pair && logRatios(run, pair);
  say("belief-detail", ratios ? "Privacy loss so far" : "");
  const parts = graph.positions ? [drawGraph(panel, pair, pickEnd)] : [];
  drawScatter(panel);
  if (ratios) return [...parts, drawBelief(panel, pair, ratios)];
  say("belief-sentence", whyNoBelief(run, pair));
  say("belief-chart", "");
  return parts;
}
