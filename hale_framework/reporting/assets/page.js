// Makes each part's selectors, and keeps its items in step with them.
const NAMES = { measure: "Show", location: "Place", strata: "Group", when: "Year", sex: "Sex", age: "Age", method: "Method", metric: "Measure", since: "Change since" };
// A figure's filler returns a function that draws it, once the page is laid out.
const FILLERS = { Sentence: fillSentence, Grid: fillGrid, OwnNotes: fillNotes, Plot: preparePlot };
const VIEWS = { lead: fillLead, cards: fillCards, table: fillTable, map: drawMap, places: drawRanking, together: drawTogether };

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

function fillMenu(menu, values, texts) {
  if (JSON.stringify(texts) !== JSON.stringify([...menu.options].map((option) => option.textContent))) {
    menu.replaceChildren(...values.map((value, i) => element("option", { value }, texts[i])));
  }
}

function showSelectors(part, selection, options) {
  const bar = document.querySelector(`#${part.id} .selectors`);
  for (const [key, name] of Object.entries(NAMES)) {
    if (!(key in options || part.offered.has(key))) continue;
    let menu = bar.querySelector(`[name=${key}]`);
    if (!menu) bar.append(element("label", {}, name, (menu = element("select", { name: key }))));
    const values = options[key] ?? [];
    fillMenu(menu, values, values.map((value) => (key === "measure" ? capital(OVERVIEW.indicators[value].name) : label(key, value) || "(none)")));
    menu.selectedIndex = values.indexOf(selection[key]);
    menu.onchange = () => change({ [addressKey(part, key)]: values[menu.selectedIndex] });
    // A selector that has once offered a choice stays, so that the others don't move.
    if (values.length > 1) part.offered.add(key);
    menu.parentNode.hidden = !part.offered.has(key) || !values.length;
  }
  bar.hidden = !part.offered.size;
}

function update(part) {
  const wanted = (key) => address.get(addressKey(part, key));
  const { selection, options } = part.overview ? selectOverview(part.board) : part.board ? select(part.board, wanted) : { selection: {} };
  const view = part.overview && survey(part.board, selection, options);
  if (options) showSelectors(part, selection, options);
  return part.items.map((item) => {
    const node = document.getElementById(item.id);
    return item.kind === "View" ? VIEWS[item.name](node, view) : FILLERS[item.kind](node, item, part.board, selection);
  });
}

// A section with nothing for this selection goes, with its link. So does text that only introduces its figures.
function hideEmptySections() {
  for (const section of document.querySelectorAll("section")) {
    const items = [...section.querySelectorAll(".items > *")];
    const live = section.querySelector("figure") ? items.filter((item) => item.id || !item.matches(".prose")) : items;
    section.hidden = live.every((item) => item.hidden || !item.childNodes.length);
    document.querySelector(`nav a[href="#${section.id}"]`).hidden = section.hidden;
  }
}

async function updateAll() {
  const focus = document.activeElement?.dataset.focus;
  const drawings = REPORT.parts.flatMap(update).filter((drawing) => typeof drawing === "function");
  hideEmptySections();
  fitTables();
  if (focus) [...document.querySelectorAll("[data-focus]")].find((node) => node.dataset.focus === focus)?.focus();
  for (const drawing of drawings) await drawing();
}

async function unpack() {
  for (const part of REPORT.parts) Object.assign(part, { board: part.board && (await unpackBoard(part.board)), offered: new Set() });
  if (!OVERVIEW) return;
  const detail = REPORT.parts.find((part) => part.main && !part.overview);
  REPORT.parts.find((part) => part.overview).board = detail.board;
  OVERVIEW.detail = detail.id;
  OVERVIEW.pooled &&= await unpackBoard(OVERVIEW.pooled);
  OVERVIEW.map &&= await unpackMap(OVERVIEW.map);
}

enqueue(async () => {
  readAddress();
  await unpack();
  document.querySelectorAll("figure").forEach(addSaveButtons);
  await updateAll();
  for (const link of document.querySelectorAll("nav a")) {
    link.onclick = (event) => (event.preventDefault(), goTo(document.querySelector(link.hash)));
  }
  addEventListener("popstate", () => (readAddress(), enqueue(updateAll)));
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
