// Algorithms 4 and 7, line by line.

import { counted, drawingIn, number, rem, svg, threeDigits } from "../../shared/dom.js";
import { drawMarks, STATES } from "../../shared/marks.js";
import {
  algorithm4,
  algorithm7,
  coinsFrom,
  exactCores,
  levelsInGroup,
  matNoise,
} from "../mechanisms.js";
import { place } from "../place.js";
import { decimals, lightLine, momentOf, showLegend, showTest, stage, tell } from "../stage.js";
import { drawToy, graphOf, listed, NAMES } from "../toy.js";

const OFFSETS_DRAWN = "Each vertex draws its offset ℓ, once, and keeps it secret.";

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
  else showTest(`Vertex ${NAMES[watched]}`, null);
  lightLine(moment.line);
  showLegend(STATES);
  const error = cores.reduce((sum, core, v) => sum + Math.abs(core - run.estimates[v]), 0);
  const whole = `${counted(run.thresholds.length, "round")}, and the mean error is ${decimals(error / cores.length, 2)}`;
  tell(`${moment.words} At ε = ${epsilon}, the whole run takes ${whole}.`);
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

// A moment between two rounds has a round that ends in a half.
function peelingMoments(run) {
  const moments = [{ line: 1, round: 0, words: OFFSETS_DRAWN }];
  for (const [i, threshold] of run.thresholds.entries()) {
    const [round, k] = [i + 1, threshold + 0.5];
    const add = (line, when, words) => moments.push({ line, round: when, k, words });
    if (threshold !== run.thresholds[i - 1]) add(2, round - 0.5, `The curator announces k = ${k}.`);
    add(3, round, answersIn(run, round));
    if (!run.stopped[i].length)
      add(5, round + 0.5, `A quiet round, so all who are active get the estimate ${k}.`);
    else if (round < run.thresholds.length)
      add(4, round + 0.5, "Those stops lower other counts, so the curator asks again.");
  }
  const words =
    "The run is over. By each vertex is its estimate, and its true core number in brackets.";
  return [...moments, { round: run.thresholds.length + 1, words, over: true }];
}

export const privatePeeling = {
  settings: { at: 0, epsilon: 64, watched: 6 },
  draw(settings) {
    const { run, cores, moment, onPick } = follow(algorithm4, "peel", peelingMoments, settings);
    const { line, round, k, over } = moment;
    const caption = (vertex) => {
      const estimate = run.estimates[vertex];
      if (line === 1) return `ℓ = ${decimals(run.offsets[vertex], 2)}`;
      if (over) return `${estimate} (${cores[vertex]})`;
      if (run.stops[vertex] && run.stops[vertex] < round) return `est. ${estimate}`;
      return line === 5 ? `est. ${k}` : `d = ${run.count(vertex, round)}`;
    };
    drawToy(stage.picture, run.graph, {
      description: "The graph. Press a vertex to see its numbers.",
      stops: run.stops,
      round,
      caption,
      ringed: [settings.watched],
      onPick,
    });
  },
};

function levelMoments(run) {
  const moments = [{ line: 1, round: 0, words: OFFSETS_DRAWN }];
  const levels = levelsInGroup(NAMES.length);
  for (const [i, k] of run.thresholds.entries()) {
    const words = `Group ${i / levels} begins: k = ${number(k)}, for ${levels} rounds.`;
    if (i % levels === 0) moments.push({ line: 2, round: i + 0.5, words });
    moments.push({ line: 4, round: i + 1, words: answersIn(run, i + 1) });
  }
  const words = "Each estimate is the k of the group in which the vertex stopped.";
  return [...moments, { line: 5, round: run.thresholds.length + 1, words }];
}

export const levelling = {
  settings: { at: 0, epsilon: 100, watched: 6 },
  draw(settings) {
    const { run, cores, moment, onPick } = follow(algorithm7, "levels", levelMoments, settings);
    const description = "The vertices climb the levels. Press one to see its numbers.";
    const [root, width, height] = drawingIn(stage.picture, description, "group");
    const levels = levelsInGroup(NAMES.length);
    const groups = Math.ceil(run.thresholds.length / levels);
    const left = 4.3 * rem();
    const across = (width - left) / NAMES.length;
    const radius = Math.min(0.9 * rem(), 0.43 * across);
    const bottom = height - 2.8 * rem();
    const border = (group) => bottom - (group / groups) * (bottom - radius / 2);
    // A level keeps clear of its group's borders, so that no mark seems to lie in two.
    const y = (level) =>
      border(Math.floor(level / levels) + 0.22 + (0.6 * (level % levels)) / levels);
    for (let group = 0; group < groups; group++) {
      const [top, low] = [border(group + 1), border(group)];
      const band = { class: group % 2 ? "band odd" : "band", x: left, y: top };
      svg(root, "rect", { ...band, width: width - left, height: low - top });
      const k = threeDigits(run.thresholds[group * levels]);
      svg(root, "text", { class: "note", y: (top + low) / 2, dy: "0.35em" }, `k = ${k}`);
    }
    const level = Math.max(0, Math.ceil(moment.round) - 1);
    const marks = NAMES.map((name, vertex) => ({
      vertex,
      inside: name,
      label: `${name}, core number ${cores[vertex]}`,
      stop: run.stops[vertex],
      x: left + (vertex + 0.5) * across,
      y: y(Math.min(level, (run.stops[vertex] || run.thresholds.length) - 1)),
    }));
    const trails = marks.map((mark) => `M${mark.x},${bottom}V${mark.y}`);
    svg(root, "path", { class: "channel", d: trails.join("") });
    const isKnown = (vertex) => run.stops[vertex] && run.stops[vertex] <= moment.round;
    const known = run.estimates.map((k, vertex) =>
      isKnown(vertex) ? Number(k.toFixed(across > 2.5 * rem() ? 2 : 1)) : "?",
    );
    const rows = [
      ["estimate", known, "-1.5em"],
      ["true core", cores, "-0.2em"],
    ];
    for (const [name, values, dy] of rows) {
      svg(root, "text", { y: height, dy }, name);
      for (const { x, vertex } of marks) {
        svg(
          root,
          "text",
          { class: "note", x, y: height, dy, "text-anchor": "middle" },
          values[vertex],
        );
      }
    }
    const { x: cx, y: cy } = marks[settings.watched];
    svg(root, "circle", { class: "picked", cx, cy, r: 1.4 * radius });
    drawMarks(root, marks, radius, onPick)(moment.round);
  },
};
