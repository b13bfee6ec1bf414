// MAT with one vertex's numbers, and why it pays once.

import { axes, rangeOf } from "../../shared/chart.js";
import { counted, rem, svg } from "../../shared/dom.js";
import { markPath } from "../../shared/marks.js";
import { coinsFrom, matNoise, Peeling } from "../mechanisms.js";
import { place } from "../place.js";
import { decimals, momentOf, showLegend, showTest, stage, tell } from "../stage.js";

const STEADY_COUNT = 12;
const MAT_EPSILON = 4;

/** Each test is a mark at d + ν, and a step of the line k + ℓ. */
function drawTests(tests, { description, rounds, ys }) {
  const keys = [
    { name: "k + ℓ", look: "second", height: (test) => test.threshold + test.offset },
    { name: "k", look: "guide", height: (test) => test.threshold },
    { name: "d", look: "count", height: (test) => test.count },
  ];
  const scales = { description, xs: [0.5, rounds + 0.5], ys, xName: "round", keys };
  const { root, x, y } = axes(stage.picture, scales);
  const steps = (height) =>
    `M${tests.map((test, i) => `${x(i + 0.5)},${y(height(test))}H${x(i + 1.5)}`).join("L")}`;
  svg(root, "path", { class: "below", d: `${steps(keys[0].height)}V${y(ys[0])}H${x(0.5)}z` });
  for (const { look, height } of keys)
    svg(root, "path", { class: `line ${look}`, d: steps(height) });
  const radius = Math.min(0.45 * rem(), 0.3 * (x(1) - x(0)));
  for (const [i, { count, fresh, stops, wrong }] of tests.entries()) {
    const [across, down] = [x(i + 1), y(count + fresh)];
    svg(root, "path", { class: "channel", d: `M${across},${y(count)}V${down}` });
    const state = stops ? "stopping" : "active";
    svg(root, "path", { class: state, d: markPath(state, across, down, radius) });
    if (wrong) svg(root, "circle", { class: "picked", cx: across, cy: down, r: 2 * radius });
  }
  showLegend({ active: "d + ν is above k + ℓ: stay", stopping: "on or below it: stop" });
}

/** The hub of a star whose other vertices never stop, under the thresholds 1, 2, 3 and so on. */
function hubTests() {
  const hub = new Peeling([[], []], matNoise(MAT_EPSILON), coinsFrom(place.seed));
  hub.graph[0] = Array(STEADY_COUNT).fill(1);
  hub.active = [0];
  while (hub.active.length) hub.ask(hub.thresholds.length + 1);
  return hub.thresholds.map((_, i) => hub.test(0, i + 1));
}

export const oneVertex = {
  settings: { at: 0 },
  draw(settings) {
    const tests = hubTests();
    const test = momentOf(settings, tests);
    const round = settings.at + 1;
    const heights = tests.flatMap((each) => [
      each.count + each.fresh,
      each.threshold + each.offset,
    ]);
    const [low, high] = rangeOf([...heights, STEADY_COUNT + 6]);
    drawTests(tests.slice(0, round), {
      description: "One vertex's noisy count against its noisy threshold, round by round",
      rounds: Math.max(STEADY_COUNT + 2, tests.length),
      ys: [low - 0.5, high + 1],
    });
    showTest(`Round ${round}`, test);
    const kept = `Its offset ℓ = ${decimals(test.offset, 2)} is the same in every round, and ν is new.`;
    const ending = `It stops, and never answers again. The listener has heard ${counted(round - 1, "“stay”", "“stays”")} and one “stop”, and none of these numbers but k.`;
    tell(test.stops ? ending : `It stays. ${kept}`);
  },
};

// An example, chosen so that some stays are close: how far each lies above the line.
const CLEARANCES = [1.7, 0.5, 2.6, 1.3, 0.7, 2.1, 0.3, 1.5, 3, 0.8, 1.9];
const EXAMPLE = { threshold: 3, offset: 0.5, count: 6, lastFresh: -2 };

function exampleTests({ stays, unjoin, lower, last }) {
  const { threshold, offset, count, lastFresh } = EXAMPLE;
  const staying = Array.from({ length: stays }, (_, i) => ({
    count: count - unjoin,
    fresh: threshold + offset + CLEARANCES[i % CLEARANCES.length] - count,
  }));
  // The edge's other end has stopped by the last round, so the edge counts in neither world.
  return [...staying, { count: count - 1, fresh: lastFresh - last }].map((test, i) => {
    const stops = test.count + test.fresh <= threshold + offset - lower;
    return { ...test, threshold, offset: offset - lower, stops, wrong: stops !== (i === stays) };
  });
}

function describeShift({ stays, unjoin, lower, last }, tests) {
  const flipped = tests.filter((test) => test.wrong && test.stops).length;
  if (!unjoin && !lower && !last)
    return `With the edge, this noise gives ${stays} stays and a stop. In the last round d drops, as the edge's other end has stopped. Can other noise give the same answers without the edge? Tick the first box.`;
  if (!unjoin) return "This is still the world with the edge. Tick the first box to leave it.";
  if (!lower)
    return `The counts fall by 1, and ${counted(flipped, "ringed stay")} would be ${flipped > 1 ? "stops" : "a stop"}. With other noise, any stay could be. So fresh noise must raise all ${stays} ν by 1, at ε/8 each: ${decimals(stays / 8, 2)} ε. Try the offset instead.`;
  if (!last)
    return "One move of ℓ, for ε/4, has mended every stay at once. But now the stop is lost. In the last round the edge's other end had already stopped, so d was 5 in both worlds, and did not fall with k + ℓ.";
  return `The same answers, without the edge. The bill is ε/4 for ℓ and ε/8 for the last ν, for ${stays} stays or a million. Fresh noise would pay ${decimals(stays / 8, 2)} ε for these stays, and more for each new one.`;
}

export const payingOnce = {
  settings: { stays: 12, unjoin: 0, lower: 0, last: 0 },
  draw(settings) {
    const tests = exampleTests(settings);
    const description = "The same answers need only two numbers to move, however many rounds";
    drawTests(tests, { description, rounds: tests.length, ys: [1, 7] });
    tell(describeShift(settings, tests));
  },
};
