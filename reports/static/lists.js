// The lists of proteins and pairs: search, sort and download.

const PAGE_ROWS = 100;
const UNLISTED = ["key", "parcel", "ci_high", "is_contaminant", "start", "is_doubtful"];
const HEADINGS = { ci_low: "95% interval", curate: "to exclude it", log2_normalized: "normalised", q_value: "q-value", mz: "m/z", psms: "PSMs" };
const SIGNS = { lower_bound: "≥ ", upper_bound: "≤ " };

function cellText(row, column) {
  const value = row[column];
  const fixed = (number) => number.toFixed(2).replace("-", "−");
  if (column === "ci_low") return (row.log2_ratio ?? row.log2_change) == null ? "" : `${value == null ? "−∞" : fixed(value)} to ${row.ci_high == null ? "∞" : fixed(row.ci_high)}`;
  if (value == null) return "";
  if (column === "status") return value.replaceAll("_", " ") + (row.is_contaminant ? ", contaminant" : "");
  if (column === "mz") return value.toFixed(4);
  if (column.startsWith("log2_")) return (SIGNS[row.status] ?? "") + fixed(value);
  return ["intensity", "q_value"].includes(column) ? shown(value) : String(value);
}

// The first column links to the row's details. A column that is empty in all rows is left out.
function tableOf(all, rows, linkOf, onSort, unlisted = []) {
  const columns = Object.keys(all[0]).filter((name) => ![...UNLISTED, ...unlisted].includes(name) && all.some((row) => row[name] != null && row[name] !== ""));
  const isUniform = (name) => ["experiment", "run", "channel"].includes(name) && all.every((row) => row[name] === all[0][name]);
  const kindOf = (name, i) => (name === "description" ? name : i && isUniform(name) ? "uniform" : null);
  const kinds = columns.map((name, i) => (all.some((row) => typeof row[name] === "number") ? "number" : kindOf(name, i)));
  const heading = (name, i) => {
    const text = HEADINGS[name] ?? name.replaceAll("_", " ");
    const cell = element("th", { class: kinds[i], "data-column": name }, onSort ? element("button", {}, text) : text);
    if (onSort) cell.addEventListener("click", () => onSort(name));
    return cell;
  };
  const cell = (row, name, i) => {
    const text = cellText(row, name);
    const isLink = linkOf && name === (columns.find((column) => row[column] != null) ?? columns[0]);
    const content = isLink ? element("a", { href: linkOf(row) }, text) : name === "curate" && text ? element("code", {}, text) : text;
    return element("td", { class: kinds[i], title: name === "description" ? text : null }, content);
  };
  const body = element("tbody");
  for (const row of rows) body.append(element("tr", { class: isMarked(row.protein) ? "marked" : null }, ...columns.map((name, i) => cell(row, name, i))));
  return element("table", {}, element("thead", {}, element("tr", {}, ...columns.map(heading))), body);
}

function download(name, rows) {
  const columns = Object.keys(rows[0] ?? {}).filter((column) => column !== "key" && column !== "parcel");
  // A leading apostrophe keeps a spreadsheet from running text.
  const field = (value) => (typeof value === "string" ? `"${value.replace(/^[=+\-@\t\r]/, "'$&").replaceAll('"', '""')}"` : (value ?? ""));
  const lines = [columns.join("\t"), ...rows.map((row) => columns.map((column) => field(row[column])).join("\t"))];
  const href = URL.createObjectURL(new Blob([`${lines.join("\n")}\n`], { type: "text/tab-separated-values" }));
  element("a", { href, download: `${name}.tsv` }).click();
}

function setUpListing(listing, all) {
  const part = (selector) => listing.querySelector(`.overview ${selector}`);
  const name = listing.dataset.list;
  const comparisons = [...new Set(all.map((row) => row.comparison).filter(Boolean))];
  if (comparisons.length) part("input").after(" ", choice("comparison", comparisons));
  let [found, limit, sortedBy, direction] = [all, PAGE_ROWS, null, 1];

  function update() {
    const comparison = chosen("comparison", comparisons);
    if (comparison) part("select").value = comparison;
    const own = all.filter((row) => !comparison || row.comparison === comparison);
    const listed = marked.names.size ? [...own.filter((row) => isMarked(row.protein)), ...own.filter((row) => !isMarked(row.protein))] : own;
    const words = part("input").value.toLowerCase().split(/\s+/).filter(Boolean);
    const textOf = (row) => Object.entries(row).filter(([column, value]) => column === "mz" || (typeof value === "string" && column !== "comparison")).map(([, value]) => value).join("\n").toLowerCase();
    found = words.length ? listed.filter((row) => words.every((word) => textOf(row).includes(word))) : listed;
    part(".scroll").replaceChildren(tableOf(own, found.slice(0, limit), (row) => address(name, row.key), sort, ["comparison"]));
    part(`th[data-column="${sortedBy}"]`)?.setAttribute("aria-sort", direction > 0 ? "ascending" : "descending");
    part("[role=status]").textContent = `${Math.min(limit, found.length).toLocaleString("en")} of ${found.length.toLocaleString("en")} rows`;
    part(".more").hidden = found.length <= limit;
  }

  function sort(column) {
    [sortedBy, direction] = [column, column === sortedBy ? -direction : 1];
    const order = (a, b) => (a == null) - (b == null) || direction * (a < b ? -1 : a > b ? 1 : 0);
    all.sort((a, b) => order(a[column], b[column]));
    update();
    part(`th[data-column="${column}"] button`).focus({ preventScroll: true });
  }

  part("input").addEventListener("input", update);
  part(".more").addEventListener("click", () => update((limit *= 5)));
  part(".download").addEventListener("click", () => download(name, found));
  return update;
}

async function showListing(listing) {
  const { columns, rows, details } = await parcel(listing.dataset.parcel);
  if (!listing.rows) {
    listing.rows = rows.map((values) => Object.fromEntries(columns.map((name, i) => [name, values[i]])));
    listing.update = setUpListing(listing, listing.rows);
  }
  const [name, key, ...rest] = route();
  const own = name === listing.dataset.list ? listing.rows.filter((row) => row.key === key) : [];
  const sources = own.length ? await parcel(details[own[0].parcel]) : {};
  const detail = listing.querySelector(".detail");
  [listing.querySelector(".overview").hidden, detail.hidden] = [own.length > 0, !own.length];
  const state = JSON.stringify([own.length ? location.hash : marked.version, choices.get("comparison")]);
  if (state === listing.state) return;
  listing.state = state;
  for (const canvas of detail.querySelectorAll(".canvas.js-plotly-plot")) Plotly.purge(canvas);
  detail.replaceChildren();
  if (!own.length) return listing.update();
  const items = Object.entries(sources).flatMap(([source, list]) => list.filter((item) => item.key === key).map((item) => ({ ...item, source })));
  detail.append(element("p", { class: "back" }, element("a", { href: address(name) }, `← All ${name}`)));
  await (name === "proteins" ? showProtein : showPair)(listing, detail, own, items, ...rest);
}
