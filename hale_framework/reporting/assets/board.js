// Unpacks a board (reporting/packing.py), and chooses from it by the rules of display/board.py.
const REPORT = JSON.parse(document.getElementById("report-data").textContent);
const POPULATION = ["location", "strata", "when", "sex"];
const VIEWPOINTS = ["method", "metric", "age"];

const distinct = (values) => [...new Set(values)];
const among = (values, wanted) => values.find((value) => wanted != null && String(value) === String(wanted));
const agrees = (row, selection, keys) =>
  keys.every((key) => !(key in row && key in selection) || row[key] === selection[key]);

async function unpackColumn(text, count) {
  const binary = atob(text);
  const deflated = new Uint8Array(binary.length);
  for (let i = 0; i < binary.length; i++) deflated[i] = binary.charCodeAt(i);
  const stream = new Response(deflated).body.pipeThrough(new DecompressionStream("deflate"));
  const planes = new Uint8Array(await new Response(stream).arrayBuffer());
  const values = new Float64Array(count);
  for (let i = 0, last = 0; i < count; i++) {
    let code = 0;
    for (let at = planes.length - count + i; at >= 0; at -= count) code = code * 256 + planes[at];
    if (code) last += code % 2 ? (code - 1) / 2 : -code / 2;
    values[i] = code ? last : NaN;
  }
  return values;
}

async function unpackBoard(packed) {
  const populations = Array.from({ length: packed.count }, () => ({}));
  for (const [key, { values, codes }] of Object.entries(packed.keys)) {
    (await unpackColumn(codes, packed.count)).forEach((code, i) => (populations[i][key] = values[code]));
  }
  for (const table of Object.values(packed.tables)) {
    table.populations = await unpackColumn(table.populations, table.count);
    for (const column of Object.values(table.numbers)) column.codes = await unpackColumn(column.codes, table.count);
    table.series = table.series.map((head) => ({
      labels: Object.fromEntries(table.labels.map((name, i) => [name, head[i]])),
      start: head.at(-2),
      end: head.at(-2) + head.at(-1),
    }));
  }
  return { populations, tables: packed.tables };
}

// Where a series has a population, or -1.
function find(table, series, population) {
  let [low, high] = [series.start, series.end];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (table.populations[middle] < population) low = middle + 1;
    else high = middle;
  }
  return low < series.end && table.populations[low] === population ? low : -1;
}

function rowsOf(board, name, selection, follows) {
  const table = board.tables[name];
  const wanted = table.series.filter((series) => agrees(series.labels, selection, follows));
  const rows = [];
  board.populations.forEach((population, position) => {
    if (!agrees(population, selection, follows)) return;
    for (const series of wanted) {
      const at = find(table, series, position);
      if (at < 0) continue;
      const row = { ...population, chosen: agrees(population, selection, POPULATION), ...series.labels };
      for (const [column, { codes, scale }] of Object.entries(table.numbers)) {
        row[column] = Number.isNaN(codes[at]) ? null : (codes[at] + 0.5) / scale;
      }
      rows.push(row);
    }
  });
  return rows;
}

// What the reader wants where there is such a thing, and otherwise the default; with the options for each key.
function select(board, wanted) {
  const [selection, options] = [{}, {}];
  const choose = (key, values, fallback) => {
    options[key] = values;
    selection[key] = among(values, wanted(key)) ?? fallback;
  };
  let found = board.populations;
  for (const key of POPULATION) {
    const sorted = key === "when" ? found.toSorted((a, b) => a.year - b.year) : found;
    const best = (sorted.some((one) => one.preferred) ? sorted.filter((one) => one.preferred) : sorted).map((one) => one[key]);
    choose(key, distinct(sorted.map((one) => one[key])), key === "when" ? best.at(-1) : (REPORT.wholes.find((name) => best.includes(name)) ?? best[0]));
    found = found.filter((one) => one[key] === selection[key]);
  }
  selection.span = found[0].span;
  for (const key of VIEWPOINTS) {
    for (const [name, table] of Object.entries(board.tables)) {
      const rows = table.offers.includes(key) ? rowsOf(board, name, selection, [...POPULATION, ...table.offers]) : [];
      if (!rows.length) continue;
      const best = rows.find((row) => row[table.prefers] != null) ?? rows[0];
      choose(key, distinct(rows.map((row) => row[key])), best[key]);
      break;
    }
  }
  return { selection, options };
}

function label(key, value) {
  if (key === "age") return value ? `At age ${value}` : "At birth";
  return key === "sex" ? (REPORT.sexes[value] ?? value) : String(value);
}

function subtitle(selection, follows) {
  const keys = [...POPULATION, "age", "metric", "method"].filter((key) => follows.includes(key) && key in selection);
  return keys.map((key) => label(key, selection[key])).filter(Boolean).join(" · ");
}
