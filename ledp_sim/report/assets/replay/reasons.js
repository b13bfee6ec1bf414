// Why one vertex answered as it did, in words.

import { runningChances } from "../shared/chances.js";
import { counted, number, percent, roundedTest, total, withMinus } from "../shared/dom.js";
import { neighbours } from "./run.js";

const ENTRIES_IN_WORDS = 8;

/** The named terms on the two sides of its test. It stops if the left is at most the right. */
function termsOf(rule, count, threshold, offset, coin) {
  const [left, right] = [{ d: count }, { k: threshold }];
  if (rule.offsetMovesThreshold) right.ℓ = -offset;
  else if (rule.grid) left.offset = offset;
  if (!rule.hasNoFreshNoise) left.ν = rule.noiseFor(coin);
  return { left, right };
}

/**
 * By round: its `chance` to stop. With the seed, also its `test`, or the `coin` and the `offset`
 * if the law is stated by its chances alone.
 */
export function chancesOf(run, vertex) {
  const byRound = new Map();
  if (!run.detail.used.length || run.liars.has(vertex)) return byRound;
  const answers = run.answers(vertex, neighbours[vertex], 0);
  if (run.noise) {
    const counts = run.activeAmong(neighbours[vertex], 0);
    for (const [place, { round, rule, margin }] of answers.entries()) {
      const offset = rule.grid ? run.noise.offsets[vertex] : null;
      const chance = Math.exp(rule.stop(margin + (offset ?? 0)));
      const [coin, [threshold]] = [run.coin(vertex, place), run.rounds[round - 1].thresholds];
      const test = rule.noiseFor && termsOf(rule, counts[round], threshold, offset, coin);
      byRound.set(round, test ? { chance, test } : { chance, offset, coin });
    }
    return byRound;
  }
  const running = runningChances(answers);
  for (const [i, { round, stops }] of answers.entries()) {
    const given = Math.exp(running[i] - (running[i - 1] ?? 0));
    byRound.set(round, { chance: Math.min(1, Math.max(0, stops ? given : 1 - given)) });
  }
  return byRound;
}

function testInWords({ left, right }) {
  const sides = [left, right].map(Object.values);
  const [one, other] = sides.map(total);
  const [first, second] = roundedTest(...sides).map((terms) =>
    withMinus(terms.join(" + ").replaceAll("+ -", "− ")),
  );
  const formula = [left, right].map((side) => Object.keys(side).join(" + ")).join(" ≤ ");
  const [sign, answer] = one <= other ? ["≤", "stop"] : [">", "stay"];
  return `It stops if ${formula}, and ${first} ${sign} ${second}: “${answer}”.`;
}

function reasoning({ chance, test, offset, coin }) {
  if (test) return testInWords(test);
  if (coin === undefined)
    return `For all that an observer knows, its chance to stop is ${percent(chance)}.`;
  const moved = offset === null ? "" : `Its secret offset adds ${number(offset)} to that count. `;
  const [side, answer] = coin < chance ? ["below", "stop"] : ["not below", "stay"];
  return `${moved}Its chance to stop is ${percent(chance)}, and its coin, ${percent(coin)}, is ${side} that: “${answer}”.`;
}

function releaseInWords(run, vertex, round) {
  if (run.rounds[round - 1].kind === "pairs") return "It published one bit for each later vertex.";
  const release = run.releases[round];
  const inWords = (value) => {
    if (!release.width) return number(value);
    const more = release.width - ENTRIES_IN_WORDS;
    const first = value.slice(0, ENTRIES_IN_WORDS).map(number).join(", ");
    return more > 0 ? `${first} and ${number(more)} more` : first;
  };
  const said = run.detail.released[round][vertex];
  if (said === null) return "It was not asked.";
  const truth = run.truth.values[round]?.all[vertex];
  const published = `It published ${inWords(said)}.`;
  if (truth === undefined) return `${published} Its true value needs --protocol.`;
  const isSum = !release.width && release.truthsName === "true value" && !run.liars.has(vertex);
  const moved = isSum ? ` So noise moved it by ${withMinus(number(said - truth))}.` : "";
  return `${published} Its ${release.truthsName}: ${inWords(truth)}.${moved}`;
}

function answerInWords(run, vertex, round, count, chances) {
  const record = run.rounds[round - 1];
  const last = run.lastAnswer(0, vertex);
  if (!record) return `It has ${counted(count, "neighbour")}, and knows of no other edge.`;
  if (round >= run.silentRound(vertex))
    return `It fell silent in round ${run.silentRound(vertex)}.`;
  if (record.published) return releaseInWords(run, vertex, round);
  if (round > last) return `It stopped in round ${number(last)}, and answers no more.`;
  const [threshold] = record.thresholds;
  const stops = round === run.detail.stops[0][vertex];
  const [answer, truthful] = [stops, count <= threshold].map((s) => (s ? "stop" : "stay"));
  if (record.compared) {
    const value = `its value of “${record.compared.name}”`;
    return `It compares ${value} with the threshold ${number(threshold)}, and answers “${answer}”.`;
  }
  return (
    `It counts ${counted(count, "active neighbour")} against the threshold ${number(threshold)}, ` +
    `and answers “${answer}”. ` +
    (answer === truthful ? "That is the true answer. " : `The true answer is “${truthful}”. `) +
    (chances.has(round) ? reasoning(chances.get(round)) : "")
  );
}

export function thinking(run, vertex, round, count, chances) {
  const lies = run.liars.has(vertex) ? "It is a liar: its answers ignore its edges. " : "";
  return lies + answerInWords(run, vertex, round, count, chances);
}
