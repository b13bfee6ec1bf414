// The controls, which drive every panel at once.

import { byId, number } from "../shared/dom.js";
import { addPanel } from "./panel.js";
import { graph, numberOf, runs } from "./run.js";

// Skimming gives each kind of round this long, or less if all of them would take longer.
const SKIM_MILLISECONDS = { eventful: [1200, 40_000], quiet: [250, 10_000] };
const SHORTEST_WAIT = 50; // Milliseconds.
const MOST_SUGGESTIONS = 2500;
const WIDEST_PHONE = 700; // Pixels.
const page = {
  round: 0,
  view: "curator",
  paired: runs.length > 1 && window.innerWidth > WIDEST_PHONE,
  timer: null,
  size: "",
  nextEnd: "one",
  usesMouse: false,
};
// A link such as report.html#3,4 opens with those runs.
const linked = location.hash
  .slice(1)
  .split(",")
  .flatMap((place) => runs[place - 1] ?? []);
const firstShown = [...new Set([...linked, ...runs])].slice(0, 2);
const panels = firstShown.map((run, i) => addPanel(run, i ? "-2" : "", draw));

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
  clearTimeout(page.timer);
  page.timer = null;
  byId("play").textContent = "Play";
}

function stepTo(round) {
  pause();
  show(round);
}

/** Gives a function from a round to how long it stays on the screen, in milliseconds. */
function pace() {
  const speed = Number(byId("speed").value);
  if (speed) return () => 1000 / speed;
  const kinds = Array.from({ length: lastRound() + 1 }, (_, round) =>
    shownPanels().some(({ run }) => run.isEventful(round)) ? "eventful" : "quiet",
  );
  const waits = {};
  for (const [kind, [each, all]] of Object.entries(SKIM_MILLISECONDS)) {
    waits[kind] = Math.min(each, all / kinds.filter((other) => other === kind).length);
  }
  return (round) => waits[kinds[round] ?? "quiet"];
}

function play() {
  const waitAt = pace();
  const goOn = () => {
    let [round, wait] = [page.round, 0];
    while (wait < SHORTEST_WAIT && round < lastRound()) wait += waitAt(round++);
    page.timer = setTimeout(() => {
      show(round);
      if (page.round === lastRound()) pause();
      else goOn();
    }, wait);
  };
  clearTimeout(page.timer);
  byId("play").textContent = "Pause";
  goOn();
}

function togglePlay() {
  if (page.timer) return pause();
  if (page.round === lastRound()) show(0);
  play();
}

function nextStop() {
  let round = page.round + 1;
  while (round < lastRound() && !shownPanels().some(({ run }) => run.hasNews(round))) round++;
  return round;
}

/** A control keeps its own keys if the keyboard reached it, but not if it was only clicked. */
function onKey(event) {
  const { target, key } = event;
  if (key === "Tab") page.usesMouse = false;
  if (event.altKey || event.ctrlKey || event.metaKey) return;
  const turns = { PageUp: page.round - 1, PageDown: page.round + 1 };
  const keepsKeys = target.matches("input[list]") || (!page.usesMouse && target.matches("select"));
  const others = {
    ArrowLeft: page.round - 1,
    ArrowRight: page.round + 1,
    Home: 0,
    End: lastRound(),
    n: nextStop(),
  };
  const goals = keepsKeys ? turns : { ...turns, ...others };
  const keepsSpace = keepsKeys || (!page.usesMouse && target.matches("button"));
  if (key in goals) stepTo(goals[key]);
  else if (key === " " && !keepsSpace) togglePlay();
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
  byId("headline").textContent =
    `Replay of ${runs.length > 1 ? `${runs.length} runs` : "a run"} in the local model`;
  byId("banner").textContent = warnings();
  byId("banner").hidden = !warnings();
  // For each view, whether the page holds the data that it needs.
  const offered = {
    curator: true,
    ladder: runs.some((run) => Object.keys(run.ladder.rungs).length),
    vertex: graph?.labels,
    releases: graph && runs.some((run) => Object.keys(run.releases).length),
    truth: graph,
    worlds: graph?.labels,
  };
  for (const button of [...byId("views").children]) {
    if (!offered[button.dataset.view]) button.remove();
  }
  byId("views").hidden = byId("views").children.length === 1;
  byId("paired").hidden = runs.length === 1;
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
document.addEventListener("pointerdown", () => {
  page.usesMouse = true;
});
window.addEventListener("resize", () => windowSize() !== page.size && draw());
draw();
