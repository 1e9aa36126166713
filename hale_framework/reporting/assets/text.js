// Fills sentences, grids and notes, as display/page.py does. Text only ever enters the page as text nodes.
function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function fixed(value, places) {
  return value == null ? "" : value.toFixed(places).replace(/^-(?=[0.]+$)/, "").replace("-", "−");
}

function limits(row, name, places) {
  const [lower, upper] = [row[`${name}_lower`], row[`${name}_upper`]];
  return lower == null || upper == null ? [] : [" ", element("small", {}, `${fixed(lower, places)} to ${fixed(upper, places)}`)];
}

function phrases({ location, strata, when, sex, age = 0 }) {
  const where = REPORT.wholes.includes(location) ? (location === "All" ? " in all places together" : " worldwide") : location && ` in ${location}`;
  const who = (REPORT.people[sex] ?? "people") + (strata && ` (${strata})`) + where + (when && ` in ${when}`);
  return { who, at: label("age", age), another: age ? "another " : "" };
}

function fillSentence(node, item, board, selection) {
  const [row] = rowsOf(board, item.table, selection, item.follows);
  const fields = { ...row, ...phrases(selection) };
  const split = item.templates.map((template) => template.split(/\{(\w+)(?::(\d))?\}/));
  const pieces = (row && split.find((parts) => parts.every((name, i) => i % 3 !== 1 || fields[name] != null))) ?? [];
  node.replaceChildren(
    ...pieces.flatMap((piece, i) => {
      if (i % 3 !== 1) return i % 3 ? [] : [piece];
      if (!pieces[i + 1]) return [String(fields[piece])];
      const text = fixed(fields[piece], Number(pieces[i + 1]));
      return [/_(lower|upper)$/.test(piece) ? text : element("strong", {}, text)];
    }),
  );
}

function fillGrid(node, item, board, selection) {
  const rows = rowsOf(board, item.table, selection, item.follows).filter(
    (row) => !item.ages.length || item.ages.includes(row.age) || row.age === selection.age,
  );
  const numbers = Object.entries(item.numbers).filter(([name]) => rows.some((row) => row[name] != null));
  if (!rows.length) return node.replaceChildren();
  if (item.cards) {
    const cards = numbers.map(([name, [heading, places]]) => {
      const figure = element("strong", {}, fixed(rows[0][name], places));
      const card = element("div", {}, element("span", {}, heading), figure, ...limits(rows[0], name, places));
      card.querySelector("small")?.prepend(`${item.title} `);
      card.dataset.number = name;
      return card;
    });
    return node.replaceChildren(...cards);
  }
  const keys = Object.keys(item.labels);
  const headings = [
    ...keys.map((key) => element("th", { scope: "col" }, item.labels[key])),
    ...numbers.map(([, [heading]]) => element("th", { scope: "col", className: "number" }, heading)),
  ];
  const marked = (row) => rows.length > 1 && keys.some((key) => key in selection) && agrees(row, selection, keys);
  const lines = rows.map((row) =>
    element(
      "tr",
      { className: marked(row) ? "chosen" : "" },
      ...keys.map((key) => element("td", {}, label(key, row[key]))),
      ...numbers.map(([name, [, places]]) =>
        element("td", { className: "number" }, fixed(row[name], row.places ?? places), ...limits(row, name, row.places ?? places)),
      ),
    ),
  );
  const table = element("table", {}, element("thead", {}, element("tr", {}, ...headings)), element("tbody", {}, ...lines));
  node.replaceChildren(
    element("h3", {}, item.title),
    element("p", { className: "about" }, subtitle(selection, item.follows)),
    element("div", { className: "scroll" }, table),
  );
}

// A table that is too wide for the page becomes a list, with each figure beside its heading.
function fitTables() {
  for (const holder of document.querySelectorAll(".scroll")) {
    holder.classList.remove("stacked");
    if (holder.scrollWidth <= holder.clientWidth) continue;
    holder.classList.add("stacked");
    const headings = [...holder.querySelectorAll("thead th")].map((cell) => cell.textContent);
    for (const cell of holder.querySelectorAll("tbody tr > *")) cell.dataset.heading = headings[cell.cellIndex] ?? "";
  }
}

function fillNotes(node, item, board, selection) {
  const lines = rowsOf(board, item.table, selection, POPULATION).map((row) => element("li", {}, row.message));
  node.replaceChildren(...(lines.length ? [element("strong", {}, "Notes on this population"), element("ul", {}, ...lines)] : []));
}
