// The toy graph, and its drawing.

import { drawingIn, rem, svg } from "../shared/dom.js";
import { drawMarks } from "../shared/marks.js";

export const NAMES = [..."ABCDEFGHXY"];
export const FIRST_EDGES = "AB AC AD BC BD BE CD DF EF EG FG GH HX HY".split(" ");
// No line between two of these places passes through a third, so any edge can be read.
const ACROSS = [0, 0.2, 0, 0.36, 0.58, 0.6, 0.71, 1, 0.83, 0.91];
const DOWN = [0.26, 0.05, 0.94, 0.84, 0.15, 1, 0.49, 0.43, 0, 0.9];

export const pairName = (u, v) => NAMES[Math.min(u, v)] + NAMES[Math.max(u, v)];
export const endsOf = (pair) => [...pair].map((name) => NAMES.indexOf(name));
export const dashed = (pair) => [...pair].join("–");
export const PAIRS = NAMES.flatMap((one, u) => NAMES.slice(u + 1).map((other) => one + other));

/** Each vertex's neighbours, from edges such as "AB". */
export const graphOf = (edges) =>
  NAMES.map((_, u) => [...NAMES.keys()].filter((v) => edges.includes(pairName(u, v))));

/** The graph without the pair's edge, and with it. */
export function twoWorlds(edges, pair) {
  const others = edges.filter((edge) => edge !== pair);
  return [graphOf(others), graphOf([...others, pair])];
}

const lister = new Intl.ListFormat("en-GB");
export const listed = (vertices) => lister.format(vertices.map((vertex) => NAMES[vertex]));

const NEAR_MISS = 20; // Pixels beyond a mark's rim.

/** A press beside a mark picks the nearest one, and nothing that was drawn before. */
export function catchNearMisses(root, marks, radius, onPick) {
  const pickNearest = ({ clientX, clientY }) => {
    const { left, top } = root.getBoundingClientRect();
    const gaps = marks.map(({ x, y }) => Math.hypot(left + x - clientX, top + y - clientY));
    onPick(marks[gaps.indexOf(Math.min(...gaps))].vertex);
  };
  for (const { x, y } of marks) {
    const reach = svg(root, "circle", { class: "reach", cx: x, cy: y, r: radius + NEAR_MISS });
    reach.addEventListener("click", pickNearest);
  }
}

/**
 * Draws the vertices as they are in `round`, given their `stops`. The other options:
 * `caption` and `look` are functions of a vertex, `ringed` lists vertices, `secret` is a pair to
 * draw in bold, or dashed if it is no edge, and `shaded` lists vertices whose edges get a halo.
 */
export function drawToy(canvas, graph, { title, description, ...options }) {
  const { stops = [], round = 0, caption, look, ringed = [], secret, shaded = [] } = options;
  const { onPick, onEdge } = options;
  const [root, width, height] = drawingIn(canvas, description ?? title, onPick ? "group" : "img");
  const radius = Math.max(13, Math.min(1.25 * rem(), width / 26, height / 17));
  const top = radius + (title ? 3 : 1.6) * rem();
  const down = Math.min(height - top - radius - 1.7 * rem(), 0.8 * width);
  const margin = Math.max(2 * radius, 2 * rem());
  const marks = NAMES.map((name, vertex) => ({
    vertex,
    x: margin + ACROSS[vertex] * (width - 2 * margin),
    y: top + DOWN[vertex] * down,
    stop: stops[vertex] ?? 0,
    inside: name,
    caption: caption?.(vertex),
    above: DOWN[vertex] < 0.3,
    label: [name, caption?.(vertex)].filter(Boolean).join(", "),
    look: look?.(vertex),
  }));
  const line = ([u, v]) => `M${marks[u].x},${marks[u].y}L${marks[v].x},${marks[v].y}`;
  const edges = graph.flatMap((others, u) => others.filter((v) => v > u).map((v) => [u, v]));
  const within = edges.filter((ends) => ends.every((end) => shaded.includes(end)));
  svg(root, "path", { class: "halo", "stroke-width": 3 * radius, d: within.map(line).join("") });
  for (const ends of edges) {
    const gone = ends.some((end) => stops[end] && stops[end] < round);
    svg(root, "path", { class: gone ? "edges gone" : "edges", d: line(ends) });
    if (!onEdge) continue;
    const handle = svg(root, "path", { class: "handle", d: line(ends) });
    handle.addEventListener("click", () => onEdge(pairName(...ends)));
  }
  if (secret) {
    const [u, v] = endsOf(secret);
    svg(root, "path", { class: graph[u].includes(v) ? "secret" : "secret apart", d: line([u, v]) });
  }
  for (const { x, y } of ringed.map((vertex) => marks[vertex])) {
    svg(root, "circle", { class: "picked", cx: x, cy: y, r: 1.4 * radius });
  }
  if (onPick) catchNearMisses(root, marks, radius, onPick);
  drawMarks(root, marks, radius, onPick)(round);
  if (title) svg(root, "text", { class: "title", y: "1em" }, title);
}
