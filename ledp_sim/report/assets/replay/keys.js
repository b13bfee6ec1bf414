// The keyboard, and a clicker, which sends Page Up and Page Down.

import { onKeyPress } from "../shared/keys.js";

/** A control keeps its own keys if the keyboard reached it, but not if it was only clicked. */
export function listenToKeys(actions) {
  onKeyPress((event, usesMouse) => {
    const { target } = event;
    const key = event.key?.toLowerCase();
    if (["enter", "escape"].includes(key) && target.matches("input[list]")) target.blur();
    if (!Object.hasOwn(actions, key)) return;
    const keepsKeys = target.matches("input[list]") || (!usesMouse && target.matches("select"));
    const keepsSpace = !usesMouse && target.matches("button");
    if ((keepsKeys && !key.startsWith("page")) || (keepsSpace && key === " ")) return;
    event.preventDefault();
    actions[key]();
  });
}
