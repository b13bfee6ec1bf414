// Guessing the world from a transcript: once, and for many runs at once.

import { drawBars } from "../../shared/bars.js";
import { beliefAfter } from "../../shared/chances.js";
import { axes } from "../../shared/chart.js";
import { byId, number, percent, svg } from "../../shared/dom.js";
import { algorithm4, coinsFrom, matNoise } from "../mechanisms.js";
import { place } from "../place.js";
import { stage, tell } from "../stage.js";
import { dashed, drawToy, endsOf, listed, NAMES, twoWorlds } from "../toy.js";
import { exactWorlds, firstDifference } from "./leak.js";

const RUNS_IN_A_WORLD = 400;
const BATCH_MILLISECONDS = 15;
const REST_MILLISECONDS = 20; // Between two batches, for the browser to paint.
const BELIEF_BINS = 41; // An odd number puts 50% in the middle of one.

/** Names all that a game or a tally depends on. Either starts again when this changes. */
const conditionsOf = (epsilon) => `${place.edges} ${place.secret} ${place.seed} ${epsilon}`;

/** Algorithm 4 in one of the two worlds, with noise of its own for each number. */
function trialRun(joined, epsilon, trial) {
  const seed = Math.floor(2 ** 32 * coinsFrom(place.seed)(trial, joined));
  const graph = twoWorlds(place.edges, place.secret)[joined];
  return algorithm4(graph, matNoise(epsilon), coinsFrom(seed));
}

let game = null;

function deal(epsilon) {
  const joined = Number(coinsFrom(place.seed + epsilon)(game.played, -1) < 0.5);
  Object.assign(game, { joined, run: trialRun(joined, epsilon, game.played), guess: null });
}

const guessOf = (guess) => () => {
  if (game.guess !== null) return;
  game.guess = guess;
  game.belief = beliefAfter(game.run.logRatio(endsOf(place.secret)));
  game.played++;
  game.won += guess === game.joined;
  game.wonAtBest += Number(game.belief > 0.5) === game.joined;
};

function hint() {
  const runs = exactWorlds();
  const [teller] = firstDifference(runs).who;
  if (teller === undefined) return "Without noise, both worlds would give the same answers.";
  const [apart, joined] = runs.map((run) => run.stops[teller]);
  return `Without noise, ${NAMES[teller]} would stop in round ${joined} with the edge, and in round ${apart} without it.`;
}

function drawScore(epsilon) {
  const { played, won, wonAtBest } = game;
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
    deal: ({ epsilon }) => game.guess !== null && deal(epsilon),
  },
  draw({ epsilon }) {
    if (game?.about !== conditionsOf(epsilon)) {
      game = { about: conditionsOf(epsilon), played: 0, won: 0, wonAtBest: 0 };
      deal(epsilon);
    }
    const { run, joined, guess, belief } = game;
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
    for (const id of ["guess-with", "guess-without"])
      byId(id).setAttribute("aria-disabled", !isOpen);
    byId("deal").setAttribute("aria-disabled", isOpen);
    if (isOpen) return tell(`Is the edge ${edge} there? ${hint()}`);
    tell(
      `${guess === joined ? "Right" : "Wrong"}: ${listed(ends)} ${joined ? "are" : "are not"} neighbours. ` +
        `From the exact chances of this transcript, the best guesser believed in the edge at ${percent(belief)}.`,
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
      beliefs.push(
        beliefAfter(trialRun(joined, epsilon, beliefs.length).logRatio(ends, tally.known)),
      );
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
    if (tally?.about !== conditionsOf(epsilon))
      tally = { about: conditionsOf(epsilon), beliefs: [[], []], known: new Map() };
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
        `goes from ${percent(Math.min(...all))} to ${percent(Math.max(...all))}, and ε = ${epsilon} allows ` +
        `${percent(beliefAfter(-epsilon))} to ${percent(beliefAfter(epsilon))}.`,
    );
  },
};
