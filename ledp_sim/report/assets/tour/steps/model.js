// Who knows what, with the messages of a round in flight.

import { drawingIn, rem, svg } from "../../shared/dom.js";
import { drawMarks, STATES } from "../../shared/marks.js";
import { NO_NOISE, Peeling } from "../mechanisms.js";
import { place } from "../place.js";
import { momentOf, showLegend, stage, tell } from "../stage.js";
import { graphOf, listed, NAMES } from "../toy.js";

const ASKED_K = 2;
const LONGEST_LIST = 5;
const PARTS_OF_A_ROUND = ["ask", "count", "answer", "post"];
const FLIGHT = { duration: 600, easing: "ease-out" };

/** A message comes to rest on its way, with an arrow for where it is going. */
function drawMessage(root, from, to, text, look) {
  const [dx, dy] = [to.x - from.x, to.y - from.y];
  const along = (share) => ({ x: from.x + share * dx, y: from.y + share * dy });
  const toCurator = look !== "query";
  const rest = along(toCurator ? 0.38 : 0.6);
  const tip = along(toCurator ? 0.64 : 0.84);
  const turn = `translate(${tip.x},${tip.y}) rotate(${(Math.atan2(dy, dx) * 180) / Math.PI})`;
  svg(root, "path", { class: "arrow", d: "M3,0l-9,-5v10z", transform: turn });
  const message = svg(root, "g", { class: `message ${look}` });
  const [width, height] = [2.7 * rem(), 1.35 * rem()];
  svg(message, "rect", { x: rest.x - width / 2, y: rest.y - height / 2, width, height, rx: 6 });
  svg(message, "text", { ...rest, dy: "0.35em", "text-anchor": "middle" }, text);
  if (matchMedia("(prefers-reduced-motion: reduce)").matches) return;
  const start = `translate(${from.x - rest.x}px, ${from.y - rest.y}px)`;
  message.animate([{ transform: start }, { transform: "none" }], FLIGHT);
}

/** A long list would run into the next one, so it names those that it lacks. */
function shortList(neighbours, vertex) {
  const names = (vertices) => vertices.map((each) => NAMES[each]).join("");
  const lacking = [...NAMES.keys()].filter((each) => each !== vertex && !neighbours.includes(each));
  if (neighbours.length <= LONGEST_LIST) return names(neighbours) || "none";
  return lacking.length ? `not ${names(lacking)}` : "all";
}

function describePart(run, round, part) {
  const stopped = run.stopped[round - 1];
  if (part === "ask")
    return `Round ${round}. The curator asks each active vertex: do you have fewer than k = ${ASKED_K} active neighbours?`;
  if (part === "count")
    return "Each counts the neighbours on its own list that have not stopped. This count, d, never leaves the vertex.";
  if (part === "answer") return "Each sends back one word: “stop” for yes, and “stay” for no.";
  if (part === "post")
    return `The answers are public: ${stopped.length ? listed(stopped) : "nobody"} stopped. From that, every vertex knows who is still active.`;
  const isShortened = run.graph.some((neighbours) => neighbours.length > LONGEST_LIST);
  return `Beside each vertex is all that it knows: its own neighbours${isShortened ? " (“not A” means all but A)" : ""}. The curator knows the ten names, and no edge.`;
}

export const messaging = {
  settings: { at: 0 },
  draw(settings) {
    const run = new Peeling(graphOf(place.edges), NO_NOISE);
    const parts = [1, 2].flatMap((round) => {
      run.ask(ASKED_K - 0.5);
      return PARTS_OF_A_ROUND.map((part) => [round, part]);
    });
    const [round, part] = momentOf(settings, [[0], ...parts]);
    const [root, width, height] = drawingIn(stage.picture, "The curator, amid the ten vertices");
    const radius = Math.max(13, Math.min(1.1 * rem(), width / 28));
    const centre = { x: width / 2, y: height / 2 };
    const answered = part === "answer" || part === "post";
    const isAsked = (vertex) => !run.stops[vertex] || run.stops[vertex] >= round;
    const marks = NAMES.map((inside, vertex) => {
      const turn = (2 * Math.PI * (vertex + 0.5)) / NAMES.length;
      const knows = shortList(run.graph[vertex], vertex);
      const counts = part === "count" && isAsked(vertex);
      return {
        inside,
        above: Math.cos(turn) > 0.1,
        x: centre.x + Math.sin(turn) * Math.min(width / 2 - 1.6 * rem(), 0.75 * height),
        y: centre.y - Math.cos(turn) * (height / 2 - radius - 1.2 * rem()),
        stop: answered || run.stops[vertex] < round ? run.stops[vertex] : 0,
        caption: counts ? `d = ${run.count(vertex, round)}` : `[${knows}]`,
      };
    });
    const spokes = marks.map(({ x, y }) => `M${centre.x},${centre.y}L${x},${y}`).join("");
    svg(root, "path", { class: "channel", d: spokes });
    drawMarks(root, marks, radius)(round);
    for (const mark of marks.filter((_, vertex) => isAsked(vertex))) {
      const word = mark.stop === round ? "stop" : "stay";
      if (part === "ask") drawMessage(root, centre, mark, `k = ${ASKED_K}`, "query");
      if (part === "answer") drawMessage(root, mark, centre, word, word);
    }
    const curator = svg(root, "g", { class: "curator" });
    svg(curator, "circle", { cx: centre.x, cy: centre.y, r: 2 * rem() });
    svg(curator, "text", { ...centre, dy: "0.35em", "text-anchor": "middle" }, "curator");
    showLegend(STATES);
    tell(describePart(run, round, part));
  },
};
