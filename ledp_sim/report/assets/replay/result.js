// The result, as what it is. It exists only once the last round is over.

import { axes, rangeOf } from "../shared/chart.js";
import { drawingIn, listOf, number, shortened, svg } from "../shared/dom.js";
import { drawMarks } from "../shared/marks.js";
import { drawPublished } from "./releases.js";

/** Gives a function of the round, which calls `draw` at the last one and empties the parts before. */
export function onlyAtEnd({ run, say }, caption, canvas, draw) {
  let ended = null;
  return (round) => {
    if (ended === (round === run.last)) return;
    ended = round === run.last;
    say(canvas, "");
    if (ended) draw();
    else say(caption, `It comes after round ${number(run.last)}.`);
  };
}

function drawHistogram(canvas, { histogram: { width, bars }, name, text }) {
  const [low, high] = rangeOf(bars.map(([middle]) => middle));
  const { root, x, y } = axes(canvas, {
    description: `A histogram of ${text}`,
    xs: [low - width / 2, high + width / 2],
    ys: rangeOf(bars.map(([, size]) => size)),
    xName: name,
  });
  const gaps = bars.slice(1).map(([middle], i) => x(middle) - x(bars[i][0]));
  const across = Math.min(0.85 * Math.min(...gaps), Math.max(8, 0.85 * (x(width) - x(0))), 30);
  for (const [middle, size] of bars) {
    const height = Math.max(1, y(0) - y(size));
    const place = { x: x(middle) - across / 2, y: y(0) - height, width: across, height };
    svg(root, "rect", { class: "active", ...place });
  }
}

function drawMembers(canvas, { dots, labels, result }) {
  const [root, width, height] = drawingIn(canvas, `${result.text}: ${namedIn(result, 40)}`);
  const members = new Set(result.members);
  const columns = Math.min(dots.length, Math.ceil(Math.sqrt((dots.length * width) / height)));
  const [across, down] = [width / columns, height / Math.ceil(dots.length / columns)];
  const radius = 0.45 * Math.min(across, down, 30);
  const marks = dots.map((_, i) => ({
    stop: 1,
    x: ((i % columns) + 0.5) * across,
    y: (Math.floor(i / columns) + 0.5) * down,
    label: labels?.[i],
    inside: radius > 8 && labels?.[i].length <= 2 && labels[i],
    look: members.has(i) && "member",
  }));
  drawMarks(root, marks, radius)(2);
}

const namedIn = ({ named, size }, letters) => listOf(named, size, letters);

function writeIn(canvas, text, look = "") {
  const paragraph = canvas.appendChild(document.createElement("p"));
  paragraph.className = look;
  paragraph.textContent = text;
}

function drawResult({ run, part, say }) {
  const { result } = run;
  const canvas = part("result-chart");
  const caption = (text) => say("result-caption", text);
  canvas.classList.remove("plain");
  if (!result) return caption("There is none: the transcript is incomplete.");
  if (result.json === "null") return caption("The curator concluded nothing.");
  if (result.histogram) {
    const { binned, width } = result.histogram;
    caption(
      `How many vertices got each value${binned ? `, in ranges ${number(width)} wide` : ""}.`,
    );
    return drawHistogram(canvas, result);
  }
  if (result.members) {
    const sampled = run.labels ? "" : " The dots are a sample.";
    caption(`In green, ${result.text}: ${namedIn(result, 60)}.${sampled}`);
    return drawMembers(canvas, run);
  }
  if (result.vector) {
    const { name, values, size } = result.vector;
    const cut = values.length < size ? `The first ${values.length} of the` : "The";
    caption(`${cut} ${number(size)} entries of “${shortened(name, 30)}”.`);
    return drawPublished(canvas, { published: values, xName: "entry" });
  }
  canvas.classList.add("plain");
  if (result.named) {
    caption("The ordering, from first to last.");
    return writeIn(canvas, namedIn(result, 110));
  }
  caption(result.json ? result.text : "One number for the whole graph.");
  writeIn(canvas, result.json ?? result.text, result.json ? "aside" : "large");
}

export const showResultAtEnd = (panel) =>
  onlyAtEnd(panel, "result-caption", "result-chart", () => drawResult(panel));
