// Guessing the world from a transcript: once, and for many runs at once.

import { drawBars } from "../../shared/bars.js";
import { beliefAfter } from "../../shared/chances.js";
import { axes } from "../../shared/chart.js";
import { byId, number, percent, svg } from "../../shared/dom.js";
import { algorithm4, coinsFrom, matNoise } from "../mechanisms.js";
import { place } from "../place.js";
import { setLive, stage, tell } from "../stage.js";
import { dashed, drawToy, endsOf, listed, NAMES, twoWorlds } from "../toy.js";
import { exactWorlds, firstDifference } from "./leak.js";

const RUNS_IN_A_WORLD = 400;
const BATCH_MILLISECONDS = 15;
const REST_MILLISECONDS = 20; // Between two batches, for the browser to paint.
const BELIEF_BINS = 41; // An odd number puts 50% in the middle of one.

/** Names all that a score depends on. Each such game has a score of its own. */
const conditionsOf = (epsilon) => `${place.edges} ${place.secret} ${epsilon}`;
const scoreAt = (epsilon) =>
  place.scores[conditionsOf(epsilon)] ?? { played: 0, won: 0, wonAtBest: 0 };

/** Algorithm 4 in one of the two worlds. */
function trialRun(joined, epsilon, seed) {
  const graph = twoWorlds(place.edges, place.secret)[joined];
  return algorithm4(graph, matNoise(epsilon), coinsFrom(seed));
}

// The run on the table. It is never saved, so no link, reload or copy of the tab can repeat it.
let dealt = null;

function deal({ epsilon }) {
  const [toss, seed] = crypto.getRandomValues(new Uint32Array(2));
  const joined = toss % 2;
  const run = trialRun(joined, epsilon, seed);
  dealt = { about: conditionsOf(epsilon), joined, run, guess: null };
}

const guessOf =
  (guess) =>
  ({ epsilon }) => {
    const { played, won, wonAtBest } = scoreAt(epsilon);
    dealt.guess = guess;
    dealt.belief = beliefAfter(dealt.run.logRatio(endsOf(place.secret)));
    place.scores[dealt.about] = {
      played: played + 1,
      won: won + (guess === dealt.joined),
      wonAtBest: wonAtBest + (Number(dealt.belief > 0.5) === dealt.joined),
    };
  };

function hint() {
  const runs = exactWorlds();
  const [teller] = firstDifference(runs).who;
  if (teller === undefined) return "Without noise, both worlds would give the same answers.";
  const [apart, joined] = runs.map((run) => run.stops[teller]);
  return `Without noise, ${NAMES[teller]} would stop in round ${joined} with the edge, and in round ${apart} without it.`;
}

function drawScore(epsilon) {
  const { played, won, wonAtBest } = scoreAt(epsilon);
  const row = (who, wins) => ({
    name: `${who}: ${wins} of ${played}`,
    value: wins / (played || 1),
  });
  const allowed = beliefAfter(epsilon);
  drawBars(stage.second, {
    title: "Right guesses",
    rows: [
      row("You", won),
      row("The best guesser", wonAtBest),
      {
        name: `ε = ${epsilon} allows ${percent(allowed)} on average`,
        value: allowed,
        look: "stopping",
      },
    ],
    most: 1,
  });
}

export const guessing = {
  settings: { epsilon: 32 },
  actions: {
    "guess-with": guessOf(1),
    "guess-without": guessOf(0),
    deal,
  },
  draw({ epsilon }) {
    if (dealt?.about !== conditionsOf(epsilon)) deal({ epsilon });
    const { run, joined, guess, belief } = dealt;
    const isOpen = guess === null;
    const edge = dashed(place.secret);
    const ends = endsOf(place.secret);
    stage.recorded = { run, protocol: "peel", epsilon };
    byId("audited-edge").textContent = ` --edge ${[...place.secret].join(" ")}`;
    const when = (vertex) => (run.stops[vertex] ? `round ${run.stops[vertex]}` : "never");
    drawToy(stage.picture, isOpen ? twoWorlds(place.edges, place.secret)[0] : run.graph, {
      title: "The transcript: when each stopped",
      description: `The transcript. ${NAMES.map((name, v) => `${name}: ${when(v)}`).join(", ")}`,
      secret: place.secret,
      caption: when,
      look: (vertex) => (ends.includes(vertex) ? "depth-4" : "depth-1"),
    });
    drawScore(epsilon);
    for (const id of ["guess-with", "guess-without"]) setLive(id, isOpen);
    // The graph would give the answer away.
    for (const id of ["deal", "save-graph"]) setLive(id, !isOpen);
    if (isOpen) return tell(`Is the edge ${edge} there? ${hint()}`);
    tell(
      `${guess === joined ? "Right" : "Wrong"}: ${listed(ends)} ${joined ? "are" : "are not"} neighbours. ` +
        `From the exact chances of this transcript, the best guesser put its belief in the edge at ${percent(belief)}.`,
    );
  },
};

let tally = null;

/** Adds runs for a short while only, so that a drag never waits for all of them. */
function tallySome(epsilon) {
  const until = performance.now() + BATCH_MILLISECONDS;
  const ends = endsOf(place.secret);
  while (tally.beliefs[0].length < RUNS_IN_A_WORLD && performance.now() < until) {
    for (const [joined, beliefs] of tally.beliefs.entries()) {
      const seed = Math.floor(2 ** 32 * coinsFrom(place.seed)(beliefs.length, joined));
      beliefs.push(beliefAfter(trialRun(joined, epsilon, seed).logRatio(ends, tally.known)));
    }
  }
}

function drawBeliefs(canvas, joined, sizes, most, epsilon) {
  const name = `Runs ${joined ? "with" : "without"} the edge ${dashed(place.secret)}`;
  const { root, x, y } = axes(canvas, {
    description: `${name}, by the belief that each leads to`,
    xs: [0, 100],
    ys: [0, most],
    xName: "belief in the edge, in %",
    yName: name,
  });
  const width = x(100 / BELIEF_BINS) - x(0);
  for (const [i, size] of sizes.entries()) {
    const bar = { x: x(0) + i * width, y: y(size), width: 0.9 * width, height: y(0) - y(size) };
    svg(root, "rect", { class: joined ? "active" : "stopping", ...bar });
  }
  for (const side of [-1, 1]) {
    const at = x(100 * beliefAfter(side * epsilon));
    svg(root, "path", { class: "line guide", d: `M${at},${y(0)}V${y(most)}` });
    const inside = { x: at - 5 * side, "text-anchor": side > 0 ? "end" : "start" };
    svg(root, "text", { class: "note", ...inside, y: y(most), dy: "1em" }, "ε's limit");
  }
}

export const manyRuns = {
  settings: { epsilon: 2 },
  draw({ epsilon }) {
    clearTimeout(tally?.next);
    const about = `${conditionsOf(epsilon)} ${place.seed}`;
    if (tally?.about !== about) tally = { about, beliefs: [[], []], known: new Map() };
    tallySome(epsilon);
    const counts = tally.beliefs.map((beliefs) => {
      const sizes = Array(BELIEF_BINS).fill(0);
      for (const belief of beliefs)
        sizes[Math.min(BELIEF_BINS - 1, Math.floor(belief * BELIEF_BINS))]++;
      return sizes;
    });
    const most = 1.25 * Math.max(...counts.flat(), 10);
    drawBeliefs(stage.picture, 0, counts[0], most, epsilon);
    drawBeliefs(stage.second, 1, counts[1], most, epsilon);
    const [apart, joined] = tally.beliefs;
    if (apart.length < RUNS_IN_A_WORLD) {
      tally.next = setTimeout(
        () => place.step === "many-runs" && stage.redraw(),
        REST_MILLISECONDS,
      );
      return tell("Running…");
    }
    const wins =
      apart.filter((each) => each <= 0.5).length + joined.filter((each) => each > 0.5).length;
    const all = [...apart, ...joined];
    tell(
      `In these ${number(all.length)} runs, the best guesser is right ${percent(wins / all.length)} of the time. Its belief ` +
        `goes from ${percent(Math.min(...all))} to ${percent(Math.max(...all))}, and ε = ${epsilon} allows anything from ` +
        `${percent(beliefAfter(-epsilon))} to ${percent(beliefAfter(epsilon))}.`,
    );
  },
};
