// Draws a plot with the rows of one selection, at the width that it has on the page.
const drawn = new Map();
const PRINT_WIDTH = 660;
let printing = false;

const tip = element("div", { id: "vg-tooltip-element", hidden: true });
document.querySelector("main").append(tip);
addEventListener("keydown", (event) => event.key === "Escape" && (tip.hidden = true));

function showTip(handler, event, item, value) {
  if ((tip.hidden = value == null || typeof value !== "object")) return;
  const line = ([name, text]) => element("p", {}, element("span", { className: "key" }, name), element("span", { className: "value" }, String(text)));
  tip.replaceChildren(...Object.entries(value).map(line));
  const within = (at, size, room) => `${Math.max(0, at + 14 + size < room ? at + 14 : at - 14 - size)}px`;
  tip.style.left = within(event.clientX, tip.offsetWidth, innerWidth);
  tip.style.top = within(event.clientY, tip.offsetHeight, innerHeight);
}

// Vega-Lite warns needlessly when a chart whose height follows its rows is fitted to a width, so Vega is told instead.
function embed(container, { autosize, ...spec }) {
  const compiled = { ...vegaLite.compile(spec).spec, autosize };
  return new vega.View(vega.parse(compiled), { renderer: "svg", container, hover: true, tooltip: showTip, logLevel: vega.Warn }).runAsync();
}

const framed = (figure, width) => ({ ...figure.spec(width), width, params: [{ name: "room", value: width }], padding: 2, datasets: { rows: figure.rows() } });

// A figure has a name, a title, a line about it, and functions that give its chart and its rows.
async function draw(node, figure, content) {
  const holder = node.querySelector(".chart");
  const width = printing ? PRINT_WIDTH : Math.floor(holder.clientWidth);
  const state = JSON.stringify([figure.title, figure.about, width, content]);
  if (drawn.get(node)?.state === state) return;
  node.querySelector(".about").textContent = figure.about;
  holder.setAttribute("aria-label", [figure.title, figure.about].filter(Boolean).join(". "));
  const target = element("div");
  target.setAttribute("aria-hidden", "true");
  const chart = await embed(target, framed(figure, width));
  if (figure.onclick) chart.addEventListener("click", (event, item) => ((tip.hidden = true), figure.onclick(item?.datum)));
  holder.replaceChildren(target);
  drawn.get(node)?.chart.finalize();
  drawn.set(node, { state, chart, figure });
}

// A plot with nothing to show for this selection is hidden, with its caption.
function preparePlot(node, item, board, selection) {
  const rows = item.fixed ?? rowsOf(board, item.table, selection, item.follows);
  const known = rows.some((row) => !item.needs || row[item.needs] != null);
  const suits = item.healthy == null || item.healthy === rows.some((row) => row.preferred);
  node.hidden = !(known && suits && distinct(rows.map((row) => row.age)).length >= item.least_ages);
  if (node.hidden) return null;
  const limited = rows.some((row) => Object.keys(row).some((name) => name.endsWith("lower") && row[name] != null));
  const about = [subtitle(selection, item.follows), (item.fixed || limited || !item.remark.endsWith(" intervals")) && item.remark].filter(Boolean).join(" · ");
  const fill = (key, value) => (key === "title" && typeof value === "string" ? value.replace("{metric}", () => selection.metric ?? "") : value);
  const figure = { name: item.name, title: item.title, about, spec: () => JSON.parse(JSON.stringify(item.spec), fill), rows: () => structuredClone(rows) };
  return () => draw(node, figure, rows);
}

// A figure of the overview, whose words follow the selection too.
function drawView(node, view, { title, about, caption, spec, rows, complete = structuredClone }) {
  node.querySelector("h3").textContent = title;
  node.querySelector("figcaption span").textContent = caption.filter(Boolean).join(" ");
  const figure = {
    name: node.dataset.figure,
    title,
    about: about.filter(Boolean).join(" · "),
    spec: (width) => ({ ...REPORT.look.frame, ...(spec.layer ? structuredClone(spec) : spec(width)) }),
    rows: () => rows.map((row) => complete.call(globalThis, row)),
    onclick: (row) => openPlace(row, view),
  };
  return () => draw(node, figure, [rows, spec]);
}

async function savePlot(node, format) {
  const { figure } = drawn.get(node);
  const title = { text: figure.title, subtitle: figure.about, limit: REPORT.look.frame.width - 24 };
  const chart = await embed(element("div"), { ...framed(figure, REPORT.look.frame.width), title, padding: 12 });
  const href = await chart.toImageURL(format, format === "png" ? 3 : 1);
  element("a", { href, download: `${figure.name}.${format}` }).click();
  chart.finalize();
}

function addSaveButtons(node) {
  for (const format of ["png", "svg"]) {
    const button = element("button", { type: "button", onclick: () => savePlot(node, format) }, format.toUpperCase());
    button.setAttribute("aria-label", `Save as ${format.toUpperCase()}`);
    node.querySelector("figcaption").append(button);
  }
}
