// A panel shows one run. The page has one, or two side by side.

import { byId, number, vertices } from "../shared/dom.js";
import { drawCuratorView } from "./crowd.js";
import { drawLadderView } from "./ladder.js";
import { fateInWords, lookUp } from "./lookup.js";
import { drawReleasesView } from "./releases.js";
import { runs } from "./run.js";
import { tellStory } from "./story.js";
import { drawTruthView } from "./truth.js";
import { drawVertexView } from "./vertex.js";
import { drawWorldsView } from "./worlds.js";

// A view is a function (panel, chosen) that draws its section of page.html. It gives a list of
// functions, which are called with each round that is shown, and with whether the run is already
// over. main.js says when it is offered.
const VIEWS = {
  curator: drawCuratorView,
  ladder: drawLadderView,
  vertex: drawVertexView,
  releases: drawReleasesView,
  truth: drawTruthView,
  worlds: drawWorldsView,
};

/** Runs that differ in ε alone share a family. */
const families = [...new Set(runs.map((run) => run.family))];
const budgetOf = ({ summary }) =>
  summary.private ? `ε = ${number(summary.budget)}` : "not private";
const MOST_ROUNDS_MEASURED = 400;
const MOST_TEXTS_MEASURED = 25;

/** Its budget, and its place among the page's runs if another of its family has the same. */
function nameOf(run) {
  const isTwin = (other) => other.family === run.family && budgetOf(other) === budgetOf(run);
  const place = runs.filter(isTwin).length > 1 ? `run ${runs.indexOf(run) + 1}, ` : "";
  return place + budgetOf(run);
}

/** Gives the element the height of its longest texts, so that no picture moves when they change. */
function makeRoom(element, last, textAt) {
  const step = Math.ceil((last + 1) / MOST_ROUNDS_MEASURED);
  const texts = [textAt(last, true), textAt(last)];
  for (let round = 0; round < last; round += step) texts.push(textAt(round));
  const longest = [...new Set(texts)].sort((one, other) => other.length - one.length);
  element.style.minHeight = "";
  const heights = longest.slice(0, MOST_TEXTS_MEASURED).map((text) => {
    element.textContent = text;
    return element.offsetHeight;
  });
  element.style.minHeight = `${Math.max(...heights) + 1}px`;
}

function offerChoices(panel, choose) {
  const { run, part, say } = panel;
  const kin = runs.filter((other) => other.family === run.family);
  const title = `${run.family} on ${vertices(run.summary.vertices)}`;
  say("title", kin.length > 1 ? title : `${title}, ${budgetOf(run)}`);
  part("title").classList.toggle("unseen", families.length > 1);
  part("family").hidden = families.length === 1;
  part("family").value = run.family;
  const buttons = kin.map((other) => {
    const button = document.createElement("button");
    button.textContent = nameOf(other);
    button.setAttribute("aria-pressed", other === run);
    button.addEventListener("click", () => choose(other));
    return button;
  });
  const focused = [...part("epsilons").children].indexOf(document.activeElement);
  const hasChoice = kin.length > 1 || families.length > 1;
  part("epsilons").replaceChildren(...(hasChoice ? buttons : []));
  buttons[focused]?.focus();
}

/**
 * Its parts have the template's names as ids, followed by `suffix`. `onChange` gets the first round
 * of a stage that was chosen.
 */
export function addPanel(run, suffix, onChange) {
  const root = byId("panel").content.firstElementChild.cloneNode(true);
  for (const node of root.querySelectorAll("[data-id]")) node.id = node.dataset.id + suffix;
  byId("panels").append(root);
  const part = (name) => byId(name + suffix);
  const say = (name, text) => {
    part(name).textContent = text;
  };
  /** For a text that changes with the round. Call it before drawing what takes the rest of the room. */
  const follow = (name, textAt) => {
    makeRoom(part(name), panel.run.last, textAt);
    return (round, isOver) => say(name, textAt(round, isOver));
  };
  const panel = { run, root, part, say, follow };
  let moving = [];

  function choose(chosen) {
    const isOtherPart = panel.run.parts.includes(chosen) && chosen !== panel.run;
    panel.run = chosen;
    onChange(isOtherPart ? chosen.numbers[1] : undefined);
  }
  part("family").append(...families.map((family) => new Option(family, family)));
  part("family").addEventListener("change", () => {
    const kin = runs.filter((other) => other.family === part("family").value);
    choose(kin.find((other) => budgetOf(other) === budgetOf(panel.run)) ?? kin[0]);
  });

  panel.draw = (view, chosen) => {
    const { labels, dots } = panel.run;
    offerChoices(panel, choose);
    for (const name of Object.keys(VIEWS)) part(name).hidden = name !== view;
    const { vertex, whyNot } = labels && chosen.sought ? lookUp(labels, chosen.sought) : {};
    say(
      "found",
      vertex === undefined ? (whyNot ?? "") : fateInWords(panel.run, dots, vertex, labels[vertex]),
    );
    moving = [...tellStory(panel), ...VIEWS[view](panel, { ...chosen, found: vertex })];
  };
  panel.show = (round) => {
    const own = panel.run.ownBy(round);
    for (const move of moving) move(own, round > panel.run.numbers[own]);
  };
  return panel;
}
