// Where the student is, and what they have done.
//
// A link sets all that a URL can hold. The browser's Back and Forward only turn the steps, since
// the URL of an earlier entry knows nothing of the work done after it.

import { keepInUrl, updateUrl } from "../shared/url.js";
import { loadSaved, save } from "./saved.js";
import { dashed, FIRST_EDGES, PAIRS } from "./toy.js";

const FIRST = { edges: FIRST_EDGES.join("."), secret: "XY", seed: 1 };
const VISITED = "visited"; // The state of a history entry that the tour has shown.
const MOST_UNDONE = 100;
const LARGEST_IN_URL = 999_999_999;

export const place = {
  step: "",
  edges: FIRST_EDGES,
  secret: FIRST.secret,
  seed: FIRST.seed,
  settings: {}, // Each step's own numbers, by the step's name.
  earlierEdges: [], // For Undo.
  lastEdit: "", // In words.
  sittings: {}, // The curator's games, by their graph.
  scores: {}, // The adversary's games, by their conditions.
};

export const pairsChangedBy = (edges) =>
  PAIRS.filter((pair) => edges.includes(pair) !== place.edges.includes(pair));

function putEdges(edges, who) {
  const [pair, ...others] = pairsChangedBy(edges);
  const one = `${edges.includes(pair) ? "added" : "removed"} the edge ${dashed(pair)}`;
  place.lastEdit = `${who} ${others.length ? `changed ${others.length + 1} edges` : one}`;
  place.edges = edges;
}

/** Every change to the graph says what it did, and can be undone. */
export function editGraph(edges, who) {
  if (!pairsChangedBy(edges).length) return;
  place.earlierEdges = [...place.earlierEdges, place.edges].slice(-MOST_UNDONE);
  putEdges(edges, who);
}

export const undoEdit = () => putEdges(place.earlierEdges.pop(), "Undo");

/** Any number is brought into range. Only what is no number gives `otherwise`. */
function wholeNumber(text, otherwise) {
  const value = text?.trim() ? Math.floor(Number(text)) : Number.NaN;
  return Number.isNaN(value) ? otherwise : Math.max(0, Math.min(value, LARGEST_IN_URL));
}

/** Whatever the link lacks, or has wrong, takes its first value. */
function followLink(given, firstSettings = {}) {
  const named = (given.get("edges") ?? FIRST.edges).split(".");
  const edges = PAIRS.filter((pair) => named.includes(pair));
  editGraph(edges, "A link");
  place.secret = PAIRS.find((pair) => pair === given.get("secret")) ?? FIRST.secret;
  place.seed = wholeNumber(given.get("seed"), FIRST.seed);
  for (const [key, first] of Object.entries(firstSettings)) {
    place.settings[place.step][key] = wholeNumber(given.get(key), first);
  }
}

/** For when the page opens, and whenever the browser moves to another entry of its history. */
export function readPlace(steps) {
  if (!place.step) Object.assign(place, loadSaved());
  const isReturn = place.step && history.state === VISITED;
  const [name, query] = location.hash.slice(1).split("?");
  place.step = Object.hasOwn(steps, name) ? name : Object.keys(steps)[0];
  for (const [step, { settings }] of Object.entries(steps))
    place.settings[step] ??= { ...settings };
  if (isReturn) return;
  followLink(new URLSearchParams(query), steps[place.step].settings);
  history.replaceState(VISITED, "");
}

function urlOfPlace(steps) {
  const { step, secret, seed } = place;
  const now = { ...place.settings[step], edges: place.edges.join("."), secret, seed };
  const first = { ...FIRST, ...steps[step].settings };
  const changed = Object.entries(now).filter(([key, value]) => value !== first[key]);
  return `#${step}${changed.length ? "?" : ""}${new URLSearchParams(changed)}`;
}

export function keepPlace(steps) {
  save(place);
  keepInUrl(urlOfPlace(steps));
}

/** Each step is an entry in the browser's history. */
export function moveTo(step, steps) {
  updateUrl();
  place.step = step;
  history.pushState(VISITED, "", urlOfPlace(steps));
}
