// The true graph, with its labels if there is room for them.

import { drawingIn, rem, shortened, svg, vertices } from "../shared/dom.js";
import { drawLegend, drawMarks } from "../shared/marks.js";
import { dropOverprinted } from "./labels.js";
import { chosenAmong } from "./result.js";
import { graph, lastCounted, neighbours } from "./run.js";

const MOST_VERTICES_ON_SPRINGS = 200; // As in private.py, which lays out a larger graph as a disc.
const SPREADING_STEPS = 60;

/** A mark for a vertex, as it stands in one lane, or by default in all. */
export const markOf = (run, vertex, lane) => ({
  vertex,
  ...run.fate(vertex, lane),
  label: graph.labels[vertex],
  look: run.liars.has(vertex) && "liar",
});

/** A short label goes inside its mark, and a longer one beside it. */
export function labelled(mark, radius) {
  if ([...mark.label].length <= 2 && radius >= 7) return { ...mark, inside: mark.label };
  return { ...mark, caption: shortened(mark.label, 12) };
}

/** Pushes marks apart until they keep that distance, or nearly, so that a clique is no blot. */
function spread(marks, distance, [left, right], [top, bottom]) {
  for (let step = 0; step < SPREADING_STEPS; step++) {
    for (const [i, one] of marks.entries()) {
      for (const other of marks.slice(0, i)) {
        const [dx, dy] = [one.x - other.x || 0.1, one.y - other.y || 0.1];
        const push = Math.max(0, distance / Math.hypot(dx, dy) - 1) / 2;
        [one.x, one.y] = [one.x + push * dx, one.y + push * dy];
        [other.x, other.y] = [other.x - push * dx, other.y - push * dy];
      }
    }
    for (const mark of marks) {
      mark.x = Math.min(right, Math.max(left, mark.x));
      mark.y = Math.min(bottom, Math.max(top, mark.y));
    }
  }
}

function placedMarks(run, width, height) {
  const size = graph.positions.length;
  const isDisc = size > MOST_VERTICES_ON_SPRINGS;
  const isShort = graph.labels.every((label) => [...label].length <= 2);
  const margin = 1.5 * rem();
  const sideMargin = isShort || isDisc ? margin : 2.5 * rem();
  const [across, down] = [width, height].map((side) => (isDisc ? Math.min(width, height) : side));
  const marks = graph.positions.map(([x, y], vertex) => ({
    ...markOf(run, vertex),
    x: width / 2 + (x - 0.5) * (across - 2 * sideMargin),
    y: height / 2 + (y - 0.5) * (down - 2 * margin),
  }));
  const room = Math.sqrt((across * down) / size); // The side of each vertex's share.
  if (isDisc) return [marks, Math.min(0.5 * rem(), 0.13 * room)];
  spread(
    marks,
    Math.min(0.62 * room, 4 * rem()),
    [sideMargin, width - sideMargin],
    [margin / 2, height - margin],
  );
  const radius = Math.min(0.7 * rem(), (isShort ? 0.24 : 0.12) * room);
  return [marks, radius];
}

/** In the order in which they get room for a name: the `pair`, and then by their degrees. */
function withLabels(marks, radius, pair) {
  if (marks.length > MOST_VERTICES_ON_SPRINGS) return marks;
  const weight = ({ vertex }) => neighbours[vertex].length + pair.includes(vertex) * marks.length;
  const sorted = marks.toSorted((one, other) => weight(other) - weight(one));
  return sorted.map((mark) => labelled(mark, radius));
}

export function drawGraph({ run, part, say }, pair, onPick) {
  const members = graph.positions && chosenAmong(run.detail.fates);
  const looks = { ...(run.liars.size && { liar: "lies" }), ...(members && { member: "chosen" }) };
  drawLegend(part("graph-legend"), graph.positions ? { ...run.states(), ...looks } : {});
  if (!graph.positions) {
    say("graph-caption", "");
    say("graph", "It is too large to draw.");
    return [];
  }
  const size = graph.positions.length;
  const layout = size > MOST_VERTICES_ON_SPRINGS ? "Deeper cores lie nearer the middle. " : "";
  say("graph-caption", `${layout}Point at a vertex for its label, and click two for their edge.`);
  const [root, width, height] = drawingIn(part("graph"), `The graph, with ${vertices(size)}`);
  const [marks, radius] = placedMarks(run, width, height);
  const point = ({ x, y }) => `${Math.round(x)},${Math.round(y)}`;
  const segment = (u, v) => `M${point(marks[u])}L${point(marks[v])}`;
  const lasts = (v) => lastCounted(marks[v]);
  const edges = neighbours.flatMap((group, u) =>
    group.filter((v) => v > u).map((v) => [Math.min(lasts(u), lasts(v)), segment(u, v)]),
  );
  const thin = { "stroke-width": Math.min(1.2, Math.max(0.04, 200 / edges.length)) };
  svg(root, "path", { ...thin, class: "edges trail", d: edges.map(([, d]) => d).join("") });
  const live = svg(root, "path", { ...thin, class: "edges" });
  if (pair) {
    const apart = neighbours[pair[0]].includes(pair[1]) ? "" : "apart";
    svg(root, "path", { class: `picked ${apart}`, d: segment(...pair) });
  }
  const chosen = (mark) => [mark.look, members[mark.vertex] && "member"].filter(Boolean).join(" ");
  const lookAt = (mark) => (round) => (round === run.last ? chosen(mark) : mark.look);
  const moving = members ? marks.map((mark) => ({ ...mark, lookAt: lookAt(mark) })) : marks;
  const showMarks = drawMarks(root, withLabels(moving, radius, pair ?? []), radius, onPick);
  showMarks(0);
  // The pair's names come first, and may cover a mark.
  const names = [...root.querySelectorAll(".label")];
  const ofPair = names.splice(0, pair ? 2 : 0);
  dropOverprinted(ofPair);
  dropOverprinted(names, [...ofPair, ...root.querySelectorAll(".pickable")]);
  for (const { x, y } of (pair ?? []).map((vertex) => marks[vertex])) {
    svg(root, "circle", { class: "picked", cx: x, cy: y, r: radius + 3 });
  }
  return [
    showMarks,
    (round) =>
      live.setAttribute("d", edges.flatMap(([until, d]) => (until >= round ? d : [])).join("")),
  ];
}
