// One vertex's view: its neighbours, its count, its chance of stopping and, with the seed, its noise.

import { roundChart } from "../shared/chart.js";
import { drawingIn, number, rem, shortened, svg } from "../shared/dom.js";
import { drawLegend, drawMarks } from "../shared/marks.js";
import { markOf } from "./graph.js";
import { dropOverprinted, onRing } from "./labels.js";
import { fateInWords } from "./lookup.js";
import { chancesOf, thinking } from "./reasons.js";
import { drawPublished } from "./releases.js";
import { graph, neighbours } from "./run.js";

const MOST_NEIGHBOURS = 400;
const MOST_IN_A_RING = 26; // More neighbours are drawn in a spiral.
const GOLDEN_ANGLE = 2.39996;

function drawStar({ run, part }, vertex, onPick) {
  const all = neighbours[vertex];
  const around = all.filter((_, i) => i % Math.ceil(all.length / MOST_NEIGHBOURS) === 0);
  const few = around.length <= MOST_IN_A_RING;
  const [root, width, height] = drawingIn(part("star"), "The vertex and its neighbours");
  const centre = { ...markOf(run, vertex, 0), x: width / 2, y: height / 2 };
  const labels = few ? around.map((v) => graph.labels[v]) : [""];
  const marks = around.map((v, i) => {
    const turn = few ? (2 * Math.PI * i) / around.length : GOLDEN_ANGLE * i;
    const reach = few ? 1 : Math.sqrt(0.12 + (0.88 * i) / around.length);
    const caption = few && shortened(labels[i], 12);
    return { ...markOf(run, v, 0), ...onRing(turn, [width, height], labels, reach), caption };
  });
  const spokes = marks.map(({ x, y }) => `M${centre.x},${centre.y}L${x},${y}`).join("");
  svg(root, "path", { class: few ? "edges" : "edges gone", d: spokes });
  const own = { ...centre, caption: shortened(centre.label, 16) };
  const radius = (few ? 0.5 : 0.3) * rem();
  const parts = [drawMarks(root, [own], 0.9 * rem()), drawMarks(root, marks, radius, onPick)];
  dropOverprinted(root.querySelectorAll(".label"));
  if (around.length < all.length) {
    svg(root, "text", { y: "1em" }, `${around.length} of its ${number(all.length)} neighbours`);
  }
  return parts;
}

function factsAbout(run, vertex) {
  const { detail, lanes } = run;
  const fate = fateInWords(run, detail.fates, vertex, graph.labels[vertex]);
  const lane = lanes > 1 ? ` Shown here is the first of its ${lanes} lanes.` : "";
  return `${fate} Its true core number is ${graph.cores[vertex]}.${lane}`;
}

/** The two sides of its test, as far as the page knows them. */
function testLines(each, counts, thresholds, chances) {
  const plain = [
    { name: "count", values: each((round) => counts[round]), stepped: true },
    {
      name: "threshold",
      values: each((round) => thresholds[round]),
      look: "second",
      stepped: true,
    },
  ];
  const sides = [...chances.values()].find((each) => each.sides)?.sides ?? [];
  const noisy = sides.map(({ names }, side) => ({
    name: names.join(" + "),
    values: each((round) => chances.get(round)?.sides?.[side].sum),
    ...(side ? { look: "third", stepped: true } : { look: "dots" }),
  }));
  return [...plain, ...noisy.filter((_, side) => sides[side].names.length > 1)];
}

function drawCharts({ run, part }, vertex, counts, chances) {
  // Up to its stop, so that a vertex that stops early still fills the chart.
  const last = Math.min(run.last, run.lastAnswer(0, vertex));
  const each = (value) => counts.slice(0, last + 1).map((_, round) => value(round) ?? null);
  const lines = testLines(each, counts, run.thresholdsOf(0), chances);
  const parts = [roundChart(part("count-chart"), { description: "Its test", lines })];
  if (part("chances").hidden) return parts;
  const shares = (key) =>
    each((round) => 100 * chances.get(round)?.[key]).map((share) =>
      Number.isFinite(share) ? share : null,
    );
  const odds = [{ name: "chance to stop", values: shares("chance"), stepped: true }];
  if (shares("coin").some(Number.isFinite))
    odds.push({ name: "its coin: below the line is a stop", values: shares("coin"), look: "dots" });
  const options = { yUnit: "%", ys: [0, 100], description: "Its chance to stop", lines: odds };
  return [...parts, roundChart(part("chance-chart"), options)];
}

/** Its row in this round, or else the numbers that it has published so far. */
function drawSaid({ run, part }, vertex, round) {
  const { releases } = run.truth;
  const saidIn = (each) => releases[each].said?.[vertex];
  const trueIn = (each) => releases[each].all?.[vertex];
  const [canvas, truthsName] = [part("said-chart"), releases[round].name];
  if (Array.isArray(saidIn(round))) {
    const chart = { truths: trueIn(round), truthsName, x_name: "entry of its row" };
    return drawPublished(canvas, saidIn(round), chart);
  }
  // Rounds whose truths have another name would not compare.
  const labels = Object.keys(releases).filter(
    (each) => each <= round && releases[each].name === truthsName && Number.isFinite(saidIn(each)),
  );
  const truths = labels.map(trueIn).every(Number.isFinite) ? labels.map(trueIn) : null;
  if (!labels.length) return canvas.replaceChildren();
  drawPublished(canvas, labels.map(saidIn), { truths, truthsName, labels, x_name: "round" });
}

export function drawVertexView(panel, { vertex, whyNot, pickVertex }) {
  const { run, part, say, follow } = panel;
  const exists = vertex !== undefined;
  const chances = exists ? chancesOf(run, vertex) : new Map();
  const arrange = (round) => {
    const isRelease = exists && round in run.releases;
    part("said").hidden = !isRelease;
    part("counts").hidden = isRelease || !exists || !run.countsNeighbours;
    part("chances").hidden = isRelease || [...chances.values()].every(({ sides }) => sides);
    if (isRelease) drawSaid(panel, vertex, round);
  };
  arrange(0);
  const states = run.states({ oneLane: true });
  drawLegend(part("star-legend"), { ...states, ...(run.liars.size && { liar: "lies" }) });
  if (!exists) {
    for (const name of ["star", "vertex-answers"]) say(name, "");
    return [follow("vertex-sentence", () => whyNot)];
  }
  const counts = run.activeAmong(neighbours[vertex], 0);
  say("vertex-answers", factsAbout(run, vertex));
  return [
    follow("vertex-sentence", (round, isOver) =>
      isOver ? "This run is over." : thinking(run, vertex, round, counts[round], chances),
    ),
    ...drawStar(panel, vertex, pickVertex),
    ...(run.countsNeighbours ? drawCharts(panel, vertex, counts, chances) : []),
    arrange,
  ];
}
