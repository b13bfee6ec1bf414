// Making the page's elements and formatting its text, which enters only through textContent.

export const byId = (id) => document.getElementById(id);

export function svg(parent, tag, attributes = {}, text = "") {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  // A drawing is read aloud by its description, and not as a string of ticks and labels.
  if (tag === "text") node.setAttribute("aria-hidden", true);
  node.textContent = text;
  parent.append(node);
  return node;
}

export const rem = () => Number.parseFloat(getComputedStyle(document.documentElement).fontSize);

/**
 * Replaces a canvas's content with an empty SVG of the same size. Gives [svg, width, height].
 * One that will hold buttons needs the role "group".
 */
export function drawingIn(canvas, description, role = "img") {
  const [width, height] = [Math.max(canvas.clientWidth, 90), Math.max(canvas.clientHeight, 60)];
  canvas.replaceChildren();
  const root = svg(canvas, "svg", { width, height, role, "aria-label": description });
  return [root, width, height];
}

const formatter = new Intl.NumberFormat("en", { maximumFractionDigits: 3 });
const smallFormatter = new Intl.NumberFormat("en", { maximumSignificantDigits: 3 });
export const number = (value) =>
  (Math.abs(value) > 1e-12 && Math.abs(value) < 0.1 ? smallFormatter : formatter).format(value);
export const threeDigits = (value) => number(Number(value.toPrecision(3)));
export const counted = (size, one, many = `${one}s`) =>
  `${number(size)} ${size === 1 ? one : many}`;
export const vertices = (size) => counted(size, "vertex", "vertices");

/** Rounding must not turn a doubt into a certainty. */
export function percent(share) {
  if (share > 0 && share < 0.001) return "under 0.1%";
  return share > 0.999 && share < 1 ? "over 99.9%" : `${(100 * share).toFixed(1)}%`;
}

export function shortened(label, length) {
  const letters = [...label];
  return letters.length > length ? `${letters.slice(0, length - 1).join("")}…` : label;
}

export const total = (terms) => terms.reduce((sum, term) => sum + term, 0);
export const withMinus = (value) => `${value}`.replace("-", "−");

/** The nearest whole number of units of the last decimal. A tie goes to the even one. */
function inUnits(value, decimals) {
  const units = Math.round(value.toFixed(decimals) * 10 ** decimals);
  const isTie = /50{30}$/.test(value.toFixed(decimals + 31));
  return isTie ? units - (units % 2) : units;
}

/**
 * The terms of "left ≤ right", as experiments/reasons.py rounds them: to three digits, and further
 * until the test is as true or as false as it is.
 */
export function roundedTest(left, right) {
  for (let decimals = 2; decimals < 16; decimals++) {
    const scale = 10 ** decimals;
    const sides = [left, right].map((terms) => terms.map((term) => inUnits(term, decimals)));
    const showsDigits = sides.flat().some((term) => Math.abs(term) >= 100) || !left.some(Boolean);
    if (showsDigits && total(sides[0]) <= total(sides[1]) === total(left) <= total(right))
      return sides.map((terms) => terms.map((term) => term / scale));
  }
  return [left, right];
}
