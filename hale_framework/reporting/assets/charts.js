// Draws a plot with the rows of one selection, at the width that it has on the page.
const drawn = new Map();
const PRINT_WIDTH = 660;
let printing = false;

// Vega-Lite warns needlessly when a chart whose height follows its rows is fitted to a width, so Vega is told instead.
function embed(target, { autosize, ...spec }) {
  return vegaEmbed(target, spec, { actions: false, renderer: "svg", patch: (compiled) => ({ ...compiled, autosize }) });
}

function specFor(item, rows, metric, width) {
  const fill = (key, value) => (key === "title" && typeof value === "string" ? value.replace("{metric}", () => metric) : value);
  const spec = JSON.parse(JSON.stringify(item.spec), fill);
  return { ...spec, width, params: [{ name: "room", value: width }], padding: 2, datasets: { rows: structuredClone(rows) } };
}

async function drawPlot(node, item, board, selection) {
  const holder = node.querySelector(".chart");
  const rows = item.fixed ?? rowsOf(board, item.table, selection, item.follows);
  const about = [subtitle(selection, item.follows), item.remark].filter(Boolean).join(" · ");
  const metric = selection.metric ?? "";
  const width = printing ? PRINT_WIDTH : Math.floor(holder.clientWidth);
  const state = JSON.stringify([about, width, rows]);
  if (drawn.get(node)?.state === state) return;
  node.querySelector(".about").textContent = about;
  const target = element("div");
  const known = rows.some((row) => !item.needs || row[item.needs] != null);
  const enough = known && distinct(rows.map((row) => row.age)).length >= item.least_ages;
  const chart = enough ? await embed(target, specFor(item, rows, metric, width)) : null;
  holder.replaceChildren(chart ? target : element("p", { className: "nothing" }, "This report has no such results for this selection."));
  node.querySelectorAll("button").forEach((button) => (button.hidden = !chart));
  drawn.get(node)?.chart?.finalize();
  drawn.set(node, { state, chart, rows, about, metric });
}

async function savePlot(node, item, format) {
  const { rows, about, metric } = drawn.get(node);
  const title = { text: item.title, subtitle: about, limit: item.spec.width - 24 };
  const spec = { ...specFor(item, rows, metric, item.spec.width), title, padding: 12 };
  const chart = await embed(element("div"), spec);
  const href = await chart.view.toImageURL(format, format === "png" ? 3 : 1);
  element("a", { href, download: `${item.name}.${format}` }).click();
  chart.finalize();
}

function addSaveButtons(node, item) {
  for (const format of ["png", "svg"]) {
    const button = element("button", { type: "button", onclick: () => savePlot(node, item, format) }, format.toUpperCase());
    button.setAttribute("aria-label", `Save as ${format.toUpperCase()}`);
    node.querySelector("figcaption").append(button);
  }
}
