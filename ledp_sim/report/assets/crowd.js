// The curator's view: vertices and their public answers, and no edges.

import { axes, rangeOf, roundChart } from "./chart.js";
import { byId, drawingIn, markPath, number, rem, say, shortened, svg } from "./dom.js";
import { peels, run, stateAt } from "./run.js";

const MOST_LABELS = 80;

/** Draws vertices at points. Gives a function that shows their states in a round. */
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
    for (const [i, { x, y, stop }] of marks.entries()) {
      const state = stateAt(stop, round);
      if (state === shown[i]) continue;
      shown[i] = state;
      paths[i].setAttribute("class", onPick ? `${state} pickable` : state);
      paths[i].setAttribute("d", markPath(state, x, y, radius));
    }
  };
}

export function drawLegends() {
  const names = { active: "active", stopping: "stops now", stopped: "stopped earlier" };
  if (run.summary.dropped) names.silent = "fell silent";
  for (const legend of document.querySelectorAll(".legend")) {
    for (const [state, name] of Object.entries(names)) {
      const entry = legend.appendChild(document.createElement("span"));
      const icon = svg(entry, "svg", { width: 16, height: 16, "aria-hidden": true });
      svg(icon, "path", { class: state, d: markPath(state, 8, 8, 6) });
      entry.append(name);
    }
  }
}

function drawCrowd() {
  const size = run.dots.length;
  const labelled = size <= MOST_LABELS;
  const width = byId("crowd").clientWidth;
  const fitting = Math.ceil(Math.sqrt(size * 1.4));
  const columns = labelled ? Math.min(fitting, Math.floor(width / rem() / 3.4)) : fitting;
  const across = width / columns;
  const down = labelled ? Math.min(Math.max(across, 2.9 * rem()), 3.9 * rem()) : across;
  const [root] = drawingIn("crowd", Math.ceil(size / columns) * down + 10, "The vertices");
  const marks = run.dots.map((stop, i) => ({
    stop,
    x: ((i % columns) + 0.5) * across,
    y: (Math.floor(i / columns) + 0.45) * down + 4,
    label: run.labels?.[i],
    caption: labelled && shortened(run.labels[i], Math.max(3, Math.floor(across / rem() / 0.48))),
  }));
  const each = number(Math.round((10 * run.summary.vertices) / size) / 10);
  const dots = run.labels
    ? "The vertices, in the order of their labels."
    : `Each dot stands for about ${each} vertices, in the order in which they stop.`;
  say("crowd-caption", `${dots} No edges: the curator has none.`);
  return drawMarks(root, marks, (labelled ? 0.22 : 0.36) * down);
}

function drawHistogram({ histogram: { width, bars }, name }) {
  const [low, high] = rangeOf(bars.map(([middle]) => middle));
  const { root, x, y } = axes("histogram-chart", {
    height: 7.5,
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

export const thresholdsOf = (lane) => [null, ...run.rounds.map((r) => r.thresholds[lane] ?? null)];

export function drawCuratorView() {
  const parts = [drawCrowd()];
  byId("thresholds").hidden = !peels;
  if (peels) {
    const lines = Array.from({ length: run.lanes }, (_, lane) => ({ values: thresholdsOf(lane) }));
    parts.push(
      roundChart("threshold-chart", { height: 8, description: "Threshold by round", lines }),
    );
  }
  const sizes = run.rounds.map((record) => (peels ? record.active : record.asked));
  const lines = [{ values: [peels ? run.summary.vertices : null, ...sizes] }];
  const description = peels ? "Active vertices" : "Vertices asked";
  say("active-title", description);
  parts.push(roundChart("active-chart", { height: 8, description, lines }));
  byId("histogram").hidden = !run.result?.histogram;
  if (!byId("histogram").hidden) drawHistogram(run.result);
  return parts;
}
