// Where the student is, and what they have changed. The URL keeps it.

import { FIRST_EDGES, PAIRS } from "./toy.js";

const FIRST = { edges: FIRST_EDGES.join("."), secret: "XY", seed: 1 };
// Browsers limit how often a page may change its URL, and a drag would go over that.
const WAIT_FOR_URL = 200; // Milliseconds.

/** `settings` holds each step's own numbers, by the step's name. */
export const place = { step: "", edges: FIRST_EDGES, secret: "XY", seed: 1, settings: {} };

function wholeNumber(text, otherwise) {
  return /^\d{1,9}$/.test(text ?? "") ? Number(text) : otherwise;
}

/** Whatever the URL lacks, or has wrong, takes its first value. */
export function readPlace(steps) {
  const [name, query] = location.hash.slice(1).split("?");
  const given = new URLSearchParams(query);
  const edges = (given.get("edges") ?? FIRST.edges).split(".");
  place.step = Object.hasOwn(steps, name) ? name : Object.keys(steps)[0];
  place.edges = PAIRS.filter((pair) => edges.includes(pair));
  place.secret = PAIRS.find((pair) => pair === given.get("secret")) ?? FIRST.secret;
  place.seed = wholeNumber(given.get("seed"), FIRST.seed);
  for (const [step, { settings }] of Object.entries(steps))
    place.settings[step] ??= { ...settings };
  for (const [key, first] of Object.entries(steps[place.step].settings ?? {})) {
    place.settings[place.step][key] = wholeNumber(given.get(key), first);
  }
}

function urlOfPlace(steps) {
  const { step, secret, seed } = place;
  const now = { ...place.settings[step], edges: place.edges.join("."), secret, seed };
  const first = { ...FIRST, ...steps[step].settings };
  const changed = Object.entries(now).filter(([key, value]) => value !== first[key]);
  return `#${step}${changed.length ? "?" : ""}${new URLSearchParams(changed)}`;
}

let waitingForUrl = null;

export function keepPlace(steps) {
  clearTimeout(waitingForUrl);
  waitingForUrl = setTimeout(() => history.replaceState(null, "", urlOfPlace(steps)), WAIT_FOR_URL);
}

/** Each step is an entry in the browser's history. */
export function moveTo(step, steps) {
  history.replaceState(null, "", urlOfPlace(steps));
  place.step = step;
  history.pushState(null, "", urlOfPlace(steps));
}
