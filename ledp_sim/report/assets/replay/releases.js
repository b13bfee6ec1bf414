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

function whatIsDrawn({ labels, published, width, entries }, { asked }) {
  const some = labels.length < asked;
  const who = some ? `${labels.length} of the ${number(asked)} vertices` : vertices(asked);
  if (!width)
    return `${who}${some ? ", evenly spread" : ""}, from the lowest answer to the highest.`;
  const shown = published[0].length;
  const cut = shown < width ? `the first ${shown} of its ${number(width)}` : `its ${width}`;
  return `A row for each of ${who}, with ${cut} ${entries}.`;
}

/** Draws a round's release in the figure whose parts start with `name`. */
export function drawRelease({ run, part, say }, name, round, { truth, remark = "", label }) {
  const release = run.releases[round];
  const { labels, published, width } = release;
  const canvas = part(`${name}-chart`);
  const caption = labels.length ? whatIsDrawn(release, run.rounds[round - 1]) : "Nobody answered.";
  say(`${name}-caption`, caption + remark);
  if (!labels.length) return canvas.replaceChildren();
  const { sampled: truths, name: truthsName } = truth ?? {};
  if (width) drawGrids(canvas, { published, ...(truths && { [truthsName]: truths }) }, labels);
  else {
    const picked = labels.indexOf(label);
    drawPublished(canvas, published, { truths, labels, truthsName, picked, x_name: "vertex" });
  }
}

export function drawReleasesView(panel) {
  const { run, say } = panel;
  const rounds = Object.keys(run.releases).map(Number);
  let drawn = null;
  return [
    (now) => {
      const round = rounds.findLast((each) => each <= now);
      if (round === drawn) return;
      drawn = round;
      if (round === undefined) {
        say("release-title", rounds.length ? "Nothing is released yet" : "No releases");
        const first = `The first release is in round ${rounds[0]}.`;
        say("release-caption", rounds.length ? first : "This run has only stays and stops.");
        return say("release-chart", "");
      }
      const truth = run.truth.releases[round];
      const lacking = " True values need the code: make the report with --protocol.";
      say("release-title", `Round ${round}: what was published, and the truth`);
      drawRelease(panel, "release", round, { truth, remark: truth.sampled ? "" : lacking });
    },
  ];
}
