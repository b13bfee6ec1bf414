// A few named amounts, as bars.

import { drawingIn, rem, svg } from "./dom.js";

/** Each row has a `name`, a `value` and a `look`. `guide` is a named line across all of them. */
export function drawBars(canvas, { title = "", rows, most, guide }) {
  const description = [title, ...rows.map(({ name }) => name)].filter(Boolean).join(". ");
  const [root, width, height] = drawingIn(canvas, description);
  svg(root, "text", { class: "title", y: "1em" }, title);
  const top = ((title ? 2 : 0) + (guide ? 1 : 0)) * rem();
  const each = Math.min(4.5 * rem(), (height - top) / Math.max(rows.length, guide ? 7 : 3));
  const x = (value) => (Math.min(value, most) / most) * width;
  for (const [i, { name, value, look = "active" }] of rows.entries()) {
    const y = top + i * each + 1.15 * rem();
    const thickness = Math.max(4, Math.min(1.6 * rem(), each - 1.4 * rem()));
    svg(root, "rect", { class: "band odd", y, width, height: thickness });
    svg(root, "rect", { class: look, y, width: x(value), height: thickness });
    svg(root, "text", { class: "note", y, dy: "-0.3em" }, name);
  }
  if (!guide) return;
  const at = x(guide.value);
  svg(root, "path", { class: "line guide", d: `M${at},${top}V${height}` });
  svg(root, "text", { x: at, y: top, dy: "-0.3em", "text-anchor": "middle" }, guide.name);
}
