// The recorded runs, the graph if the page has it, and what follows from them.

import { byId } from "../shared/dom.js";
import { STATES } from "../shared/marks.js";
import { RULES } from "../shared/rules.js";

const data = JSON.parse(byId("data").textContent);
const FOREVER = Number.POSITIVE_INFINITY;

/** Null in a public page. If the graph is too large for the page, it has no labels or edges. */
export const graph = data.truth;
export const neighbours = graph?.labels?.map(() => []);
export const numberOf = new Map(graph?.labels?.map((label, vertex) => [label, vertex]));

let nextEdge = 0;
for (const [tail, size] of graph?.higher?.entries() ?? []) {
  for (const head of graph.heads.slice(nextEdge, nextEdge + size)) {
    neighbours[tail].push(head);
    neighbours[head].push(tail);
  }
  nextEdge += size;
}

class Run {
  constructor(recorded) {
    Object.assign(this, recorded);
    this.last = this.rounds.length;
    this.peels = this.rounds.some((record) => record.thresholds.length);
    this.countsNeighbours = this.peels && !this.rounds.some((record) => record.compared);
    this.detail = this.truth?.detail;
    this.rules = this.detail?.rules.map((rule) => RULES[rule.kind](rule));
    this.noise = this.truth?.noise;
    this.liars = new Set(this.detail?.liars);
    const bytes = Uint8Array.from(atob(this.noise?.coins ?? ""), (c) => c.charCodeAt(0));
    this.coins = new DataView(bytes.buffer);
  }

  thresholdsOf(lane) {
    return [null, ...this.rounds.map((record) => record.thresholds[lane] ?? null)];
  }

  /** The names of the states that its vertices can be in. */
  states() {
    const shown = this.peels || this.dots.some((stop) => stop > 0) ? STATES : { active: "vertex" };
    return this.summary.dropped ? { ...shown, silent: "fell silent" } : shown;
  }

  /** Whether anything happens in this round, or is newly asked in it. */
  isEventful(round) {
    const [before, record] = [this.rounds[round - 2], this.rounds[round - 1]];
    return this.hasNews(round) || (record && record.thresholds[0] !== before?.thresholds[0]);
  }

  /** Whether this round has a stop, silence, or a release. */
  hasNews(round) {
    const record = this.rounds[round - 1];
    return Boolean(record && (record.stopped || record.silent || record.published));
  }

  silentRound(vertex) {
    return this.detail.silent?.[vertex] || FOREVER;
  }

  /** The last round in which its neighbours count it. */
  lastCounted(lane, vertex) {
    return this.detail.stops[lane][vertex] || this.silentRound(vertex);
  }

  lastAnswer(lane, vertex) {
    return this.detail.stops[lane][vertex] || this.silentRound(vertex) - 1;
  }

  finalStop(vertex) {
    const stops = this.detail.stops.map((lane) => lane[vertex]);
    return stops.includes(0) ? -(this.detail.silent?.[vertex] ?? 0) : Math.max(...stops);
  }

  /** For each round, from 0, how many of these vertices were still active when it began. */
  activeAmong(group, lane) {
    const counts = new Array(this.last + 1).fill(0);
    for (const vertex of group) counts[Math.min(this.lastCounted(lane, vertex), this.last)] += 1;
    for (let round = this.last - 1; round >= 0; round--) counts[round] += counts[round + 1];
    return counts;
  }

  /** A vertex's threshold rounds, with the margins that it would have with `group` as neighbours. */
  answers(vertex, group, lane) {
    const counts = this.activeAmong(group, lane);
    const asked = [];
    for (const [i, { thresholds }] of this.rounds.entries()) {
      const round = i + 1;
      if (!thresholds.length || round > this.lastAnswer(lane, vertex)) continue;
      const rule = this.rules[this.detail.used[lane][asked.length]];
      const stops = round === this.detail.stops[lane][vertex];
      asked.push({ round, rule, stops, margin: counts[round] - thresholds[lane] });
    }
    return asked;
  }

  /** A vertex's coin for its answer number `place`, from 0. Below its chance to stop, it stops. */
  coin(vertex, place) {
    return this.coins.getFloat32(4 * (this.noise.starts[vertex] + place), true);
  }
}

export const runs = data.runs.map((recorded) => new Run(recorded));
