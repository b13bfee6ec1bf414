// The curator's view: vertices and their public answers, and no edges.

import { roundChart } from "../shared/chart.js";
import { drawingIn, number, rem, shortened, vertices } from "../shared/dom.js";
import { drawLegend, drawMarks } from "../shared/marks.js";
import { drawRelease } from "./releases.js";
import { showResultAtEnd } from "./result.js";

const MOST_LABELS = 80;

function drawCrowd({ run, part, say }) {
  const size = run.dots.length;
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

function drawRounds({ run, part }) {
  const description = run.peels ? "Active vertices" : "Vertices that answered";
  const sizes = run.rounds.map((record) => (run.peels ? record.active : record.asked));
  const lines = [{ values: [run.peels ? run.summary.vertices : null, ...sizes], stepped: true }];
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

export function drawCuratorView(panel) {
  const { run, part, say } = panel;
  const showRelease = (round) => {
    const isRelease = round in run.releases;
    part("everyone").hidden = isRelease;
    part("heard").hidden = !isRelease;
    if (isRelease) drawRelease(panel, "heard", round);
  };
  showRelease(0);
  part("thresholds").hidden = !run.peels;
  part("activity").hidden = run.last < 2;
  say("active-title", run.peels ? "Active after each round" : "Vertices that answered");
  return [drawCrowd(panel), ...drawRounds(panel), showRelease, showResultAtEnd(panel)];
}
