// The ladder: each vertex climbs one level in a round until it stops. Bands are the groups.
// Peeling has no levels. Its marks rise by rounds, and its bands are phases.

import { drawingIn, number, rem, shortened, svg, threeDigits } from "../shared/dom.js";
import { drawLegend, drawMarks } from "../shared/marks.js";

const MOST_CLIMBERS = 120;

/** The vertices to draw: all, or an even sample in the order of their stops. */
function climbers(run, stops, most) {
  const all = stops.map((stop, i) => ({ stop, label: run.labels?.[i] }));
  if (all.length <= most) return all;
  const lasts = ({ stop }) => Math.abs(stop) || run.last + 1;
  all.sort((a, b) => lasts(a) - lasts(b));
  const place = (i) => Math.round((i * (all.length - 1)) / (most - 1));
  return Array.from({ length: most }, (_, i) => all[place(i)]);
}

function drawBands(root, { ladder: { bands, word }, rounds }, y, [left, right]) {
  const sign = rounds.some((record) => record.compared?.side === "least") ? "≥" : "≤";
  let freeBelow = Number.POSITIVE_INFINITY;
  for (const [i, { group, threshold, first, last }] of bands.entries()) {
    const [top, bottom] = [y(last + 0.5), y(first - 0.5)];
    const place = { x: left, y: top, width: right - left, height: bottom - top };
    svg(root, "rect", { class: i % 2 ? "band odd" : "band", ...place });
    const middle = (top + bottom) / 2;
    if (middle > freeBelow) continue;
    freeBelow = middle - 1.1 * rem();
    const name = `${word} ${group}: ${sign} ${threeDigits(threshold)}`;
    svg(root, "text", { x: left - 6, y: middle, dy: "0.35em", "text-anchor": "end" }, name);
  }
}

/** All groups at once: each is a column with its own climbers. */
function drawColumns(root, run, [left, right], [top, bottom]) {
  const across = (right - left) / run.lanes;
  const thresholds = run.rounds.find((record) => record.thresholds.length).thresholds;
  return thresholds.map((threshold, lane) => {
    const x = left + lane * across;
    const place = { x, y: top, width: across, height: bottom - top };
    svg(root, "rect", { class: lane % 2 ? "band odd" : "band", ...place });
    if (lane % Math.ceil((2.6 * rem()) / across) === 0) {
      const name = `≤ ${number(Number(threshold.toPrecision(2)))}`;
      svg(
        root,
        "text",
        { x: x + across / 2, y: bottom, dy: "1.2em", "text-anchor": "middle" },
        name,
      );
    }
    const most = Math.max(2, Math.floor(across / 7));
    return { from: x, to: x + across, who: climbers(run, run.laneStops[lane], most) };
  });
}

function caption(run, round) {
  const { word, rungs } = run.ladder;
  const [level, group] = rungs[round] ?? [];
  const where = (text) => (rungs[round] ? `${text}. ` : "");
  if (run.lanes > 1)
    return `${where(`Level ${level}`)}All groups climb at once, each in its own column, under its own threshold.`;
  if (word === "phase")
    return `${where(`Round ${round}, in phase ${group}`)}Each mark rises until its stop. A band is a phase, which ends when the threshold next rises.`;
  return `${where(`Level ${level}, in group ${group}`)}A vertex that stays moves up a level. A band is a group of levels, with its threshold.`;
}

export function drawLadderView({ run, part, say }) {
  const { rungs, word } = run.ladder;
  const levels = Object.keys(rungs).length;
  say("ladder-caption", levels ? caption(run, 0) : "No threshold was asked in this run.");
  drawLegend(part("ladder-legend"), levels ? run.states() : {});
  const description = "How long each vertex stays, against the thresholds";
  const [root, width, height] = drawingIn(part("rungs"), description);
  if (!levels) return [];
  const [left, right] = [(run.lanes > 1 ? 0.5 : 8.2) * rem(), width - 4 * rem()];
  const [top, bottom] = [0.5 * rem(), height - 1.6 * rem()];
  const y = (level) => bottom - ((level + 0.5) / levels) * (bottom - top);
  const levelAt = [0];
  for (let round = 1; round <= run.last; round++) levelAt.push(rungs[round]?.[0] ?? levelAt.at(-1));

  let columns = [{ from: left, to: right, who: climbers(run, run.dots, MOST_CLIMBERS) }];
  if (run.lanes > 1) columns = drawColumns(root, run, [left, right], [top, bottom]);
  else drawBands(root, run, y, [left, right]);
  const marks = columns.flatMap(({ from, to, who }) =>
    who.map((climber, i) => ({
      ...climber,
      x: from + ((i + 0.5) * (to - from)) / who.length,
      yAt: (round) => y(levelAt[Math.min(round, Math.abs(climber.stop) || round)]),
    })),
  );
  const drawn = columns[0].who.length;
  if (drawn < run.summary.vertices) {
    const sample = `${drawn} of the ${number(run.summary.vertices)} vertices, spread evenly by their stops`;
    part("ladder-legend").append(`${run.lanes > 1 ? "Each column has" : "Drawn are"} ${sample}.`);
  }
  const gap = (right - left) / marks.length;
  if (run.lanes === 1 && run.labels && gap > rem()) {
    for (const { x, label } of marks) {
      const name = shortened(label, Math.max(2, Math.floor(gap / rem() / 0.5)));
      svg(root, "text", { x, y: bottom, dy: "1.3em", "text-anchor": "middle" }, name);
    }
  }
  const trails = svg(root, "path", { class: "edges trail" });
  const level = svg(root, "text", { x: right + 6, dy: "0.35em", class: "note" });
  const showMarks = drawMarks(root, marks, Math.max(2, Math.min(0.4 * rem(), 0.42 * gap)));
  return [
    (round) => {
      showMarks(round);
      trails.setAttribute("d", marks.map(({ x, yAt }) => `M${x},${bottom}V${yAt(round)}`).join(""));
      level.setAttribute("y", y(levelAt[round]));
      level.textContent = word === "phase" ? "now" : `level ${number(levelAt[round])}`;
      say("ladder-caption", caption(run, round));
    },
  ];
}
