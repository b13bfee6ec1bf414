// Axes, and line charts over the rounds.

import { drawingIn, number, rem, svg } from "./dom.js";

function ticks(low, high, most) {
  const rough = Math.max((high - low) / Math.max(most, 1.5), 1);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  const marks = [];
  for (let i = Math.ceil(low / step); i * step <= high; i++) marks.push(i * step || 0);
  return marks;
}

export function rangeOf(values) {
  const known = values.filter(Number.isFinite);
  return [known.reduce((a, b) => Math.min(a, b), 0), known.reduce((a, b) => Math.max(a, b), 1)];
}

/** Draws axes, and gives the drawing and its two scales. A `yName` also leaves room for keys. */
export function axes(canvas, { description, xs, ys, xName, yName, yUnit = "" }) {
  const unit = rem();
  const [root, width, height] = drawingIn(canvas, description);
  const [left, right] = [3.2 * unit, width - unit];
  const [top, bottom] = [(yName ? 1.7 : 0.5) * unit, height - 2.2 * unit];
  const x = (value) => left + ((value - xs[0]) / (xs[1] - xs[0])) * (right - left);
  const y = (value) => bottom - ((value - ys[0]) / (ys[1] - ys[0])) * (bottom - top);
  for (const mark of ticks(...ys, (bottom - top) / unit / 1.5)) {
    svg(root, "line", { class: "grid", x1: left, x2: right, y1: y(mark), y2: y(mark) });
    const place = { x: left - 6, y: y(mark), dy: "0.35em", "text-anchor": "end" };
    svg(root, "text", place, number(mark) + yUnit);
  }
  const below = (at, drop) => ({ x: at, y: bottom + drop * unit, "text-anchor": "middle" });
  for (const mark of ticks(...xs, width / unit / 4.5)) {
    svg(root, "text", below(x(mark), 1.1), number(mark));
  }
  svg(root, "text", below((left + right) / 2, 2), xName);
  if (yName) svg(root, "text", { x: 0, y: 0.9 * unit }, yName);
  return { root, x, y };
}

/**
 * Each line has one value for each round from 0, or null. What is yet to come is drawn faint.
 * A line whose look is "dots" has a dot for each value. One that is `stepped` holds each value
 * for its whole round. Gives a function that moves to a round.
 */
export function roundChart(canvas, { lines, guides = [], ...options }) {
  const ys = options.ys ?? rangeOf(lines.flatMap((line) => line.values));
  const xs = [0, Math.max(options.last ?? lines[0].values.length - 1, 1)];
  const { root, x, y } = axes(canvas, { ...options, xs, ys, xName: "round" });
  for (const { value, name, dy } of guides) {
    svg(root, "path", { class: "line guide", d: `M${x(0)},${y(value)}H${x(xs[1])}` });
    svg(root, "text", { class: "note", x: x(0) + 4, y: y(value), dy }, name);
  }
  const past = `${canvas.id}-past`;
  const clip = svg(svg(root, "clipPath", { id: past }), "rect", { height: "100%" });
  let keyAt = x(0);
  for (const { values, look = "", name, stepped } of lines) {
    const point = (value, round) => `${x(round).toFixed(1)},${y(value).toFixed(1)}`;
    const points = values.flatMap((value, round) => {
      if (value === null) return [];
      const from = stepped ? [point(value, Math.max(round - 1, 0))] : [];
      return [...from, point(value, round)];
    });
    const d = points.length ? `M${points.join(look === "dots" ? "h0M" : "L")}h0.1` : "";
    svg(root, "path", { class: `line ahead ${look}`, d });
    svg(root, "path", { class: `line ${look}`, d, "clip-path": `url(#${past})` });
    if (name) {
      const sample = look === "dots" ? "m10,0h0" : "h20";
      svg(root, "path", { class: `line ${look}`, d: `M${keyAt},${0.6 * rem()}${sample}` });
      const key = svg(root, "text", { x: keyAt + 25, y: 0.9 * rem() }, name);
      keyAt += key.getComputedTextLength() + 40;
    }
  }
  const cursor = svg(root, "line", { class: "cursor", y1: y(ys[0]), y2: y(ys[1]) });
  return (round) => {
    clip.setAttribute("width", x(round) + 3);
    cursor.setAttribute("transform", `translate(${x(Math.min(round, xs[1]))})`);
  };
}
