// Vertices on a drawing. Each state has its own shape, as well as its own colour.

import { svg } from "./dom.js";

export const STATES = { active: "active", stopping: "stops now", stopped: "stopped earlier" };

/** Each of a mark's rounds is 0 or absent for never. Once a run `isOver`, nobody stops now. */
function stateAt({ stop, silence, rest, laneStops }, round, isOver) {
  const hasCome = (when) => when > 0 && when <= round;
  if (hasCome(silence)) return "silent";
  if (hasCome(stop)) return stop === round && !isOver ? "stopping" : "stopped";
  if (hasCome(rest)) return "resting";
  return round && !isOver && laneStops?.includes(round) ? "partly" : "active";
}

/** A disc, a diamond for a stop in this round, a square for a rest, or a cross for silence. */
export function markPath(state, x, y, radius) {
  if (state === "stopping" || state === "partly") {
    const r = 1.35 * radius;
    return `M${x - r},${y}l${r},${-r}l${r},${r}l${-r},${r}z`;
  }
  if (state === "resting") {
    const side = 1.7 * radius;
    return `M${x - side / 2},${y - side / 2}h${side}v${side}h${-side}z`;
  }
  if (state === "silent") {
    const r = 0.8 * radius;
    return `M${x - r},${y - r}l${2 * r},${2 * r}m0,${-2 * r}l${-2 * r},${2 * r}`;
  }
  const arc = `a${radius},${radius} 0 1 0`;
  return `M${x - radius},${y}${arc} ${2 * radius},0${arc} ${-2 * radius},0`;
}

/** Lets the keyboard press an element of a drawing, as the mouse does. */
function makeButton(node, name, onPress) {
  node.setAttribute("role", "button");
  node.setAttribute("tabindex", 0);
  node.setAttribute("aria-label", name);
  node.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" && event.key !== " ") return;
    event.preventDefault();
    event.stopPropagation();
    onPress();
  });
}

/**
 * Draws vertices at points. Gives a function that shows their states in a round.
 *
 * A mark has its `x` and `y`, and the rounds that `stateAt` reads. It may have a moving height
 * `yAt`, a `label` for the mouse, text `inside` it, a `caption` below, `above` or `beside` it (-1
 * or 1), and a `look` or a changing `lookAt`.
 * A click calls `onPick` with its `vertex`. In a drawing that is a group, so does the keyboard.
 */
export function drawMarks(root, marks, radius, onPick) {
  const paths = marks.map(({ label, vertex, inside, x, y }) => {
    const path = svg(root, "path");
    if (label !== undefined) svg(path, "title", {}, label);
    if (inside) {
      const place = { class: "inside", x, y, dy: "0.35em", "text-anchor": "middle" };
      svg(root, "text", place, inside).style.fontSize = `${1.1 * radius}px`;
    }
    if (!onPick) return path;
    path.dataset.vertex = vertex;
    path.addEventListener("click", () => onPick(vertex));
    if (root.getAttribute("role") === "group") makeButton(path, label, () => onPick(vertex));
    return path;
  });
  for (const { x, y, caption, above, beside, inside } of marks.filter((mark) => mark.caption)) {
    const reach = (inside || beside ? 1.3 : 1) * radius;
    const anchor = beside > 0 ? "start" : "end";
    let place = above ? { y: y - reach, dy: "-0.3em" } : { y: y + reach, dy: "1em" };
    if (beside) place = { x: x + beside * (reach + 2), y, dy: "0.35em", "text-anchor": anchor };
    svg(root, "text", { class: "label", x, "text-anchor": "middle", ...place }, caption);
  }
  const shown = [];
  return (round, isOver) => {
    for (const [i, mark] of marks.entries()) {
      const { x, y, yAt, look, lookAt } = mark;
      const state = stateAt(mark, round, isOver);
      if (state === shown[i] && !yAt && !lookAt) continue;
      shown[i] = state;
      paths[i].setAttribute(
        "class",
        [state, lookAt ? lookAt(round) : look, onPick && "pickable"].filter(Boolean).join(" "),
      );
      paths[i].setAttribute("d", markPath(state, x, yAt?.(round) ?? y, radius));
    }
  };
}

/** `names` maps each state, or each look of an active vertex, to its words. */
export function drawLegend(legend, names) {
  legend.replaceChildren();
  for (const [state, name] of Object.entries(names)) {
    const entry = legend.appendChild(document.createElement("span"));
    const icon = svg(entry, "svg", { width: 16, height: 16, "aria-hidden": true });
    svg(icon, "path", { class: state, d: markPath(state, 8, 8, 6) });
    entry.append(name);
  }
}
