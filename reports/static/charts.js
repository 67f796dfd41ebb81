// Charts, drawn by plotly.js. A chart has series of points, lines, bars or tiles; an axis of text is one of categories.
// A series has x and y, and may have: keys (proteins), names (on pointing), links, low and high (of x), below and above (of y).

// Okabe and Ito's colours, which colour-blind readers can tell apart, then some of Tol's.
const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#332288", "#999933", "#882255", "#44aa99"];
const [GREY, INK] = ["#a5adb6", "#1b1f24"];
const SYMBOLS = ["circle", "square", "diamond", "triangle-up", "cross"];
const MEANINGS = new Map(Object.entries({
  unchanged: GREY, ambiguous: GREY, shared: GREY, before: GREY, singlet: GREY, protein: INK, background: INK, fitted: INK, curve: INK, after: "#4a5a6a",
  measured: "#4a5a6a", observed: "#8fa3b5", bound: COLOURS[4], outlier: COLOURS[3], "q < 0.05": "#332288", "lower end": GREY, "upper end": GREY, learned: INK,
}));
const CHANNEL_COLOURS = new Map([["light", COLOURS[0]], ["heavy", COLOURS[1]], ["medium", COLOURS[2]]]);
const DIVERGING = [[0, "#2166ac"], [0.25, "#92c5de"], [0.5, "#f7f7f7"], [0.75, "#f4a582"], [1, "#b2182b"]];
const MOST_SVG_POINTS = 5000; // more are drawn by the graphics card
const MARGIN = { l: 58, r: 14, t: 30, b: 44 };

// plotly reads tags, entities and TeX in every string that it shows.
const plain = (text) => String(text).replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;").replaceAll("$", "&#36;");
const shortened = (text, most) => (text.length > most ? `${text.slice(0, most - 1)}…` : text);
const extent = (values) => values.reduce(([low, high], value) => (value == null ? [low, high] : [Math.min(low, value), Math.max(high, value)]), [Infinity, -Infinity]);
const asText = (value) => (typeof value === "number" ? shown(value) : (value ?? ""));
let hasGraphicsCard;

// A condition has the colour of its place in the design. Other names take the colours that are left.
function stylesOf(names) {
  const place = (name) => study.conditions.indexOf(name);
  const fixed = (name) => (place(name) >= 0 ? COLOURS[place(name) % COLOURS.length] : (MEANINGS.get(name) ?? (study.conditions.length ? null : CHANNEL_COLOURS.get(name))));
  const stem = (name) => names.find((other) => name === `${other} fit`) ?? name;
  const others = [...new Set(names.map(stem))].filter((name) => !fixed(name));
  const unused = COLOURS.slice(Math.min(study.conditions.length, 4)).filter((colour) => !names.some((name) => fixed(name) === colour));
  const free = unused.length ? unused : COLOURS;
  return (name) => {
    const round = Math.floor(place(name) >= 0 ? place(name) / COLOURS.length : Math.max(others.indexOf(name), 0) / free.length);
    return { colour: name == null ? "#4a5a6a" : (fixed(stem(name)) ?? free[others.indexOf(stem(name)) % free.length]), symbol: SYMBOLS[round % SYMBOLS.length] };
  };
}

// Categories are numbered here, since plotly would take some names for dates or numbers.
function axisOf(chart, side, width) {
  const values = chart.series.flatMap((one) => one[side]);
  const layout = {
    title: { text: plain(chart[`${side}label`] ?? ""), standoff: 6 }, automargin: true, showline: true, linecolor: "#666", ticks: "outside", ticklen: 3,
    gridcolor: "#eef0f3", showgrid: side === "y", zeroline: false, exponentformat: "power", range: chart[`${side}range`],
  };
  if (!values.some((value) => typeof value === "string")) return { at: (value) => value, layout: { ...layout, type: chart.log ? "log" : "linear", dtick: chart.log ? 1 : undefined } };
  const names = chart[`${side}order`] ?? [...new Set(values.filter((value) => value != null))];
  const places = new Map(names.map((name, i) => [name, i]));
  const keys = new Map(chart.series.flatMap((one) => (side === "y" && one.keys ? one.y.map((name, i) => [name, one.keys[i]]) : [])));
  const text = (name) => {
    const own = keys.get(name) === name ? geneOf(name) : name;
    const label = plain(shortened(String(own), side === "x" ? 20 : Math.min(38, Math.floor(width / 17))));
    return keys.get(name) === name && isMarked(name) ? `<b>▶ ${label}</b>` : label;
  };
  const every = side === "x" ? Math.ceil((13 * names.length) / (width - 90)) : 1;
  const ticked = names.filter((_, i) => i % every === 0);
  const isCrowded = side === "x" && 7 * extent(ticked.map((name) => Math.min(String(name).length, 20)))[1] * ticked.length > width - 130;
  const range = side === "x" ? [-0.5, names.length - 0.5] : [names.length - 0.5, -0.5];
  const ticks = { tickvals: ticked.map((name) => places.get(name)), ticktext: ticked.map(text), tickangle: isCrowded ? -50 : 0, tickfont: { size: 11 } };
  return { names, at: (name) => places.get(name), layout: { ...layout, ...ticks, type: "linear", range, showgrid: false } };
}

function hoverOf(chart, one, i) {
  const key = one.keys?.[i];
  const title = key == null ? [] : [`<b>${plain(geneOf(key))}</b>${geneOf(key) === key ? "" : ` ${plain(key)}`}`];
  const place = ["x", "y"].filter((side) => one[side][i] !== key).map((side) => [chart[`${side}label`], asText(one[side][i])].filter(Boolean).join(": "));
  const lines = [one.names?.[i] === key ? null : one.names?.[i], one.name, ...place, one.value && asText(one.value[i])];
  return [...title, ...lines.filter((line) => line != null && line !== "").map(plain)].join("<br>");
}

// An open end of an interval runs to the edge.
function errorBars(centres, lows, highs, edges, colour, thickness) {
  const reach = (ends, edge) => centres.map((centre, i) => Math.abs((ends[i] ?? edge) - centre));
  return lows && { type: "data", symmetric: false, array: reach(highs, edges[1]), arrayminus: reach(lows, edges[0]), width: 0, thickness, color: colour };
}

function traceOf(chart, one, x, y, style, size) {
  const colour = one.colour ?? style.colour;
  const links = one.links ?? (study.hasProteins ? one.keys?.map((key) => (key == null ? null : address("proteins", key))) : undefined);
  const trace = {
    name: plain(shortened(String(one.name ?? ""), 40)), showlegend: one.name != null && !one.isDashed && chart.hasLegend !== false, legendgroup: plain(one.name ?? ""),
    x: one.x.map((value, i) => (one.offsets ? x.at(value) + one.offsets[i] : x.at(value))), y: one.y.map(y.at), customdata: links, hoverinfo: "text", hovertext: one.x.map((_, i) => hoverOf(chart, one, i)),
  };
  if (one.kind === "bars") return { ...trace, type: "bar", orientation: y.names ? "h" : "v", width: one.width, marker: { color: colour } };
  if (one.kind === "lines") return { ...trace, type: "scatter", mode: "lines", line: { color: colour, width: one.isDashed ? 1 : 1.8, dash: one.isDashed ? "dot" : "solid" } };
  const edges = (...parts) => extent(chart.series.flatMap((other) => parts.flatMap((part) => other[part] ?? []))).map((end, i) => end + (i ? 0.5 : -0.5));
  const isLarge = size > MOST_SVG_POINTS && (hasGraphicsCard ??= Boolean(document.createElement("canvas").getContext("webgl")));
  return {
    ...trace, type: isLarge ? "scattergl" : "scatter", mode: "markers",
    marker: { color: colour, symbol: one.symbol ?? style.symbol, size: one.size ?? (size > 2000 ? 4 : size > 60 ? 6 : 9), opacity: size > 60 ? 0.7 : 0.95 },
    error_x: one.low && errorBars(one.x, one.low, one.high, edges("x", "low", "high"), colour, one.thickness ?? 1.5),
    error_y: one.below && errorBars(one.y, one.below, one.above, edges("y", "below", "above"), colour, 1),
  };
}

function tilesOf(chart, one, x, y, style) {
  const grid = (axis, values) => {
    if (axis.names) return { cells: axis.names.map((_, i) => i), at: axis.at };
    const sorted = [...new Set(values)].sort((a, b) => a - b);
    const step = Math.max(sorted.length > 1 ? extent(sorted.slice(1).map((value, i) => value - sorted[i]))[0] : 1, (sorted.at(-1) - sorted[0]) / 500);
    const at = (value) => Math.round((value - sorted[0]) / step);
    return { cells: Array.from({ length: at(sorted.at(-1)) + 1 }, (_, i) => sorted[0] + i * step), at };
  };
  const [columns, rows] = [grid(x, one.x), grid(y, one.y)];
  const matrix = (valueOf) => {
    const cells = rows.cells.map(() => columns.cells.map(() => null));
    one.x.forEach((_, i) => one.x[i] != null && one.y[i] != null && (cells[rows.at(one.y[i])][columns.at(one.x[i])] = valueOf(i)));
    return cells;
  };
  const sizes = one.value.map(Math.abs).sort((a, b) => a - b);
  const reach = sizes[Math.floor(0.97 * sizes.length)] || 1;
  const scale = extent(one.value)[0] < 0 ? { colorscale: DIVERGING, zmin: -reach, zmax: reach } : { colorscale: [[0, "#e3edf5"], [1, "#08306b"]] };
  const tiles = {
    type: "heatmap", x: columns.cells, y: rows.cells, z: matrix((i) => one.value[i]), ...scale, hoverongaps: false, hoverinfo: "text",
    text: matrix((i) => hoverOf(chart, one, i)), customdata: one.keys && study.hasProteins ? matrix((i) => address("proteins", one.keys[i])) : undefined,
    colorbar: { thickness: 10, len: 140, lenmode: "pixels", y: 1, yanchor: "top", outlinewidth: 0, title: { text: plain(chart.valuelabel ?? ""), side: "right" } },
  };
  // A strip above the columns shows their groups.
  const strips = [...grouped(one.groups?.keys() ?? [], (i) => one.groups[i])].filter(([name]) => name != null);
  strips.sort(([a], [b]) => study.conditions.indexOf(a) - study.conditions.indexOf(b));
  if (strips.length) y.layout.range = [y.names.length - 0.5, -1.7];
  return [tiles, ...strips.map(([name, members]) => {
    const places = [...new Set(members.map((i) => x.at(one.x[i])))];
    return { type: "bar", name: plain(name), x: places, y: places.map(() => 0.8), base: -1.6, width: 1, marker: { color: style(name).colour }, hoverinfo: "name" };
  })];
}

// The proteins of the pasted list get a ring and their name.
function marksOf(chart, x, y) {
  const points = chart.series.filter((one) => one.kind === "points" && one.keys).flatMap((one) => one.keys.flatMap((key, i) => (isMarked(key) ? [[x.at(one.x[i]), y.at(one.y[i]), key]] : [])));
  if (!points.length) return [];
  const isNamed = !chart.labels && points.length <= 40;
  return [{
    type: "scatter", name: "marked", mode: isNamed ? "markers+text" : "markers", x: points.map((point) => point[0]), y: points.map((point) => point[1]), cliponaxis: false,
    text: points.map((point) => plain(geneOf(point[2]))), textposition: "top center", marker: { symbol: "circle-open", size: 11, color: INK, line: { width: 1.5 } }, hoverinfo: "skip",
  }];
}

// Each label, in order, takes the nearest place beside its point that is still free; one without room is left out.
function annotationsOf({ labels, xrange, yrange, series }, width, height) {
  const [wide, tall] = [width - MARGIN.l - MARGIN.r, height - MARGIN.t - MARGIN.b];
  const pixel = (x, y) => [(wide * (x - xrange[0])) / (xrange[1] - xrange[0]), (tall * (yrange[1] - y)) / (yrange[1] - yrange[0])];
  const taken = series.filter((one) => one.name !== "unchanged" && one.x.length < 3000).flatMap((one) => one.x.map((x, i) => [...pixel(x, one.y[i]), 3, 3]));
  return labels.flatMap(({ x, y, text }) => {
    const [[px, py], short] = [pixel(x, y), shortened(text, 18)];
    const half = 3.6 * short.length + 2;
    for (const reach of [7, 16, 28, 42]) {
      for (const [sx, sy] of [[1, 0], [-1, 0], [1, -1], [-1, -1], [1, 1], [-1, 1], [0, -1]]) {
        const [ax, ay] = [sx * (reach + half), sy * (sx ? reach / 2 + 4 : reach + 5)];
        const [cx, cy] = [px + ax, py + ay];
        if (cx < half || cx > wide - half || cy < 7 || cy > tall - 7 || taken.some(([ox, oy, w, h]) => Math.abs(ox - cx) < w + half && Math.abs(oy - cy) < h + 7)) continue;
        taken.push([cx, cy, half, 7]);
        return [{ x, y, ax, ay, text: plain(short), font: { size: 11 }, arrowhead: 0, arrowwidth: 0.7, arrowcolor: "#777", standoff: 4, borderpad: 0 }];
      }
    }
    return [];
  });
}

function shapesOf(chart) {
  const line = { color: "#777", width: 1, dash: "dot" };
  const shapes = [
    ...(chart.xlines ?? []).map((x) => ({ type: "line", x0: x, x1: x, y0: 0, y1: 1, yref: "paper", line })),
    ...(chart.ylines ?? []).map((y) => ({ type: "line", y0: y, y1: y, x0: 0, x1: 1, xref: "paper", line })),
  ];
  const band = { type: "rect", fillcolor: "#5b6b7b", opacity: 0.12, line: { width: 0 } };
  if (chart.shade) shapes.push({ ...band, x0: chart.shade[0], x1: chart.shade[1], y0: 0, y1: 1, yref: "paper" });
  if (chart.yshade) shapes.push({ ...band, y0: chart.yshade[0], y1: chart.yshade[1], x0: 0, x1: 1, xref: "paper" });
  if (chart.diagonal) {
    const [xs, ys] = ["x", "y"].map((side) => extent(chart.series.flatMap((one) => one[side])));
    const [start, end] = [Math.max(xs[0], ys[0]), Math.min(xs[1], ys[1])];
    shapes.push({ type: "line", x0: start, y0: start, x1: end, y1: end, line });
  }
  return shapes.map((shape) => ({ ...shape, layer: "below" }));
}

function plotlyFigure(chart, width) {
  const [x, y] = ["x", "y"].map((side) => axisOf(chart, side, width));
  const style = stylesOf([...new Set(chart.series.flatMap((one) => [one.name, ...new Set(one.groups ?? [])]))]);
  const size = chart.series.reduce((sum, one) => sum + one.x.length * (one.kind === "points"), 0);
  const data = chart.series.flatMap((one) => (one.kind === "tiles" ? tilesOf(chart, one, x, y, style) : traceOf(chart, one, x, y, style(one.name), size)));
  const hasTiles = chart.series.some((one) => one.kind === "tiles");
  const legendRows = Math.ceil(data.filter((trace) => trace.name && trace.showlegend !== false).reduce((sum, trace) => sum + 48 + 6.5 * trace.name.length, 0) / (width - 70));
  const slant = x.layout.tickangle ? Math.min(5 * extent(x.layout.ticktext.map((text) => text.length))[1], 90) - 15 : 0;
  const body = y.names ? 80 + Math.max((hasTiles ? 14 : 22) * y.names.length, 60) : (chart.height ?? Math.min(330, Math.max(250, 0.62 * width)));
  const height = body + slant + (chart.labels ? 0 : 19 * Math.min(Math.max(legendRows - 1, 0), 6));
  if (!y.names && !chart.log && chart.series.every((one) => one.kind === "lines")) y.layout.rangemode = "tozero";
  const bars = chart.series.filter((one) => one.kind === "bars");
  const sharesPlaces = x.names && new Set(bars.flatMap((one) => one.x)).size < bars.flatMap((one) => one.x).length;
  const layout = {
    width, height, margin: MARGIN, xaxis: x.layout, yaxis: y.layout, font: { family: "Arial, Helvetica, sans-serif", size: 12, color: INK },
    paper_bgcolor: "#fff", plot_bgcolor: "#fff", hovermode: "closest", hoverlabel: { bgcolor: "#fff", bordercolor: "#999", font: { color: INK }, align: "left" },
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", traceorder: "normal", itemsizing: "constant", bgcolor: "rgba(0,0,0,0)" }, showlegend: legendRows > 0,
    barmode: sharesPlaces ? "group" : "relative", bargap: 0.12, shapes: shapesOf(chart), annotations: chart.labels ? annotationsOf(chart, width, height) : [],
    dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom", // a finger must still scroll the page
    modebar: { orientation: "v" },
  };
  return { data: [...data, ...marksOf(chart, x, y)], layout };
}

// `chartOf` is asked again whenever the width or the marked genes have changed.
async function draw(canvas, chartOf = canvas.chartOf) {
  const [width, isNew] = [canvas.clientWidth, !canvas.data];
  const state = `${width} ${marked.version}`;
  if (chartOf === canvas.chartOf && state === canvas.state) return;
  canvas.chartOf = chartOf;
  if (!width) return;
  canvas.state = state;
  const chart = chartOf();
  const { data, layout } = plotlyFigure(chart, width);
  await plotly;
  await Plotly.react(canvas, data, layout, { displaylogo: false, modeBarButtons: [["zoom2d", "pan2d", "resetScale2d"]], showTips: false });
  canvas.setAttribute("role", "img");
  canvas.setAttribute("aria-label", `${chart.ylabel} against ${chart.xlabel}`);
  if (!isNew) return;
  canvas.on("plotly_click", ({ points: [point] }) => point.customdata && (location.hash = point.customdata));
  canvas.on("plotly_hover", ({ points: [point] }) => canvas.classList.toggle("linked", Boolean(point.customdata)));
  canvas.on("plotly_unhover", () => canvas.classList.remove("linked"));
}

// As it is zoomed now, and with every point as a vector.
function saveSvg(figure) {
  const { data, layout } = figure.querySelector(".canvas");
  const filename = (figure.querySelector("strong")?.textContent || "figure").toLowerCase().replace(/[^a-z0-9]+/g, "-").replace(/^-|-$/g, "") || "figure";
  const vectors = data.map((trace) => (trace.type === "scattergl" ? { ...trace, type: "scatter" } : trace));
  return Plotly.downloadImage({ data: vectors, layout }, { format: "svg", width: layout.width, height: layout.height, filename });
}

addEventListener("click", ({ target }) => target.matches?.("button.save") && saveSvg(target.closest("figure")));
