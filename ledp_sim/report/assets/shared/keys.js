// Key presses, for both pages.

/**
 * Calls `handle` for each press that is no shortcut of the browser's. It also says whether a pointer
 * brought the focus to where it is, and not the Tab key.
 */
export function onKeyPress(handle) {
  let cameByPointer = false;
  document.addEventListener("pointerdown", () => {
    cameByPointer = true;
  });
  document.addEventListener("keydown", (event) => {
    if (event.key === "Tab") cameByPointer = false;
    if (!(event.altKey || event.ctrlKey || event.metaKey)) handle(event, cameByPointer);
  });
}
