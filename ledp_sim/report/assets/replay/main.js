// The controls, which drive every panel at once.

import { byId, number, rem } from "../shared/dom.js";
import { keepInUrl } from "../shared/url.js";
import { listenToKeys } from "./keys.js";
import { lookUp } from "./lookup.js";
import { addPanel } from "./panel.js";
import { graph, runs, wholes } from "./run.js";

// Skimming gives each kind of round this long, or less if all of them would take longer.
const SKIM_MILLISECONDS = { eventful: [1200, 40_000], quiet: [250, 10_000] };
const SHORTEST_WAIT = 50; // Milliseconds.
const PHONE = matchMedia("(width < 46rem), (height < 32rem)"); // As in style.css.
const VIEWS_WITH_LOOKUP = ["curator", "ladder"];
const page = { round: 0, view: "", paired: false, timer: null, size: "", nextEnd: "one" };
const panels = wholes.slice(0, 2).map(([run], i) => addPanel(run, i ? "-2" : "", drawChosen));

const shownPanels = () => panels.slice(0, page.paired ? 2 : 1);
const lastRound = () => Math.max(...shownPanels().map(({ run }) => run.end));
const offeredViews = () => [...byId("views").children].map((button) => button.dataset.view);

/** What the page shows if its URL says nothing. */
function firstPlace() {
  const [one, other] = runs[0].detail?.pair.map((vertex) => graph.labels[vertex]) ?? ["", ""];
  const shown = wholes.length > 1 && !PHONE.matches ? `1,${wholes[0].length + 1}` : "1";
  return { view: "curator", runs: shown, who: "", one, other };
}

function keepPlace() {
  const now = {
    round: page.round,
    view: page.view,
    runs: `${shownPanels().map(({ run }) => runs.indexOf(run) + 1)}`,
    ...Object.fromEntries(["who", "one", "other"].map((id) => [id, byId(id).value])),
  };
  const first = firstPlace();
  const changed = Object.entries(now).filter(([key, value]) => value !== first[key]);
  keepInUrl(`#${new URLSearchParams(changed)}`.replaceAll("%2C", ","));
}

/** Whatever the URL lacks, or has wrong, takes its first value. */
function readPlace() {
  // A link such as report.html#3,4 is short for #runs=3,4.
  const query = location.hash.slice(1).replace(/^\d/, "runs=$&");
  const given = { ...firstPlace(), ...Object.fromEntries(new URLSearchParams(query)) };
  const linked = given.runs.split(",").flatMap((place) => runs[place - 1] ?? []);
  const others = wholes.filter((parts) => !linked.some((run) => parts.includes(run)));
  const shown = [...linked, ...others.map(([first]) => first)];
  for (const [i, panel] of panels.entries()) panel.run = shown[i];
  page.paired = panels.length > 1 && linked.length !== 1;
  page.view = offeredViews().includes(given.view) ? given.view : "curator";
  for (const id of ["who", "one", "other"]) byId(id).value = given[id];
  page.round = Number.parseInt(given.round, 10) || 0;
  byId("slider").max = 0; // Or a round that was the last would follow the new runs to their end.
  pause();
  followStages();
  draw();
}

/** Has each panel show the stage that the round is in. Gives whether that changes any. */
function followStages() {
  const before = panels.map(({ run }) => run);
  for (const panel of panels) [panel.run] = panel.run.partAt(page.round);
  return panels.some(({ run }, i) => run !== before[i]);
}

function drawChosen(round) {
  page.round = round ?? page.round;
  draw();
}

function goTo(round) {
  page.round = Math.max(0, Math.min(lastRound(), round));
  if (followStages()) draw();
  else show(page.round);
}

/** Whether a test of `Run` holds for this round in a run that is shown. */
const anyShown = (test, round) =>
  shownPanels().some(({ run }) => {
    const [part, own] = run.partAt(round);
    return part[test](own);
  });

function enter(id, vertex) {
  byId(id).value = graph.labels[vertex];
}

function choices() {
  const entered = (id) => lookUp(graph?.labels ?? [], byId(id).value);
  const ends = [entered("one"), entered("other")];
  const pair = ends.map(({ vertex }) => vertex);
  const same = pair[0] === pair[1] && "Enter the labels of two different vertices.";
  const whyNoPair = ends[0].whyNot ?? ends[1].whyNot ?? same;
  return {
    ...(byId("who").value ? entered("who") : { vertex: runs[0].detail?.vertex }),
    sought: VIEWS_WITH_LOOKUP.includes(page.view) && byId("who").value,
    pair: whyNoPair ? null : pair,
    whyNoPair,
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
  keepPlace();
}

function draw() {
  const ended = page.round > 0 && page.round === Number(byId("slider").max);
  for (const button of byId("views").children) {
    button.setAttribute("aria-pressed", button.dataset.view === page.view);
  }
  byId("paired").setAttribute("aria-pressed", page.paired);
  byId("panels").classList.toggle("paired", page.paired);
  const looksUp = VIEWS_WITH_LOOKUP.includes(page.view) && runs.some((run) => run.labels);
  byId("pick-vertex").hidden = !looksUp && page.view !== "vertex";
  byId("who").placeholder =
    page.view === "vertex" ? graph.labels[runs[0].detail.vertex] : "a label";
  byId("pick-pair").hidden = !(graph?.labels && ["truth", "worlds"].includes(page.view));
  // On a phone, the row of views scrolls.
  byId("views").scrollLeft =
    byId("views").querySelector("[aria-pressed=true]").offsetLeft - 4 * rem();
  byId("slider").max = lastRound();
  page.size = windowSize();
  for (const panel of panels) panel.root.hidden = !shownPanels().includes(panel);
  const chosen = choices();
  for (const panel of shownPanels()) panel.draw(page.view, chosen);
  show(ended ? lastRound() : page.round);
}

/** A phone's height changes as it scrolls, and its layout does not depend on that. */
const windowSize = () => `${window.innerWidth} ${PHONE.matches ? "" : window.innerHeight}`;

function pause() {
  clearTimeout(page.timer);
  page.timer = null;
  byId("play").textContent = "Play";
}

function stepTo(round) {
  pause();
  goTo(round);
}

/** Gives a function from a round to how long it stays on the screen, in milliseconds. */
function pace() {
  const speed = Number(byId("speed").value);
  if (speed) return () => 1000 / speed;
  const kinds = Array.from({ length: lastRound() + 1 }, (_, round) =>
    anyShown("isEventful", round) ? "eventful" : "quiet",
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
      goTo(round);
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
  if (page.round === lastRound()) goTo(0);
  play();
}

const back = () => stepTo(page.round - 1);
const forward = () => stepTo(page.round + 1);

function toNextStop() {
  let round = page.round + 1;
  while (round < lastRound() && !anyShown("hasNews", round)) round++;
  stepTo(round);
}

function warnings() {
  const found = [];
  if (runs.some((run) => run.noise))
    found.push("Not private: this file holds the true graph and the vertices' secret noise.");
  else if (graph?.heads) found.push("Not private: this file holds the true graph.");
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
    `Replay of ${wholes.length > 1 ? `${wholes.length} runs` : "a run"} in the local model`;
  byId("banner").textContent = warnings();
  byId("banner").hidden = !warnings();
  // For each view, whether the page holds the data that it needs.
  const offered = {
    curator: true,
    ladder: runs.some((run) => run.rungs.length),
    vertex: graph?.labels,
    releases: graph && runs.some((run) => Object.keys(run.releases).length),
    truth: graph,
    worlds: graph?.labels,
  };
  for (const button of [...byId("views").children]) {
    if (!offered[button.dataset.view]) button.remove();
  }
  byId("views").hidden = byId("views").children.length === 1;
  byId("paired").hidden = wholes.length === 1;
  const labels = new Set(runs.flatMap((run) => run.labels ?? []));
  byId("labels").append(...[...labels].map((label) => new Option(label, label)));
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
byId("back").addEventListener("click", back);
byId("forward").addEventListener("click", forward);
byId("next-stop").addEventListener("click", toNextStop);
byId("play").addEventListener("click", togglePlay);
byId("speed").addEventListener("change", () => page.timer && play());
byId("slider").addEventListener("input", () => stepTo(Number(byId("slider").value)));
listenToKeys({
  pageup: back,
  arrowleft: back,
  pagedown: forward,
  arrowright: forward,
  home: () => stepTo(0),
  end: () => stepTo(lastRound()),
  n: toNextStop,
  " ": togglePlay,
});
window.addEventListener("resize", () => windowSize() !== page.size && draw());
window.addEventListener("hashchange", readPlace);
readPlace();
