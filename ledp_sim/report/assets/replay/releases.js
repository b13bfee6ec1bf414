// A round in which vertices publish numbers, rows or bits, and the true values beside them.

import { axes, rangeOf } from "../shared/chart.js";
import { counted, drawingIn, number, rem, shortened, svg, vertices } from "../shared/dom.js";

/** Published numbers as bars, each with a dot for its true value if there are `truths`. */
export function drawPublished(canvas, { published, truths, labels, xName, truthsName }) {
  const keys = [{ name: "published", look: "thick" }];
  if (truths) keys.push({ name: truthsName, look: "dots true" });
  const [least, most] = [Math.min, Math.max].map((end) => number(end(...published)));
  const { root, x, y } = axes(canvas, {
    description: `${counted(published.length, "published number")}, from ${least} to ${most}`,
    xs: [-0.5, published.length - 0.5],
    ys: rangeOf([...published, ...(truths ?? [])]),
    xName,
    xTicks: !labels,
    keys: truths ? keys : [],
  });
  const across = x(1) - x(0);
  const width = Math.min(0.8 * across, 2.5 * rem());
  const letters = Math.floor(across / rem() / 0.55);
  const hasRoom = labels?.every((label) => letters > 3 || label.length <= letters);
  const [low] = rangeOf([...published, ...(truths ?? [])]);
  for (const [i, value] of published.entries()) {
    const height = Math.max(1.5, Math.abs(y(value) - y(0)));
    const place = { x: x(i) - width / 2, y: value > 0 ? y(value) : y(0), width, height };
    const bar = svg(root, "rect", { class: "active", ...place });
    const truth = truths ? `, ${truthsName} ${number(truths[i])}` : "";
    svg(bar, "title", {}, `${labels?.[i] ?? i}: ${number(value)}${truth}`);
    if (!hasRoom) continue;
    const under = { x: x(i), y: y(low), dy: "1.3em", "text-anchor": "middle" };
    svg(root, "text", under, shortened(String(labels[i]), letters));
  }
  const dots = truths?.map((value, i) => `M${x(i)},${y(value)}h0.1`);
  if (dots) svg(root, "path", { class: "line dots true", d: dots.join("") });
}

/** White for 0, blue above it and orange below, as dark as `most` allows. */
function shadeOf(value, most) {
  const share = Math.round((100 * Math.abs(value)) / most);
  return `color-mix(in srgb, var(${value < 0 ? "--orange" : "--blue"}) ${share}%, var(--wash))`;
}

/** One grid for each table, side by side: a row for each vertex, and a cell for each entry. */
function drawGrids(canvas, tables, labels) {
  const [low, high] = rangeOf(Object.values(tables).flat(2));
  const most = Math.max(high, -low);
  const scale = `${low < 0 ? `orange: down to ${number(low)}; ` : ""}pale: 0; blue: up to ${number(high)}`;
  const [root, width, height] = drawingIn(canvas, `A row for each vertex. ${scale}`);
  const [left, top] = [3.2 * rem(), 1.3 * rem()];
  const down = Math.min((height - top - 1.3 * rem()) / labels.length, 2 * rem());
  const each = (width - left) / Object.keys(tables).length;
  for (const [i, label] of labels.entries()) {
    if (i % Math.ceil((0.85 * rem()) / down)) continue;
    const beside = { x: left - 5, y: top + (i + 0.5) * down, dy: "0.35em", "text-anchor": "end" };
    svg(root, "text", beside, shortened(label, 6));
  }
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

function whatIsDrawn({ labels, published, width }, { asked, kind }) {
  const some = labels.length < asked;
  const who = some ? `${labels.length} of the ${number(asked)} vertices` : vertices(asked);
  if (kind === "pairs") return `The bit of each pair among ${some ? "the first " : ""}${who}.`;
  if (!width)
    return `${who}${some ? ", evenly spread" : ""}, from the lowest answer to the highest.`;
  const entries = published[0].length;
  const cut = entries < width ? `the first ${entries} of its ${number(width)}` : `its ${width}`;
  return `A row for each of ${who}, with ${cut} entries.`;
}

/** Draws a round's release in the figure whose parts start with `name`. */
export function drawRelease({ run, part, say }, name, round, truths, remark = "") {
  const release = run.releases[round];
  const { labels, published, truthsName } = release;
  const canvas = part(`${name}-chart`);
  const caption = labels.length ? whatIsDrawn(release, run.rounds[round - 1]) : "Nobody answered.";
  say(`${name}-caption`, caption + remark);
  if (!labels.length) return canvas.replaceChildren();
  if (Array.isArray(published[0])) {
    drawGrids(canvas, truths ? { published, [truthsName]: truths } : { published }, labels);
  } else {
    drawPublished(canvas, { published, truths, labels, truthsName, xName: "vertex" });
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
      const truths = run.truth.values[round]?.sampled;
      const lacking = truths ? "" : " True values need the code: make the report with --protocol.";
      say("release-title", `Round ${round}: what was published, and the truth`);
      drawRelease(panel, "release", round, truths, lacking);
    },
  ];
}
