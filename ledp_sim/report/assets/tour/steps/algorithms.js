// Algorithms 4 and 7, line by line.

import { counted, drawingIn, rem, svg, threeDigits, total } from "../../shared/dom.js";
import { drawMarks, STATES } from "../../shared/marks.js";
import {
  algorithm4,
  algorithm7,
  coinsFrom,
  exactCores,
  GROWTH,
  levelsInGroup,
  matNoise,
} from "../mechanisms.js";
import { place } from "../place.js";
import {
  decimals,
  lightLine,
  momentOf,
  showLegend,
  showOffset,
  showTest,
  stage,
  tell,
} from "../stage.js";
import { catchNearMisses, drawToy, graphOf, listed, NAMES } from "../toy.js";

const OFFSETS_DRAWN = "Each vertex draws its offset ℓ, once, and keeps it secret.";

function describeWhole(run, cores) {
  const errors = cores.map((core, vertex) => run.estimates[vertex] - core);
  const mean = total(errors.map(Math.abs)) / errors.length;
  const [high, low] = [1, -1].map((sign) => errors.filter((error) => sign * error > 0).length);
  const sides = mean ? ` (${high} too high, ${low} too low)` : "";
  return `the whole run takes ${counted(run.thresholds.length, "round")}, and the mean error is ${decimals(mean, 2)}${sides}`;
}

/** Runs it, and shows the line, the test and the words of the moment that the slider is at. */
function follow(algorithm, protocol, momentsOf, settings) {
  const { epsilon } = settings;
  const run = algorithm(graphOf(place.edges), matNoise(epsilon), coinsFrom(place.seed));
  stage.recorded = { run, protocol, epsilon };
  const cores = exactCores(run.graph);
  const moment = momentOf(settings, momentsOf(run));
  settings.watched = Math.min(settings.watched, NAMES.length - 1);
  const { watched } = settings;
  const latest = Math.min(Math.floor(moment.round), run.stops[watched] || run.thresholds.length);
  if (latest) showTest(`${NAMES[watched]}, round ${latest}`, run.test(watched, latest));
  else showOffset(`Vertex ${NAMES[watched]}`, run.offsets[watched]);
  lightLine(moment.line);
  showLegend(STATES);
  tell(`${moment.words} At ε = ${epsilon}, ${describeWhole(run, cores)}.`);
  const onPick = (vertex) => {
    settings.watched = vertex;
    stage.redraw();
  };
  return { run, cores, moment, onPick };
}

function answersIn(run, round) {
  const stopped = run.stopped[round - 1];
  return `Round ${round}: ${stopped.length ? listed(stopped) : "nobody"} ${stopped.length > 1 ? "stop" : "stops"}.`;
}

function whyAskAgain(run, round) {
  const isActive = (vertex) => !run.stops[vertex] || run.stops[vertex] > round;
  const fallen = [...NAMES.keys()].filter(
    (vertex) => isActive(vertex) && run.count(vertex, round + 1) < run.count(vertex, round),
  );
  if (!fallen.length) return "No count fell, but the curator cannot see that, and asks again.";
  return `The ${fallen.length > 1 ? "counts" : "count"} of ${listed(fallen)} fell. The curator asks again.`;
}

// A moment has the `line` that is lit, a `title` for the picture, and `words`. Its `round` is the
// one being answered, and ends in a half between two rounds.
function peelingMoments(run) {
  const moments = [{ line: 1, round: 0, title: "The offsets", words: OFFSETS_DRAWN }];
  for (const [i, threshold] of run.thresholds.entries()) {
    const [round, k] = [i + 1, threshold + 0.5];
    const add = (line, when, detail, words) =>
      moments.push({ line, round: when, k, title: `k = ${k}${detail}`, words });
    const after = `, after round ${round}`;
    if (threshold !== run.thresholds[i - 1])
      add(2, round - 0.5, "", `The curator announces k = ${k}.`);
    add(3, round, `, round ${round}`, answersIn(run, round));
    if (!run.stopped[i].length)
      add(5, round + 0.5, after, `A quiet round, so all who are active get the estimate ${k}.`);
    else if (round < run.thresholds.length) add(4, round + 0.5, after, whyAskAgain(run, round));
  }
  const end = { title: "The estimates (and the truth)", words: "The run is over.", over: true };
  return [...moments, { round: run.thresholds.length + 1, ...end }];
}

export const privatePeeling = {
  settings: { at: 0, epsilon: 64, watched: 6 },
  draw(settings) {
    const { run, cores, moment, onPick } = follow(algorithm4, "peel", peelingMoments, settings);
    const { line, round, k, title, over } = moment;
    const caption = (vertex) => {
      const estimate = run.estimates[vertex];
      if (line === 1) return `ℓ = ${decimals(run.offsets[vertex], 2)}`;
      if (over) return `${estimate} (${cores[vertex]})`;
      if (run.stops[vertex] && run.stops[vertex] < round) return `est. ${estimate}`;
      return line === 5 ? `est. ${k}` : `d = ${run.count(vertex, round)}`;
    };
    drawToy(stage.picture, run.graph, {
      title,
      description: `${title}. Press a vertex to see its numbers.`,
      stops: run.stops,
      round,
      caption,
      ringed: [settings.watched],
      onPick,
    });
  },
};

const LEVELS = levelsInGroup(NAMES.length);

function levelMoments(run) {
  const moments = [{ line: 1, round: 0, title: "All on level 0", words: OFFSETS_DRAWN }];
  for (const [i, threshold] of run.thresholds.entries()) {
    const [group, k] = [Math.floor(i / LEVELS), `k = ${threeDigits(threshold)}`];
    const add = (line, round, detail, words) =>
      moments.push({ line, round, group, title: k + detail, words });
    if (i % LEVELS === 0) {
      add(2, i + 0.5, "", `Group ${group} begins: the curator announces ${k}.`);
      add(
        3,
        i + 0.5,
        `, for ${LEVELS} rounds`,
        `The group has ${LEVELS} levels, one for each round.`,
      );
    }
    const climbs = run.stops.some((stop) => !stop || stop > i + 1);
    const words = answersIn(run, i + 1) + (climbs ? ` All who stay climb to level ${i + 1}.` : "");
    add(4, i + 1, `, round ${(i % LEVELS) + 1} of its ${LEVELS}`, words);
  }
  const words = "Each estimate is the k of the group in which the vertex stopped.";
  return [...moments, { line: 5, round: run.thresholds.length + 1, title: "The estimates", words }];
}

/** A vertex has climbed once for each round in which it stayed. */
const levelAt = (run, vertex, round) =>
  Math.min(Math.floor(round), run.stops[vertex] ? run.stops[vertex] - 1 : run.thresholds.length);

/** Draws a band for each group, and the levels of the current one. Gives each level's height. */
function drawGroups(root, groups, moment, { left, right, top, bottom }) {
  const border = (group) => bottom - (group / groups) * (bottom - top);
  // A level keeps clear of its group's borders, so that no mark seems to lie in two.
  const y = (level) => border(Math.floor(level / LEVELS) + 0.2 + (0.7 * (level % LEVELS)) / LEVELS);
  for (let group = 0; group < groups; group++) {
    const [high, low] = [border(group + 1), border(group)];
    const isNow = group === moment.group;
    const look = isNow ? "now" : ["even", "odd"][group % 2];
    svg(root, "rect", {
      class: `band ${look}`,
      x: left,
      y: high,
      width: right - left,
      height: low - high,
    });
    const name = { class: isNow ? "note now" : "note", y: (high + low) / 2, dy: "0.35em" };
    svg(root, "text", name, `k = ${threeDigits(GROWTH ** group)}`);
    if (!isNow || moment.line === 2) continue;
    const rungs = Array.from(
      { length: LEVELS },
      (_, i) => `M${left},${y(group * LEVELS + i)}H${right}`,
    );
    svg(root, "path", { class: "rungs", d: rungs.join("") });
  }
  return y;
}

export const levelling = {
  settings: { at: 0, epsilon: 100, watched: 6 },
  draw(settings) {
    const { run, cores, moment, onPick } = follow(algorithm7, "levels", levelMoments, settings);
    const description = `${moment.title}. The vertices climb the levels. Press one to see its numbers.`;
    const [root, width, height] = drawingIn(stage.picture, description, "group");
    const levelsAt = (round) => NAMES.map((_, vertex) => levelAt(run, vertex, round));
    const groups = Math.floor(Math.max(...levelsAt(run.thresholds.length)) / LEVELS) + 1;
    const left = 4.3 * rem();
    const across = (width - left) / NAMES.length;
    const radius = Math.min(0.9 * rem(), 0.43 * across);
    const bottom = height - 2.6 * rem();
    const y = drawGroups(root, groups, moment, { left, right: width, top: 1.8 * rem(), bottom });
    const levels = levelsAt(moment.round);
    const marks = NAMES.map((name, vertex) => ({
      vertex,
      inside: name,
      label: `${name}, on level ${levels[vertex]}, core number ${cores[vertex]}`,
      stop: run.stops[vertex],
      x: left + (vertex + 0.5) * across,
      y: y(levels[vertex]),
    }));
    const trails = marks.map((mark) => `M${mark.x},${bottom}V${mark.y}`);
    svg(root, "path", { class: "channel", d: trails.join("") });
    const rounded = (k) => Number(k.toFixed(across > 2.5 * rem() ? 2 : Number(k < 10)));
    const rows = [
      moment.line === 5 ? ["estimate", run.estimates.map(rounded)] : ["level", levels],
      ["true core", cores],
    ];
    for (const [i, [name, values]] of rows.entries()) {
      const line = { y: height, dy: i ? "-0.2em" : "-1.5em" };
      svg(root, "text", line, name);
      for (const { x, vertex } of marks)
        svg(root, "text", { class: "note", x, ...line, "text-anchor": "middle" }, values[vertex]);
    }
    const { x: cx, y: cy } = marks[settings.watched];
    svg(root, "circle", { class: "picked", cx, cy, r: 1.4 * radius });
    catchNearMisses(root, marks, radius, onPick);
    drawMarks(root, marks, radius, onPick)(moment.round);
    svg(root, "text", { class: "title", y: "1em" }, moment.title);
  },
};
