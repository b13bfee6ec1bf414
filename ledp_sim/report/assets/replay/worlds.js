// The two neighbouring worlds: the same public answers, with the chosen edge and without it.

import { beliefAfter } from "../shared/chances.js";
import { drawingIn, number, percent, rem, shortened, svg } from "../shared/dom.js";
import { drawMarks } from "../shared/marks.js";
import { groupIn, logRatios, whyNoBelief } from "./belief.js";
import { graph, neighbours } from "./run.js";
import { markOf } from "./vertex.js";

const MOST_AROUND = 30;

/** The two ends, each with a fan of its other neighbours. */
function drawWorld(run, canvas, pair, joined) {
  const [root, width, height] = drawingIn(canvas, joined ? "With the edge" : "Without the edge");
  const ends = pair.map((vertex, side) => ({
    ...markOf(run, vertex, width * (side ? 0.64 : 0.36), height / 2),
    caption: shortened(graph.labels[vertex], 10),
  }));
  const fans = ends.flatMap((end, side) => {
    const around = groupIn(false, end.vertex, pair[1 - side]).slice(0, MOST_AROUND);
    return around.map((vertex, i) => {
      const turn = (Math.PI * (i + 0.5)) / around.length;
      const x = end.x + (side ? 1 : -1) * Math.sin(turn) * (0.36 * width - rem());
      const y = end.y - Math.cos(turn) * (height / 2 - rem());
      svg(root, "path", { class: "edges", d: `M${end.x},${end.y}L${x},${y}` });
      return markOf(run, vertex, x, y);
    });
  });
  if (joined) svg(root, "path", { class: "picked", d: `M${ends[0].x},${ends[0].y}H${ends[1].x}` });
  return [drawMarks(root, fans, 0.3 * rem()), drawMarks(root, ends, 0.7 * rem())];
}

function likelihood(logRatio) {
  const size = Math.abs(logRatio);
  if (size < 0.005) return "as likely here as in the other world";
  if (!Number.isFinite(size)) return logRatio > 0 ? "possible only here" : "impossible here";
  const times = size > 14 ? "over a million" : number(Number(Math.exp(size).toPrecision(3)));
  return `${times} times ${logRatio > 0 ? "more" : "less"} likely here`;
}

function describeWorld(run, pair, joined, ratios) {
  const names = pair.map((vertex) => shortened(graph.labels[vertex], 12));
  const counts = pair.map((vertex, side) =>
    run.activeAmong(groupIn(joined, vertex, pair[1 - side]), 0),
  );
  return (round) => {
    const seen = `Active neighbours: ${counts[0][round]} for ${names[0]}, and ${counts[1][round]} for ${names[1]}.`;
    if (!ratios) return `${seen} ${whyNoBelief(run, pair)}`;
    const ratio = joined ? ratios[round] : -ratios[round];
    return `${seen} The answers so far are ${likelihood(ratio)}: belief ${percent(beliefAfter(ratio))}.`;
  };
}

export function drawWorldsView({ run, part, say }, { pair }) {
  const ratios = pair && logRatios(run, pair);
  return ["with", "without"].flatMap((name) => {
    const joined = name === "with";
    const real = pair && neighbours[pair[0]].includes(pair[1]) === joined ? " (real)" : "";
    say(`${name}-title`, `${joined ? "With" : "Without"} the edge${real}`);
    if (!pair) {
      say(name, "");
      say(`${name}-sentence`, whyNoBelief(run, pair));
      return [];
    }
    const sentence = describeWorld(run, pair, joined, ratios);
    return [
      ...drawWorld(run, part(name), pair, joined),
      (round) => say(`${name}-sentence`, sentence(round)),
    ];
  });
}
