// Goes through every view of a replay and every round, and reads what is drawn.
(labels) => {
  const byId = (id) => document.getElementById(id);
  const all = (selector) => [...document.querySelectorAll(selector)];
  const isShown = (id) => byId(id).checkVisibility();
  const set = (id, value) => {
    byId(id).value = value;
    byId(id).dispatchEvent(new Event("input"));
  };
  const middle = (node) => {
    const { x, y, width, height } = node.getBBox();
    return [x + width / 2, y + height / 2];
  };
  const marks = (id) =>
    all(`#${id} path:has(title)`).map((node) => [node.textContent, node.classList[0], middle(node)]);
  const titles = (id) => all(`#${id} title`).map((node) => node.textContent);
  const text = (id) => byId(id).textContent;
  const readers = {
    curator: () => ({
      crowd: isShown("crowd") ? marks("crowd") : null,
      heard: isShown("heard") ? titles("heard-chart") : null,
      result: titles("result-chart"),
      members: all("#result-chart .member").map((node) => node.textContent),
      ...Object.fromEntries(["sentence", "parties", "randomizer", "outputs"].map((id) => [id, text(id)])),
    }),
    ladder: () => ({
      marks: marks("rungs"),
      caption: text("ladder-caption"),
      names: all("#rungs text").map((node) => node.textContent),
    }),
    releases: () => titles("release-chart"),
    truth: () => ({ marks: marks("graph"), chart: titles("scatter-chart") }),
    worlds: () => [...marks("with"), ...marks("without")],
    vertex: () => ({ marks: marks("star"), sentence: text("vertex-sentence") }),
  };
  const inEachRound = (read) =>
    Array.from({ length: Number(byId("slider").max) + 1 }, (_, round) => {
      set("slider", round);
      return read();
    });
  const ofVertex = (label) => {
    set("who", label);
    return [label, inEachRound(readers.vertex)];
  };
  const views = {};
  for (const button of all("[data-view]")) {
    const { view } = button.dataset;
    button.click();
    views[view] =
      view === "vertex" ? Object.fromEntries(labels.map(ofVertex)) : inEachRound(readers[view]);
  }
  return JSON.stringify(views);
};
