// Elements, parcels of data, and the pages. Text from the study only ever becomes text nodes.
"use strict";

function element(tag, attributes = {}, ...children) {
  const isDrawing = ["svg", "path", "rect", "text", "title", "circle"].includes(tag);
  const node = isDrawing ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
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

async function unpacked(content) {
  if (typeof content !== "string") return content;
  const binary = atob(content);
  const bytes = new Uint8Array(binary.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = binary.charCodeAt(i);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).json();
}

// The address after # holds the page, then the row and the peptide that are open, so that Back works.
const address = (...parts) => `#${parts.map(encodeURIComponent).join("/")}`;
const isShown = (node) => !node.closest(".away");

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

async function showPage() {
  const pages = [...document.querySelectorAll("section.page")];
  const current = pages.find((page) => page.id === route()[0]) ?? pages[0];
  for (const page of pages) page.classList.toggle("away", page !== current);
  const link = (page) => element("a", { href: address(page.id), "aria-current": page === current ? "page" : null }, page.querySelector("h2").textContent);
  document.querySelector("header nav")?.replaceChildren(...pages.map(link));
  // Printing cannot wait for data, so the other pages are filled too, after this one.
  for (const isFirst of [true, false]) {
    for (const widget of document.querySelectorAll("figure.plot[data-parcel], .listing")) {
      if (isShown(widget) === isFirst) await fill(widget, widget.matches(".listing") ? showListing : showFigure);
    }
  }
  document.body.dataset.ready = location.hash;
}

addEventListener("hashchange", showPage);
addEventListener("DOMContentLoaded", showPage);
