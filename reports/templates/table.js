const table = document.getElementById("proteins");
const rows = Array.from(table.tBodies[0].rows);

document.getElementById("search").addEventListener("input", (event) => {
  const wanted = event.target.value.toLowerCase();
  for (const row of rows) row.hidden = !row.textContent.toLowerCase().includes(wanted);
});

table.tHead.addEventListener("click", ({ target: header }) => {
  const direction = header.ariaSort === "ascending" ? -1 : 1;
  header.ariaSort = direction > 0 ? "ascending" : "descending";
  const key = (row) => row.cells[header.cellIndex].dataset.value ?? row.cells[header.cellIndex].textContent;
  const compare = (a, b) => (a === "") - (b === "") || direction * (a - b || a.localeCompare(b));
  table.tBodies[0].append(...rows.sort((a, b) => compare(key(a), key(b))));
});
