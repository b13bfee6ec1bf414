// Finding a vertex by what the reader has typed, and saying what becomes of it.

import { number, shortened } from "../shared/dom.js";
import { sentence } from "./result.js";
import { fateOf } from "./run.js";

const MOST_SUGGESTED = 4;
// Unicode does not take these apart into a letter and an accent.
const PLAINER = { ø: "o", ł: "l", đ: "d", ı: "i", ß: "ss", æ: "ae", œ: "oe", "’": "'" };

function plain(text) {
  const bare = text.normalize("NFKD").replace(/\p{M}/gu, "").trim().toLowerCase();
  return bare.replace(/./gu, (letter) => PLAINER[letter] ?? letter);
}

/** Gives the `vertex` whose label is the text, or else the only one that is like it, or `whyNot`. */
export function lookUp(labels, text) {
  if (labels.includes(text)) return { vertex: labels.indexOf(text) };
  const [typed, all] = [plain(text), labels.map(plain)];
  if (!typed) return { whyNot: "Enter a vertex's label." };
  const likenesses = [
    (label) => label === typed,
    // One number is no part of another.
    (label) => !/^\d+$/.test(label) && label.startsWith(typed),
    (label) => !/^\d+$/.test(label) && label.includes(typed),
  ];
  const isLike = likenesses.find((likeness) => all.some(likeness));
  if (!isLike) return { whyNot: `No vertex has the label “${shortened(text, 24)}”.` };
  const found = [...all.keys()].filter((vertex) => isLike(all[vertex]));
  if (found.length === 1) return { vertex: found[0] };
  const some = found.slice(0, MOST_SUGGESTED).map((vertex) => shortened(labels[vertex], 24));
  return { whyNot: `${number(found.length)} labels are like that, such as ${some.join(", ")}.` };
}

export function fateInWords({ decides, numbers }, fates, place, label) {
  const { stop, silence, rest } = fateOf(fates, place);
  const result = fates.results?.numbers[place];
  const inWords = { true: "yes", false: "no" }[result] ?? number(result);
  const hasLanes = fates.laneStops.length > 0;
  const facts = [
    stop &&
      `${hasLanes ? "has stopped in every lane by" : "stops in"} round ${number(numbers[stop])}`,
    rest && `is not asked from round ${number(numbers[rest])} on`,
    silence && `falls silent in round ${number(numbers[silence])}`,
  ].filter(Boolean);
  if (decides && !facts.length)
    facts.push(hasLanes ? "stays in some lane to the end" : "never stops");
  const fate = `Vertex ${shortened(label, 40)} ${facts.join(", and ")}`.trim();
  return `${fate}. ${sentence(fates.results && `${fates.results.name}: ${inWords}`)}`.trim();
}
