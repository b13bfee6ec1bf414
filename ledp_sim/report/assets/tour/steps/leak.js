// Two worlds, one edge apart, and the first answer that tells them apart.

import { STATES } from "../../shared/marks.js";
import { algorithm4, NO_NOISE } from "../mechanisms.js";
import { place } from "../place.js";
import { pickingPairs, showLegend, stage, tell } from "../stage.js";
import { dashed, drawToy, NAMES, twoWorlds } from "../toy.js";

/** For exact peeling: the first round whose answers differ, or 0, and who differs in it. */
export function firstDifference(runs) {
  const [apart, joined] = runs.map((run) => run.stops);
  const differing = [...NAMES.keys()].filter((vertex) => apart[vertex] !== joined[vertex]);
  const earlier = (vertex) => Math.min(apart[vertex], joined[vertex]);
  const round = differing.length ? Math.min(...differing.map(earlier)) : 0;
  return { round, who: differing.filter((vertex) => earlier(vertex) === round) };
}

export const exactWorlds = () =>
  twoWorlds(place.edges, place.secret).map((graph) => algorithm4(graph, NO_NOISE));

export const leaking = {
  draw() {
    const runs = exactWorlds();
    const { round, who } = firstDifference(runs);
    const edge = dashed(place.secret);
    const first = stage.firstPick;
    for (const [i, { graph, stops }] of runs.entries()) {
      const word = (vertex) => (stops[vertex] === round ? "stop" : "stay");
      drawToy(i ? stage.second : stage.picture, graph, {
        title: `${i ? "With" : "Without"} the edge ${edge}${round ? `, in round ${round}` : ""}`,
        stops,
        round,
        secret: place.secret,
        caption: (vertex) => (who.includes(vertex) ? `“${word(vertex)}”` : ""),
        ringed: first === null ? [] : [first],
        onPick: pickingPairs((pair) => {
          place.secret = pair;
        }),
      });
    }
    showLegend(STATES);
    const leak = `In round ${round}, ${NAMES[who[0]]} says “stop” without the edge ${edge}, and “stay” with it. That one word gives the edge away: the privacy loss is infinite.`;
    const luck = `The pair ${edge} is lucky: both worlds give the same answers. But ε is a promise to every pair, in every graph.`;
    if (first !== null)
      tell(`Now pick a second vertex, to make its pair with ${NAMES[first]} the secret.`);
    else tell(round ? leak : luck);
  },
};
