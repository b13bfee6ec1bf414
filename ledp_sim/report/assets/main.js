// The controls, and which view they drive.

import { drawCuratorView, drawLegends } from "./crowd.js";
import { byId, number, say, vertices } from "./dom.js";
import { detail, lastRound, numberOf, run } from "./run.js";
import { tellStory } from "./story.js";
import { drawTruthView } from "./truth.js";
import { drawVertexView } from "./vertex.js";

const PLAY_MILLISECONDS = 25000;
const MOST_SUGGESTIONS = 2500;
const page = { round: 0, view: "curator", parts: [], timer: null, width: 0, nextEnd: "one" };

const chosen = (id) => numberOf.get(byId(id).value) ?? numberOf.get(byId(id).value.trim());

function choose(id, vertex) {
  byId(id).value = detail.labels[vertex];
}

const VIEWS = {
  curator: drawCuratorView,
  vertex: () => {
    if (chosen("who") === undefined) {
      for (const id of ["star", "count-chart", "vertex-answers"]) say(id, "");
      say("vertex-sentence", "No vertex has that label.");
      return [];
    }
    return drawVertexView(chosen("who"), (vertex) => {
      choose("who", vertex);
      draw();
    });
  },
  truth: () => {
    const pair = [chosen("one"), chosen("other")];
    const valid = !pair.includes(undefined) && pair[0] !== pair[1];
    return drawTruthView(valid ? pair : null, (vertex) => {
      choose(page.nextEnd, vertex);
      page.nextEnd = page.nextEnd === "one" ? "other" : "one";
      draw();
    });
  },
};

function show(round) {
  page.round = Math.max(0, Math.min(lastRound, round));
  const position = `round ${number(page.round)} of ${number(lastRound)}`;
  byId("slider").value = page.round;
  byId("slider").setAttribute("aria-valuetext", position);
  say("position", position);
  tellStory(page.round);
  for (const part of page.parts) part(page.round);
}

function draw() {
  for (const button of byId("views").children) {
    const current = button.dataset.view === page.view;
    button.setAttribute("aria-pressed", current);
    byId(button.dataset.view).hidden = !current;
  }
  page.width = window.innerWidth;
  page.parts = VIEWS[page.view]();
  show(page.round);
}

function pause() {
  clearInterval(page.timer);
  page.timer = null;
  say("play", "Play");
}

function stepTo(round) {
  pause();
  show(round);
}

function togglePlay() {
  if (page.timer) return pause();
  if (page.round === lastRound) show(0);
  const interval = Math.max(100, Math.min(900, PLAY_MILLISECONDS / lastRound));
  const stride = Math.ceil((lastRound * interval) / PLAY_MILLISECONDS - 0.01);
  say("play", "Pause");
  page.timer = setInterval(() => {
    show(page.round + Math.max(1, stride));
    if (page.round === lastRound) pause();
  }, interval);
}

function onKey(event) {
  const { target, key } = event;
  if (target.matches("input[list]") || event.altKey || event.ctrlKey || event.metaKey) return;
  const goals = { ArrowLeft: page.round - 1, ArrowRight: page.round + 1, Home: 0, End: lastRound };
  if (key in goals) stepTo(goals[key]);
  else if (key === " " && !target.matches("button")) togglePlay();
  else return;
  event.preventDefault();
}

function introduce() {
  const { protocol, preset, epsilon } = run.summary;
  const title = `${protocol} (${preset}) on ${vertices(run.summary.vertices)}`;
  document.title = `${title}: ledp-sim replay`;
  say("title", epsilon ? `${title}, ε = ${epsilon}` : title);
  const warnings = [];
  if (run.truth) warnings.push("Not private: this file holds facts from the true graph.");
  if (!epsilon) warnings.push("The run is not private: its answers can give edges away.");
  else if (run.summary.claimed) warnings.push("Its ε is the claim of the protocol's author.");
  say("banner", warnings.join(" "));
  byId("banner").hidden = !warnings.length;
  byId("views").hidden = !run.truth;
  byId("slider").max = lastRound;
  drawLegends();
  if (!detail) return byId("views").children[1].remove();
  choose("who", detail.vertex);
  choose("one", detail.pair[0]);
  choose("other", detail.pair[1]);
  if (detail.labels.length <= MOST_SUGGESTIONS) {
    byId("labels").append(...detail.labels.map((label) => new Option(label, label)));
  }
}

introduce();
for (const button of byId("views").children) {
  button.addEventListener("click", () => {
    page.view = button.dataset.view;
    draw();
  });
}
for (const id of ["who", "one", "other"]) byId(id).addEventListener("input", draw);
byId("back").addEventListener("click", () => stepTo(page.round - 1));
byId("forward").addEventListener("click", () => stepTo(page.round + 1));
byId("play").addEventListener("click", togglePlay);
byId("slider").addEventListener("input", () => stepTo(Number(byId("slider").value)));
document.addEventListener("keydown", onKey);
window.addEventListener("resize", () => window.innerWidth !== page.width && draw());
draw();
