// What happened in a round: in a sentence, and as the paper's 4-tuple.

import { counted, listOf, number, vertices } from "../shared/dom.js";

const OPENING =
  "The curator knows who the vertices are, and no edge. Each vertex knows only its own neighbours.";
const WHAT_A_CORE_IS =
  "A core number of k puts a vertex in a group where all have k neighbours or more.";
const BELOW_ZERO =
  "No count is below zero, so only noise can stop a vertex here. Starting so low spreads the " +
  "vertices with few neighbours over several rounds, which tells them apart.";

const named = (record, size) => listOf(record.named, size, 44);

/** Gives [what, why]: what the curator did, and the reason that our own protocols have. */
function announcement(run, round) {
  const { thresholds } = run.rounds[round - 1];
  if (thresholds.length > 1)
    return [`announced ${thresholds.length} thresholds, one for each group`];
  const earlier = run.rounds.slice(0, round - 1).flatMap((record) => record.thresholds);
  const now = thresholds[0];
  const before = earlier.at(-1);
  const highest = earlier.reduce((most, each) => Math.max(most, each), now);
  if (now < highest) {
    const why =
      `It is settling: at a threshold this far below ${number(highest)}, noise alone stops ` +
      "hardly anyone, so a cascade of stops can finish. It climbs on after a quiet round.";
    return [
      `${now === before ? "kept the threshold at" : "dropped the threshold to"} ${number(now)}`,
      why,
    ];
  }
  const why = now < 0 ? BELOW_ZERO : "";
  if (before === undefined) return [`announced the threshold ${number(now)}`, why];
  return [
    `${now === before ? "kept the threshold at" : "raised the threshold to"} ${number(now)}`,
    why,
  ];
}

function happening(run, round) {
  const record = run.rounds[round - 1];
  const noise = record.noisy ? ", under noise" : ", with no noise";
  if (!record.asked) return "The curator heard from nobody.";
  if (record.published) {
    const all = record.asked === run.summary.vertices;
    const who = all ? "Every vertex" : `The curator heard from ${vertices(record.asked)}, and each`;
    return `${who} published ${record.published}${noise}.`;
  }
  const { compared } = record;
  const [what, why = ""] = compared
    ? [`announced the threshold ${number(record.thresholds[0])}`]
    : announcement(run, round);
  const question = compared
    ? `its value of “${compared.name}” is at ${compared.side} that`
    : "it has at most that many active neighbours";
  const who =
    record.asked === 1
      ? "The one active vertex"
      : `Each of the ${number(record.asked)} active vertices`;
  const stopped = record.stopped ? number(record.stopped) : "none";
  const outcome =
    run.lanes > 1 ? `that gave ${counted(record.stopped, "stop")}` : `${stopped} stopped`;
  return `The curator ${what}. ${who} checked whether ${question}${noise}, and ${outcome}. ${run.builtIn ? why : ""}`;
}

function ending({ result, advice }) {
  if (!result) return "The transcript ends here: it is incomplete.";
  if (advice) return advice;
  if (result.kind === "subgraph") return `The curator then chose ${result.text}.`;
  if (result.kind === "ordering") return "The curator then put the vertices in order.";
  if (result.json === "null") return "The run ends here.";
  if (result.kind === "data") return `The curator's result is its ${result.text}.`;
  if (result.kind !== "cores") return `The curator's result is ${result.text}.`;
  return "The curator then gave its estimate of every core number.";
}

function privacy(run, round) {
  const { spent } = run.rounds[round - 1];
  if (spent === null) return "no guarantee";
  const fresh = spent - (run.rounds[round - 2]?.spent ?? 0);
  const brief = (value) => Number(value.toPrecision(3));
  const now = fresh > 1e-9 * spent ? brief(fresh) : "none";
  return `ε = ${brief(spent)} charged so far, ${now} in this round (a cap, not a loss)`;
}

function outputs(run, record) {
  if (record.kind === "pairs") return counted(record.asked, "row of bits", "rows of bits");
  if (record.kind !== "threshold") return named(record, record.asked);
  if (run.lanes > 1) return `${counted(record.stopped, "stop")} in ${run.lanes} groups`;
  const stays = `${number(record.asked - record.stopped)} stay, ${number(record.stopped)} stop`;
  return record.stopped ? `${stays}: ${named(record, record.stopped)}` : stays;
}

function opening({ origin, result }) {
  return [origin, OPENING, result?.kind === "cores" && WHAT_A_CORE_IS].filter(Boolean).join(" ");
}

export function tellStory({ run, say }, round, { over }) {
  const record = run.rounds[round - 1];
  const sentences = [record ? happening(run, round) : opening(run)];
  if (record?.silent) sentences.push(`${vertices(record.silent)} fell silent, for good.`);
  if (over || !run.last) sentences[0] = `This run ended after ${counted(run.last, "round")}.`;
  if (round === run.last) sentences.push(ending(run));
  say("sentence", sentences.join(" "));
  say("parties", record ? vertices(record.asked) : "none yet");
  say("randomizer", record ? run.randomizers[record.randomizer] : "none yet");
  say("privacy", record ? privacy(run, round) : "nothing charged yet");
  say("outputs", record ? outputs(run, record) : "none yet");
}
