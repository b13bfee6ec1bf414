// What the tab remembers across a reload. A browser may refuse to store anything.

// The page's policy holds its script's digest, so no other version reads what this one saved.
const SAVED_AS = location.pathname + document.querySelector("meta[http-equiv]").content;

/** Gives null if nothing is saved. */
export function loadSaved() {
  try {
    return JSON.parse(sessionStorage.getItem(SAVED_AS));
  } catch {
    return null;
  }
}

export function save(value) {
  try {
    sessionStorage.setItem(SAVED_AS, JSON.stringify(value));
  } catch {
    // A reload then keeps only what the URL holds.
  }
}
