// The curator's view: vertices and their public answers, and no edges.

import { roundChart } from "../shared/chart.js";
import { drawingIn, number, rem, svg, vertices } from "../shared/dom.js";
import { drawLegend, drawMarks } from "../shared/marks.js";
import { fitTexts } from "./labels.js";
import { drawRelease, whatIsDrawn } from "./releases.js";
import { showResultAtEnd } from "./result.js";
import { fateOf } from "./run.js";

const MOST_LABELS = 80;

function drawCrowd({ run, part, say }, found) {
  const size = run.dots.stops.length;
  const each = number(Math.round((10 * run.summary.vertices) / size) / 10);
  const dots = run.labels
    ? "The vertices, in the order of their labels."
    : `Each dot stands for about ${each} vertices, in the order in which they stop.`;
  say("crowd-caption", `${dots} No edges: the curator has none.`);
  drawLegend(part("crowd-legend"), run.states());
  const [root, width, height] = drawingIn(part("crowd"), vertices(run.summary.vertices));
  const columns = Math.min(size, Math.ceil(Math.sqrt((size * width) / height)));
  const across = width / columns;
  const down = Math.min(height / Math.ceil(size / columns), 4.5 * rem());
  const labelled = size <= MOST_LABELS && down > 2.2 * rem();
  const marks = run.dots.stops.map((_, i) => ({
    ...fateOf(run.dots, i),
    x: ((i % columns) + 0.5) * across,
    y: (Math.floor(i / columns) + (labelled ? 0.35 : 0.5)) * down,
    label: run.labels?.[i],
    caption: labelled && run.labels[i],
  }));
  const radius = (labelled ? 0.2 : 0.36) * Math.min(across, down);
  const { x: cx, y: cy } = marks[found] ?? {};
  if (marks[found]) svg(root, "circle", { class: "picked", cx, cy, r: 1.4 * radius + 2 });
  const showMarks = drawMarks(root, marks, radius);
  fitTexts(root.querySelectorAll(".label"), across);
  return showMarks;
}

function drawRounds({ run, part }) {
  const description = run.decides ? "Active vertices" : "Vertices that answered";
  const sizes = run.rounds.map((record) => (run.decides ? record.active : record.asked));
  const lines = [{ values: [run.decides ? run.summary.vertices : null, ...sizes], stepped: true }];
  const parts = [roundChart(part("active-chart"), { description, lines })];
  if (!run.peels) return parts;
  const lanes = Array.from({ length: run.lanes }, (_, lane) => ({
    values: run.thresholdsOf(lane),
    stepped: true,
  }));
  return [
    ...parts,
    roundChart(part("threshold-chart"), { description: "Threshold", lines: lanes }),
  ];
}

export function drawCuratorView(panel, { found }) {
  const { run, part, say, follow } = panel;
  const showRelease = (round) => {
    const isRelease = round > 0 && !run.rounds[round - 1].decides;
    part("everyone").hidden = isRelease;
    part("heard").hidden = !isRelease;
    if (isRelease)
      drawRelease(part("heard-chart"), run.releases[round], { label: run.labels?.[found] });
  };
  // The caption is measured where it will stand, in place of the crowd.
  [part("everyone").hidden, part("heard").hidden] = [true, false];
  const showCaption = follow("heard-caption", (round) => whatIsDrawn(run, round));
  showRelease(0);
  part("thresholds").hidden = !run.peels;
  part("activity").hidden = run.last < 2;
  say("active-title", run.decides ? "Active after each round" : "Vertices that answered");
  return [
    drawCrowd(panel, found),
    ...drawRounds(panel),
    showCaption,
    showRelease,
    showResultAtEnd(panel),
  ];
}
