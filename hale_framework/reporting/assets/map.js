// The overview's map, from the outlines that reporting/maps/outlines.py has flattened.
const SHADES = {
  good: ["#d3e8f8", "#9cc8e8", "#5aa0d0", "#2474b0", "#0b3f73"],
  bad: ["#fdebd3", "#fac282", "#ee8f3c", "#c9570f", "#7f3003"],
};
const [NO_RESULT, TALLEST] = ["No result", 720];

async function unpackMap({ size, columns, areas }) {
  for (const [name, { codes, count }] of Object.entries(columns)) columns[name] = await unpackColumn(codes, count);
  const shapes = areas.map(([place, name]) => ({ place, name, polygons: [], box: [Infinity, Infinity, -Infinity, -Infinity] }));
  let at = 0;
  columns.lengths.forEach((length, i) => {
    const ring = Array.from({ length }, (_, j) => [columns.x[at + j], columns.y[at + j]]);
    const { polygons, box } = shapes[columns.owners[i]];
    at += length;
    for (const [x, y] of ring) box.splice(0, 4, Math.min(box[0], x), Math.min(box[1], y), Math.max(box[2], x), Math.max(box[3], y));
    if (columns.holes[i] && polygons.length) polygons.at(-1).push(ring);
    else polygons.push([ring]);
  });
  return { size, shapes: shapes.filter((shape) => shape.polygons.length) };
}

// Up to five classes with about as many places each, cut between the figures as they are printed.
function classesOf(values, { places, good }) {
  const printed = values.map((value) => Number(value.toFixed(places))).sort((a, b) => a - b);
  const shades = SHADES[good ? "good" : "bad"];
  const starts = distinct(shades.map((_, i) => printed[Math.floor((i * printed.length) / shades.length)]));
  const names = starts.map((start, i) => {
    const end = printed.findLast((value) => value < (starts[i + 1] ?? Infinity));
    return distinct([start, end]).map((value) => fixed(value, places)).join(" to ");
  });
  const colours = starts.map((_, i) => shades[starts.length > 1 ? Math.round((i * (shades.length - 1)) / (starts.length - 1)) : 2]);
  return { names, colours, of: (value) => names[starts.findLastIndex((start) => start <= Number(value.toFixed(places)))] };
}

function drawMap(node, view) {
  const { size, shapes } = OVERVIEW.map;
  const results = new Map(view.rows.map((row) => [row.name, row]));
  const values = distinct(shapes.map((shape) => results.get(shape.place))).filter(Boolean).map((row) => row.value);
  if ((node.hidden = !values.length)) return;
  const classes = classesOf(values, view.indicator);
  const small = ({ box }) => Math.max(box[2] - box[0], box[3] - box[1]) < Math.max(...size) / 250;
  const rows = shapes.map((shape, number) => {
    const row = results.get(shape.place);
    const own = row ? { ...drawable(row, view), shade: classes.of(row.value) } : { name: shape.place ?? shape.name, text: NO_RESULT, shade: NO_RESULT };
    const dot = Boolean(row) && shapes.length <= 500 && small(shape);
    return { ...own, number, dot, x: (shape.box[0] + shape.box[2]) / 2, y: (shape.box[1] + shape.box[3]) / 2, chosen: Boolean(row) && row.name === address.get("location") };
  });
  const blank = rows.some((row) => row.shade === NO_RESULT);
  const color = keyed("shade", [...classes.names, ...(blank ? [NO_RESULT] : [])], [...classes.colours, ...(blank ? ["#d4d4d4"] : [])]);
  Object.assign(color.legend, { symbolType: "square", symbolSize: 180, symbolStrokeColor: GREY, symbolStrokeWidth: 0.5 });
  const tooltip = tips({ name: "Place", text: view.axis });
  const spec = (width) => {
    const scale = Math.min((width - 8) / size[0], TALLEST / size[1]);
    const left = (width - 8 - scale * size[0]) / 2;
    const clipExtent = [[left, 0], [left + scale * size[0], scale * size[1]]];
    const pixels = (field, offset) => ({ value: { expr: `${offset} + ${scale} * datum.${field}` } });
    const layer = [
      { mark: { type: "geoshape", stroke: GREY, strokeWidth: shapes.length > 1000 ? 0.1 : 0.35, cursor: "pointer" }, encoding: { color, tooltip } },
      { transform: [{ filter: "datum.chosen" }], mark: { type: "geoshape", filled: false, stroke: "black", strokeWidth: 2 } },
      { transform: [{ filter: "datum.dot" }], mark: { type: "circle", size: 45, opacity: 1, stroke: INK, strokeWidth: 0.6, cursor: "pointer" }, encoding: { x: pixels("x", left), y: pixels("y", 0), color, tooltip } },
    ];
    return { height: Math.ceil(scale * size[1]), projection: { type: "identity", scale, translate: [left, 0], clipExtent }, layer };
  };
  return drawView(node, view, {
    title: view.axis,
    about: [view.about],
    caption: [
      classes.names.length > 1 && "Each shade has about the same number of places, and darker is higher.",
      rows.some((row) => row.dot) && "A dot marks a very small area.",
      "Click an area to see it in detail. The table below has the same figures.",
    ],
    spec,
    rows,
    complete: (row) => ({ ...row, type: "Feature", geometry: { type: "MultiPolygon", coordinates: shapes[row.number].polygons } }),
  });
}
