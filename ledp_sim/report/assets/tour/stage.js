// What the steps draw on and write in, and the small drawings that several of them use.

import { byId, roundedTest, withMinus } from "../shared/dom.js";
import { drawLegend } from "../shared/marks.js";
import { pairName } from "./toy.js";

export const stage = {
  picture: byId("picture"),
  second: byId("second"),
  redraw: () => {},
  firstPick: null, // The first of two vertices that make a pair.
  recorded: null, // What a download holds: { run, protocol, epsilon }.
};

export const showLegend = (names) => drawLegend(byId("legend"), names);
export const decimals = (value, digits = 1) => withMinus(value.toFixed(digits));

/** A control that would do nothing looks dead. Unlike a disabled one, it keeps the focus. */
export const setLive = (id, isLive) => byId(id).setAttribute("aria-disabled", !isLive);
export const isDead = (control) => control.getAttribute("aria-disabled") === "true";

export function tell(text) {
  // A screen reader would read the same text again.
  if (byId("told").textContent !== text) byId("told").textContent = text;
}

/** Gives a handler for clicks on vertices, which calls `onPair` at every second one. */
export const pickingPairs = (onPair) => (vertex) => {
  const first = stage.firstPick;
  stage.firstPick = first === null ? vertex : null;
  if (first !== null && first !== vertex) onPair(pairName(first, vertex));
  stage.redraw();
};

/** Picks the moment that the slider stands at. One at the end stays there if the run changes. */
export function momentOf(settings, moments) {
  const slider = byId("at");
  const atEnd = settings.at > 0 && settings.at === Number(slider.max);
  settings.at = atEnd ? moments.length - 1 : Math.min(settings.at, moments.length - 1);
  slider.max = moments.length - 1;
  setLive("back", settings.at > 0);
  setLive("forward", settings.at < moments.length - 1);
  return moments[settings.at];
}

/** A small screen shows a copy of the listing beside the picture, in place of the one in the words. */
export function lightLine(line) {
  const listing = document.querySelector("section:not([hidden]) .code");
  for (const [i, item] of [...listing.children].entries())
    item.setAttribute("aria-current", i + 1 === line ? "step" : "false");
  byId("listing").replaceChildren(listing.cloneNode(true));
}

function fillTest(who, terms, verdict) {
  byId("tester").textContent = who;
  for (const [i, cell] of [...byId("test").querySelectorAll("b")].entries())
    cell.textContent = withMinus(terms[i]);
  byId("verdict").textContent = verdict;
}

/** Shows d + ν ≤ k + ℓ with numbers. */
export function showTest(who, { count, fresh, threshold, offset, stops }) {
  const terms = roundedTest([count, fresh], [threshold, offset]).flat();
  fillTest(who, terms, stops ? "yes: stop" : "no: stay");
}

/** Before its first test, a vertex has only its offset. */
export const showOffset = (who, offset) =>
  fillTest(who, ["·", "·", "·", decimals(offset, 2)], "not asked yet");
