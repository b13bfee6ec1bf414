// The recorded run, and what follows from it.

import { byId } from "./dom.js";

export const run = JSON.parse(byId("data").textContent);
export const lastRound = run.rounds.length;
export const peels = run.rounds.some((record) => record.thresholds.length);
export const detail = run.truth?.detail;

/** A stop round of 0 means never, and a negative one is when the vertex fell silent instead. */
export function stateAt(stop, round) {
  if (stop === 0 || Math.abs(stop) > round) return "active";
  if (stop < 0) return "silent";
  return stop === round ? "stopping" : "stopped";
}

export const silentRound = (vertex) => detail.silent?.[vertex] || Number.POSITIVE_INFINITY;

/** The last round in which its neighbours count it. */
export const lastCounted = (lane, vertex) => detail.stops[lane][vertex] || silentRound(vertex);

export const lastAnswer = (lane, vertex) => detail.stops[lane][vertex] || silentRound(vertex) - 1;

export function finalStop(vertex) {
  const stops = detail.stops.map((lane) => lane[vertex]);
  return stops.includes(0) ? -(detail.silent?.[vertex] ?? 0) : Math.max(...stops);
}

export const neighbours = detail?.labels.map(() => []);
export const numberOf = new Map(detail?.labels.map((label, vertex) => [label, vertex]));

let nextEdge = 0;
for (const [tail, size] of detail?.higher.entries() ?? []) {
  for (const head of detail.heads.slice(nextEdge, nextEdge + size)) {
    neighbours[tail].push(head);
    neighbours[head].push(tail);
  }
  nextEdge += size;
}

/** For each round, from 0, how many of these vertices were still active when it began. */
export function activeAmong(group, lane) {
  const counts = new Array(lastRound + 1).fill(0);
  for (const vertex of group) counts[Math.min(lastCounted(lane, vertex), lastRound)] += 1;
  for (let round = lastRound - 1; round >= 0; round--) counts[round] += counts[round + 1];
  return counts;
}
