// Names on a drawing, as many as have room.

import { rem, shortened } from "../shared/dom.js";

const FEWEST_LETTERS = 4; // Fewer say nothing of a name that is cut.

/** Cuts each text to the width. If that leaves too little of one, all are left out. */
export function fitTexts(texts, width) {
  const cuts = [...texts].map((text) => {
    const whole = text.textContent;
    let letters = [...whole].length;
    while (text.getComputedTextLength() > width - 2 && letters > FEWEST_LETTERS) {
      letters = Math.min(letters - 1, Math.ceil(width / 4));
      text.textContent = shortened(whole, letters);
    }
    return text.getComputedTextLength();
  });
  if (cuts.some((length) => length > width - 2)) for (const text of [...texts]) text.remove();
}

/** The place at that angle, clockwise from the top, on a ring that leaves room for names outside. */
export function onRing(turn, [width, height], labels, reach = 1) {
  const letters = Math.min(12, Math.max(...labels.map((label) => label.length)));
  const margin = Math.min((1.2 + 0.5 * letters) * rem(), width / 4);
  const [across, up] = [Math.sin(turn), Math.cos(turn)];
  return {
    x: width / 2 + reach * across * (width / 2 - margin),
    y: height / 2 - reach * up * (height / 2 - 1.7 * rem()),
    above: up > 0,
    beside: Math.abs(across) > 0.3 ? Math.sign(across) : 0,
  };
}

const overlap = (one, other, margin) =>
  Math.min(one.right, other.right) - Math.max(one.left, other.left) > margin &&
  Math.min(one.bottom, other.bottom) - Math.max(one.top, other.top) > 2;

/** Removes each text that would touch an earlier one, cover an obstacle, or leave the window. */
export function dropOverprinted(texts, obstacles = []) {
  const boxOf = (node) => node.getBoundingClientRect();
  const [boxes, covered] = [[...texts].map(boxOf), [...obstacles].map(boxOf)];
  const kept = [];
  for (const [i, text] of [...texts].entries()) {
    const touches = kept.some((box) => overlap(box, boxes[i], -3));
    const isOutside = boxes[i].left < 0 || boxes[i].right > window.innerWidth;
    if (touches || isOutside || covered.some((box) => overlap(box, boxes[i], 2))) text.remove();
    else kept.push(boxes[i]);
  }
}
