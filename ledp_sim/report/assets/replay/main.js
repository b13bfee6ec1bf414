// The controls, which drive every panel at once.

import { byId, number } from "../shared/dom.js";
import { addPanel } from "./panel.js";
import { graph, numberOf, runs } from "./run.js";

const PLAY_SECONDS = 40;
const MOST_SUGGESTIONS = 2500;
const WIDEST_PHONE = 700; // Pixels.
const page = {
  round: 0,
  view: "curator",
  paired: runs.length > 1,
  timer: null,
  size: "",
  nextEnd: "one",
};
const panels = runs.slice(0, 2).map((run, i) => addPanel(run, i ? "-2" : "", draw));

const shownPanels = () => panels.slice(0, page.paired ? 2 : 1);
const lastRound = () => Math.max(...shownPanels().map(({ run }) => run.last));
const entered = (id) => numberOf.get(byId(id).value) ?? numberOf.get(byId(id).value.trim());

function enter(id, vertex) {
  byId(id).value = graph.labels[vertex];
}

function choices() {
  const pair = [entered("one"), entered("other")];
  return {
    vertex: entered("who"),
    pair: !pair.includes(undefined) && pair[0] !== pair[1] ? pair : null,
    pickVertex: (vertex) => {
      enter("who", vertex);
      draw();
    },
    pickEnd: (vertex) => {
      enter(page.nextEnd, vertex);
      page.nextEnd = page.nextEnd === "one" ? "other" : "one";
      draw();
    },
  };
}

function show(round) {
  page.round = Math.max(0, Math.min(lastRound(), round));
  const position = `round ${number(page.round)} of ${number(lastRound())}`;
  byId("slider").value = page.round;
  byId("slider").setAttribute("aria-valuetext", position);
  byId("position").textContent = position;
  for (const panel of shownPanels()) panel.show(page.round);
}

function draw() {
  const ended = page.round > 0 && page.round === Number(byId("slider").max);
  for (const button of byId("views").children) {
    button.setAttribute("aria-pressed", button.dataset.view === page.view);
  }
  byId("paired").setAttribute("aria-pressed", page.paired);
  byId("panels").classList.toggle("paired", page.paired);
  byId("pick-vertex").hidden = page.view !== "vertex";
  byId("pick-pair").hidden = !(graph?.labels && ["truth", "worlds"].includes(page.view));
  byId("slider").max = lastRound();
  page.size = windowSize();
  for (const panel of panels) panel.root.hidden = !shownPanels().includes(panel);
  for (const panel of shownPanels()) panel.draw(page.view, choices());
  show(ended ? lastRound() : page.round);
}

/** A phone's height changes as it scrolls, and its layout does not depend on that. */
function windowSize() {
  const isPhone = byId("panels").clientWidth <= WIDEST_PHONE;
  return `${window.innerWidth} ${isPhone ? "" : window.innerHeight}`;
}

function pause() {
  clearInterval(page.timer);
  page.timer = null;
  byId("play").textContent = "Play";
}

function stepTo(round) {
  pause();
  show(round);
}

function play() {
  const speed = Number(byId("speed").value);
  const stride = Math.ceil(speed / 10);
  clearInterval(page.timer);
  byId("play").textContent = "Pause";
  page.timer = setInterval(
    () => {
      show(page.round + stride);
      if (page.round === lastRound()) pause();
    },
    (1000 * stride) / speed,
  );
}

function togglePlay() {
  if (page.timer) return pause();
  if (page.round === lastRound()) show(0);
  play();
}

/** The next round in which something happens: a stop, silence, or a release. */
function nextStop() {
  const eventful = (record) => record && (record.stopped || record.silent || record.published);
  let round = page.round + 1;
  while (round < lastRound() && !shownPanels().some(({ run }) => eventful(run.rounds[round - 1])))
    round++;
  return round;
}

function onKey(event) {
  const { target, key } = event;
  if (target.matches("input[list], select") || event.altKey || event.ctrlKey || event.metaKey)
    return;
  const goals = {
    ArrowLeft: page.round - 1,
    ArrowRight: page.round + 1,
    Home: 0,
    End: lastRound(),
    n: nextStop(),
  };
  if (key in goals) stepTo(goals[key]);
  else if (key === " " && !target.matches("button")) togglePlay();
  else return;
  event.preventDefault();
}

function warnings() {
  const found = [];
  if (runs.some((run) => run.noise))
    found.push("Not private: this file holds the true graph and the vertices' secret noise.");
  else if (graph) found.push("Not private: this file holds facts from the true graph.");
  if (runs.some((run) => !run.summary.private))
    found.push("A run here is not private: its answers can give edges away.");
  else if (runs.some((run) => run.summary.claimed))
    found.push("Its ε is the claim of the protocol's author.");
  return found.join(" ");
}

function introduce() {
  document.title = `${runs[0].family}: ledp-sim replay`;
  byId("banner").textContent = warnings();
  byId("banner").hidden = !warnings();
  // For each view, whether the page holds the data that it needs.
  const offered = {
    curator: true,
    ladder: runs.some((run) => Object.keys(run.ladder.rungs).length),
    vertex: graph?.labels,
    truth: graph,
    worlds: graph?.labels,
  };
  for (const button of [...byId("views").children]) {
    if (!offered[button.dataset.view]) button.remove();
  }
  byId("views").hidden = byId("views").children.length === 1;
  byId("paired").hidden = runs.length === 1;
  const speeds = [...byId("speed").options].map((option) => Number(option.value));
  byId("speed").value =
    speeds.find((speed) => speed * PLAY_SECONDS >= lastRound()) ?? speeds.at(-1);
  if (!graph?.labels) return;
  const { vertex, pair } = runs[0].detail;
  enter("who", vertex);
  enter("one", pair[0]);
  enter("other", pair[1]);
  if (graph.labels.length <= MOST_SUGGESTIONS) {
    byId("labels").append(...graph.labels.map((label) => new Option(label, label)));
  }
}

introduce();
for (const button of byId("views").children) {
  button.addEventListener("click", () => {
    page.view = button.dataset.view;
    draw();
  });
}
byId("paired").addEventListener("click", () => {
  page.paired = !page.paired;
  draw();
});
for (const id of ["who", "one", "other"]) byId(id).addEventListener("input", draw);
byId("back").addEventListener("click", () => stepTo(page.round - 1));
byId("forward").addEventListener("click", () => stepTo(page.round + 1));
byId("next-stop").addEventListener("click", () => stepTo(nextStop()));
byId("play").addEventListener("click", togglePlay);
byId("speed").addEventListener("change", () => page.timer && play());
byId("slider").addEventListener("input", () => stepTo(Number(byId("slider").value)));
document.addEventListener("keydown", onKey);
window.addEventListener("resize", () => windowSize() !== page.size && draw());
draw();
