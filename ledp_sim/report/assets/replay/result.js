// The result, as what it is. It exists only once the last round is over.

import { drawingIn, number } from "../shared/dom.js";
import { drawMarks } from "../shared/marks.js";
import { drawChart } from "./charts.js";

export const sentence = (text) => (text ? `${text[0].toUpperCase()}${text.slice(1)}.` : "");

/** For each of `fates`, whether the result has chosen it. Null if it is no such choice. */
export const chosenAmong = ({ results }) =>
  typeof results?.numbers[0] === "boolean" ? results.numbers : null;

/** Gives a function of the round, which calls `draw` at the last one and empties the parts before. */
export function onlyAtEnd({ run, say }, caption, canvas, draw) {
  let ended = null;
  return (round) => {
    if (ended === (round === run.last)) return;
    ended = round === run.last;
    say(canvas, "");
    if (ended) draw();
    else say(caption, `It comes after round ${number(run.numbers.at(-1))}.`);
  };
}

function drawMembers(canvas, { labels, result }, chosen) {
  const [root, width, height] = drawingIn(canvas, `${result.words}, in green`);
  const columns = Math.min(chosen.length, Math.ceil(Math.sqrt((chosen.length * width) / height)));
  const [across, down] = [width / columns, height / Math.ceil(chosen.length / columns)];
  const radius = 0.45 * Math.min(across, down, 30);
  const marks = chosen.map((isChosen, i) => ({
    stop: 1,
    x: ((i % columns) + 0.5) * across,
    y: (Math.floor(i / columns) + 0.5) * down,
    label: labels?.[i],
    inside: radius > 8 && labels?.[i].length <= 2 && labels[i],
    look: isChosen && "member",
  }));
  drawMarks(root, marks, radius)(2);
}

/** Draws a result that has no chart in words. */
export function drawResult(canvas, { chart, json, words }) {
  if (chart) return drawChart(canvas, chart);
  const paragraph = canvas.appendChild(document.createElement("p"));
  paragraph.className = json ? "aside" : "large";
  paragraph.textContent = json || words;
}

function showResult({ run, part, say }) {
  const { result, labels } = run;
  if (!result) return say("result-caption", "There is none: the transcript is incomplete.");
  const chosen = chosenAmong(run.dots);
  const note = chosen ? !labels && "The dots are a sample." : result.chart?.note;
  const said = [sentence(result.words), sentence(result.listed), note];
  say("result-caption", said.filter(Boolean).join(" "));
  if (chosen) drawMembers(part("result-chart"), run, chosen);
  else drawResult(part("result-chart"), result);
}

export const showResultAtEnd = (panel) =>
  onlyAtEnd(panel, "result-caption", "result-chart", () => showResult(panel));
