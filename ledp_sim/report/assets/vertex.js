// One vertex's view: its neighbours, its count and its answers.

import { roundChart } from "./chart.js";
import { drawMarks, thresholdsOf } from "./crowd.js";
import { byId, counted, drawingIn, number, rem, say, shortened, svg } from "./dom.js";
import {
  activeAmong,
  detail,
  finalStop,
  lastAnswer,
  neighbours,
  peels,
  run,
  silentRound,
} from "./run.js";

const MOST_NEIGHBOURS = 400;

function drawStar(vertex, onPick) {
  const all = neighbours[vertex];
  const around = all.filter((_, i) => i % Math.ceil(all.length / MOST_NEIGHBOURS) === 0);
  const [height, few] = [22 * rem(), around.length <= 24];
  const [root, width] = drawingIn("star", height, "The vertex and its neighbours");
  const mark = (v, x, y) => ({
    vertex: v,
    x,
    y,
    stop: detail.stops[0][v] || finalStop(v),
    label: detail.labels[v],
  });
  const centre = mark(vertex, width / 2, height / 2);
  const marks = around.map((v, i) => {
    const turn = few ? (2 * Math.PI * i) / around.length : 2.39996 * i;
    const reach = few ? 1 : Math.sqrt(0.12 + (0.88 * i) / around.length);
    const x = centre.x + reach * Math.sin(turn) * (width / 2 - 2.5 * rem());
    const y = centre.y - reach * Math.cos(turn) * (height / 2 - 2 * rem());
    return { ...mark(v, x, y), caption: few && shortened(detail.labels[v], 12) };
  });
  const spokes = marks.map(({ x, y }) => `M${centre.x},${centre.y}L${x},${y}`).join("");
  svg(root, "path", { class: few ? "edges" : "edges gone", d: spokes });
  const radius = (few ? 0.6 : 0.33) * rem();
  const own = { ...centre, caption: shortened(centre.label, 16) };
  const parts = [drawMarks(root, marks, radius, onPick), drawMarks(root, [own], rem())];
  if (around.length < all.length) {
    svg(root, "text", { y: "1em" }, `${around.length} of its ${number(all.length)} neighbours`);
  }
  return parts;
}

function thinking(vertex, round, count) {
  const record = run.rounds[round - 1];
  const last = lastAnswer(0, vertex);
  if (!record) return `It has ${counted(count, "neighbour")}, and knows of no other edge.`;
  if (round >= silentRound(vertex)) return `It fell silent in round ${silentRound(vertex)}.`;
  if (record.kind === "pairs") return "It published one bit for each later vertex.";
  if (record.kind !== "threshold") {
    const said = detail.released[round][vertex];
    return said === null
      ? "It was not asked."
      : `It published ${record.published}: ${number(said)}.`;
  }
  if (round > last) return `It stopped in round ${number(last)}, and answers no more.`;
  const [threshold] = record.thresholds;
  const [answer, truthful] = [round === detail.stops[0][vertex], count <= threshold].map((s) =>
    s ? "stop" : "stay",
  );
  return (
    `It counts ${counted(count, "active neighbour")} against the threshold ${number(threshold)}, ` +
    `and answers “${answer}”. ` +
    (answer === truthful ? "That is the true answer." : `Without noise it would ${truthful}.`)
  );
}

function answersOf(vertex) {
  const stop = detail.stops[0][vertex];
  const facts = [];
  if (stop) facts.push(`Its answers: ${counted(stop - 1, "stay")}, then stop in round ${stop}.`);
  if (run.lanes > 1) facts.push(`This is the first of its ${run.lanes} lanes.`);
  facts.push(`Its true core number is ${detail.cores[vertex]}.`);
  if (detail.estimates) facts.push(`The curator estimates ${number(detail.estimates[vertex])}.`);
  return facts.join(" ");
}

export function drawVertexView(vertex, onPick) {
  const counts = activeAmong(neighbours[vertex], 0);
  const whileActive = (value, round) => (round <= lastAnswer(0, vertex) ? value : null);
  const parts = drawStar(vertex, onPick);
  say("vertex-answers", answersOf(vertex));
  parts.push((round) => say("vertex-sentence", thinking(vertex, round, counts[round])));
  byId("counts").hidden = !peels;
  if (peels) {
    const lines = [
      { name: "active neighbours", values: counts.map(whileActive) },
      { name: "threshold", values: thresholdsOf(0).map(whileActive), look: "second" },
    ];
    const description = "Its active neighbours and the threshold, by round";
    parts.push(roundChart("count-chart", { height: 16, yName: " ", description, lines }));
  }
  return parts;
}
