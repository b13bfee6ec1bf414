// What happened in a round: in a sentence, and as the paper's 4-tuple.

import { counted, number, vertices } from "../shared/dom.js";

const OPENING =
  "The curator knows who the vertices are, and no edge. Each vertex knows only its own neighbours.";
const BELOW_ZERO =
  "No count is below zero, so only noise can stop a vertex here. Starting so low spreads the " +
  "vertices with few neighbours over several rounds, which tells them apart.";

const some = (size) => (size ? number(size) : "none");
const eachOf = (size, kind) =>
  size === 1 ? `one ${kind}vertex` : `each of ${number(size)} ${kind}vertices`;

/** For each round, the threshold that was asked before it, and the highest up to it. */
function pastOf(run) {
  let [now, highest] = [undefined, Number.NEGATIVE_INFINITY];
  return run.rounds.map(({ thresholds }) => {
    const before = now;
    now = thresholds[0] ?? now;
    highest = Math.max(highest, now ?? highest);
    return { before, highest };
  });
}

function announcement({ thresholds }, { before }) {
  const [now] = thresholds;
  if (thresholds.length > 1) return `announced ${thresholds.length} thresholds, one for each lane`;
  if (before === undefined) return `announced the threshold ${number(now)}`;
  if (now === before) return `kept the threshold at ${number(now)}`;
  return `${now > before ? "raised" : "dropped"} the threshold to ${number(now)}`;
}

/** The reason that our own protocols have for a threshold. */
function motive({ thresholds: [now] }, { highest }) {
  if (now >= highest) return now < 0 ? BELOW_ZERO : "";
  return (
    `It is settling: at a threshold this far below ${number(highest)}, noise alone stops ` +
    "hardly anyone, so a cascade of stops can finish. It climbs on after a quiet round."
  );
}

function happening(run, record, past) {
  const { asked, stops, subject } = record;
  const noise = record.noisy ? "Under noise" : "With no noise";
  const stopped =
    run.lanes > 1
      ? `that gave ${counted(stops, "stop")} in all lanes together`
      : `${some(stops)} stopped`;
  if (!asked) return "The curator heard from nobody.";
  if (!record.thresholds.length) {
    const who = asked === run.summary.vertices ? "every vertex" : eachOf(asked, "");
    const moved = record.decides ? ` So ${some(asked - stops)} moved up, and ${stopped}.` : "";
    return `${noise}, ${who} published ${subject}.${moved}`;
  }
  const question = `whether ${subject} is at ${record.above ? "least" : "most"} that`;
  const why = run.builtIn && run.lanes === 1 ? ` ${motive(record, past)}` : "";
  return `The curator ${announcement(record, past)}. ${noise}, ${eachOf(asked, "active ")} checked ${question}, and ${stopped}.${why}`;
}

function ending({ result, advice, stage }) {
  if (!result) return "The transcript ends here: it is incomplete.";
  return advice ?? `The ${stage ? "stage" : "curator"}'s result: ${result.words}.`;
}

function privacy(run, round) {
  const { spent, cost } = run.rounds[round - 1];
  if (spent === null) return "no guarantee";
  const brief = (value) => Number(value.toPrecision(3));
  const now = cost > 1e-9 * spent ? brief(cost) : "none";
  return `ε = ${brief(spent)} charged so far, ${now} in this round (a cap, not a loss)`;
}

const stagesOf = ({ stages }) =>
  `The run has stages, and the page follows them one by one. ${stages
    .map((line) => `${line[0].toUpperCase()}${line.slice(1)}.`)
    .join(" ")}`;

const placeOf = ({ stage, stages }, round) =>
  stages && `${stage ? `Stage ${stage}, its` : "The protocol's own"} round ${number(round)}.`;

const closingOf = ({ stages, last }) =>
  stages
    ? `This part has ${counted(last, "round")}.`
    : `This run ended after ${counted(last, "round")}.`;

function storyOf(run) {
  const pasts = pastOf(run);
  const lost = run.summary.dropped && `In all, ${vertices(run.summary.dropped)} fell silent.`;
  const whole = run.parts.at(-1);
  const endsTheRun = run.stage && run.result && run.numbers.at(-1) === run.end;
  return (round, isOver) => {
    const record = run.rounds[round - 1];
    const silence = record?.silent && `${vertices(record.silent)} fell silent, for good.`;
    let said = run.stages
      ? [OPENING, stagesOf(run)]
      : [run.origin, OPENING, run.result?.background];
    if (!run.last || (isOver && round === run.last)) said = [closingOf(run), lost];
    else if (record)
      said = [placeOf(run, round), happening(run, record, pasts[round - 1]), silence];
    if (round === run.last) said.push(ending(run), endsTheRun && ending(whole));
    return said.filter(Boolean).join(" ");
  };
}

export function tellStory({ run, follow }) {
  const ofRound = (words) => (round) => (round ? words(run.rounds[round - 1], round) : "none yet");
  const parts = {
    sentence: storyOf(run),
    parties: ofRound(({ asked, silent }) => vertices(asked + silent)),
    randomizer: ofRound(({ words }) => words),
    privacy: ofRound((_, round) => privacy(run, round)),
    outputs: ofRound(
      ({ outputs: [first, ...more], decides }) =>
        first + (more.length && !decides ? " and more" : ""),
    ),
  };
  return Object.entries(parts).map(([name, textAt]) => follow(name, textAt));
}
