// Figures as SVG. A chart has series of points, lines, bars, tiles or intervals; an axis of text is one of categories.

// Okabe and Ito's colours, which colour-blind readers can tell apart.
const COLOURS = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#000000", "#8c8c8c"];
const MEANINGS = { unchanged: "#9aa3ad", "q < 0.05": COLOURS[0], ambiguous: "#9aa3ad", protein: "#000", bound: COLOURS[1], background: "#000", light: COLOURS[0], heavy: COLOURS[1], medium: COLOURS[2] };

function extent(values) {
  return values.reduce(([low, high], value) => [Math.min(low, value), Math.max(high, value)], [Infinity, -Infinity]);
}

function smallestStep(values) {
  const sorted = [...new Set(values)].sort((a, b) => a - b);
  return sorted.length > 1 ? extent(sorted.slice(1).map((value, i) => value - sorted[i]))[0] : 1;
}

// Returns where a value lies from 0 to 1, the ticks, and the width of a bar or tile.
function axis(values, { log, fromZero, hasCells, room }) {
  const known = values.filter((value) => value != null && !(log && value <= 0));
  if (known.some((value) => typeof value === "string")) {
    const names = [...new Set(known)];
    const places = new Map(names.map((name, i) => [name, (i + 0.5) / names.length]));
    return { at: (name) => places.get(name), ticks: names, cell: 1 / names.length, isText: true };
  }
  const scale = log ? Math.log10 : (value) => value;
  let [low, high] = known.length ? extent(known.map(scale)) : [0, 1];
  const cell = hasCells ? smallestStep(hasCells) : 0;
  const margin = Math.max(cell * 0.6, (high - low || Math.abs(high) || 1) * 0.04);
  [low, high] = [fromZero && low >= 0 ? 0 : low - margin, high + margin];
  const rough = (high - low) / room;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = Math.max([1, 2, 5, 10].find((m) => m * power >= rough) * power, log || cell === 1 ? 1 : 0);
  const ticks = [];
  for (let n = Math.ceil(low / step); n * step <= high; n++) ticks.push(log ? 10 ** (n * step) : n * step);
  return { at: (value) => (scale(value) - low) / (high - low), ticks, cell: cell / (high - low) };
}

function tileColours(values) {
  const [low, high] = extent(values.filter((value) => value != null));
  const reach = Math.max(-low, high) || 1;
  const colour = (value) => {
    const share = low < 0 ? Math.abs(value) / reach : Math.log1p(value) / Math.log1p(reach);
    const full = value > 0 && low < 0 ? [213, 94, 0] : [0, 90, 143];
    return `rgb(${full.map((part) => Math.round(238 + (part - 238) * share))})`;
  };
  return { colour, keys: low < 0 ? [-reach, -reach / 2, 0, reach / 2, reach] : [low, Math.round(Math.sqrt(reach)), high] };
}

function legendEntry(colour, name) {
  return element("span", {}, element("svg", { width: 10, height: 10 }, element("rect", { width: 10, height: 10, fill: colour })), name);
}

const shortened = (text, most) => (text.length > most ? `${text.slice(0, most - 1)}…` : text);
const tickText = (tick, most) => {
  if (typeof tick === "string") return shortened(tick, most);
  return Math.abs(tick) >= 10 && Math.abs(tick) < 1e5 ? String(Number(tick.toPrecision(7))).replace("-", "−") : shown(tick);
};

function layOut({ series, log, stacked, shade }, width) {
  const all = (name, kinds) => series.filter((one) => !kinds || kinds.includes(one.kind)).flatMap((one) => one[name] ?? []);
  const cells = (name, kinds) => (all(name, kinds).length ? all(name, kinds) : null);
  const hasFloor = !log && (series.some((one) => one.kind === "bars") || series.every((one) => one.kind === "lines"));
  const x = axis([...all("x"), ...all("low"), ...all("high"), ...(shade ?? [])], { log, hasCells: cells("x", ["bars", "tiles"]), room: width / 85 });
  const y = axis([...all("y"), ...(stacked ?? [])], { log, fromZero: hasFloor, hasCells: cells("y", ["tiles"]), room: 6 });
  const longest = (ticks, most) => extent([1, ...ticks.map((tick) => tickText(tick, most).length)])[1];
  const most = Math.min(26, Math.floor(width / 20));
  const left = 22 + (y.isText ? 7.6 : 6.6) * longest(y.ticks, most);
  const isSlanted = x.isText && 7 * longest(x.ticks, 16) * x.ticks.length > width - left;
  const bottom = y.isText ? 8 + Math.max(15 * y.ticks.length, 45) : Math.min(240, Math.max(160, width * 0.45));
  const right = y.isText && x.isText ? Math.min(width - 10, left + 70 * x.ticks.length) : width - 12;
  return {
    x, y, left, right, bottom, most, isSlanted, top: 8,
    height: bottom + 36 + (isSlanted ? 4.6 * longest(x.ticks, 16) : 0),
    px: (value) => left + x.at(value) * (right - left),
    py: (value) => bottom - y.at(value) * (bottom - 8),
  };
}

function frame({ x, y, left, right, top, bottom, height, most, isSlanted, px, py }, chart) {
  const text = (attributes, content) => element("text", { "text-anchor": "middle", ...attributes }, content);
  const nodes = [element("path", { d: `M${left} ${top}V${bottom}H${right}`, fill: "none", stroke: "#666" })];
  for (const tick of y.ticks) {
    if (!y.isText) nodes.unshift(element("path", { d: `M${left} ${py(tick)}H${right}`, stroke: "#e9ecef" }));
    nodes.push(text({ x: left - 5, y: py(tick) + 4, "text-anchor": "end" }, tickText(tick, most)));
  }
  const every = Math.ceil((x.ticks.length * 13) / (right - left));
  for (const tick of x.ticks.filter((_, i) => i % every === 0)) {
    const slant = isSlanted ? { "text-anchor": "end", transform: `rotate(-45 ${px(tick)} ${bottom + 12})` } : {};
    nodes.push(element("path", { d: `M${px(tick)} ${bottom}v3`, stroke: "#666" }), text({ x: px(tick), y: bottom + 15, ...slant }, tickText(tick, 16)));
  }
  nodes.push(text({ x: (left + right) / 2, y: height - 4 }, chart.xlabel ?? ""));
  nodes.push(text({ transform: `translate(11 ${(top + bottom) / 2}) rotate(-90)` }, chart.ylabel ?? ""));
  return nodes;
}

function marks(one, box, colour, place, count) {
  const { px, py, left, right, top, bottom } = box;
  const rows = one.x.map((_, i) => i).filter((i) => one.x[i] != null && one.y[i] != null && Number.isFinite(px(one.x[i]) + py(one.y[i])));
  const at = (i) => `${px(one.x[i]).toFixed(1)} ${py(one.y[i]).toFixed(1)}`;
  const stroke = (d, attributes) => element("path", { d, fill: "none", stroke: colour, "stroke-linecap": "round", ...attributes });
  const [wide, tall] = [box.x.cell * (right - left), box.y.cell * (bottom - top)];
  const tip = (i) => element("title", {}, [one.x[i], one.y[i], one.kind === "tiles" ? one.value[i] : null].filter((part) => part != null).map((part) => tickText(part, 99)).join(", "));
  if (one.kind === "lines") {
    return [stroke(rows.map((i, n) => (n ? "L" : "M") + at(i)).join(""), { class: "line", "stroke-width": one.isDashed ? 1 : 1.6, "stroke-dasharray": one.isDashed ? "4 4" : null })];
  }
  if (one.kind === "tiles") {
    return rows.map((i) => element("rect", { x: px(one.x[i]) - wide / 2, y: py(one.y[i]) - tall / 2, width: wide, height: tall, fill: colour(one.value[i]), "shape-rendering": "crispEdges" }, tip(i)));
  }
  if (one.kind === "bars") {
    const width = Math.max(Math.min((0.85 * wide) / count, 40), 1.5);
    return rows.map((i) => {
      const [base, end] = [one.base?.[i] ?? 0, (one.base?.[i] ?? 0) + one.y[i]].map((value) => Math.min(py(value), bottom));
      return element("rect", { x: px(one.x[i]) + (place - count / 2) * width, y: Math.min(base, end), width, height: Math.abs(base - end), fill: colour }, tip(i));
    });
  }
  // An open end of an interval runs to the edge.
  const spans = one.low ? rows.map((i) => `M${one.low[i] == null ? left : px(one.low[i])} ${py(one.y[i])}H${one.high[i] == null ? right : px(one.high[i])}`) : [];
  const size = rows.length > 1000 ? 3 : rows.length > 60 ? 4.5 : 7;
  if (one.names) return rows.map((i) => element("circle", { cx: px(one.x[i]), cy: py(one.y[i]), r: size / 2 + 0.5, fill: colour, opacity: 0.7 }, element("title", {}, one.names[i])));
  return [stroke(spans.join(""), { "stroke-width": 1.5 }), stroke(rows.map((i) => `M${at(i)}h0`).join(""), { "stroke-width": size, opacity: rows.length > 60 ? 0.6 : 1 })];
}

// Bars over numbers are stacked; over categories they stand side by side.
function stack(bars) {
  const totals = new Map();
  for (const one of bars) {
    one.base = one.x.map((x) => totals.get(x) ?? 0);
    one.x.forEach((x, i) => totals.set(x, one.base[i] + one.y[i]));
  }
  return [...totals.values()];
}

function draw(canvas, chart) {
  const width = canvas.clientWidth || 520;
  const bars = chart.series.filter((one) => one.kind === "bars");
  const isStacked = bars.every((one) => typeof one.x[0] !== "string");
  const box = layOut({ ...chart, stacked: isStacked ? stack(bars) : null }, width);
  const svg = element("svg", { viewBox: `0 0 ${width} ${box.height}`, width, role: "img", "aria-label": `${chart.ylabel} against ${chart.xlabel}` });
  if (chart.shade) {
    const [start, end] = chart.shade.map(box.px);
    svg.append(element("rect", { class: "bounds", x: start, y: box.top, width: Math.max(end - start, 1), height: box.bottom - box.top, fill: "#0072b2", opacity: 0.1 }));
  }
  svg.append(...frame(box, chart));
  if (chart.diagonal) {
    const [xs, ys] = ["x", "y"].map((name) => extent(chart.series.flatMap((one) => one[name]).filter((value) => value != null)));
    const ends = [Math.max(xs[0], ys[0]), Math.min(xs[1], ys[1])];
    svg.append(...marks({ kind: "lines", x: ends, y: ends, isDashed: true }, box, "#666"));
  }
  const names = [...new Set(chart.series.map((one) => one.name))];
  const free = COLOURS.filter((colour) => !names.some((name) => MEANINGS[name] === colour));
  const fitted = (name) => names.find((other) => name === `${other} fit`);
  const others = names.filter((name) => !Object.hasOwn(MEANINGS, name) && !fitted(name));
  const colourOf = (name) => (fitted(name) ? colourOf(fitted(name)) : others.includes(name) ? free[others.indexOf(name) % free.length] : MEANINGS[name]);
  let legend = names.filter((name) => name != null).map((name) => legendEntry(colourOf(name), String(name)));
  for (const one of chart.series) {
    const tiles = one.kind === "tiles" && tileColours(one.value);
    if (tiles) legend = tiles.keys.map((value) => legendEntry(tiles.colour(value), shown(value)));
    const [place, count] = isStacked ? [0, 1] : [bars.indexOf(one), bars.length];
    for (const mark of marks(one, box, tiles ? tiles.colour : colourOf(one.name), place, count)) svg.append(mark);
  }
  canvas.replaceChildren(element("div", { class: "legend" }, ...legend), svg);
}

// The facet that was last chosen under each column name, so that all figures of a run change together.
const facetChoices = new Map();

async function showFigure(figure) {
  const { columns, kind, ...chart } = await parcel(figure.dataset.parcel);
  const canvas = figure.querySelector(".canvas");
  const facets = grouped(columns.x.keys(), (i) => String(columns.facet?.[i] ?? ""));
  const wanted = facetChoices.get(figure.dataset.facet);
  const facet = facets.has(wanted) ? wanted : facets.keys().next().value;
  if (columns.facet && !figure.querySelector("select")) {
    const choice = element("select", { "aria-label": figure.dataset.facet }, ...[...facets.keys()].map((name) => element("option", { value: name }, name)));
    choice.addEventListener("change", () => facetChoices.set(figure.dataset.facet, choice.value) && showPage());
    canvas.before(choice);
  }
  if (columns.facet) figure.querySelector("select").value = facet;
  const state = `${facet} ${canvas.clientWidth || figure.drawnWidth}`;
  if (figure.drawn === state) return;
  [figure.drawn, figure.drawnWidth] = [state, canvas.clientWidth || figure.drawnWidth];
  const series = [...grouped(facets.get(facet), (i) => columns.color?.[i])].map(([name, rows]) => {
    const part = (role) => columns[role] && rows.map((i) => columns[role][i]);
    return { name, kind: columns.mark?.[rows[0]] ?? kind, x: part("x"), y: part("y"), value: part("value") ?? rows.map(() => 1), names: part("name") };
  });
  draw(canvas, { ...chart, series });
}
