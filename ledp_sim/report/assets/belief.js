// The exact log likelihood ratio of the transcript so far, with and without one edge.

import { logSum, RULES } from "./rules.js";
import {
  activeAmong,
  detail,
  lastAnswer,
  lastCounted,
  lastRound,
  neighbours,
  run,
  silentRound,
} from "./run.js";

const rules = detail?.rules.map((rule) => RULES[rule.kind](rule));

export const beliefAfter = (logRatio) => (1 + Math.tanh(logRatio / 2)) / 2;

/** For each round, the log chance of this vertex's answers so far, if these were its neighbours. */
function laneChances(vertex, group, lane) {
  const counts = activeAmong(group, lane);
  const last = lastAnswer(lane, vertex);
  const answers = [];
  for (const [i, { thresholds }] of run.rounds.entries()) {
    if (!thresholds.length || i + 1 > last) continue;
    const rule = rules[detail.used[lane][answers.length]];
    answers.push({ round: i + 1, rule, margin: counts[i + 1] - thresholds[lane] });
  }
  const noisy = answers.filter(({ rule }) => rule.grid);
  const grid = noisy[0]?.rule.grid(noisy.map(({ margin }) => margin)) ?? [];

  let terms = grid.map(([, weight]) => weight);
  let [plain, mixed] = [0, 0];
  const chances = new Array(lastRound + 1).fill(0);
  let filled = 0;
  for (const { round, rule, margin } of answers) {
    chances.fill(plain + mixed, filled, round);
    filled = round;
    const chance = round === detail.stops[lane][vertex] ? rule.stop : rule.stay;
    if (rule.grid) {
      terms = terms.map((term, i) => term + chance(margin + grid[i][0]));
      mixed = logSum(terms);
    } else {
      plain += chance(margin);
    }
  }
  return chances.fill(plain + mixed, filled);
}

/** Up to a constant, the log chance of a noisy count, or of the bit for one pair. */
function releaseChance(round, vertex, other, group) {
  const [epsilon, values] = [detail.epsilons[round], detail.released[round]];
  const { kind } = run.rounds[round - 1];
  let distance = 0;
  if (kind !== "pairs") {
    const when = (v) => Math.min(lastCounted(0, v), round);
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
    distance = bit - group.includes(other);
  }
  return distance === 0 ? 0 : -(epsilon || Number.POSITIVE_INFINITY) * Math.abs(distance);
}

/** One entry for each round, from 0. Null if a release was not computed for this pair. */
export function logRatios(one, other) {
  const ratios = new Array(lastRound + 1).fill(0);
  const addFrom = (first, amount) => {
    for (let round = first; round <= lastRound; round++) ratios[round] += amount;
  };
  const place = detail.computed?.findIndex((pair) => pair.includes(one) && pair.includes(other));
  if (place === -1) return null;
  for (const [round, known] of Object.entries(detail.ratios)) {
    addFrom(Number(round), Number(known[place]));
  }
  for (const [vertex, partner] of [
    [one, other],
    [other, one],
  ]) {
    const apart = neighbours[vertex].filter((v) => v !== partner);
    for (const [group, sign] of [
      [[...apart, partner], 1],
      [apart, -1],
    ]) {
      for (const lane of detail.used.keys()) {
        for (const [round, chance] of laneChances(vertex, group, lane).entries()) {
          ratios[round] += sign * chance;
        }
      }
      for (const round of Object.keys(detail.released).map(Number)) {
        if (round in detail.ratios || round >= silentRound(vertex)) continue;
        addFrom(round, sign * releaseChance(round, vertex, partner, group));
      }
    }
  }
  return ratios;
}
