// Makes each part's selectors, and keeps its items in step with them.
const NAMES = { location: "Place", strata: "Group", when: "Year", sex: "Sex", age: "Age", method: "Method", metric: "Measure" };
const FILLERS = { Sentence: fillSentence, Grid: fillGrid, OwnNotes: fillNotes, Plot: drawPlot };

// One update at a time, so that a slow one can't overwrite a later one. The body is busy until the last is done.
let queue = Promise.resolve();
function enqueue(work) {
  document.body.setAttribute("aria-busy", "true");
  const mine = (queue = queue.then(work).catch(fail));
  mine.then(() => mine === queue && document.body.setAttribute("aria-busy", "false"));
}

function fail(error) {
  console.error(error);
  const advice = `This browser could not draw the whole report (${error.message}). Try a current Edge, Chrome, Firefox or Safari.`;
  document.querySelector("main").prepend(element("p", { className: "caveat" }, advice));
}

function showSelectors(part, selection, options) {
  const bar = document.querySelector(`#${part.id} .selectors`);
  for (const [key, name] of Object.entries(NAMES)) {
    let menu = bar.querySelector(`[name=${key}]`);
    if (!menu) bar.append(element("label", {}, name, (menu = element("select", { name: key }))));
    const values = options[key] ?? [];
    const texts = values.map((value) => label(key, value) || "(none)");
    if (JSON.stringify(texts) !== JSON.stringify([...menu.options].map((option) => option.textContent))) {
      menu.replaceChildren(...values.map((value, i) => element("option", { value }, texts[i])));
    }
    menu.selectedIndex = values.indexOf(selection[key]);
    menu.onchange = () => {
      // The whole page shows one population, as far as its parts have it.
      for (const each of POPULATION.includes(key) ? REPORT.parts : [part]) each.wanted[key] = values[menu.selectedIndex];
      enqueue(updateAll);
    };
    // A selector that has once offered a choice stays, so that the others don't move.
    if (values.length > 1) part.offered.add(key);
    menu.parentNode.hidden = !part.offered.has(key);
  }
  bar.hidden = !part.offered.size;
}

async function update(part) {
  const { selection, options } = part.board ? select(part.board, part.wanted) : { selection: {} };
  if (options) showSelectors(part, selection, options);
  for (const item of part.items) await FILLERS[item.kind](document.getElementById(item.id), item, part.board, selection);
}

async function updateAll() {
  for (const part of REPORT.parts) await update(part);
}

enqueue(async () => {
  for (const part of REPORT.parts) {
    Object.assign(part, { board: part.board && (await unpackBoard(part.board)), wanted: {}, offered: new Set() });
    for (const item of part.items) if (item.kind === "Plot") addSaveButtons(document.getElementById(item.id), item);
  }
  await updateAll();
  for (const event of ["beforeprint", "afterprint"]) {
    addEventListener(event, () => {
      printing = event === "beforeprint";
      enqueue(updateAll);
    });
  }
  let resizing;
  addEventListener("resize", () => {
    clearTimeout(resizing);
    resizing = setTimeout(() => enqueue(updateAll), 150);
  });
});
