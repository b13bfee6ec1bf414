// How likely a vertex's answers are, and what a listener makes of that.

import { logSum } from "./rules.js";

/** Only an infinite ratio gives 0 or 1, however a large one would round. */
export function beliefAfter(logRatio) {
  const doubt = Number.isFinite(logRatio) ? Number.EPSILON : 0;
  return Math.min(1 - doubt, Math.max(doubt, (1 + Math.tanh(logRatio / 2)) / 2));
}

/** For each answer, the log chance of all the answers up to it, if the offset is not known. */
export function runningChances(answers) {
  const noisy = answers.filter(({ rule }) => rule.grid);
  const grid = noisy[0]?.rule.grid(noisy.map(({ margin }) => margin)) ?? [];
  let terms = grid.map(([, weight]) => weight);
  let [plain, mixed] = [0, 0];
  return answers.map(({ rule, margin, stops }) => {
    const chance = stops ? rule.stop : rule.stay;
    if (rule.grid) {
      terms = terms.map((term, i) => term + chance(margin + grid[i][0]));
      mixed = logSum(terms);
    } else {
      plain += chance(margin);
    }
    return plain + mixed;
  });
}
