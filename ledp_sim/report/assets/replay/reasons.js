// Why one vertex answered as it did. The tests and their words are those of experiments/reasons.py.

import { runningChances } from "../shared/chances.js";
import { counted, number, percent, roundedTest, total } from "../shared/dom.js";
import { neighbours } from "./run.js";

const ENTRIES_IN_WORDS = 8;

/** Fills in a test such as "count + noise <= threshold". Gives its `sides`, and its `reason`. */
function filledIn(test, terms) {
  const names = test.split(" <= ").map((side) => side.split(" + "));
  const values = names.map((side) => side.map((name) => terms[name]));
  const sides = names.map((side, i) => ({ names: side, sum: total(values[i]) }));
  const stops = sides[0].sum <= sides[1].sum;
  const written = roundedTest(...values).map((side) => side.join(" + ").replaceAll("+ -", "- "));
  return { sides, stops, reason: written.join(stops ? " <= " : " > ") };
}

/** The same for a law that is stated by its chances. */
function tossed(coin, chance, offset) {
  let digits = 3;
  while (digits < 16 && coin.toFixed(digits) === chance.toFixed(digits)) digits++;
  const stops = coin < chance;
  const compared = `coin ${coin.toFixed(digits)} ${stops ? "<" : ">="} ${chance.toFixed(digits)}`;
  const reason = offset === null ? compared : `offset ${offset}, ${compared}`;
  return { coin, chance, stops, reason };
}

/** By round: its `chance` to stop, as an observer sees it. With the seed, its test instead. */
export function chancesOf(run, vertex) {
  if (!run.detail.used.length || run.liars.has(vertex)) return new Map();
  const answers = run.answers(vertex, neighbours[vertex], 0);
  const running = run.noise ? [] : runningChances(answers);
  const counts = run.activeAmong(neighbours[vertex], 0);
  const explained = ({ round, rule, margin, stops }, i) => {
    if (!run.noise) {
      const given = Math.exp(running[i] - (running[i - 1] ?? 0));
      return { chance: Math.min(1, Math.max(0, stops ? given : 1 - given)) };
    }
    const [test, drawn] = [run.noise.tests[round], run.drawn(vertex, i)];
    const offset = rule.grid ? run.noise.offsets[vertex] : null;
    if (test.startsWith("coin")) return tossed(drawn, Math.exp(rule.stop(margin + offset)), offset);
    const [threshold] = run.rounds[round - 1].thresholds;
    return filledIn(test, { count: counts[round], threshold, offset, noise: drawn });
  };
  return new Map(answers.map((answer, i) => [answer.round, explained(answer, i)]));
}

function reasoning(test, { chance, reason, stops }) {
  if (reason) return `It stops if ${test}: ${reason}, so it ${stops ? "stops" : "stays"}.`;
  return `For all that an observer knows, its chance to stop is ${percent(chance)}.`;
}

function releaseInWords(run, vertex, round) {
  const { subject, decides } = run.rounds[round - 1];
  const { width } = run.releases[round];
  const { said, all, name, addsNoise } = run.truth.releases[round];
  if (!said) return `It published ${subject}.`;
  if (said[vertex] === null) return "It was not asked.";
  const inWords = (value) => {
    if (!width) return number(value);
    const first = value.slice(0, ENTRIES_IN_WORDS).map(number).join(", ");
    return width > ENTRIES_IN_WORDS
      ? `${first} and ${number(width - ENTRIES_IN_WORDS)} more`
      : first;
  };
  const effect = decides ? `, and so ${said[vertex] ? "moves up" : "stops"}` : "";
  const published = `It published ${inWords(said[vertex])}${effect}.`;
  if (!all) return `${published} Its true value needs --protocol.`;
  const isSum = addsNoise && !width && !run.liars.has(vertex);
  const moved = isSum ? ` So noise moved it by ${number(said[vertex] - all[vertex])}.` : "";
  return `${published} Its ${name}: ${inWords(all[vertex])}.${moved}`;
}

function answerInWords(run, vertex, round, count, chances) {
  const record = run.rounds[round - 1];
  const { stop, silence } = run.fate(vertex, 0);
  if (!record) return `It has ${counted(count, "neighbour")}, and knows of no other edge.`;
  if (silence && round >= silence)
    return `It fell silent in round ${number(run.numbers[silence])}.`;
  if (stop && round > stop && record.decides)
    return `It stopped in round ${number(run.numbers[stop])}, and answers no more${run.lanes > 1 ? " in this lane" : ""}.`;
  if (!record.thresholds.length) return releaseInWords(run, vertex, round);
  const [threshold] = record.thresholds;
  const [answer, truthful] = [round === stop, count <= threshold].map((s) => (s ? "stop" : "stay"));
  const against = `the threshold ${number(threshold)}, and answers “${answer}”.`;
  if (!run.countsNeighbours) return `It compares ${record.subject} with ${against}`;
  return (
    `It counts ${counted(count, "active neighbour")} against ${against} ` +
    (answer === truthful ? "That is the true answer. " : `The true answer is “${truthful}”. `) +
    (chances.has(round) ? reasoning(run.noise?.tests[round], chances.get(round)) : "")
  );
}

export function thinking(run, vertex, round, count, chances) {
  const lies = run.liars.has(vertex) ? "It is a liar: its answers ignore its edges. " : "";
  return lies + answerInWords(run, vertex, round, count, chances);
}
