// What a core is, and how peeling finds it.

import { counted } from "../../shared/dom.js";
import { algorithm4, exactCores, NO_NOISE } from "../mechanisms.js";
import { editGraph, pairsChangedBy, place, undoEdit } from "../place.js";
import { momentOf, pickingPairs, setLive, showLegend, stage, tell } from "../stage.js";
import { drawToy, FIRST_EDGES, graphOf, listed, NAMES, PAIRS } from "../toy.js";

function toggleEdge(pair) {
  const edges = PAIRS.filter((each) => place.edges.includes(each) !== (each === pair));
  editGraph(edges, "You");
}

function describeCores(graph, cores, deepest) {
  const top = Math.max(...cores);
  if (!top) return "There are no edges, so every core number is 0.";
  const gaps = cores.map((core, vertex) => graph[vertex].length - core);
  const busy = gaps.indexOf(Math.max(...gaps));
  const others = `${NAMES[busy]} has ${counted(graph[busy].length, "neighbour")}, but its core number is only ${cores[busy]}: too few of them are well connected themselves.`;
  const group = `The shaded ${top}-core is ${listed(deepest)}. Each has at least ${counted(top, "neighbour")} inside it.`;
  const lifted = cores[NAMES.indexOf("H")];
  if (lifted > 1) return `H is in core ${lifted}, and began in core 1. ${group}`;
  return gaps[busy] ? `${group} ${others}` : group;
}

export const coring = {
  actions: { undo: undoEdit, restore: () => editGraph(FIRST_EDGES, "Restore") },
  draw() {
    const graph = graphOf(place.edges);
    const cores = exactCores(graph);
    const deepest = [...cores.keys()].filter((vertex) => cores[vertex] === Math.max(...cores));
    const first = stage.firstPick;
    drawToy(stage.picture, graph, {
      title: place.lastEdit || "Your graph",
      description: "The graph. Press two vertices to add or remove their edge.",
      caption: (vertex) => `core ${cores[vertex]}`,
      look: (vertex) => `depth-${Math.min(cores[vertex], 4)}`,
      ringed: first === null ? [] : [first],
      shaded: deepest,
      onPick: pickingPairs(toggleEdge),
      onEdge: (pair) => {
        stage.firstPick = null;
        toggleEdge(pair);
        stage.redraw();
      },
    });
    setLive("undo", place.earlierEdges.length);
    setLive("restore", pairsChangedBy(FIRST_EDGES).length);
    const edit = place.lastEdit && `${place.lastEdit}. `;
    if (first === null) tell(edit + describeCores(graph, cores, deepest));
    else tell(`Now pick a second vertex, to add or remove its edge to ${NAMES[first]}.`);
  },
};

function describePeeling(run, round) {
  const k = run.thresholds[round - 1] + 0.5;
  const removed = run.stopped[round - 1];
  const fewer = `fewer than ${counted(k, "neighbour")} left`;
  if (!removed.length) return `Nobody has ${fewer}. So those who remain are the ${k}-core.`;
  const [has, goes] = removed.length > 1 ? ["have", "they go"] : ["has", "it goes"];
  return `${listed(removed)} ${has} ${fewer}, so ${goes}, with core number ${k - 1}.`;
}

export const exactPeeling = {
  settings: { at: 0 },
  draw(settings) {
    const run = algorithm4(graphOf(place.edges), NO_NOISE);
    const last = run.thresholds.length;
    const round = momentOf(settings, [...Array(last + 2).keys()]);
    const isGone = (vertex) => run.stops[vertex] < round;
    const asks = round > 0 && round <= last;
    drawToy(stage.picture, run.graph, {
      title: asks ? `Round ${round}: k = ${run.thresholds[round - 1] + 0.5}` : "Exact peeling",
      stops: run.stops,
      round,
      caption: (vertex) =>
        isGone(vertex) ? `core ${run.estimates[vertex]}` : `d = ${run.count(vertex, round)}`,
    });
    showLegend({ active: "remains", stopping: "goes now", stopped: "gone" });
    const next = round < last ? ` Next comes a round with k = ${run.thresholds[round] + 0.5}.` : "";
    if (asks) tell(describePeeling(run, round) + next);
    else if (round) tell(`Nobody is left. ${counted(last, "round")} found every core number.`);
    else tell(`By each vertex is d, its count of neighbours that remain.${next}`);
  },
};
