// A round in which vertices publish numbers, rows or bits, and the true values beside them.

import { rangeOf } from "../shared/chart.js";
import { drawingIn, number, rem, svg, vertices } from "../shared/dom.js";
import { drawBarChart } from "./charts.js";
import { fitTexts } from "./labels.js";

/** Published numbers as bars, in the order given. `chart` has further fields for `drawBarChart`. */
export const drawPublished = (canvas, ys, chart) =>
  drawBarChart(canvas, { xs: [...ys.keys()], ys, y_name: "published", ...chart });

/** Plain for 0, blue above it and orange below, as strong as `most` allows. */
function shadeOf(value, most) {
  const share = Math.round((100 * Math.abs(value)) / most);
  return `color-mix(in srgb, var(${value < 0 ? "--orange" : "--blue"}) ${share}%, var(--wash))`;
}

/** One grid for each table, side by side: a row for each vertex, and a cell for each entry. */
function drawGrids(canvas, tables, labels) {
  const [low, high] = rangeOf(Object.values(tables).flat(2));
  const most = Math.max(high, -low);
  const scale = `${low < 0 ? `orange: down to ${number(low)}; ` : ""}plain: 0; blue: up to ${number(high)}`;
  const [root, width, height] = drawingIn(canvas, `A row for each vertex. ${scale}`);
  const [left, top] = [4.2 * rem(), 1.3 * rem()];
  const down = Math.min((height - top - 1.3 * rem()) / labels.length, 2 * rem());
  const each = (width - left) / Object.keys(tables).length;
  for (const [i, label] of labels.entries()) {
    if (i % Math.ceil((0.85 * rem()) / down)) continue;
    const beside = { x: left - 5, y: top + (i + 0.5) * down, dy: "0.35em", "text-anchor": "end" };
    svg(root, "text", beside, label);
  }
  fitTexts(root.querySelectorAll("text"), left - 5);
  for (const [place, [name, rows]] of Object.entries(tables).entries()) {
    const from = left + place * each;
    const across = Math.min((each - 0.6 * rem()) / rows[0].length, 6 * rem());
    svg(root, "text", { class: "note", x: from, y: "1em" }, name);
    for (const [i, row] of rows.entries()) {
      for (const [j, value] of row.entries()) {
        const cell = { x: from + j * across, y: top + i * down, width: across, height: down };
        const drawn = svg(root, "rect", { class: "cell", ...cell });
        drawn.style.fill = shadeOf(value, most);
        svg(drawn, "title", {}, `${labels[i]}, entry ${j}: ${number(value)}`);
        if (down < 0.9 * rem() || across < 0.55 * rem() * number(value).length + 4) continue;
        const middle = { x: cell.x + across / 2, y: cell.y + down / 2, dy: "0.35em" };
        svg(root, "text", { class: "note", ...middle, "text-anchor": "middle" }, number(value));
      }
    }
  }
  svg(root, "text", { y: top + labels.length * down, dy: "1.2em" }, scale);
}

/** Empty for a round without a release. */
export function whatIsDrawn(run, round) {
  if (!(round in run.releases)) return "";
  const [{ labels, published, width, entries }, { asked }] = [
    run.releases[round],
    run.rounds[round - 1],
  ];
  const some = labels.length < asked;
  const who = some ? `${labels.length} of the ${number(asked)} vertices` : vertices(asked);
  if (!asked) return "Nobody answered.";
  if (!width)
    return `${who}${some ? ", evenly spread" : ""}, from the lowest answer to the highest.`;
  const shown = published[0].length;
  const cut = shown < width ? `the first ${shown} of its ${number(width)}` : `its ${width}`;
  return `A row for each of ${who}, with ${cut} ${entries}.`;
}

/** `truth` adds the true values, and `label` marks a vertex. */
export function drawRelease(canvas, { labels, published, width }, { truth, label }) {
  if (!labels.length) return canvas.replaceChildren();
  const { sampled: truths, name: truthsName } = truth ?? {};
  if (width) drawGrids(canvas, { published, ...(truths && { [truthsName]: truths }) }, labels);
  else {
    const picked = labels.indexOf(label);
    drawPublished(canvas, published, { truths, labels, truthsName, picked, x_name: "vertex" });
  }
}

export function drawReleasesView({ run, part, follow }) {
  const rounds = Object.keys(run.releases).map(Number);
  const latest = (now) => rounds.findLast((each) => each <= now);
  const title = (round) => {
    if (round) return `Round ${round}: what was published, and the truth`;
    return rounds.length ? "Nothing is released yet" : "No releases";
  };
  const caption = (round) => {
    if (!rounds.length) return "This run has only stays and stops.";
    if (!round) return `The first release is in round ${rounds[0]}.`;
    const lacking = " True values need the code: make the report with --protocol.";
    return whatIsDrawn(run, round) + (run.truth.releases[round].sampled ? "" : lacking);
  };
  let drawn = null;
  return [
    follow("release-title", (now) => title(latest(now))),
    follow("release-caption", (now) => caption(latest(now))),
    (now) => {
      if (latest(now) === drawn) return;
      drawn = latest(now);
      const canvas = part("release-chart");
      if (drawn) drawRelease(canvas, run.releases[drawn], { truth: run.truth.releases[drawn] });
      else canvas.replaceChildren();
    },
  ];
}
