// Keeping the reader's place in the URL, after its #.

// Browsers limit how often a page may change its URL, and a drag would go over that.
const URL_MILLISECONDS = 400;
let nextHash = null;
let urlTimer = null;

/** Writes the hash that is waiting, if one is. */
export function updateUrl() {
  // A page inside a notebook has no URL of its own.
  if (nextHash !== null && location.protocol !== "about:")
    history.replaceState(history.state, "", nextHash);
  nextHash = null;
}

function updateUrlAndWait() {
  urlTimer = nextHash === null ? null : setTimeout(updateUrlAndWait, URL_MILLISECONDS);
  updateUrl();
}

/** A single change is written at once. Of many in a row, only some are, and always the last. */
export function keepInUrl(hash) {
  nextHash = hash === location.hash ? null : hash;
  if (urlTimer === null) updateUrlAndWait();
}
