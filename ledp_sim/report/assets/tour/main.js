// The tour's order, and the controls that its steps share.
//
// A step has its words in page.html, and here an object with `draw(settings)`. It may have
// `settings`, with their first values, and `actions`. A control shows if its step has the setting
// or the action that it is named after.

import { byId } from "../shared/dom.js";
import { listenToKeys } from "./keys.js";
import { keepPlace, moveTo, place, readPlace } from "./place.js";
import { download, graphText, transcriptText } from "./recording.js";
import { isDead, setLive, showLegend, stage } from "./stage.js";
import { guessing, manyRuns } from "./steps/adversary.js";
import { levelling, privatePeeling } from "./steps/algorithms.js";
import { constants } from "./steps/constants.js";
import { coring, exactPeeling } from "./steps/cores.js";
import { curating } from "./steps/curator.js";
import { addingUp } from "./steps/fresh.js";
import { leaking } from "./steps/leak.js";
import { oneVertex, payingOnce } from "./steps/mat.js";
import { messaging } from "./steps/model.js";
import { chain } from "./steps/rounds.js";
import { NAMES } from "./toy.js";

const STEPS = {
  cores: coring,
  peeling: exactPeeling,
  model: messaging,
  leak: leaking,
  fresh: addingUp,
  mat: oneVertex,
  "pays-once": payingOnce,
  "algorithm-4": privatePeeling,
  "algorithm-7": levelling,
  rounds: chain,
  curator: curating,
  adversary: guessing,
  "many-runs": manyRuns,
  constants,
};
const ORDER = Object.keys(STEPS);
const EPSILONS = [1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 100, 150, 200];
const MOMENT_MILLISECONDS = 1100;
const LONGEST_PLAY = 20_000; // Milliseconds.

const inputs = [...document.querySelectorAll("#controls input")];
const sectionOf = (step) => document.querySelector(`[data-step="${step}"]`);
const settingsNow = () => place.settings[place.step];
let playing = null;

function numberIn(input) {
  if (input.type === "checkbox") return Number(input.checked);
  return input.id === "epsilon" ? EPSILONS[input.value] : Number(input.value);
}

/** The control takes a value that it allows, and so does the setting. */
function putIn(input, settings) {
  const value = settings[input.id];
  if (input.type === "checkbox") input.checked = value > 0;
  else if (input.id === "epsilon") input.value = EPSILONS.findLastIndex((each) => each <= value);
  else input.value = value;
  settings[input.id] = numberIn(input);
  const output = document.querySelector(`output[for=${input.id}]`);
  if (output) output.textContent = settings[input.id].toLocaleString("en");
  if (output) input.setAttribute("aria-valuetext", output.textContent);
}

function draw() {
  const settings = settingsNow();
  const focused = document.activeElement.closest(".canvas")?.id;
  const vertex = document.activeElement.dataset.vertex;
  for (const input of inputs) {
    if (input.id in settings && input.id !== "at") putIn(input, settings);
  }
  STEPS[place.step].draw(settings);
  if ("at" in settings) byId("at").value = settings.at;
  // The drawing is new, and the keyboard should stay where it was.
  if (focused) document.querySelector(`#${focused} [data-vertex="${vertex}"]`)?.focus();
  keepPlace(STEPS);
}

function openStep() {
  const { settings, actions } = STEPS[place.step];
  const number = ORDER.indexOf(place.step);
  const shows = sectionOf(place.step).dataset.shows?.split(" ") ?? [];
  pause();
  Object.assign(stage, { firstPick: null, recorded: null });
  for (const step of ORDER) sectionOf(step).hidden = step !== place.step;
  for (const control of document.querySelectorAll("[data-needs]")) {
    const { needs } = control.dataset;
    control.hidden = !(needs in { ...settings, ...actions } || shows.includes(needs));
  }
  byId("at").max = 0;
  byId("contents").value = place.step;
  byId("progress").value = number + 1;
  setLive("previous", number > 0);
  setLive("next", number < ORDER.length - 1);
  setLive("save-graph", true);
  byId("onward").hidden = number === ORDER.length - 1;
  document.title = `${sectionOf(place.step).querySelector("h2").textContent}: a tour of local edge privacy`;
  showLegend({});
  byId("audited-edge").textContent = "";
  draw();
}

function goTo(step) {
  if (!step) return;
  moveTo(step, STEPS);
  openStep();
  window.scrollTo(0, 0);
}

const focusHeading = () => sectionOf(place.step).querySelector("h2").focus({ preventScroll: true });

/** The focus goes to the heading, so that a screen reader reads on from there. */
function turnPage(by) {
  goTo(ORDER[ORDER.indexOf(place.step) + by]);
  focusHeading();
}

function pause() {
  clearInterval(playing);
  playing = null;
  byId("play").textContent = "Play";
}

/** A small screen may have scrolled past what a move through the run changes. */
function showRun() {
  for (const id of ["picture", "listing"]) byId(id).scrollIntoView({ block: "nearest" });
}

function play(settings) {
  const last = () => Number(byId("at").max);
  if (playing) return pause();
  if (settings.at === last()) settings.at = 0;
  byId("play").textContent = "Pause";
  showRun();
  const advance = () => {
    settings.at++;
    draw();
    if (settings.at === last()) pause();
  };
  playing = setInterval(advance, Math.min(MOMENT_MILLISECONDS, LONGEST_PLAY / last()));
}

const stepBy = (by) => (settings) => {
  pause();
  showRun();
  settings.at += by;
};

const SHARED_ACTIONS = {
  back: stepBy(-1),
  forward: stepBy(1),
  play,
  noise: () => place.seed++,
  "save-run": () => {
    const { run, protocol, epsilon } = stage.recorded;
    download("run.jsonl", transcriptText(run, protocol, epsilon, NAMES));
  },
  "save-graph": () => download("graph.json", graphText(stage.recorded.run.graph, NAMES)),
};

/** As in a slide show, an arrow goes through the step before it leaves it. */
function onArrow(by) {
  const moment = settingsNow().at + by;
  const isWithin = moment >= 0 && moment <= Number(byId("at").max);
  if (!isWithin) return turnPage(by);
  stepBy(by)(settingsNow());
  draw();
}

function onEscape() {
  stage.firstPick = null;
  draw();
}

for (const [i, step] of ORDER.entries()) {
  const heading = sectionOf(step).querySelector("h2");
  heading.tabIndex = -1;
  byId("contents").append(new Option(`${i + 1}. ${heading.textContent}`, step));
}
for (const input of inputs) {
  input.addEventListener("click", (event) => isDead(input) && event.preventDefault());
  input.addEventListener("input", () => {
    if (input.id === "at") pause();
    settingsNow()[input.id] = numberIn(input);
    draw();
  });
}
for (const button of document.querySelectorAll("button[data-needs], [data-needs] button")) {
  button.addEventListener("click", () => {
    if (isDead(button)) return;
    stage.firstPick = null;
    (STEPS[place.step].actions?.[button.id] ?? SHARED_ACTIONS[button.id])(settingsNow());
    draw();
  });
}
byId("previous").addEventListener("click", () => turnPage(-1));
for (const id of ["next", "onward"]) byId(id).addEventListener("click", () => turnPage(1));
byId("contents").addEventListener("change", () => goTo(byId("contents").value));
byId("progress").max = ORDER.length;
byId("epsilon").max = EPSILONS.length - 1;
listenToKeys({ onPage: turnPage, onArrow, onEscape, leaveControl: focusHeading });
window.addEventListener("popstate", () => {
  readPlace(STEPS);
  openStep();
});
stage.redraw = draw;
readPlace(STEPS);
openStep();
new ResizeObserver(draw).observe(stage.picture);
