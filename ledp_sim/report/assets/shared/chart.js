// Axes, and line charts over the rounds.

import { drawingIn, number, rem, svg } from "./dom.js";

/** An axis that spans a whole unit or more has whole ticks. */
function ticks(low, high, most) {
  const rough = Math.max((high - low) / Math.max(most, 1.5), high - low >= 1 ? 1 : 0);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  const marks = [];
  for (let i = Math.ceil(low / step); i * step <= high && marks.length < 50; i++) {
    marks.push(i * step || 0);
  }
  return marks;
}

const compact = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });
const tickText = (mark) => (Math.abs(mark) < 1e4 ? number(mark) : compact.format(mark));

/** From 0, or from below it, to the largest value. */
export function rangeOf(values) {
  const known = values.filter(Number.isFinite);
  const [low, high] = [Math.min, Math.max].map((most) => known.reduce((a, b) => most(a, b), 0));
  return [low, high > low ? high : 1];
}

/** Gives each key a place, in as many lines as they need. */
function placeKeys(keys, from, width) {
  let [x, line] = [from, 0];
  return keys.map((key) => {
    const size = 25 + (0.44 * key.name.length + 0.8) * rem();
    if (x + size > width && x > 0) [x, line] = [0, line + 1];
    x += size;
    return { ...key, x: x - size, y: (0.6 + 1.1 * line) * rem() };
  });
}

/** Draws axes, and gives the drawing and its two scales. Each key has a line's `look` and `name`. */
export function axes(canvas, { description, xs, ys, xName, yName = "", yUnit = "", ...options }) {
  const { keys = [], xTicks = true } = options;
  const unit = rem();
  const [root, width, height] = drawingIn(canvas, description);
  const [left, right] = [3.2 * unit, width - unit];
  const placed = placeKeys(keys, yName ? (0.44 * yName.length + 1) * unit : 0, width);
  const lowestKey = placed.at(-1)?.y ?? (yName ? 0.6 * unit : -0.6 * unit);
  const [top, bottom] = [lowestKey + 1.1 * unit, height - 2.2 * unit];
  for (const { x, y, look, name } of placed) {
    const sample = look.includes("dots") ? "m10,0h0" : "h20";
    svg(root, "path", { class: `line ${look}`, d: `M${x},${y}${sample}` });
    svg(root, "text", { x: x + 25, y, dy: "0.35em" }, name);
  }
  const x = (value) => left + ((value - xs[0]) / (xs[1] - xs[0])) * (right - left);
  const y = (value) => bottom - ((value - ys[0]) / (ys[1] - ys[0])) * (bottom - top);
  for (const mark of ticks(...ys, (bottom - top) / unit / 1.5)) {
    svg(root, "line", { class: "grid", x1: left, x2: right, y1: y(mark), y2: y(mark) });
    const place = { x: left - 6, y: y(mark), dy: "0.35em", "text-anchor": "end" };
    svg(root, "text", place, tickText(mark) + yUnit);
  }
  const below = (at, drop) => ({ x: at, y: bottom + drop * unit, "text-anchor": "middle" });
  for (const mark of xTicks ? ticks(...xs, width / unit / 4.5) : []) {
    svg(root, "text", below(x(mark), 1.1), tickText(mark));
  }
  svg(root, "text", below((left + right) / 2, 2), xName);
  if (yName) svg(root, "text", { x: 0, y: 0.9 * unit }, yName);
  return { root, x, y };
}

function inWords({ name = "It", values }) {
  const known = values.filter(Number.isFinite);
  if (!known.length) return `${name} has no value`;
  return `${name} goes from ${number(known[0])} to ${number(known.at(-1))}`;
}

/**
 * Each line has one value for each round from 0, or null for a gap. What is yet to come is drawn faint.
 * A line whose look is "dots" has a dot for each value. One that is `stepped` holds each value
 * for its whole round. Gives a function that moves to a round.
 */
export function roundChart(canvas, { lines, guides = [], ...options }) {
  const ys = options.ys ?? rangeOf(lines.flatMap((line) => line.values));
  const xs = [0, Math.max(options.last ?? lines[0].values.length - 1, 1)];
  const keys = lines.filter(({ name }) => name).map(({ name, look = "" }) => ({ name, look }));
  const description = [options.description, ...lines.slice(0, 3).map(inWords)].join(". ");
  const { root, x, y } = axes(canvas, { ...options, description, keys, xs, ys, xName: "round" });
  const past = `${canvas.id}-past`;
  const clip = svg(svg(root, "clipPath", { id: past }), "rect", { height: "100%" });
  for (const { values, look = "", stepped } of lines) {
    const point = (value, round) => `${x(round).toFixed(1)},${y(value).toFixed(1)}`;
    const pieces = values.map((value, round) => {
      if (value === null) return "";
      const span = stepped ? [Math.max(round - 0.5, 0), Math.min(round + 0.5, xs[1])] : [round];
      const goesOn = !look.includes("dots") && (values[round - 1] ?? null) !== null;
      return `${goesOn ? "L" : "M"}${span.map((at) => point(value, at)).join("L")}h0.1`;
    });
    const d = pieces.join("");
    svg(root, "path", { class: `line ahead ${look}`, d });
    svg(root, "path", { class: `line ${look}`, d, "clip-path": `url(#${past})` });
  }
  for (const { value, name, dy } of guides) {
    svg(root, "path", { class: "line guide", d: `M${x(0)},${y(value)}H${x(xs[1])}` });
    svg(root, "text", { class: "note", x: x(0) + 4, y: y(value), dy }, name);
  }
  const cursor = svg(root, "line", { class: "cursor", y1: y(ys[0]), y2: y(ys[1]) });
  return (round) => {
    clip.setAttribute("width", x(round) + Math.min(3, x(0.25) - x(0)));
    cursor.setAttribute("transform", `translate(${x(Math.min(round, xs[1]))})`);
  };
}
