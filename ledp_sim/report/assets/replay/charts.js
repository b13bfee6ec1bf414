// Draws the charts that pictures/charts.py gives as data.

import { axes, rangeOf } from "../shared/chart.js";
import { counted, number, rem, shortened, svg } from "../shared/dom.js";
import { fitTexts } from "./labels.js";

/** Beside Python's fields, it may have a name for its `truths`, and the place of a `picked` bar. */
export function drawBarChart(canvas, chart) {
  const { xs, ys, width = 1, labels, marked, truths, truthsName = "true value", guide } = chart;
  const keys = [
    marked && { name: marked[0], look: "thick third" },
    truths && { name: truthsName, look: "dots true" },
    guide && { name: guide[0], look: "second" },
  ];
  const [low, high] = rangeOf([...ys, ...(truths ?? []), guide?.[1]]);
  const [least, most] = [Math.min, Math.max].map((end) => number(end(...ys)));
  const { root, x, y } = axes(canvas, {
    description: `${chart.y_name}: ${counted(ys.length, "bar")}, from ${least} to ${most}`,
    xs: [xs[0] - 0.7 * width, xs.at(-1) + 0.7 * width],
    ys: [low, high],
    xName: shortened(chart.x_name, 30),
    yName: shortened(chart.y_name, 30),
    xTicks: !labels,
    keys: keys.filter(Boolean),
  });
  const gap = Math.min(x(width) - x(0), ...xs.slice(1).map((each, i) => x(each) - x(xs[i])));
  const across = Math.min(Math.max(0.85 * gap, 1), 3 * rem());
  const drawBar = (i, value, look) => {
    const height = Math.max(1.5, Math.abs(y(value) - y(0)));
    const place = { x: x(xs[i]) - across / 2, y: value > 0 ? y(0) - height : y(0) };
    return svg(root, "rect", { class: look, ...place, width: across, height });
  };
  for (const [i, value] of ys.entries()) {
    const truth = truths ? `, ${truthsName} ${number(truths[i])}` : "";
    const part = marked ? `, ${number(marked[1][i])} ${marked[0]}` : "";
    const name = `${labels?.[i] ?? number(xs[i])}: ${number(value)}${truth}${part}`;
    svg(drawBar(i, value, i === chart.picked ? "active found" : "active"), "title", {}, name);
    if (marked?.[1][i]) drawBar(i, marked[1][i], "member over");
    const under = { x: x(xs[i]), y: y(low), dy: "1.3em", "text-anchor": "middle" };
    if (labels) svg(root, "text", { class: "name", ...under }, labels[i]);
  }
  fitTexts(root.querySelectorAll(".name"), gap);
  const dots = truths?.map((value, i) => `M${x(xs[i])},${y(value)}h0.1`);
  if (dots) svg(root, "path", { class: "line dots true over", d: dots.join("") });
  const ends = [xs[0] - width / 2, xs.at(-1) + width / 2].map(x);
  if (guide)
    svg(root, "path", { class: "line second", d: `M${ends[0]},${y(guide[1])}H${ends[1]}` });
}

function drawScatter(canvas, { name, discs }) {
  const [low, high] = rangeOf(discs.flatMap((disc) => disc.slice(0, 2)));
  const range = [low, 1.05 * high];
  const { root, x, y } = axes(canvas, {
    description: `Each vertex's estimate against its true ${name}. Larger discs hold more vertices.`,
    xs: range,
    ys: range,
    xName: `true ${shortened(name, 30)}`,
    yName: "estimate (disc size: vertices)",
  });
  svg(root, "path", { class: "line guide", d: `M${x(low)},${y(low)}L${x(high)},${y(high)}` });
  const [, most] = rangeOf(discs.map(([, , size]) => size));
  for (const [truth, estimate, size] of discs) {
    const r = 1.2 + 0.6 * rem() * Math.sqrt(size / Math.max(most, 4));
    const disc = svg(root, "circle", { class: "bubble", cx: x(truth), cy: y(estimate), r });
    svg(disc, "title", {}, `true ${number(truth)}, estimate ${number(estimate)}: ${number(size)}`);
  }
}

export const drawChart = (canvas, chart) =>
  (chart.discs ? drawScatter : drawBarChart)(canvas, chart);
