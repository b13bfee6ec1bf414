// The paper's mechanisms, as in vertex/ and protocols/. Tests hold the two to the same answers.
// A graph is a list of each vertex's neighbours.

import { runningChances } from "../shared/chances.js";
import { laplaceAt, RULES } from "../shared/rules.js";

export const ETA = 6; // Large enough that Algorithm 7 has few levels to watch.
export const GROWTH = 1 + ETA / 10;

/** Uniform numbers by vertex and round. Round 0 is for the offset. Fit for a toy, and no secret. */
export function coinsFrom(seed) {
  const stir = (state, word) => {
    let bits = Math.imul(state ^ word, 0x9e3779b1) + 0x7f4a7c15;
    bits = Math.imul(bits ^ (bits >>> 16), 0x85ebca6b);
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
    return (bits ^ (bits >>> 16)) >>> 0;
  };
  return (vertex, round) => ([seed, vertex, round].reduce(stir, 0) + 0.5) / 2 ** 32;
}

// Each kind of noise has a rule, a cost and a record, and draws its offset ℓ from a coin.
export const NO_NOISE = { offset: () => 0, rule: RULES.ExactRule() };

export const matNoise = (epsilon) => ({
  offset: (coin) => -laplaceAt(coin, 4 / epsilon),
  rule: RULES.LaplaceRule({ threshold_scale: 4 / epsilon, query_scale: 8 / epsilon }),
  cost: (rounds) => (rounds ? epsilon : 0),
  record: { kind: "laplace", epsilon: `${epsilon}`, sensitivity: "2" },
});

/** Whole-numbered noise of the same scale as MAT's, and no offset. */
export const freshNoise = (epsilon) => ({
  offset: () => 0,
  rule: RULES.FreshRule({ epsilon: epsilon / 8 }),
  cost: (rounds) => (rounds * epsilon) / 4,
  record: { kind: "fresh", epsilon: `${epsilon}/8` },
});

/** The vertices of one run. `stops` has the round in which each has stopped, or 0. */
export class Peeling {
  constructor(graph, noise, coins = () => 0.5) {
    Object.assign(this, { graph, noise, coins, thresholds: [], stopped: [] });
    this.offsets = graph.map((_, vertex) => noise.offset(coins(vertex, 0)));
    this.stops = graph.map(() => 0);
    this.active = graph.map((_, vertex) => vertex);
  }

  /** A vertex's neighbours that were active when the round began. */
  count(vertex, round, neighbours = this.graph[vertex]) {
    let count = 0;
    for (const other of neighbours) if (!this.stops[other] || this.stops[other] >= round) count++;
    return count;
  }

  test(vertex, round) {
    const [count, threshold] = [this.count(vertex, round), this.thresholds[round - 1]];
    const [fresh, offset] = [
      this.noise.rule.noiseFor(this.coins(vertex, round)),
      this.offsets[vertex],
    ];
    return { count, fresh, threshold, offset, stops: count + fresh <= threshold + offset };
  }

  /** One round. Gives the vertices that stop. */
  ask(threshold) {
    const round = this.thresholds.push(threshold);
    const stopped = this.active.filter((vertex) => this.test(vertex, round).stops);
    for (const vertex of stopped) this.stops[vertex] = round;
    this.active = this.active.filter((vertex) => !this.stops[vertex]);
    this.stopped.push(stopped);
    return stopped;
  }

  /**
   * The log of how much likelier the answers are with this edge than without it.
   * Runs with the same noise may share `known`, since many repeat one vertex's history.
   */
  logRatio([one, other], known = new Map()) {
    const chance = (vertex, neighbours) => {
      const answers = this.thresholds.slice(0, this.stops[vertex] || undefined).map((k, i) => ({
        rule: this.noise.rule,
        margin: this.count(vertex, i + 1, neighbours) - k,
        stops: this.stops[vertex] === i + 1,
      }));
      const history = `${answers.map(({ margin, stops }) => [margin, stops])}`;
      if (!known.has(history)) known.set(history, runningChances(answers).at(-1) ?? 0);
      return known.get(history);
    };
    const atEnd = (vertex, partner) => {
      const apart = this.graph[vertex].filter((each) => each !== partner);
      return chance(vertex, [...apart, partner]) - chance(vertex, apart);
    };
    return atEnd(one, other) + atEnd(other, one);
  }
}

const sixDecimals = (value) => Number(value.toFixed(6));
export const paperStep = (n, epsilon) => (60 * Math.log(n)) / epsilon;

/** Without noise, and with steps of 1, this is exact peeling. */
export function algorithm4(graph, noise, coins, step = 1) {
  const run = new Peeling(graph, noise, coins);
  run.estimates = graph.map(() => 0);
  const rise = Math.max(1, sixDecimals(step));
  for (let k = rise; k <= graph.length && run.active.length; k = sixDecimals(k + rise)) {
    const threshold = Number.isInteger(k) ? k - 0.5 : k;
    let stopped;
    do stopped = run.ask(threshold);
    while (stopped.length && run.active.length);
    for (const vertex of run.active) run.estimates[vertex] = k;
  }
  return run;
}

export const exactCores = (graph) => algorithm4(graph, NO_NOISE).estimates;
export const levelsInGroup = (n) => 2 * Math.ceil(Math.log(n) / Math.log(GROWTH));

export function algorithm7(graph, noise, coins) {
  const run = new Peeling(graph, noise, coins);
  const levels = levelsInGroup(graph.length);
  for (let level = 0; level < levels * levels && run.active.length; level++) {
    run.ask(sixDecimals(GROWTH ** Math.floor(level / levels)));
  }
  run.estimates = run.stops.map((stop) => run.thresholds.at(stop - 1));
  return run;
}
