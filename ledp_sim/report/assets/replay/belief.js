// The exact log likelihood ratio of the transcript so far, with and without one edge.

import { runningChances } from "../shared/chances.js";
import { neighbours } from "./run.js";

/** Up to a constant, the log chance that noise moves an answer so far. 0 stands for no noise. */
const logChanceOf = (distance, epsilon) =>
  distance === 0 ? 0 : -(epsilon || Number.POSITIVE_INFINITY) * Math.abs(distance);

/** For each round of counts or of bits: the log chance of its answer, with `group` as neighbours. */
function* releaseChances(run, vertex, other, group) {
  for (const [round, [epsilon, places, gap]] of Object.entries(run.detail.counts)) {
    const count = group.filter((v) => places[v] >= places[vertex] + gap).length;
    const said = run.truth.releases[round].said[vertex];
    if (said !== null) yield [round, logChanceOf(said - count, epsilon)];
  }
  for (const [round, [epsilon, rows]] of Object.entries(run.detail.bits)) {
    if (vertex > other || !rows[vertex]) continue;
    const place = other - vertex - 1;
    const bit = (atob(rows[vertex]).charCodeAt(place >> 3) >> (7 - (place % 8))) & 1;
    yield [round, logChanceOf(bit - Number(group.includes(other)), epsilon)];
  }
}

/** A vertex's neighbours in the world with the edge to `partner`, or in the one without. */
export function groupIn(joined, vertex, partner) {
  const apart = neighbours[vertex].filter((v) => v !== partner);
  return joined ? [...apart, partner] : apart;
}

/** One entry for each round of the whole run, from 0. Null if the page cannot compute it. */
export function logRatios({ parts, end }, pair) {
  const own = parts.map((part) => ownLogRatios(part, pair));
  if (own.includes(null)) return null;
  const sumBy = (round) => parts.reduce((sum, part, i) => sum + own[i][part.ownBy(round)], 0);
  return Array.from({ length: end + 1 }, (_, round) => sumBy(round));
}

function ownLogRatios(run, [one, other]) {
  const { detail } = run;
  const place = detail.computed?.findIndex((pair) => pair.includes(one) && pair.includes(other));
  if (detail.unbelieved || place === -1) return null;
  const changes = new Array(run.last + 1).fill(0);
  for (const [round, known] of Object.entries(detail.ratios))
    changes[round] += Number(known[place]);
  for (const [vertex, partner] of [
    [one, other],
    [other, one],
  ]) {
    for (const sign of [1, -1]) {
      const group = groupIn(sign > 0, vertex, partner);
      for (const lane of detail.used.keys()) {
        const answers = run.answers(vertex, group, lane);
        const running = [0, ...runningChances(answers)];
        for (const [i, { round }] of answers.entries()) {
          if (running[i + 1] !== running[i]) changes[round] += sign * (running[i + 1] - running[i]);
        }
      }
      for (const [round, chance] of releaseChances(run, vertex, partner, group))
        changes[round] += sign * chance;
    }
  }
  for (let round = 1; round <= run.last; round++) changes[round] += changes[round - 1];
  return changes;
}

/** A belief takes every answer for an honest one. */
export const aboutLiars = (run, pair) =>
  pair.some((vertex) => run.liars.has(vertex)) ? " It is misled: an end of this pair lied." : "";

export function whyNoBelief({ parts }) {
  const details = parts.map((part) => part.detail);
  const detail = details.find((each) => each.unbelieved) ?? details.find((each) => each.computed);
  if (detail.unbelieved) return `The belief is left out. ${detail.unbelieved}`;
  return (
    `This page holds the belief for ${detail.computed.length} of the edges only. ` +
    "For this pair, use ledp-sim audit with --edge."
  );
}
