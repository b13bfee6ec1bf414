// What happened in a round: in a sentence, and as the paper's 4-tuple.

import { counted, number, say, shortened, vertices } from "./dom.js";
import { lastRound, run } from "./run.js";

const OPENING =
  "The curator knows who the vertices are, and no edge. Each vertex knows only its own " +
  "neighbours. Press Play, or step with the arrow keys.";

function named(record, total) {
  const more = total - record.named.length;
  const shown = record.named.map((label) => shortened(label, 24)).join(", ");
  return more > 0 ? `${shown} and ${number(more)} more` : shown;
}

function announcement(round) {
  const { thresholds } = run.rounds[round - 1];
  if (thresholds.length > 1) return `announced ${thresholds.length} thresholds, one for each lane`;
  const [now, before] = [thresholds[0], run.rounds[round - 2]?.thresholds[0]];
  if (before === undefined) return `announced the threshold ${number(now)}`;
  if (now === before) return `kept the threshold at ${number(now)}`;
  if (now > before) return `raised the threshold to ${number(now)}`;
  return `dropped the threshold to ${number(now)}, to let a cascade of stops finish`;
}

function happening(round) {
  const record = run.rounds[round - 1];
  const noise = record.noisy ? ", under noise" : ", with no noise";
  if (record.published) {
    const all = record.asked === run.summary.vertices;
    const who = all ? "Every vertex" : `The curator chose ${vertices(record.asked)}, and each`;
    return `${who} published ${record.published}${noise}.`;
  }
  const who =
    record.asked === 1
      ? "The one active vertex"
      : `Each of the ${number(record.asked)} active vertices`;
  const stopped = record.stopped ? number(record.stopped) : "none";
  const outcome =
    run.lanes > 1 ? `there were ${counted(record.stopped, "stop")}` : `${stopped} stopped`;
  return (
    `The curator ${announcement(round)}. ${who} checked whether it has at most that many active ` +
    `neighbours${noise}, and ${outcome}.`
  );
}

function ending() {
  const { result } = run;
  if (!result) return "The transcript ends here: it is incomplete.";
  if (result.kind === "subgraph") return `The curator then chose ${result.text}.`;
  if (result.kind === "ordering") return "The order of the stops is the result.";
  if (result.kind !== "cores") return `From these answers the curator estimates ${result.text}.`;
  return "The curator then estimated every core number from these answers.";
}

function privacy(round) {
  const { spent } = run.rounds[round - 1];
  if (spent === null) return "no guarantee";
  const fresh = spent - (run.rounds[round - 2]?.spent ?? 0);
  const brief = (value) => Number(value.toPrecision(3));
  const now = fresh > 1e-9 * spent ? brief(fresh) : "nothing more";
  return `ε = ${brief(spent)} so far; ${now} spent in this round`;
}

function outputs(record) {
  if (record.kind === "pairs") return counted((record.asked * (record.asked - 1)) / 2, "bit");
  if (record.kind !== "threshold") return named(record, record.asked);
  if (run.lanes > 1) return `${counted(record.stopped, "stop")} in ${run.lanes} lanes`;
  const stays = `${number(record.asked - record.stopped)} stay, ${number(record.stopped)} stop`;
  return record.stopped ? `${stays}: ${named(record, record.stopped)}` : stays;
}

export function tellStory(round) {
  const record = run.rounds[round - 1];
  const silence = record?.silent ? ` ${vertices(record.silent)} fell silent, for good.` : "";
  say(
    "sentence",
    `${record ? happening(round) : OPENING}${silence} ${round === lastRound ? ending() : ""}`,
  );
  say("parties", record ? vertices(record.asked) : "none yet");
  say("randomizer", record ? run.randomizers[record.randomizer] : "none yet");
  say("privacy", record ? privacy(round) : "nothing spent yet");
  say("outputs", record ? outputs(record) : "none yet");
}
