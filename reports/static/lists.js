// The lists of proteins and pairs: search, sort and download.

const PAGE_ROWS = 100;
const UNLISTED = ["key", "parcel", "ci_high", "is_contaminant"];
const HEADINGS = { ci_low: "95% interval", log2_normalized: "normalised", q_value: "q-value", mz: "m/z", psms: "PSMs" };
const SIGNS = { lower_bound: "≥ ", upper_bound: "≤ " };

function cellText(row, column) {
  const value = row[column];
  const fixed = (number) => number.toFixed(2).replace("-", "−");
  if (column === "ci_low") return row.log2_ratio == null ? "" : `${value == null ? "−∞" : fixed(value)} to ${row.ci_high == null ? "∞" : fixed(row.ci_high)}`;
  if (value == null) return "";
  if (column === "status") return value.replaceAll("_", " ") + (row.is_contaminant ? ", contaminant" : "");
  if (column.startsWith("log2_")) return (SIGNS[row.status] ?? "") + fixed(value);
  return ["intensity", "q_value"].includes(column) ? shown(value) : String(value);
}

// The first column links to the row's details. A column that is empty in all rows is left out.
function tableOf(all, rows, linkOf, onSort) {
  const columns = Object.keys(all[0]).filter((name) => !UNLISTED.includes(name) && all.some((row) => row[name] != null && row[name] !== ""));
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
    return element("td", { class: kinds[i], title: name === "description" ? text : null }, i ? text : element("a", { href: linkOf(row) }, text));
  };
  const body = element("tbody");
  for (const row of rows) body.append(element("tr", {}, ...columns.map((name, i) => cell(row, name, i))));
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
  let [found, limit, sortedBy, direction] = [all, PAGE_ROWS, null, 1];

  function update() {
    const words = part("input").value.toLowerCase().split(/\s+/).filter(Boolean);
    const textOf = (row) => Object.entries(row).filter(([column, value]) => column === "mz" || typeof value === "string").map(([, value]) => value).join("\n").toLowerCase();
    found = words.length ? all.filter((row) => words.every((word) => textOf(row).includes(word))) : all;
    part(".scroll").replaceChildren(tableOf(all, found.slice(0, limit), (row) => address(name, row.key), sort));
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
  update();
}

async function showListing(listing) {
  const { columns, rows, details } = await parcel(listing.dataset.parcel);
  if (!listing.rows) {
    listing.rows = rows.map((values) => Object.fromEntries(columns.map((name, i) => [name, values[i]])));
    setUpListing(listing, listing.rows);
  }
  const [name, key, ...rest] = route();
  const chosen = name === listing.dataset.list ? listing.rows.filter((row) => row.key === key) : [];
  const sources = chosen.length ? await parcel(details[chosen[0].parcel]) : {};
  const detail = listing.querySelector(".detail");
  [listing.querySelector(".overview").hidden, detail.hidden] = [chosen.length > 0, !chosen.length];
  if (!chosen.length) return;
  const items = Object.entries(sources).flatMap(([source, list]) => list.filter((item) => item.key === key).map((item) => ({ ...item, source })));
  detail.replaceChildren(element("p", { class: "back" }, element("a", { href: address(name) }, `← All ${name}`)));
  (name === "proteins" ? showProtein : showPair)(listing, detail, chosen, items, ...rest);
}
