// The overview's ranking, and its trends of several places together.
const { blue: BLUE, red: RED, grey: GREY, ink: INK, palette: PALETTE, shapes: SHAPES } = REPORT.look;
const [ALL_NAMED, EACH_END, MOST_NAMED] = [40, 12, 400];
const quantity = (field, title, axis = {}) => ({ field, type: "quantitative", title, scale: { zero: false, padding: 10, nice: false }, axis: { tickCount: 6, ...axis } });
const tips = (titles) => Object.entries(titles).map(([field, title]) => ({ field, title, type: "nominal" }));

function keyed(field, domain, range) {
  const fitting = `max(1, floor((room - 40) / ${36 + 6.5 * Math.max(...domain.map((name) => name.length))}))`;
  const legend = { columns: { expr: fitting }, labelLimit: { expr: "room - 90" } };
  return { field, type: "nominal", title: null, scale: { domain, range }, legend };
}

// What a chart needs of a row, with what a click on it opens.
function drawable(row, view) {
  const { name, value, lower, upper, year, location, strata, when, pooled } = row;
  return { name, value, lower, upper, year, location, strata, when, pooled, text: spelled(row, view.indicator) };
}

function namedRows({ ranked }) {
  if (ranked.length <= (address.has("ranks") ? MOST_NAMED : ALL_NAMED)) return ranked;
  const picked = [address.get(OVERVIEW.across), ...address.getAll("compare")];
  return ranked.filter((row, i) => i < EACH_END || i >= ranked.length - EACH_END || picked.includes(row.name));
}

function drawRanking(node, view) {
  const { ranked, benchmark, indicator } = view;
  const { noun } = OVERVIEW;
  const sides = ["Interval above the line", "Interval crosses the line", "Interval below the line"];
  const limited = ranked.every((row) => row.lower != null);
  const [named, rows] = [namedRows(view), []];
  named.forEach((row, i) => {
    const skipped = i && ranked.indexOf(row) - ranked.indexOf(named[i - 1]) - 1;
    if (skipped) rows.push({ name: `⋯ ${skipped.toLocaleString("en")} more${"\u200b".repeat(i)}` });
    const side = sides[row.lower > benchmark.value ? 0 : row.upper < benchmark.value ? 2 : 1];
    rows.push({ ...drawable(row, view), side, rank: row.rank, figure: fixed(row.value, indicator.places), chosen: row.name === address.get(OVERVIEW.across) });
  });
  const axis = { labelColor: INK, labelLimit: { expr: "room * 0.42" }, labelPadding: 8, grid: true, gridColor: "#f1f4f6", zindex: 0 };
  const y = { field: "name", type: "nominal", title: null, scale: { domain: rows.map((row) => row.name) }, axis };
  const x = quantity("value", view.axis, { grid: true, orient: "top", zindex: 0 });
  const there = (values) => values.filter((_, i) => rows.some((row) => row.side === sides[i]));
  const color = limited ? keyed("side", there(sides), there(indicator.good ? [BLUE, GREY, RED] : [RED, GREY, BLUE])) : { value: BLUE };
  const shape = limited ? { shape: keyed("side", there(sides), there(["triangle-right", "circle", "triangle-left"])) } : {};
  const tooltip = tips({ name: capital(noun), text: view.axis, rank: "Rank" });
  const line = [{ at: benchmark.value, words: `${benchmark.name}: ${fixed(benchmark.value, indicator.places)}` }];
  const [least, most] = [Math.min, Math.max].map((end) => end(benchmark.value, ...named.flatMap((row) => [row.lower ?? row.value, row.upper ?? row.value])));
  const share = (benchmark.value - least) / (most - least);
  const align = share < 0.3 ? "left" : share > 0.7 ? "right" : "center";
  const layer = [
    { transform: [{ filter: "datum.chosen" }], mark: { type: "rect", color: "#e8f2f9" }, encoding: { y, x: { value: 0 }, x2: { value: "width" } } },
    { data: { values: line }, mark: { type: "rule", color: INK, strokeDash: [4, 3] }, encoding: { x: { ...x, field: "at" } } },
    { data: { values: line }, mark: { type: "text", align, baseline: "top", dy: 4, fontWeight: "bold" }, encoding: { x: { ...x, field: "at" }, y: { value: "height" }, text: { field: "words" } } },
    ...(ranked.some((row) => row.lower != null) ? [{ mark: { type: "rule", strokeWidth: 2 }, encoding: { y, x: { ...x, field: "lower" }, x2: { field: "upper" }, color } }] : []),
    { mark: { type: "point", filled: true, size: 110, opacity: 1, cursor: "pointer" }, encoding: { y, x, color, ...shape, tooltip } },
    { transform: [{ filter: "isValid(datum.figure)" }], mark: { type: "text", align: "left", dx: 8 }, encoding: { y, x: { value: "width" }, text: { field: "figure" } } },
  ];
  const more = node.querySelector(".more") ?? node.querySelector(".chart").insertAdjacentElement("afterend", element("button", { type: "button", className: "more" }));
  const all = address.has("ranks");
  const hidden = ranked.length <= ALL_NAMED || ranked.length > MOST_NAMED;
  Object.assign(more, { hidden, textContent: all ? "Name only the highest and the lowest" : `Name all ${counted(ranked.length, noun)}`, onclick: () => change({ ranks: all ? null : "all" }) });
  const uncertain = ranked.some((row) => row.lower != null);
  return drawView(node, view, {
    title: `${view.title} by ${noun}`,
    about: [view.about, uncertain && `Lines show ${OVERVIEW.level} intervals`],
    caption: [`The dashed line is ${view.whole ? `all ${noun}s together` : "the median"}. The axis does not start at zero.`, uncertain && "Where intervals overlap, the order is uncertain."],
    spec: { height: { step: 22 }, layer },
    rows,
  });
}

const hasTrends = ({ history }) => history.some((row) => row.when !== history[0].when);

// The names whose trends are drawn. Until the reader chooses, they are all of a few, or the highest and the lowest.
function compared(view) {
  const names = view.ranked.map((row) => row.name);
  if (!address.has("compare")) return names.length <= PALETTE.length ? names : [names[0], names[names.length >> 1], names.at(-1)];
  const known = new Set(view.history.map((row) => row.name));
  return distinct(address.getAll("compare")).filter((name) => name && known.has(name) && name !== view.whole?.name);
}

const compare = (names) => change({ compare: names.length ? names : "" });

function trendControls(node, view, names) {
  const holder = node.querySelector(".tools") ?? node.querySelector(".chart").insertAdjacentElement("beforebegin", element("div", { className: "tools" }));
  if (!holder.children.length) {
    const menu = element("select", { name: "compare" });
    holder.append(element("label", {}, `Another ${OVERVIEW.noun}`, menu), element("button", { type: "button" }, "Add"), element("span", { className: "chips" }));
  }
  const [menu, add, chips] = [holder.querySelector("select"), holder.children[1], holder.children[2]];
  const others = view.rows.filter((row) => row !== view.whole && !names.includes(row.name)).map((row) => row.name).sort(byName);
  fillMenu(menu, others, others);
  menu.parentNode.hidden = add.hidden = !others.length;
  add.onclick = () => compare([...names, others[menu.selectedIndex]]);
  chips.replaceChildren(
    ...names.map((name) => {
      const chip = element("button", { type: "button", onclick: () => (compare(names.filter((other) => other !== name)), enqueue(() => menu.focus())) }, name, " ×");
      chip.setAttribute("aria-label", `Remove ${name}`);
      return chip;
    }),
  );
}

// Vega keeps its series in a plain object, which already has some names. An invisible space sets those apart.
const seriesName = (name) => (name in Object.prototype ? `${name}\u200b` : name);

function drawTogether(node, view) {
  if ((node.hidden = !hasTrends(view))) return;
  const names = compared(view);
  trendControls(node, view, names);
  const domain = [...(view.whole ? [view.whole.name] : []), ...names];
  if (!domain.length) domain.push(view.ranked[0].name);
  const rows = view.history.filter((row) => domain.includes(row.name)).map((row) => ({ ...drawable(row, view), series: seriesName(row.name) }));
  const range = domain.map((name, i) => (name === view.whole?.name ? INK : PALETTE[(i - !!view.whole) % PALETTE.length]));
  const [color, shape] = [keyed("series", domain.map(seriesName), range), keyed("series", domain.map(seriesName), domain.map((_, i) => SHAPES[i % SHAPES.length]))];
  const [x, y] = [quantity("year", "Year", { format: "d", tickMinStep: 1 }), quantity("value", view.axis)];
  const banded = domain.length <= 4 && rows.some((row) => row.lower != null);
  const layer = [
    ...(banded ? [{ mark: { type: "area", opacity: 0.13 }, encoding: { x, y: { ...y, field: "lower" }, y2: { field: "upper" }, color } }] : []),
    { mark: { type: "line", strokeWidth: 2 }, encoding: { x, y, color } },
    { mark: { type: "point", filled: true, size: 40, opacity: 1 }, encoding: { x, y, color, shape } },
    { mark: { type: "circle", size: 220, opacity: 0, cursor: "pointer" }, encoding: { x, y, tooltip: tips({ name: capital(OVERVIEW.noun), when: "Year", text: view.axis }) } },
  ];
  const picked = !address.has("compare") && names.length < view.ranked.length;
  return drawView(node, view, {
    title: `${view.title} over time`,
    about: [subtitle(view.selection, [...OVERVIEW.within, "sex", "method", "age"]), banded && `Bands show ${OVERVIEW.level} intervals`],
    caption: [
      picked && `These are the highest, the middle and the lowest ${OVERVIEW.noun} in ${view.selection.when}.`,
      "The vertical axis does not start at zero.",
      view.selection.span > 1 && "A period is drawn at its middle year.",
    ],
    spec: { height: 320, layer },
    rows,
  });
}
