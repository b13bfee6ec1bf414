// The two neighbouring worlds: the same public answers, with the chosen edge and without it.

import { beliefAfter } from "../shared/chances.js";
import { counted, drawingIn, percent, rem, shortened, svg, threeDigits } from "../shared/dom.js";
import { drawMarks } from "../shared/marks.js";
import { aboutLiars, groupIn, logRatios, whyNoBelief } from "./belief.js";
import { labelled, markOf } from "./graph.js";
import { dropOverprinted, onRing } from "./labels.js";
import { graph, neighbours } from "./run.js";

const MOST_AROUND = 60;
const MOST_NAMED_AROUND = 40;

/** Each other neighbour once, clockwise from the top: shared, right, shared, left. */
function aroundPair(pair) {
  const [left, right] = pair.map((vertex, side) => groupIn(false, vertex, pair[1 - side]));
  const [inLeft, inRight] = [new Set(left), new Set(right)];
  const shared = left.filter((vertex) => inRight.has(vertex));
  const half = Math.ceil(shared.length / 2);
  const arcs = [
    shared.slice(0, half),
    right.filter((vertex) => !inLeft.has(vertex)),
    shared.slice(half),
    left.filter((vertex) => !inRight.has(vertex)),
  ];
  const all = arcs.flat();
  const stride = Math.ceil(all.length / MOST_AROUND);
  const drawn = all.filter((_, i) => i % stride === 0);
  // Turned so that the right end's own neighbours lie to the right.
  const start = 0.25 - (half + arcs[1].length / 2) / (all.length || 1);
  return { drawn, size: all.length, start };
}

/** The two ends inside a ring of their neighbours, with every edge among them. */
function drawWorld({ run, part, say }, name, pair, joined) {
  const { drawn, size, start } = aroundPair(pair);
  const some = drawn.length < size ? `${drawn.length} of their` : "their";
  const lane = run.lanes > 1 ? ", in the first lane" : "";
  say(`${name}-caption`, `The two ends, and ${some} ${counted(size, "other neighbour")}${lane}.`);
  const [root, width, height] = drawingIn(
    part(name),
    joined ? "With the edge" : "Without the edge",
  );
  const radius = Math.max(
    3,
    Math.min(0.7 * rem(), (1.1 * (width + height)) / 2 / (drawn.length + 12)),
  );
  const isNamed = drawn.length <= MOST_NAMED_AROUND;
  const labels = isNamed ? drawn.map((vertex) => graph.labels[vertex]) : [""];
  const ends = pair.map((vertex, side) =>
    labelled(
      { ...markOf(run, vertex, 0), x: width * (side ? 0.62 : 0.38), y: height / 2 },
      0.9 * rem(),
    ),
  );
  const ring = drawn.map((vertex, i) => {
    const turn = 2 * Math.PI * (start + (i + 0.5) / drawn.length);
    const mark = { ...markOf(run, vertex, 0), ...onRing(turn, [width, height], labels) };
    return isNamed ? labelled(mark, radius) : mark;
  });
  const edgesFrom = (marks) =>
    marks.flatMap((from) => {
      const known = new Set(neighbours[from.vertex]);
      return ring
        .filter((to) => known.has(to.vertex))
        .map((to) => `M${from.x},${from.y}L${to.x},${to.y}`);
    });
  svg(root, "path", { class: "edges gone", d: edgesFrom(ring).join("") });
  svg(root, "path", { class: "edges", d: edgesFrom(ends).join("") });
  if (joined) svg(root, "path", { class: "picked", d: `M${ends[0].x},${ends[0].y}H${ends[1].x}` });
  const parts = [drawMarks(root, ends, 0.9 * rem()), drawMarks(root, ring, radius)];
  dropOverprinted(root.querySelectorAll(".label"));
  return parts;
}

function likelihood(logRatio) {
  const size = Math.abs(logRatio);
  if (size < 0.005) return "as likely here as in the other world";
  if (!Number.isFinite(size)) return logRatio > 0 ? "possible only here" : "impossible here";
  const times = size > 14 ? "over a million" : threeDigits(Math.exp(size));
  return `${times} times ${logRatio > 0 ? "more" : "less"} likely here`;
}

function describeWorld(run, pair, joined, ratios) {
  const names = pair.map((vertex) => shortened(graph.labels[vertex], 12));
  const counts = pair.map((vertex, side) =>
    run.activeAmong(groupIn(joined, vertex, pair[1 - side]), 0),
  );
  return (round) => {
    const seen = `Active neighbours: ${counts[0][round]} for ${names[0]}, and ${counts[1][round]} for ${names[1]}.`;
    if (!ratios) return `${seen} ${whyNoBelief(run)}`;
    const ratio = (joined ? 1 : -1) * ratios[run.numbers[round]];
    return `${seen} The answers so far are ${likelihood(ratio)}: belief ${percent(beliefAfter(ratio))}.${aboutLiars(run, pair)}`;
  };
}

export function drawWorldsView(panel, { pair, whyNoPair }) {
  const { run, say, follow } = panel;
  const ratios = pair && logRatios(run, pair);
  return ["with", "without"].flatMap((name) => {
    const joined = name === "with";
    const real = pair && neighbours[pair[0]].includes(pair[1]) === joined ? " (real)" : "";
    say(`${name}-title`, `${joined ? "With" : "Without"} the edge${real}`);
    if (!pair) {
      say(name, "");
      say(`${name}-caption`, "");
      return [follow(`${name}-sentence`, () => whyNoPair)];
    }
    return [
      follow(`${name}-sentence`, describeWorld(run, pair, joined, ratios)),
      ...drawWorld(panel, name, pair, joined),
    ];
  });
}
