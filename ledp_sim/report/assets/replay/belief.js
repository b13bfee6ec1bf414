// The exact log likelihood ratio of the transcript so far, with and without one edge.

import { runningChances } from "../shared/chances.js";
import { neighbours } from "./run.js";

/** Up to a constant, the log chance of a noisy count, or of the bit for one pair. */
function releaseChance(run, round, vertex, other, group) {
  const epsilon = run.detail.epsilons[round];
  const values = run.detail.released[round];
  const { kind } = run.rounds[round - 1];
  let distance = 0;
  if (kind !== "pairs") {
    const when = (v) => Math.min(run.lastCounted(0, v), round);
    const steps = (v) => run.rounds.slice(0, when(v) - 1).filter((r) => r.thresholds.length).length;
    const counts = {
      all: () => true,
      later: (v) => (when(v) - when(vertex) || v - vertex) > 0,
      "follow-up": (v) => steps(v) >= steps(vertex) + 2,
    };
    distance = values[vertex] - group.filter(counts[kind]).length;
  } else if (vertex < other) {
    const place = other - vertex - 1;
    const bit = (atob(values[vertex]).charCodeAt(place >> 3) >> (7 - (place % 8))) & 1;
    const trueBit = group.includes(other) ? 1 : 0;
    distance = bit - trueBit;
  }
  return distance === 0 ? 0 : -(epsilon || Number.POSITIVE_INFINITY) * Math.abs(distance);
}

/** A vertex's neighbours in the world with the edge to `partner`, or in the one without. */
export function groupIn(joined, vertex, partner) {
  const apart = neighbours[vertex].filter((v) => v !== partner);
  return joined ? [...apart, partner] : apart;
}

/** One entry for each round, from 0. Null if the page cannot compute it for this pair. */
export function logRatios(run, [one, other]) {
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
      for (const round of Object.keys(detail.released).map(Number)) {
        if (round in detail.ratios || round >= run.silentRound(vertex)) continue;
        changes[round] += sign * releaseChance(run, round, vertex, partner, group);
      }
    }
  }
  for (let round = 1; round <= run.last; round++) changes[round] += changes[round - 1];
  return changes;
}

/** A belief takes every answer for an honest one. */
export const aboutLiars = (run, pair) =>
  pair.some((vertex) => run.liars.has(vertex)) ? " It is misled: an end of this pair lied." : "";

export function whyNoBelief({ detail }, pair) {
  if (detail?.unbelieved) return `The belief is left out. ${detail.unbelieved}`;
  if (!pair) return "Enter the labels of two different vertices.";
  return (
    `This page holds the belief for ${detail.computed.length} of the edges only. ` +
    "For this pair, use ledp-sim audit with --edge."
  );
}
