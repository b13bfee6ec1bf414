// One vertex's view: its neighbours, its count, its chance of stopping and, with the seed, its noise.

import { roundChart } from "../shared/chart.js";
import { drawingIn, number, rem, shortened, svg, total } from "../shared/dom.js";
import { drawLegend, drawMarks } from "../shared/marks.js";
import { markOf } from "./graph.js";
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

function factsAbout({ detail, lanes, result }, vertex) {
  const stop = detail.stops[0][vertex];
  const facts = stop ? [`It stops in round ${number(stop)}.`] : [];
  if (lanes > 1) facts.push(`This is the first of its ${lanes} groups.`);
  facts.push(`Its true core number is ${graph.cores[vertex]}.`);
  const own = detail.result?.[vertex];
  const outcomes = {
    cores: `The curator estimates ${number(own)}.`,
    values: `Its ${result?.name} comes out as ${number(own)}.`,
    subgraph: `It is ${own ? "in" : "not in"} the subgraph.`,
    ordering: `Its place in the ordering is ${number(own)}.`,
  };
  return [...facts, outcomes[result?.kind] ?? ""].join(" ");
}

/** The two sides of its test, as far as the page knows them. */
function testLines(each, counts, thresholds, chances) {
  const lines = [
    { name: "active neighbours d", values: each((round) => counts[round]), stepped: true },
    {
      name: "threshold k",
      values: each((round) => thresholds[round]),
      look: "second",
      stepped: true,
    },
  ];
  const sideOf = (side) => each((round) => sumOf(chances.get(round)?.test?.[side]));
  const [left, right] = ["left", "right"].map((side) =>
    Object.keys([...chances.values()].find(({ test }) => test)?.test[side] ?? {}),
  );
  if (right.length > 1)
    lines.push({ name: right.join(" + "), values: sideOf("right"), look: "third", stepped: true });
  if (left.length > 1) lines.push({ name: left.join(" + "), values: sideOf("left"), look: "dots" });
  return lines;
}

const sumOf = (terms) => terms && total(Object.values(terms));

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
  const saidIn = (each) => run.detail.released[each][vertex];
  const trueIn = (each) => run.truth.values[each]?.all?.[vertex];
  const { truthsName } = run.releases[round];
  if (Array.isArray(saidIn(round))) {
    const drawn = { published: saidIn(round), truths: trueIn(round), xName: "entry of its row" };
    return drawPublished(part("said-chart"), { ...drawn, truthsName });
  }
  const labels = Object.keys(run.releases).filter(
    (each) => each <= round && Number.isFinite(saidIn(each)),
  );
  const truths = labels.map(trueIn).every(Number.isFinite) ? labels.map(trueIn) : null;
  if (!labels.length) return part("said-chart").replaceChildren();
  const published = labels.map(saidIn);
  drawPublished(part("said-chart"), { published, truths, truthsName, labels, xName: "round" });
}

export function drawVertexView(panel, { vertex, pickVertex }) {
  const { run, part, say } = panel;
  const exists = vertex !== undefined;
  const chances = exists ? chancesOf(run, vertex) : new Map();
  const arrange = (round) => {
    const isRelease = exists && round in run.releases;
    part("said").hidden = !isRelease;
    part("counts").hidden = isRelease || !exists || !run.countsNeighbours;
    part("chances").hidden = isRelease || [...chances.values()].every(({ test }) => test);
    if (isRelease) drawSaid(panel, vertex, round);
  };
  arrange(0);
  drawLegend(part("star-legend"), { ...run.states(), ...(run.liars.size && { liar: "lies" }) });
  if (!exists) {
    for (const name of ["star", "vertex-answers"]) say(name, "");
    say("vertex-sentence", "No vertex has that label.");
    return [];
  }
  const counts = run.activeAmong(neighbours[vertex], 0);
  say("vertex-answers", factsAbout(run, vertex));
  return [
    ...drawStar(panel, vertex, pickVertex),
    ...(run.countsNeighbours ? drawCharts(panel, vertex, counts, chances) : []),
    arrange,
    (round) => say("vertex-sentence", thinking(run, vertex, round, counts[round], chances)),
  ];
}
