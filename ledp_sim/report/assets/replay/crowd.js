// The curator's view: vertices and their public answers, and no edges.

import { axes, rangeOf, roundChart } from "../shared/chart.js";
import { drawingIn, number, rem, shortened, svg } from "../shared/dom.js";
import { drawLegend, drawMarks } from "../shared/marks.js";
import { runs } from "./run.js";

const MOST_LABELS = 80;

export function drawLegends(within) {
  const names = { active: "active", stopping: "stops now", stopped: "stopped earlier" };
  if (runs.some((run) => run.summary.dropped)) names.silent = "fell silent";
  for (const legend of within.querySelectorAll(".legend")) drawLegend(legend, names);
}

function drawCrowd({ run, part, say }) {
  const size = run.dots.length;
  const each = number(Math.round((10 * run.summary.vertices) / size) / 10);
  const dots = run.labels
    ? "The vertices, in the order of their labels."
    : `Each dot stands for about ${each} vertices, in the order in which they stop.`;
  say("crowd-caption", `${dots} No edges: the curator has none.`);
  const [root, width, height] = drawingIn(part("crowd"), "The vertices");
  const columns = Math.min(size, Math.ceil(Math.sqrt((size * width) / height)));
  const across = width / columns;
  const down = Math.min(height / Math.ceil(size / columns), 4.5 * rem());
  const labelled = size <= MOST_LABELS && down > 2.2 * rem();
  const marks = run.dots.map((stop, i) => ({
    stop,
    stops: run.laneStops?.map((lane) => lane[i]),
    x: ((i % columns) + 0.5) * across,
    y: (Math.floor(i / columns) + (labelled ? 0.35 : 0.5)) * down,
    label: run.labels?.[i],
    caption: labelled && shortened(run.labels[i], Math.max(3, Math.floor(across / rem() / 0.48))),
  }));
  return drawMarks(root, marks, (labelled ? 0.2 : 0.36) * Math.min(across, down));
}

function drawHistogram(canvas, { histogram: { width, bars }, name }) {
  const [low, high] = rangeOf(bars.map(([middle]) => middle));
  const { root, x, y } = axes(canvas, {
    description: "How many vertices got each estimate",
    xs: [low - width / 2, high + width / 2],
    ys: rangeOf(bars.map(([, size]) => size)),
    xName: name,
  });
  const across = Math.min(0.85 * (x(width) - x(0)), 30);
  for (const [middle, size] of bars) {
    const height = Math.max(1, y(0) - y(size));
    const place = { x: x(middle) - across / 2, y: y(0) - height, width: across, height };
    svg(root, "rect", { class: "active", ...place });
  }
}

export function drawCuratorView(panel) {
  const { run, part, say } = panel;
  part("thresholds").hidden = !run.peels;
  part("histogram").hidden = !run.result?.histogram;
  const description = run.peels ? "Active vertices" : "Vertices asked";
  say("active-title", description);
  const sizes = run.rounds.map((record) => (run.peels ? record.active : record.asked));
  const values = [run.peels ? run.summary.vertices : null, ...sizes];
  const parts = [
    drawCrowd(panel),
    roundChart(part("active-chart"), { description, lines: [{ values }] }),
  ];
  if (run.peels) {
    const lines = Array.from({ length: run.lanes }, (_, i) => ({ values: run.thresholdsOf(i) }));
    parts.push(roundChart(part("threshold-chart"), { description: "Threshold by round", lines }));
  }
  if (run.result?.histogram) drawHistogram(part("histogram-chart"), run.result);
  return parts;
}
