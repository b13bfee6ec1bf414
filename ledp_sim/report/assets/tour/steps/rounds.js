// A chain, on which Algorithm 4 needs many rounds and Algorithm 7 few.

import { axes } from "../../shared/chart.js";
import { counted, number, svg } from "../../shared/dom.js";
import { algorithm4, algorithm7, levelsInGroup, NO_NOISE } from "../mechanisms.js";
import { stage, tell } from "../stage.js";

function drawStopRounds(canvas, name, run, most) {
  const rounds = run.thresholds.length;
  const { root, x, y } = axes(canvas, {
    description: `${name} takes ${rounds} rounds. The ends of the chain stop first.`,
    xs: [0, run.stops.length],
    ys: [0, most],
    xName: "place in the chain",
    yName: "round in which each vertex stops",
  });
  const outline = run.stops.map((stop, vertex) => `V${y(stop)}H${x(vertex + 1)}`).join("");
  svg(root, "path", { class: "active", d: `M${x(0)},${y(0)}${outline}V${y(0)}z` });
  const above = { x: x(run.stops.length / 2), y: y(rounds), dy: "-0.5em", "text-anchor": "middle" };
  svg(root, "text", { class: "title note", ...above }, `${name}: ${rounds} rounds`);
}

export const chain = {
  settings: { length: 200 },
  draw({ length }) {
    const graph = Array.from({ length }, (_, v) =>
      [v - 1, v + 1].filter((u) => u >= 0 && u < length),
    );
    const [peeled, climbed] = [algorithm4, algorithm7].map((each) => each(graph, NO_NOISE));
    const most = 1.18 * Math.max(peeled.thresholds.length, climbed.thresholds.length);
    drawStopRounds(stage.picture, "Algorithm 4", peeled, most);
    drawStopRounds(stage.second, "Algorithm 7", climbed, most);
    const top = Math.max(...climbed.estimates);
    const saved = counted(peeled.thresholds.length - climbed.thresholds.length, "round");
    const moves = `Algorithm 7 saves ${saved}, and raises k every ${levelsInGroup(length)} rounds.`;
    const cut = `At k = ${number(top)}, above every count, all who are left stop at once. It pays in accuracy: that is their estimate, and every true core number is 1.`;
    const uncut =
      "This short chain is gone before k passes 2, so both peel it to its middle. Algorithm 4 just begins with a round in which nobody stops.";
    tell(`${moves} ${top > 2 ? cut : uncut}`);
  },
};
