// What the steps draw on and write in, and the small drawings that several of them use.

import { byId, drawingIn, rem, svg } from "../shared/dom.js";
import { drawLegend } from "../shared/marks.js";
import { pairName } from "./toy.js";

export const stage = {
  picture: byId("picture"),
  second: byId("second"),
  redraw: () => {},
  firstPick: null, // The first of two vertices that make a pair.
  recorded: null, // What a download holds: { run, protocol, epsilon }.
};

export const STATES = { active: "active", stopping: "stops now", stopped: "stopped earlier" };
export const showLegend = (names) => drawLegend(byId("legend"), names);
export const decimals = (value, digits = 1) => value.toFixed(digits).replace("-", "−");

export function tell(text) {
  // A screen reader would read the same text again.
  if (byId("told").textContent !== text) byId("told").textContent = text;
}

/** Gives a handler for clicks on vertices, which calls `onPair` at every second one. */
export const pickingPairs = (onPair) => (vertex) => {
  const first = stage.firstPick;
  stage.firstPick = first === null ? vertex : null;
  if (first !== null && first !== vertex) onPair(pairName(first, vertex));
  stage.redraw();
};

/** Picks the moment that the slider stands at. One at the end stays there if the run changes. */
export function momentOf(settings, moments) {
  const slider = byId("at");
  const atEnd = settings.at > 0 && settings.at === Number(slider.max);
  settings.at = atEnd ? moments.length - 1 : Math.min(settings.at, moments.length - 1);
  slider.max = moments.length - 1;
  return moments[settings.at];
}

export function lightLine(line) {
  for (const [i, item] of [
    ...document.querySelectorAll("section:not([hidden]) .code li"),
  ].entries())
    item.setAttribute("aria-current", i + 1 === line ? "step" : "false");
}

/** Shows d + ν ≤ k + ℓ with numbers, to as many digits as make it true as it is written. */
export function showTest(who, test) {
  byId("tester").textContent = who;
  const terms = test ? [test.count, test.fresh, test.threshold, test.offset] : [];
  const holds = (digits) => {
    const [d, nu, k, l] = terms.map((term) => Math.round(term * 10 ** digits));
    return d + nu <= k + l === test.stops;
  };
  const digits = test ? ([2, 3, 4, 5].find(holds) ?? 6) : 0;
  for (const [i, cell] of [...byId("test").querySelectorAll("b")].entries()) {
    const shown = Math.round(terms[i] * 10 ** digits) / 10 ** digits;
    cell.textContent = test ? `${shown}`.replace("-", "−") : "·";
  }
  byId("verdict").textContent = test ? (test.stops ? "yes: stop" : "no: stay") : "not asked now";
}

/** Each row has a `name`, a `value` and a `look`. `guide` is a named line across all of them. */
export function drawBars(canvas, { title, rows, most, guide }) {
  const description = `${title}. ${rows.map(({ name }) => name).join(". ")}`;
  const [root, width, height] = drawingIn(canvas, description);
  svg(root, "text", { class: "title", y: "1em" }, title);
  const top = (guide ? 3 : 2) * rem();
  const each = Math.min(4.5 * rem(), (height - top) / Math.max(rows.length, guide ? 7 : 3));
  const x = (value) => (Math.min(value, most) / most) * width;
  for (const [i, { name, value, look = "active" }] of rows.entries()) {
    const y = top + i * each + 1.15 * rem();
    const thickness = Math.max(4, Math.min(1.6 * rem(), each - 1.4 * rem()));
    svg(root, "rect", { class: "band odd", y, width, height: thickness });
    svg(root, "rect", { class: look, y, width: x(value), height: thickness });
    svg(root, "text", { class: "note", y, dy: "-0.3em" }, name);
  }
  if (!guide) return;
  const at = x(guide.value);
  svg(root, "path", { class: "line guide", d: `M${at},${top}V${height}` });
  svg(root, "text", { x: at, y: top, dy: "-0.3em", "text-anchor": "middle" }, guide.name);
}
