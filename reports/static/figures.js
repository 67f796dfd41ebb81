// The figures of templates: their choices and thresholds, and from their columns to a chart.

const LABELLED_HITS = 14;
const MOST_LABELLED_SAMPLES = 24;

// What was last chosen under each column name, so that all figures of a run or a comparison change together.
const choices = new Map();
const chosen = (name, offered) => (offered.includes(choices.get(name)) ? choices.get(name) : offered[0]);

function choice(name, offered) {
  const select = element("select", { "data-choice": name, "aria-label": name }, ...offered.map((value) => element("option", { value }, name === "protein" && geneOf(value) !== value ? `${geneOf(value)} ${value}` : value)));
  select.addEventListener("change", () => choices.set(name, select.value) && showPage());
  return element("label", { hidden: offered.length < 2 ? "" : null }, `${name.replaceAll("_", " ")} `, select);
}

function threshold(name, text, value, most, step) {
  const input = element("input", { type: "number", "data-threshold": name, min: 0, max: most, step, value });
  input.addEventListener("input", () => input.value !== "" && showPage());
  return element("label", {}, `${text} `, input);
}

function padded(values, share) {
  const [low, high] = extent(values);
  return [low - share * (high - low || 1), high + share * (high - low || 1)];
}

function seriesOf(columns, kind, colours) {
  const groups = [...grouped(columns.x.keys(), (i) => colours?.[i] ?? undefined)];
  if (groups.every(([name]) => study.conditions.includes(name))) groups.sort(([a], [b]) => study.conditions.indexOf(a) - study.conditions.indexOf(b));
  return groups.map(([name, rows]) => {
    const part = (role) => columns[role] && rows.map((i) => columns[role][i]);
    const own = columns.mark?.[rows[0]] ?? kind;
    return { name, kind: own, x: part("x"), y: part("y"), value: own === "tiles" ? (part("value") ?? rows.map(() => 1)) : null, names: part("name"), keys: part("key"), groups: part("group") };
  });
}

// `value` is the q-value. What is up has the colour of the condition in which it is higher.
function volcanoOf(columns, comparison, { q, change }) {
  const { x, y, value, key } = columns;
  const isHit = (i) => value[i] < q && Math.abs(x[i]) >= change;
  const sides = study.conditions.flatMap((a) => study.conditions.filter((b) => `${a} vs ${b}` === comparison).map((b) => [a, b]))[0];
  const colours = sides ? sides.map((name) => stylesOf([name])(name).colour) : [COLOURS[1], COLOURS[0]];
  const rows = [...x.keys()];
  const hits = [1, -1].map((sign) => rows.filter((i) => isHit(i) && sign * x[i] > 0));
  const part = (members, name, colour) => ({
    kind: "points", name, colour, x: members.map((i) => x[i]), y: members.map((i) => y[i]), keys: members.map((i) => key[i]),
    names: members.map((i) => `q-value: ${asText(value[i])}${columns.color[i] === "bound" ? "; the change is a bound" : ""}`),
    symbol: members.map((i) => (columns.color[i] !== "bound" ? "circle" : x[i] > 0 ? "triangle-right" : "triangle-left")),
  });
  const series = [part(rows.filter((i) => !isHit(i)), "unchanged"), part(hits[1], `down (${hits[1].length})`, colours[1]), part(hits[0], `up (${hits[0].length})`, colours[0])];
  const reach = 1.12 * Math.max(extent(x.map(Math.abs))[1], change, 0.5);
  const top = 1.1 * Math.max(extent(y)[1], 2);
  const strongest = hits.flat().sort((a, b) => y[b] / top + Math.abs(x[b]) / reach - y[a] / top - Math.abs(x[a]) / reach).slice(0, LABELLED_HITS);
  const named = new Set([...rows.filter((i) => isMarked(key[i])).slice(0, 60), ...strongest]);
  const called = rows.filter((i) => value[i] < q).map((i) => y[i]);
  return {
    series, xrange: [-reach, reach], yrange: [-0.02 * top, top], height: 420, xlines: change ? [-change, change] : [0], ylines: called.length ? [extent(called)[0]] : [],
    labels: [...named].map((i) => ({ x: x[i], y: y[i], text: geneOf(key[i]) })), xlabel: `log2 change, ${shortened(comparison, 44)}`,
  };
}

function chartOfFigure({ kind, labelled, ...options }, columns, facet, colouring, limits) {
  if (kind === "volcano") return { ...options, ...volcanoOf(columns, facet, limits) };
  const orders = Object.fromEntries(["x", "y"].map((side) => [`${side}order`, [...new Set(columns[side].filter((value) => value != null))]]));
  const chart = { ...options, ...orders, series: seriesOf(columns, kind, columns[colouring]) };
  if (!labelled) return chart;
  const labels = columns.x.length > MOST_LABELLED_SAMPLES ? [] : columns.name.map((text, i) => ({ x: columns.x[i], y: columns.y[i], text }));
  return { ...chart, labels, xrange: padded(columns.x, 0.15), yrange: padded(columns.y, 0.12), height: 380 };
}

async function showFigure(figure) {
  const { facets, colourings, ...options } = await parcel(figure.dataset.parcel);
  const [names, controls] = [facets.map(([name]) => name), figure.querySelector(".controls")];
  if (!controls.children.length) {
    if (figure.dataset.facet) controls.append(choice(figure.dataset.facet, names));
    if (colourings.length > 1) controls.append(choice("colour by", colourings));
    if (options.kind === "volcano") controls.append(threshold("q", "q below", 0.05, 1, 0.01), threshold("change", "log2 from", 0, 20, 0.25));
  }
  const [facet, colouring] = [chosen(figure.dataset.facet, names), chosen("colour by", colourings)];
  for (const select of controls.querySelectorAll("select")) select.value = select.dataset.choice === "colour by" ? colouring : facet;
  const limits = Object.fromEntries([...controls.querySelectorAll("input")].map((input) => [input.dataset.threshold, Math.abs(Number(input.value))]));
  const [canvas, state] = [figure.querySelector(".canvas"), JSON.stringify([facet, colouring, limits])];
  const own = facets[names.indexOf(facet)][1];
  const columns = typeof own === "number" ? await parcel(own) : own;
  const role = colourings.length > 1 ? `color ${colouring}` : "color";
  await draw(canvas, state === figure.state ? canvas.chartOf : () => chartOfFigure(options, columns, facet, role, limits));
  figure.state = state;
}
