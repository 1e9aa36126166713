// What the reader has chosen. It is kept in the page's address, so that a link, a reload and Back all return to it.
let address = new URLSearchParams();

function readAddress() {
  address = new URLSearchParams(location.hash.includes("=") ? location.hash.slice(1) : "");
}

// A null removes a key, and an array gives it several values.
function changed(keys, changes) {
  for (const [key, value] of Object.entries(changes)) {
    keys.delete(key);
    for (const one of [value ?? []].flat()) keys.append(key, one);
  }
  return keys;
}

// With `step`, Back undoes the change.
function remember(changes, step = false) {
  changed(address, changes);
  try {
    history[step ? "pushState" : "replaceState"](null, "", `#${address}`);
  } catch {
    // A preview in a sandbox has no address of its own.
  }
}

function change(changes, step = false) {
  remember(changes, step);
  enqueue(updateAll);
}

// The whole page shows one population. Each analysis has its own methods, ages and measures.
const addressKey = (part, key) => (part.main || POPULATION.includes(key) ? key : `${part.id}.${key}`);

function goTo(section) {
  const heading = section.querySelector("h2");
  heading.tabIndex = -1;
  heading.focus({ preventScroll: true });
  section.scrollIntoView();
}
