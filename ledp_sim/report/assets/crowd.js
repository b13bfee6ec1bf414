// The curator's view: vertices and their public answers, and no edges.

import { axes, rangeOf, roundChart } from "./chart.js";
import { drawingIn, markPath, number, rem, shortened, svg } from "./dom.js";
import { runs, stateAt } from "./run.js";

const MOST_LABELS = 80;

/**
 * Draws vertices at points. Gives a function that shows their states in a round.
 * A mark has its final `stop`, and may have `stops` in single lanes, and a moving height `yAt`.
 */
export function drawMarks(root, marks, radius, onPick) {
  const paths = marks.map(({ label, vertex }) => {
    const path = svg(root, "path");
    if (label !== undefined) svg(path, "title", {}, label);
    if (onPick) path.addEventListener("click", () => onPick(vertex));
    return path;
  });
  for (const { x, y, caption } of marks.filter((mark) => mark.caption)) {
    const place = { class: "label", x, y: y + radius, dy: "1.05em", "text-anchor": "middle" };
    svg(root, "text", place, caption);
  }
  const shown = [];
  return (round) => {
    for (const [i, { x, y, yAt, stop, stops }] of marks.entries()) {
      const state = round && stops?.includes(round) ? "stopping" : stateAt(stop, round);
      if (state === shown[i] && !yAt) continue;
      shown[i] = state;
      paths[i].setAttribute("class", onPick ? `${state} pickable` : state);
      paths[i].setAttribute("d", markPath(state, x, yAt?.(round) ?? y, radius));
    }
  };
}

export function drawLegends(within) {
  const names = { active: "active", stopping: "stops now", stopped: "stopped earlier" };
  if (runs.some((run) => run.summary.dropped)) names.silent = "fell silent";
  for (const legend of within.querySelectorAll(".legend")) {
    for (const [state, name] of Object.entries(names)) {
      const entry = legend.appendChild(document.createElement("span"));
      const icon = svg(entry, "svg", { width: 16, height: 16, "aria-hidden": true });
      svg(icon, "path", { class: state, d: markPath(state, 8, 8, 6) });
      entry.append(name);
    }
  }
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
