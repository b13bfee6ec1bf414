// A run as ledp-sim records it, to download with its graph.

import { ETA, GROWTH, paperStep } from "./mechanisms.js";

const ROUNDING_SLACK = 1e-6;

/** As `Guarantee.interval` in protocols/protocol.py. */
function withIntervals(estimates, factor, additive) {
  const possible = (core) => Math.max(0, Math.min(estimates.length - 1, core));
  const low = (k) => Math.min(k, possible(Math.ceil((k - additive) / factor - ROUNDING_SLACK)));
  const high = (k) => Math.max(k, possible(Math.floor(k + additive + ROUNDING_SLACK)));
  return { estimates, low: estimates.map(low), high: estimates.map(high) };
}

// By its name in ledp-sim: a protocol's parameters and its outcome.
const RECORDED = {
  peel: (estimates, epsilon) => [
    { preset: "paper", noise: true, eta: null, step: 1 },
    withIntervals(estimates, 1, paperStep(estimates.length, epsilon) + 1),
  ],
  levels: (estimates, epsilon) => [
    { preset: "paper", noise: true, eta: ETA },
    withIntervals(estimates, 2 + ETA, Math.max(1, GROWTH * paperStep(estimates.length, epsilon))),
  ],
  "by-hand": (estimates) => [{ preset: "tuned", noise: true }, { estimates }],
};

export function transcriptText(run, protocol, epsilon, vertices) {
  const [parameters, outcome] = RECORDED[protocol](run.estimates, epsilon);
  const rounds = run.thresholds.map((threshold, i) => ({
    type: "round",
    round: i + 1,
    query: { kind: "threshold", thresholds: [threshold], randomizer: run.noise.record },
    answers: { kind: "threshold", stopped: [run.stopped[i]] },
  }));
  const records = [
    { type: "header", version: 3, protocol, epsilon, private: true, parameters, vertices },
    ...rounds,
    { type: "result", rounds: rounds.length, outcome: { kind: "cores", ...outcome } },
  ];
  return records.map((record) => `${JSON.stringify(record)}\n`).join("");
}

/** Node-link data, which also holds the vertices that have no edge. */
export function graphText(graph, labels) {
  const links = graph.flatMap((neighbours, u) =>
    neighbours.filter((v) => v > u).map((v) => ({ source: labels[u], target: labels[v] })),
  );
  return JSON.stringify({ nodes: labels.map((id) => ({ id })), links });
}

export function download(name, text) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([text]));
  link.download = name;
  link.click();
}
