// A panel shows one run. The page has one, or two side by side.

import { byId, number, vertices } from "../shared/dom.js";
import { drawCuratorView } from "./crowd.js";
import { drawLadderView } from "./ladder.js";
import { drawReleasesView } from "./releases.js";
import { runs } from "./run.js";
import { tellStory } from "./story.js";
import { drawTruthView } from "./truth.js";
import { drawVertexView } from "./vertex.js";
import { drawWorldsView } from "./worlds.js";

// A view is a function (panel, chosen) that draws its section of page.html. It gives a list of
// functions, which are called with each round that is shown. main.js says when it is offered.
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
    button.textContent = budgetOf(other);
    button.setAttribute("aria-pressed", other === run);
    button.addEventListener("click", () => choose(other));
    return button;
  });
  const focused = [...part("epsilons").children].indexOf(document.activeElement);
  const hasChoice = kin.length > 1 || families.length > 1;
  part("epsilons").replaceChildren(...(hasChoice ? buttons : []));
  buttons[focused]?.focus();
}

/** Its parts have the template's names as ids, followed by `suffix`. */
export function addPanel(run, suffix, onChange) {
  const root = byId("panel").content.firstElementChild.cloneNode(true);
  for (const node of root.querySelectorAll("[data-id]")) node.id = node.dataset.id + suffix;
  byId("panels").append(root);
  const part = (name) => byId(name + suffix);
  const say = (name, text) => {
    part(name).textContent = text;
  };
  const panel = { run, root, part, say };
  let moving = [];

  function choose(chosen) {
    panel.run = chosen;
    onChange();
  }
  part("family").append(...families.map((family) => new Option(family, family)));
  part("family").addEventListener("change", () => {
    const kin = runs.filter((other) => other.family === part("family").value);
    choose(kin.find((other) => budgetOf(other) === budgetOf(panel.run)) ?? kin[0]);
  });

  panel.draw = (view, chosen) => {
    offerChoices(panel, choose);
    for (const name of Object.keys(VIEWS)) part(name).hidden = name !== view;
    moving = VIEWS[view](panel, chosen);
  };
  panel.show = (round) => {
    const own = Math.min(round, panel.run.last);
    tellStory(panel, own, { over: round > own });
    for (const move of moving) move(own);
  };
  return panel;
}
