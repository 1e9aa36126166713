// The overview's table, to sort, search and download.
const [ALL_ROWS, FIRST_ROWS, MOST_ROWS] = [30, 15, 1000];
const plain = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
const byName = new Intl.Collator("en", { numeric: true }).compare;

function columnsOf({ rows, selection, indicator }) {
  const numbers = Object.entries(OVERVIEW.indicators).filter(([key]) => rows.some((row) => row[key] != null));
  return [
    { key: "rank", heading: "Rank", places: 0 },
    { key: "name", heading: capital(OVERVIEW.noun) },
    ...numbers.map(([key, { name, unit, places }]) => ({ key, places, heading: capital(name) + (unit === "%" ? " (%)" : ""), wide: key !== selection.measure })),
    ...(selection.since ? [{ key: "change", heading: `Change since ${selection.since}`, places: indicator.places }] : []),
  ];
}

// The rows that the search leaves, in the chosen order. The whole comes first, and a blank last.
function listed(view, columns) {
  const asked = address.get("sort") ?? "";
  const key = columns.find((column) => column.key === asked.replace(/^-/, ""))?.key ?? "rank";
  const sign = asked === `-${key}` ? -1 : 1;
  const order = (a, b) => (key === "name" ? sign * byName(a.name, b.name) : (a[key] == null) - (b[key] == null) || sign * (a[key] - b[key]) || b.value - a.value);
  const sought = plain(address.get("find") ?? "").trim();
  const rows = view.rows.filter((row) => plain(row.name).includes(sought));
  return { key, sign, rows: rows.sort((a, b) => (b === view.whole) - (a === view.whole) || order(a, b)) };
}

function headingCell(column, key, sign) {
  const ascending = column.key === key ? sign < 0 : ["rank", "name"].includes(column.key);
  const button = element("button", { type: "button", onclick: () => change({ sort: (ascending ? "" : "-") + column.key }) }, column.heading);
  button.dataset.focus = `sort ${column.key}`;
  const cell = element("th", { scope: "col", className: classOf(column) }, button);
  if (column.key === key) cell.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  return cell;
}

const classOf = ({ key, wide }) => (key === "name" ? "name" : `number${wide ? " wide" : ""}${key === "rank" ? " slim" : ""}`);

function bodyCell(row, column, view) {
  const { key, places } = column;
  if (key === "name") return element("th", { scope: "row", className: "name" }, placeLink(row, view));
  const text = (key === "change" ? signed : fixed)(row[key], places);
  return element("td", { className: classOf(column) }, text, ...limits(row, key, places));
}

function trendBox(row, shown) {
  const checked = shown.includes(row.name);
  const onchange = () => compare(checked ? shown.filter((name) => name !== row.name) : [...shown, row.name]);
  const box = element("input", { type: "checkbox", checked, onchange });
  box.setAttribute("aria-label", `Show ${row.name} over time`);
  box.dataset.focus = `trend ${row.name}`;
  return box;
}

// A spreadsheet would run a text that starts like a formula.
const csvText = (text) => `"${text.replace(/^(?=\s*[=+\-@]|[\t\r])/, "'").replaceAll('"', '""')}"`;

function downloadTable(view) {
  const columns = columnsOf(view);
  const { rows } = listed(view, columns);
  const texts = [OVERVIEW.across, ...OVERVIEW.within, "when", "sex", "age", "method"].filter((key) => view.selection[key] !== "");
  const numbers = columns.filter(({ key }) => key !== "name").flatMap(({ key, heading, places }) => {
    const own = { key, heading: key === "change" ? `${view.title}: ${heading.toLowerCase()}` : heading, places: places === 1 ? 2 : places };
    const ends = ["lower", "upper"].filter((end) => rows.some((row) => row[`${key}_${end}`] != null));
    return [own, ...ends.map((end) => ({ ...own, key: `${key}_${end}`, heading: `${heading}, ${end} ${OVERVIEW.level} limit` }))];
  });
  const text = (row, key) => (key === "age" ? row.age : csvText(key === OVERVIEW.across ? row.name : label(key, row[key])));
  const lines = [
    [...texts.map((key) => NAMES[key]), ...numbers.map(({ heading }) => heading)].map(csvText),
    ...rows.map((row) => [...texts.map((key) => text(row, key)), ...numbers.map(({ key, places }) => fixed(row[key], places).replace("−", "-"))]),
  ];
  // The byte order mark tells Excel that the file is UTF-8.
  const file = new Blob(["\ufeff", lines.map((line) => `${line.join(",")}\r\n`).join("")], { type: "text/csv" });
  element("a", { href: URL.createObjectURL(file), download: `${OVERVIEW.noun}s.csv` }).click();
}

function tableFrame(node) {
  const search = element("input", { type: "search", name: "find", autocomplete: "off" });
  search.oninput = () => change({ find: search.value || null });
  const status = element("span", { className: "status" });
  status.setAttribute("role", "status");
  node.append(
    element("h3"),
    element("p", { className: "about" }),
    element("div", { className: "tools" }, element("label", {}, `Find a ${OVERVIEW.noun}`, search), element("button", { type: "button", className: "download" }, "Download CSV")),
    element("div", { className: "scroll" }, element("table")),
    element("p", { className: "tools" }, status, element("button", { type: "button", className: "more" })),
    element("p", { className: "caption" }),
  );
}

function fillTable(node, view) {
  if (!node.children.length) tableFrame(node);
  const part = (selector) => node.querySelector(selector);
  const columns = columnsOf(view);
  const { rows, key, sign } = listed(view, columns);
  const all = address.has("rows");
  const shown = rows.slice(0, all || rows.length <= ALL_ROWS ? MOST_ROWS : FIRST_ROWS);
  const trends = hasTrends(view) ? compared(view) : null;
  const line = (row) =>
    element(
      "tr",
      { className: row.whole ? "whole" : row.name === address.get(OVERVIEW.across) ? "chosen" : "" },
      ...columns.map((column) => bodyCell(row, column, view)),
      ...(trends ? [element("td", { className: "tick" }, row === view.whole ? "" : trendBox(row, trends))] : []),
    );
  const headings = [...columns.map((column) => headingCell(column, key, sign)), ...(trends ? [element("th", { scope: "col", className: "tick" }, "Trend")] : [])];
  part("table").replaceChildren(element("thead", {}, element("tr", {}, ...headings)), element("tbody", {}, ...shown.map(line)));
  part("table").style.maxWidth = `${200 * columns.length}px`;
  part("h3").textContent = `Every ${OVERVIEW.noun}, ranked by ${view.indicator.name}`;
  part(".about").textContent = [view.about, view.rows.some((row) => row.lower != null) && `Small figures are ${OVERVIEW.level} intervals`].filter(Boolean).join(" · ");
  if (part("[name=find]") !== document.activeElement) part("[name=find]").value = address.get("find") ?? "";
  part(".download").onclick = () => downloadTable(view);
  part(".status").textContent = rows.length ? `Showing ${shown.length.toLocaleString("en")} of ${counted(rows.length, "row")}.` : `No ${OVERVIEW.noun} with a result matches the search.`;
  const more = all ? "Show fewer" : rows.length > MOST_ROWS ? "Show more" : "Show all";
  Object.assign(part(".more"), { hidden: rows.length <= ALL_ROWS, textContent: more, onclick: () => change({ rows: all ? null : "all" }) });
  part(".caption").textContent = [
    `Rank 1 is the highest. Choose a name to see that ${OVERVIEW.noun} in detail, or a heading to sort.`,
    view.rows.some((row) => row.whole) && `A row in bold is made up of other ${OVERVIEW.noun}s, and has no rank.`,
    view.selection.since && `The change is that in ${view.indicator.name}. It has no interval, and a small one may be due to chance.`,
  ].filter(Boolean).join(" ");
}
