// The whole truth: the edges, the estimates against the cores, and the belief about one edge.

import { beliefAfter, logRatios } from "./belief.js";
import { axes, rangeOf, roundChart } from "./chart.js";
import { drawMarks } from "./crowd.js";
import { byId, drawingIn, number, percent, rem, say, shortened, svg } from "./dom.js";
import { detail, finalStop, lastRound, neighbours, run } from "./run.js";

function drawGraph(pair, onPick) {
  const { positions } = run.truth;
  const [size, few] = [positions.length, positions.length <= 80];
  const height = Math.min(byId("graph").clientWidth, 24 * rem());
  const [root, width] = drawingIn("graph", height, "The graph");
  const across = size > 200 ? height : width;
  const marks = positions.map(([x, y], vertex) => ({
    vertex,
    x: Math.round(width / 2 + (x - 0.5) * (across - 3 * rem())),
    y: Math.round(rem() + y * (height - 3 * rem())),
    stop: finalStop(vertex),
    label: detail.labels[vertex],
    caption: few && shortened(detail.labels[vertex], 10),
  }));
  const segment = (u, v) => `M${marks[u].x},${marks[u].y}L${marks[v].x},${marks[v].y}`;
  const lasts = (v) => Math.abs(marks[v].stop) || lastRound + 1;
  const edges = neighbours.flatMap((group, u) =>
    group.filter((v) => v > u).map((v) => [Math.min(lasts(u), lasts(v)), segment(u, v)]),
  );
  const thin = { "stroke-width": Math.min(1.2, Math.max(0.04, 500 / edges.length)) };
  svg(root, "path", { ...thin, class: "edges gone", d: edges.map(([, d]) => d).join("") });
  const live = svg(root, "path", { ...thin, class: "edges" });
  const radius = Math.min(0.5 * rem(), (0.25 * height) / Math.sqrt(size));
  const showMarks = drawMarks(root, marks, radius, onPick);
  if (pair) {
    const apart = neighbours[pair[0]].includes(pair[1]) ? "" : "apart";
    svg(root, "path", { class: `picked ${apart}`, d: segment(...pair) });
  }
  for (const { x, y } of (pair ?? []).map((vertex) => marks[vertex])) {
    svg(root, "circle", { class: "picked", cx: x, cy: y, r: radius + 4 });
  }
  const layout = size > 200 ? "Deeper cores lie nearer the middle. " : "";
  say("graph-caption", `${layout}Click two vertices to ask about their edge.`);
  return (round) => {
    showMarks(round);
    live.setAttribute("d", edges.flatMap(([until, d]) => (until >= round ? d : [])).join(""));
  };
}

function describeScores(scores) {
  if (!scores) return "The transcript is incomplete, so there is no result.";
  if ("density" in scores) {
    const optimum = `${scores.optimum === null ? "at most " : ""}${scores.optimum_bound.toFixed(2)}`;
    return `The subgraph's density is ${scores.density.toFixed(2)}, and the best is ${optimum}.`;
  }
  if ("max_out_degree" in scores) {
    return `The largest out-degree is ${scores.max_out_degree}; the best is ${scores.degeneracy}.`;
  }
  if (!("mean_factor" in scores)) {
    if (!("mean_error" in scores)) return "The exact answer is not known.";
    const share = scores.relative_error === null ? "" : `, or ${percent(scores.relative_error)}`;
    const error = run.result.kind === "number" ? "error" : "mean error";
    return `The estimate is ${run.result.text}. Its ${error} is ${number(scores.mean_error)}${share}.`;
  }
  return (
    `Mean factor ${scores.mean_factor.toFixed(2)}, mean error ${scores.mean_error.toFixed(2)}. ` +
    "Larger discs hold more vertices; on the dotted line, estimates are exact."
  );
}

function drawScatter({ scatter, scores }) {
  say("scores", describeScores(scores));
  if (!scatter.length) return;
  const range = rangeOf(scatter.flatMap(([core, estimate]) => [core + 1, estimate + 1]));
  const { root, x, y } = axes("scatter-chart", {
    height: 19,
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

function drawBelief(pair, ratios) {
  const { budget } = run.summary;
  const [low, high] = [-budget, budget].map(beliefAfter);
  const owner = run.summary.private ? `ε = ${number(budget)} allows` : `ε = ${budget} would allow`;
  const move = roundChart("belief-chart", {
    height: 16,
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
  const [one, other] = pair.map((vertex) => shortened(detail.labels[vertex], 40));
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
    say("belief-detail", `Privacy loss so far, computed exactly: ${loss}`);
  };
}

function whyNoBelief(pair) {
  if (detail?.unbelieved) return `The belief is left out. ${detail.unbelieved}`;
  if (!pair) return "Enter the labels of two different vertices.";
  return (
    `This page holds the belief for ${number(detail.computed.length)} of the edges only. ` +
    "For this pair, use ledp-sim audit with --edge."
  );
}

export function drawTruthView(pair, onPick) {
  byId("drawing").hidden = !run.truth.positions;
  byId("belief").hidden = !detail;
  const parts = run.truth.positions ? [drawGraph(pair, onPick)] : [];
  drawScatter(run.truth);
  const ratios = pair && !detail.unbelieved && logRatios(...pair);
  if (ratios) return [...parts, drawBelief(pair, ratios)];
  say("belief-sentence", whyNoBelief(pair));
  say("belief-chart", "");
  say("belief-detail", "");
  return parts;
}
