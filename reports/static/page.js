// Elements, parcels of data, and the pages. Text from the study only ever becomes text nodes.
"use strict";

function element(tag, attributes = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) if (value != null) node.setAttribute(name, value);
  node.append(...children.filter((child) => child != null));
  return node;
}

function grouped(items, keyOf) {
  const groups = new Map();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key).push(item);
  }
  return groups;
}

function shown(value) {
  const size = Math.abs(value);
  const isExtreme = size >= 1e5 || (size > 0 && size < 1e-3);
  const text = isExtreme ? Number(value.toPrecision(3)).toExponential() : String(size >= 100 ? Math.round(value) : Number(value.toPrecision(3)));
  return text.replace("e+", "e").replaceAll("-", "−");
}

const parcels = new Map();

function parcel(number) {
  if (!parcels.has(number)) parcels.set(number, packed(number).then(unpacked));
  return parcels.get(number);
}

async function packed(number) {
  const inline = document.getElementById(`parcel-${number}`);
  if (inline) return JSON.parse(inline.textContent);
  const folder = document.getElementById("parcel-folder").dataset.path;
  const script = element("script", { src: `${folder}/${number}.js`, charset: "utf-8" });
  return new Promise((resolve, reject) => {
    script.onload = () => resolve(script.parcel);
    script.onerror = () => reject(new Error(`The folder ${decodeURIComponent(folder)} must stay beside this page.`));
    document.head.append(script);
  });
}

const unpacked = async (content) => (typeof content === "string" ? inflated(content).json() : content);

function inflated(content) {
  const binary = atob(content);
  const bytes = new Uint8Array(binary.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = binary.charCodeAt(i);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate")), { headers: { "content-type": "text/javascript" } });
}

// It takes a second to start, so the page shows its text and tables first.
let plotly;

async function loadPlotly() {
  const script = element("script", { src: URL.createObjectURL(await inflated(document.getElementById("plotly").textContent).blob()), charset: "utf-8" });
  return new Promise((resolve, reject) => document.head.append(Object.assign(script, { onload: resolve, onerror: () => reject(new Error("The figures could not be drawn.")) })));
}

// The address after # holds the page, then the row and the peptide that are open, so that Back works.
const address = (...parts) => `#${parts.map(encodeURIComponent).join("/")}`;
const isShown = (node) => node.getClientRects().length > 0;

function route() {
  try {
    return location.hash.slice(1).split("/").map(decodeURIComponent);
  } catch {
    return [];
  }
}

async function fill(widget, show) {
  try {
    await show(widget);
  } catch (error) {
    widget.replaceChildren(element("p", { class: "warning" }, error.message));
    throw error;
  }
}

// What all figures share: the conditions in the design's order, each channel's condition, and the genes.
const study = { conditions: [], samples: [], genes: new Map(), accessions: new Map(), hasProteins: false };
const geneOf = (protein) => study.genes.get(protein) ?? protein;

// The pasted list may name genes, identifiers or accessions.
const marked = { names: new Set(), version: 0 };
const namesOf = (protein) => [protein, study.accessions.get(protein) ?? protein, ...protein.split("|"), ...geneOf(protein).split(";")].map((name) => name.toUpperCase());
const isMarked = (protein) => marked.names.size > 0 && protein != null && namesOf(protein).some((name) => marked.names.has(name));

function mark(text) {
  marked.names = new Set(text.toUpperCase().split(/[\s,;]+/).filter(Boolean));
  marked.version += 1;
  const known = new Set(marked.names.size ? [...study.genes.keys()].flatMap(namesOf) : []);
  const unknown = [...marked.names].filter((name) => !known.has(name));
  document.querySelector("header [role=status]").textContent = unknown.length ? `Not in this study: ${shortened(unknown.join(", "), 120)}` : "";
  showPage();
}

async function showWidgets() {
  for (const widget of document.querySelectorAll("figure.plot[data-parcel], .listing")) {
    if (!isShown(widget)) continue;
    await fill(widget, widget.matches(".listing") ? showListing : showFigure);
    await new Promise((resolve) => setTimeout(resolve)); // so that what is drawn shows at once
  }
  for (const canvas of document.querySelectorAll(".detail .canvas")) await draw(canvas);
}

const scrolls = new Map(); // by address, for Back
let [shownAddress, showing] = [null, Promise.resolve()];

async function turnPage() {
  const [wanted, isNew] = [location.hash, location.hash !== shownAddress];
  if (isNew) scrolls.set(shownAddress, scrollY);
  shownAddress = wanted;
  const pages = [...document.querySelectorAll("section.page")];
  const current = pages.find((page) => page.id === route()[0]) ?? pages[0];
  for (const page of pages) page.classList.toggle("away", page !== current);
  const link = (page) => element("a", { href: address(page.id), "aria-current": page === current ? "page" : null }, page.querySelector("h2").textContent);
  if (isNew) document.querySelector("header nav")?.replaceChildren(...pages.map(link));
  if (isNew) scrollTo(0, scrolls.get(wanted) ?? 0);
  await showWidgets();
  if (isNew && scrolls.has(wanted) && !scrollY) scrollTo(0, scrolls.get(wanted));
  document.body.dataset.ready = wanted;
}

// One after the other, since drawing waits for data.
function showPage() {
  delete document.body.dataset.ready;
  showing = showing.then(turnPage, turnPage);
  return showing;
}

async function printAll() {
  for (const page of document.querySelectorAll("section.page")) page.classList.remove("away");
  await showWidgets();
  print();
  showPage();
}

async function start() {
  history.scrollRestoration = "manual";
  const facts = document.getElementById("study");
  if (facts) {
    plotly = loadPlotly();
    const { genes, accessions, ...rest } = await parcel(facts.dataset.parcel);
    Object.assign(study, rest, { accessions: new Map(accessions), genes: new Map(genes.map(([protein, gene]) => [protein, gene ?? /^(?:sp|tr)\|[^|]+\|(.+)/.exec(protein)?.[1] ?? protein])), hasProteins: Boolean(document.querySelector('.listing[data-list="proteins"]')) });
  }
  const marks = document.querySelector("header .marks");
  if (marks) marks.hidden = !study.genes.size;
  marks?.addEventListener("input", () => mark(marks.value));
  document.querySelector("header .print")?.addEventListener("click", printAll);
  let waiting;
  addEventListener("resize", () => (clearTimeout(waiting), (waiting = setTimeout(showPage, 150))));
  addEventListener("hashchange", showPage);
  showPage();
}

addEventListener("DOMContentLoaded", start);
