// The ladder: each vertex climbs one level in a round until it stops. Bands are the groups.
// Peeling has no levels. Its marks rise by rounds, and its bands are phases.

import { drawingIn, number, rem, svg } from "../shared/dom.js";
import { drawLegend, drawMarks } from "../shared/marks.js";
import { dropOverprinted, fitTexts } from "./labels.js";
import { endOf, fateOf } from "./run.js";

const MOST_CLIMBERS = 120;

/** The vertices to draw: all, or the one `found` and an even sample, in the order of their ends. */
function climbers(run, lane, most, found) {
  const all = run.dots.stops.map((_, i) => ({
    ...fateOf(run.dots, i, lane),
    label: run.labels?.[i],
    look: i === found && "found",
  }));
  if (all.length <= most) return all;
  all.sort((one, other) => endOf(one) - endOf(other) || 0);
  const step = (all.length - 1) / (most - 1);
  const sampled = new Set(Array.from({ length: most }, (_, i) => Math.round(i * step)));
  return all.filter(({ look }, i) => look || sampled.has(i));
}

/** Each run of levels in one group. */
function bandsOf({ rungs }) {
  const bands = [];
  for (const rung of rungs) {
    if (rung.group !== bands.at(-1)?.[0].group) bands.push([]);
    bands.at(-1).push(rung);
  }
  return bands;
}

/** The side of a threshold on which a vertex stops, if that is the same in all rounds. */
function sideOfStops({ rounds }) {
  const signs = new Set(rounds.filter(({ rung }) => rung).map(({ above }) => (above ? "≥" : "≤")));
  return signs.size === 1 ? `${[...signs]} ` : "";
}

/** Bands and columns are named by the thresholds that were asked in them. */
function spanOf(thresholds) {
  const sorted = [...thresholds].sort((one, other) => one - other);
  return [...new Set([sorted[0], sorted.at(-1)].map(number))].join(" to ");
}

/** Gives where the bands begin, to the right of their names. */
function drawBands(root, run, y, right) {
  const bands = bandsOf(run);
  const places = bands.map((band) => [y(band.at(-1).level + 0.5), y(band[0].level - 0.5)]);
  const sign = sideOfStops(run);
  const names = bands.map((band, i) => {
    const span = spanOf(band.map(({ threshold }) => threshold));
    const beside = { y: (places[i][0] + places[i][1]) / 2, dy: "0.35em" };
    return svg(root, "text", beside, `${run.bandWord} ${band[0].group}: ${sign}${span}`);
  });
  dropOverprinted(names);
  const left = 6 + names.reduce((most, name) => Math.max(most, name.getBBox().width), 0);
  for (const [i, [top, bottom]] of places.entries()) {
    const place = { x: left, y: top, width: Math.max(right - left, 0), height: bottom - top };
    svg(root, "rect", { class: i % 2 ? "band odd" : "band", ...place });
  }
  return left;
}

/** All groups at once: each is a column with its own climbers. */
function drawColumns(root, run, right, [top, bottom], found) {
  const across = right / run.lanes;
  const records = run.rounds.filter((record) => record.thresholds.length);
  const sign = sideOfStops(run);
  return records[0].thresholds.map((_, lane) => {
    const span = spanOf(records.map(({ thresholds }) => thresholds[lane]));
    const x = lane * across;
    const place = { x, y: top, width: across, height: bottom - top };
    svg(root, "rect", { class: lane % 2 ? "band odd" : "band", ...place });
    const under = { x: x + across / 2, y: bottom, dy: "1.2em", "text-anchor": "middle" };
    svg(root, "text", { class: "name", ...under }, sign + span);
    const most = Math.max(2, Math.floor(across / 7));
    return { from: x, to: x + across, who: climbers(run, lane, most, found) };
  });
}

function caption(run, round) {
  const { level = null, group } = run.rounds[round - 1]?.rung ?? {};
  const where = (text) => (level === null ? "" : `${text}. `);
  if (!run.rungs.length) return "This run has no thresholds and no levels.";
  if (run.lanes > 1)
    return `${where(`Level ${level}`)}All lanes climb at once. A column is a lane, with the thresholds that were asked in it.`;
  if (run.bandWord === "phase")
    return `${where(`Round ${round}, in phase ${group}`)}Each mark rises until its stop. A band is a phase, which ends with the next new highest threshold.`;
  return `${where(`Level ${level}, in group ${group}`)}A vertex that does not stop moves up a level. A band is a group of levels, with its thresholds.`;
}

export function drawLadderView({ run, part, follow }, { found }) {
  // For each round from 0, how many levels have been asked by its end.
  const passed = [0];
  for (const { rung } of run.rounds) passed.push(rung ? rung.level + 1 : passed.at(-1));
  const levels = passed.at(-1);
  const showCaption = follow("ladder-caption", (round) => caption(run, round));
  drawLegend(part("ladder-legend"), levels ? run.states({ oneLane: true }) : {});
  const size = Math.min(run.dots.stops.length, MOST_CLIMBERS);
  const sample = `of the ${number(run.summary.vertices)} vertices, spread evenly by their stops.`;
  if (run.lanes > 1) part("ladder-legend").append(`A column has room for a few ${sample}`);
  else if (levels && size < run.summary.vertices)
    part("ladder-legend").append(`Drawn are ${size} ${sample}`);
  const description = "How long each vertex stays, against the thresholds";
  const [root, width, height] = drawingIn(part("rungs"), description);
  if (!levels) return [showCaption];

  const isWide = width > 30 * rem();
  const right = isWide ? width - 3.6 * rem() : width;
  const [top, bottom] = [0.5 * rem(), height - 1.6 * rem()];
  const y = (level) => bottom - ((level + 0.5) / (levels + 1)) * (bottom - top);
  const columns =
    run.lanes > 1
      ? drawColumns(root, run, right, [top, bottom], found)
      : [{ from: drawBands(root, run, y, right), to: right, who: climbers(run, 0, size, found) }];
  const marks = columns.flatMap(({ from, to, who }) =>
    who.map((climber, i) => ({
      ...climber,
      x: from + ((i + 0.5) * (to - from)) / who.length,
      yAt: (round) => y(passed[Math.min(round, endOf(climber) - 1)]),
    })),
  );
  const left = columns[0].from;
  const gap = (right - left) / marks.length;
  for (const { x, label } of run.lanes === 1 && run.labels ? marks : []) {
    svg(
      root,
      "text",
      { class: "label", x, y: bottom, dy: "1.3em", "text-anchor": "middle" },
      label,
    );
  }
  fitTexts(root.querySelectorAll(".label"), gap);
  dropOverprinted(root.querySelectorAll(".name"));
  const trails = svg(root, "path", { class: "edges trail" });
  const asked = svg(root, "g");
  svg(asked, "path", { class: "line guide", d: `M${left},0H${right}` });
  const name = svg(asked, "text", { x: right + 6, dy: "0.35em", class: "note" });
  return [
    drawMarks(root, marks, Math.max(2, Math.min(0.4 * rem(), 0.42 * gap))),
    showCaption,
    (round) => {
      trails.setAttribute("d", marks.map(({ x, yAt }) => `M${x},${bottom}V${yAt(round)}`).join(""));
      const level = run.rounds[round - 1]?.rung?.level ?? null;
      asked.setAttribute("visibility", level === null ? "hidden" : "visible");
      asked.setAttribute("transform", `translate(0,${y(level)})`);
      if (isWide) name.textContent = run.bandWord === "phase" ? "asked" : `level ${number(level)}`;
    },
  ];
}
