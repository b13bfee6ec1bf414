// Fresh noise hides one answer, and its losses add up.

import { beliefAfter, runningChances } from "../../shared/chances.js";
import { axes, roundChart } from "../../shared/chart.js";
import { counted, percent, svg } from "../../shared/dom.js";
import { freshNoise, matNoise } from "../mechanisms.js";
import { decimals, stage, tell } from "../stage.js";

const TIED_COUNT = 3; // Without the edge. It is also the threshold.
const MOST_REPEATS = 20;
const NOISE_SHOWN = 18; // To either side.

/** After each round, from 0: the loss if both ends of the edge have stayed so far. */
function lossesOfStaying({ rule }) {
  const [apart, joined] = [0, 1].map((margin) =>
    runningChances(Array(MOST_REPEATS).fill({ rule, margin, stops: false })),
  );
  return [0, ...joined.map((chance, i) => 2 * (chance - apart[i]))];
}

function drawOneAnswer({ rule }) {
  const chanceOf = (noise) => Math.exp(rule.stop(-noise)) - Math.exp(rule.stop(1 - noise));
  const [low, high] = [TIED_COUNT - NOISE_SHOWN, TIED_COUNT + NOISE_SHOWN];
  const keys = [
    { name: `without the edge: d = ${TIED_COUNT}`, look: "second" },
    { name: `with it: d = ${TIED_COUNT + 1}`, look: "" },
  ];
  const { root, x, y } = axes(stage.picture, {
    description: "The noisy count has almost the same chances with the edge as without it",
    xs: [low, high],
    ys: [0, 7],
    xName: "chances of d + ν, in one round",
    keys,
    yUnit: "%",
  });
  const border = x(TIED_COUNT + 0.5);
  svg(root, "path", { class: "line guide", d: `M${border},${y(0)}V${y(7)}` });
  svg(root, "text", { class: "note", x: border - 6, y: y(0.4), "text-anchor": "end" }, "← stop");
  svg(root, "text", { class: "note", x: border + 6, y: y(0.4) }, "stay →");
  for (const [extra, { look }] of keys.entries()) {
    const count = TIED_COUNT + extra;
    const sums = Array.from({ length: high - low + 1 }, (_, i) => low + i);
    const points = sums.map((sum) => `${x(sum)},${y(100 * chanceOf(sum - count))}`);
    svg(root, "path", { class: `line ${look}`, d: `M${points.join("L")}` });
  }
}

export const addingUp = {
  settings: { repeats: 1 },
  draw({ repeats }) {
    const noise = freshNoise(1);
    const [fresh, mat] = [noise, matNoise(1)].map(lossesOfStaying);
    drawOneAnswer(noise);
    roundChart(stage.second, {
      description: "With fresh noise the loss grows in every round. With MAT it levels off",
      yName: "loss",
      lines: [
        { name: "fresh noise", values: fresh },
        { name: "remedy", values: mat, look: "third" },
      ],
      guides: [{ value: 1, name: "ε = 1", dy: "-0.4em" }],
    })(repeats);
    const [apart, joined] = [0, 1].map((margin) => percent(Math.exp(noise.rule.stay(margin))));
    tell(
      `An end of the edge stays with chance ${joined}, and ${apart} without it. If both ends stay for ` +
        `${counted(repeats, "round")}, that is ${decimals(Math.exp(fresh[repeats]), 2)} times likelier with the edge: ` +
        `a loss of ${decimals(fresh[repeats], 2)}. The listener is ${percent(beliefAfter(fresh[repeats]))} sure.`,
    );
  },
};
