// The keys of a clicker, which are also those that work a slider or a list.

import { onKeyPress } from "../shared/keys.js";

const PAGE_KEYS = { PageUp: -1, PageDown: 1 };
const ARROW_KEYS = { ArrowLeft: -1, ArrowRight: 1 };

/**
 * A slider or a list keeps the arrows only if the keyboard brought the focus there, and never
 * keeps Page Up and Page Down. `leaveControl` moves the focus away from it.
 */
export function listenToKeys({ onPage, onArrow, onEscape, leaveControl }) {
  onKeyPress((event, cameByPointer) => {
    const { key } = event;
    if (event.target.matches("select, [type=range]")) {
      const isTaken = key.startsWith("Arrow") ? cameByPointer : key in PAGE_KEYS;
      if (!isTaken && key !== "Escape") return;
      event.preventDefault();
      leaveControl();
    }
    if (key === "Escape") onEscape();
    if (key in PAGE_KEYS) onPage(PAGE_KEYS[key]);
    if (key in ARROW_KEYS) onArrow(ARROW_KEYS[key]);
    if (key in PAGE_KEYS || key in ARROW_KEYS) event.preventDefault();
  });
}
