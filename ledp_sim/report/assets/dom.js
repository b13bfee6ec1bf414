// Making the page's elements and formatting its text, which enters only through textContent.

export const byId = (id) => document.getElementById(id);

export function svg(parent, tag, attributes = {}, text = "") {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.textContent = text;
  parent.append(node);
  return node;
}

export const rem = () => Number.parseFloat(getComputedStyle(document.documentElement).fontSize);

/** Replaces a canvas's content with an empty SVG of the same size. Gives [svg, width, height]. */
export function drawingIn(canvas, description) {
  const [width, height] = [Math.max(canvas.clientWidth, 90), Math.max(canvas.clientHeight, 60)];
  canvas.replaceChildren();
  const root = svg(canvas, "svg", { width, height, role: "img", "aria-label": description });
  return [root, width, height];
}

const formatter = new Intl.NumberFormat("en", { maximumFractionDigits: 3 });
const smallFormatter = new Intl.NumberFormat("en", { maximumSignificantDigits: 3 });
export const number = (value) =>
  (Math.abs(value) > 1e-12 && Math.abs(value) < 0.1 ? smallFormatter : formatter).format(value);
export const percent = (share) => `${(100 * share).toFixed(1)}%`;
export const counted = (size, one, many = `${one}s`) =>
  `${number(size)} ${size === 1 ? one : many}`;
export const vertices = (size) => counted(size, "vertex", "vertices");

export function shortened(label, length) {
  const letters = [...label];
  return letters.length > length ? `${letters.slice(0, length - 1).join("")}…` : label;
}

/** A disc, a diamond for a vertex that stops in this round, or a cross for a silent one. */
export function markPath(state, x, y, radius) {
  if (state === "stopping") {
    const r = 1.35 * radius;
    return `M${x - r},${y}l${r},${-r}l${r},${r}l${-r},${r}z`;
  }
  if (state === "silent") {
    const r = 0.8 * radius;
    return `M${x - r},${y - r}l${2 * r},${2 * r}m0,${-2 * r}l${-2 * r},${2 * r}`;
  }
  const arc = `a${radius},${radius} 0 1 0`;
  return `M${x - radius},${y}${arc} ${2 * radius},0${arc} ${-2 * radius},0`;
}
