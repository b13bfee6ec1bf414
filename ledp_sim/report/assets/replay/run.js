// The recorded runs, the graph if the page has it, and what follows from them.

import { byId } from "../shared/dom.js";
import { STATES } from "../shared/marks.js";
import { RULES } from "../shared/rules.js";

const data = JSON.parse(byId("data").textContent);
const FOREVER = Number.POSITIVE_INFINITY;

/** Null in a public page. If the graph is too large for the page, it has no labels or edges. */
export const graph = data.truth;
export const neighbours = graph?.labels?.map(() => []);

let nextEdge = 0;
for (const [tail, size] of graph?.higher?.entries() ?? []) {
  for (const head of graph.heads.slice(nextEdge, nextEdge + size)) {
    neighbours[tail].push(head);
    neighbours[head].push(tail);
  }
  nextEdge += size;
}

/** The rounds of one of `fates`, as a mark has them: in one lane, or by default in all. */
export function fateOf({ stops, silences, rests, laneStops }, place, lane) {
  const fate = { stop: stops[place], silence: silences[place], rest: rests[place] };
  if (lane === undefined) return { ...fate, laneStops: laneStops.map((each) => each[place]) };
  return { ...fate, stop: (laneStops[lane] ?? stops)[place] };
}

/** The round in which it ceases to be active. */
export const endOf = ({ stop, silence, rest }) =>
  Math.min(...[stop, silence, rest].map((round) => round || FOREVER));

/** The last round in which its neighbours count it. A rest is known before its round. */
export const lastCounted = (fate) => endOf(fate) - (endOf(fate) === fate.rest);

class Run {
  constructor(recorded) {
    Object.assign(this, recorded);
    this.rounds = recorded.rounds.map((record) => ({ ...record, ...this.queries[record.query] }));
    this.last = this.rounds.length;
    // For each of its own rounds, from 0, the number in the whole run.
    this.numbers ??= Array.from({ length: this.last + 1 }, (_, round) => round);
    this.peels = this.rounds.some((record) => record.thresholds.length);
    this.decides = this.rounds.some((record) => record.decides);
    this.rungs = this.rounds.flatMap((record) => record.rung ?? []);
    this.detail = this.truth?.detail;
    this.rules = this.detail?.rules.map((rule) => RULES[rule.kind](rule));
    this.noise = this.truth?.noise;
    this.liars = new Set(this.detail?.liars);
    const bytes = Uint8Array.from(atob(this.noise?.draws ?? ""), (c) => c.charCodeAt(0));
    this.draws = new DataView(bytes.buffer);
  }

  /** The last round of the whole run, which may have other parts. */
  get end() {
    return Math.max(...this.parts.map((part) => part.numbers.at(-1)));
  }

  /** How many of its own rounds have ended by this round of the whole run. */
  ownBy(round) {
    return this.stages
      ? this.numbers.findLastIndex((number) => number <= round)
      : Math.min(round, this.last);
  }

  /** The part that has this round of the whole run, and the round's number there. */
  partAt(round) {
    const part = this.stages && this.parts.find((each) => each.numbers.includes(round || 1));
    return part ? [part, part.ownBy(round)] : [this, this.stages ? this.last + 1 : round];
  }

  thresholdsOf(lane) {
    return [null, ...this.rounds.map((record) => record.thresholds[lane] ?? null)];
  }

  /** The names of the states that its vertices can be in, in all lanes or in one. */
  states({ oneLane } = {}) {
    return {
      ...(this.decides || this.rungs.length ? STATES : { active: "vertex" }),
      ...(this.lanes > 1 && !oneLane && { partly: "stops in some lane" }),
      ...(this.dots.rests.length && { resting: "is asked no more" }),
      ...(this.summary.dropped && { silent: "fell silent" }),
    };
  }

  /** Whether anything happens in this round, or is newly asked in it. */
  isEventful(round) {
    const [before, record] = [this.rounds[round - 2], this.rounds[round - 1]];
    return this.hasNews(round) || (record && record.thresholds[0] !== before?.thresholds[0]);
  }

  /** Whether this round has a stop, fewer active vertices, or answers that are no stay or stop. */
  hasNews(round) {
    const [before, record] = [this.rounds[round - 2], this.rounds[round - 1]];
    const active = before?.active ?? this.summary.vertices;
    return Boolean(record && (record.stops || record.active < active || !record.decides));
  }

  /** Needs the graph, as all that follow do. */
  fate(vertex, lane) {
    return fateOf(this.detail.fates, vertex, lane);
  }

  lastAnswer(lane, vertex) {
    const { stop, silence } = this.fate(vertex, lane);
    return stop || (silence || FOREVER) - 1;
  }

  /** For each round, from 0, how many of these vertices were still active when it began. */
  activeAmong(group, lane) {
    const counts = new Array(this.last + 1).fill(0);
    for (const vertex of group)
      counts[Math.min(lastCounted(this.fate(vertex, lane)), this.last)] += 1;
    for (let round = this.last - 1; round >= 0; round--) counts[round] += counts[round + 1];
    return counts;
  }

  /** A vertex's threshold rounds, with the margins that it would have with `group` as neighbours. */
  answers(vertex, group, lane) {
    const counts = this.activeAmong(group, lane);
    const [last, { stop }] = [this.lastAnswer(lane, vertex), this.fate(vertex, lane)];
    const asked = [];
    for (const [i, { thresholds }] of this.rounds.entries()) {
      const round = i + 1;
      if (!thresholds.length || round > last) continue;
      const rule = this.rules[this.detail.used[lane][asked.length]];
      asked.push({ round, rule, stops: round === stop, margin: counts[round] - thresholds[lane] });
    }
    return asked;
  }

  /** The noise or the coin of a vertex's answer number `place`, from 0. */
  drawn(vertex, place) {
    return this.draws.getFloat64(8 * (this.noise.starts[vertex] + place), true);
  }
}

/** Each stage is here as a run. The rounds outside the stages follow them, as one more. */
export const runs = data.runs.map((recorded) => new Run(recorded));

/** For each transcript, its parts. */
export const wholes = [];
for (const [i, run] of runs.entries()) {
  if (!runs[i - 1]?.stage) wholes.push([]);
  run.parts = wholes.at(-1);
  run.parts.push(run);
}
