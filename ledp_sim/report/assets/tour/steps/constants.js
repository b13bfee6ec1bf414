// Why the paper's constants say nothing at ε = 1.

import { drawBars } from "../../shared/bars.js";
import { counted, threeDigits } from "../../shared/dom.js";
import {
  algorithm4,
  algorithm7,
  coinsFrom,
  exactCores,
  matNoise,
  paperStep,
} from "../mechanisms.js";
import { place } from "../place.js";
import { stage, tell } from "../stage.js";
import { drawToy, graphOf } from "../toy.js";

function spanOf(values) {
  const [low, high] = [Math.min(...values), Math.max(...values)].map(threeDigits);
  return low === high ? `are all ${low}` : `go from ${low} to ${high}`;
}

export const constants = {
  settings: { epsilon: 1 },
  draw({ epsilon }) {
    const graph = graphOf(place.edges);
    const cores = exactCores(graph);
    const step = paperStep(graph.length, epsilon);
    const [noise, coins] = [matNoise(epsilon), coinsFrom(place.seed)];
    const [peeled, climbed] = [
      algorithm4(graph, noise, coins, step),
      algorithm7(graph, noise, coins),
    ];
    const row = (name, value, look) => ({ name: `${name}: ${threeDigits(value)}`, value, look });
    const rows = [
      row("The largest core number here", Math.max(...cores)),
      row("The scale of the noise, 8/ε", 8 / epsilon, "stopping"),
      row("The paper's step, 60 ln(n)/ε", step, "stopping"),
    ];
    const most = Math.max(...rows.map(({ value }) => value));
    drawBars(stage.picture, { title: `Signal and noise, at ε = ${epsilon}`, rows, most });
    drawToy(stage.second, graph, {
      title: "Algorithm 4 (and the truth)",
      caption: (vertex) => `${threeDigits(peeled.estimates[vertex])} (${cores[vertex]})`,
    });
    const rounds = peeled.thresholds.length;
    const asked = rounds
      ? `takes ${counted(rounds, "round")}`
      : "asks nobody, since its first k is above n";
    const stepUsed =
      step < 1
        ? "The paper's step is below 1 here, and counts are whole. With a step of 1"
        : "With the paper's step";
    tell(
      `${stepUsed}, Algorithm 4 ${asked}, and its estimates ${spanOf(peeled.estimates)}. ` +
        `Algorithm 7's ${spanOf(climbed.estimates)}. The true core numbers ${spanOf(cores)}.`,
    );
  },
};
