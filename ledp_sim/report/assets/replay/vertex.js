// One vertex's view: its neighbours, its count, its chance of stopping and, with the seed, its noise.

import { runningChances } from "../shared/chances.js";
import { roundChart } from "../shared/chart.js";
import { counted, drawingIn, number, percent, rem, shortened, svg } from "../shared/dom.js";
import { drawMarks } from "../shared/marks.js";
import { graph, neighbours } from "./run.js";

const MOST_NEIGHBOURS = 400;
const MOST_IN_A_RING = 26; // More neighbours are drawn in a spiral.
const GOLDEN_ANGLE = 2.39996;

/** A mark for a vertex, as it stands in the first lane. */
export const markOf = (run, vertex, x, y) => ({
  vertex,
  x,
  y,
  stop: run.detail.stops[0][vertex] || run.finalStop(vertex),
  label: graph.labels[vertex],
});

function drawStar({ run, part }, vertex, onPick) {
  const all = neighbours[vertex];
  const around = all.filter((_, i) => i % Math.ceil(all.length / MOST_NEIGHBOURS) === 0);
  const few = around.length <= MOST_IN_A_RING;
  const [root, width, height] = drawingIn(part("star"), "The vertex and its neighbours");
  const centre = markOf(run, vertex, width / 2, height / 2 - 0.3 * rem());
  const marks = around.map((v, i) => {
    const turn = few ? (2 * Math.PI * i) / around.length : GOLDEN_ANGLE * i;
    const reach = few ? 1 : Math.sqrt(0.12 + (0.88 * i) / around.length);
    const x = centre.x + reach * Math.sin(turn) * (width / 2 - 2.5 * rem());
    const y = centre.y - reach * Math.cos(turn) * (height / 2 - 1.4 * rem());
    return { ...markOf(run, v, x, y), caption: few && shortened(graph.labels[v], 12) };
  });
  const spokes = marks.map(({ x, y }) => `M${centre.x},${centre.y}L${x},${y}`).join("");
  svg(root, "path", { class: few ? "edges" : "edges gone", d: spokes });
  const own = { ...centre, caption: shortened(centre.label, 16) };
  const radius = (few ? 0.5 : 0.3) * rem();
  const parts = [drawMarks(root, marks, radius, onPick), drawMarks(root, [own], 0.9 * rem())];
  if (around.length < all.length) {
    svg(root, "text", { y: "1em" }, `${around.length} of its ${number(all.length)} neighbours`);
  }
  return parts;
}

/** By round: the chance of stopping and, if the page has them, the offset and the coin. */
function chancesOf(run, vertex) {
  const byRound = new Map();
  if (!run.detail.used.length) return byRound;
  const answers = run.answers(vertex, neighbours[vertex], 0);
  if (run.noise) {
    for (const [place, { round, rule, margin }] of answers.entries()) {
      const offset = rule.grid ? run.noise.offsets[vertex] : null;
      const chance = Math.exp(rule.stop(margin + (offset ?? 0)));
      byRound.set(round, { chance, offset, coin: run.coin(vertex, place) });
    }
    return byRound;
  }
  const running = runningChances(answers);
  for (const [i, { round, stops }] of answers.entries()) {
    const given = Math.exp(running[i] - (running[i - 1] ?? 0));
    byRound.set(round, { chance: Math.min(1, Math.max(0, stops ? given : 1 - given)) });
  }
  return byRound;
}

function reasoning({ chance, offset, coin }) {
  if (coin === undefined)
    return `For all that an observer knows, its chance to stop is ${percent(chance)}.`;
  const moved = offset === null ? "" : `Its secret offset adds ${number(offset)} to that count. `;
  const [side, answer] = coin < chance ? ["below", "stop"] : ["not below", "stay"];
  return `${moved}Its chance to stop is ${percent(chance)}, and its coin, ${percent(coin)}, is ${side} that: “${answer}”.`;
}

function thinking(run, vertex, round, count, chances) {
  const record = run.rounds[round - 1];
  const last = run.lastAnswer(0, vertex);
  if (!record) return `It has ${counted(count, "neighbour")}, and knows of no other edge.`;
  if (round >= run.silentRound(vertex))
    return `It fell silent in round ${run.silentRound(vertex)}.`;
  if (record.kind === "pairs") return "It published one bit for each later vertex.";
  if (record.kind !== "threshold") {
    const said = run.detail.released[round][vertex];
    return said === null
      ? "It was not asked."
      : `It published ${record.published}: ${typeof said === "string" ? said : number(said)}.`;
  }
  if (round > last) return `It stopped in round ${number(last)}, and answers no more.`;
  const [threshold] = record.thresholds;
  const stops = round === run.detail.stops[0][vertex];
  const [answer, truthful] = [stops, count <= threshold].map((s) => (s ? "stop" : "stay"));
  if (record.compared) {
    const value = `its value of ${record.compared.name}`;
    return `It compares ${value} with the threshold ${number(threshold)}, and answers “${answer}”.`;
  }
  return (
    `It counts ${counted(count, "active neighbour")} against the threshold ${number(threshold)}, ` +
    `and answers “${answer}”. ` +
    (answer === truthful ? "That is the true answer. " : `Without noise it would ${truthful}. `) +
    (chances.has(round) ? reasoning(chances.get(round)) : "")
  );
}

function factsAbout({ detail, lanes }, vertex) {
  const stop = detail.stops[0][vertex];
  const facts = stop ? [`It stops in round ${number(stop)}.`] : [];
  if (lanes > 1) facts.push(`This is the first of its ${lanes} groups.`);
  facts.push(`Its true core number is ${graph.cores[vertex]}.`);
  if (detail.estimates) facts.push(`The curator estimates ${number(detail.estimates[vertex])}.`);
  return facts.join(" ");
}

function drawCharts({ run, part }, vertex, counts, chances) {
  // Up to its stop, so that a vertex that stops early still fills the chart.
  const last = Math.min(run.last, run.lastAnswer(0, vertex));
  const each = (value) => counts.slice(0, last + 1).map((_, round) => value(round) ?? null);
  const thresholds = run.thresholdsOf(0);
  const lines = [
    { name: "active neighbours", values: each((round) => counts[round]) },
    { name: "threshold", values: each((round) => thresholds[round]), look: "second" },
  ];
  const moved = each((r) =>
    Number.isFinite(chances.get(r)?.offset) ? counts[r] + chances.get(r).offset : null,
  );
  if (moved.some(Number.isFinite))
    lines.push({ name: "with its offset", values: moved, look: "third" });
  const parts = [
    roundChart(part("count-chart"), {
      yName: " ",
      description: "Its count and the threshold",
      lines,
    }),
  ];
  if (!chances.size) return parts;
  const shares = (key) =>
    each((round) => (chances.has(round) ? 100 * chances.get(round)[key] : null));
  const odds = [{ name: "chance to stop", values: shares("chance") }];
  if (run.noise)
    odds.push({
      name: "coin: it stops at the first below the line",
      values: shares("coin"),
      look: "dots",
    });
  const options = {
    yName: " ",
    yUnit: "%",
    ys: [0, 100],
    description: "Its chance to stop",
    lines: odds,
  };
  return [...parts, roundChart(part("chance-chart"), options)];
}

export function drawVertexView(panel, { vertex, pickVertex }) {
  const { run, part, say } = panel;
  const chances = vertex === undefined ? new Map() : chancesOf(run, vertex);
  part("counts").hidden = vertex === undefined || !run.countsNeighbours;
  part("chances").hidden = !chances.size;
  if (vertex === undefined) {
    for (const name of ["star", "vertex-answers"]) say(name, "");
    say("vertex-sentence", "No vertex has that label.");
    return [];
  }
  const counts = run.activeAmong(neighbours[vertex], 0);
  say("vertex-answers", factsAbout(run, vertex));
  return [
    ...drawStar(panel, vertex, pickVertex),
    ...(run.countsNeighbours ? drawCharts(panel, vertex, counts, chances) : []),
    (round) => say("vertex-sentence", thinking(run, vertex, round, counts[round], chances)),
  ];
}
