// From a protein to its peptides, and from a peptide or pair to its chromatograms.

const FULL_HEIGHT = 250; // heights come as whole numbers up to this
const [MOBILITY_STEP, MOBILITY_REACH] = [0.005, 0.15]; // as in `mobilograms`
const sqlOf = (listing, source) => listing.querySelector(`template[data-source="${source}"]`).content.cloneNode(true);
const scrolling = (table) => element("div", { class: "scroll" }, table);
const byText = (name) => (a, b) => a[name].localeCompare(b[name], "en", { numeric: true });

function addChart(parent, title, chart) {
  const canvas = element("div", { class: "canvas" });
  parent.append(element("figure", { class: "plot" }, element("figcaption", {}, element("strong", {}, title)), canvas));
  draw(canvas, chart);
}

function showProtein(listing, detail, rows, items, experiment = rows[0].experiment, peptide = null) {
  const { key, description } = rows[0];
  const own = items.filter((item) => item.source === "peptides" && item.experiment === experiment).sort(byText("peptide"));
  const proteinRows = rows.map(({ protein, description: _, ...row }) => row).sort(byText("experiment"));
  const peptideRows = own.map(({ source, experiment: _, ...row }) => row);
  const overview = tableOf(proteinRows, proteinRows, (row) => address("proteins", key, row.experiment));
  proteinRows.forEach((row, i) => overview.tBodies[0].rows[i].classList.toggle("chosen", row.experiment === experiment));
  detail.append(element("h3", {}, key), element("p", {}, description ?? ""), scrolling(overview), element("h3", {}, `Peptides in ${experiment}`));
  if (!own.length) return detail.append(element("p", {}, "All its peptides are shared, and are listed under another group."));
  const table = tableOf(peptideRows, peptideRows, (row) => address("proteins", key, experiment, row.peptide));
  own.forEach((row, i) => table.tBodies[0].rows[i].classList.toggle("chosen", row.peptide === peptide));
  const grid = element("div", { class: "grid" });
  detail.append(scrolling(table), sqlOf(listing, "peptides"), grid);
  for (const [channel, members] of grouped(own.filter((row) => row.log2_ratio != null), (row) => row.channel)) {
    const whole = rows.find((row) => row.experiment === experiment && row.channel === channel);
    const kindOf = (row) => (row.remarks.includes("outlier") ? "outlier" : row.remarks.includes("shared") ? "shared" : row.status === "measured" ? "measured" : "bound");
    const series = [...grouped(members.reverse(), kindOf)].sort(([a], [b]) => (b === "measured") - (a === "measured")).map(([name, part]) => {
      const values = (column) => part.map((row) => row[column]);
      return { name, kind: "points", x: values("log2_ratio"), y: values("peptide"), low: values("ci_low"), high: values("ci_high") };
    });
    const shade = whole?.status === "measured" ? [whole.ci_low, whole.ci_high] : null;
    addChart(grid, `${channel}: 95% intervals${shade ? "; the band is the protein's" : ""}`, { series, shade, xlabel: "log2 ratio", ylabel: "" });
  }
  if (peptide === null) return scrollTo(0, 0);
  const heading = element("h3", {}, `Evidence for ${peptide}`);
  detail.append(heading);
  showEvidence(listing, detail, items.filter((item) => item.source !== "peptides" && item.experiment === experiment && item.peptide === peptide));
  heading.scrollIntoView();
}

function showPair(listing, detail, rows, items) {
  detail.append(element("h3", {}, `m/z ${rows[0].mz}, charge ${rows[0].charge}`), scrolling(tableOf(rows, rows, (row) => address("pairs", row.key))));
  showEvidence(listing, detail, items);
  scrollTo(0, 0);
}

function showEvidence(listing, detail, peaks) {
  if (!peaks.length) {
    detail.append(element("p", {}, "There is no XIC: it was matched between runs or imported, nothing was found, or the report was written without evidence."));
  }
  for (const peak of peaks.sort((a, b) => a.run.localeCompare(b.run) || (a.rt_start ?? a.scan) - (b.rt_start ?? b.scan))) {
    const minutes = peak.rt_start == null ? "no peak was found" : `${(peak.rt_start / 60).toFixed(2)} to ${(peak.rt_end / 60).toFixed(2)} min`;
    const place = peak.reporters ? `scan ${peak.scan}${peak.purity == null ? "" : `, purity ${peak.purity}`}` : minutes;
    const grid = element("div", { class: "grid small evidence" });
    const note = peak.traces ? "The band is the peak's bounds. Dashed is the background: the median outside them, or what was set by hand." : "";
    detail.append(element("h4", {}, `${peak.run}: ${place}`), element("p", { class: "note" }, note), grid, sqlOf(listing, peak.source));
    if (peak.reporters) addReporters(grid, peak.reporters);
    else addChromatograms(grid, peak);
    for (const [charge, traces] of grouped(peak.mobilograms ?? [], (trace) => trace.charge)) addMobilogram(grid, charge, traces);
    for (const [charge, rows] of grouped(peak.envelope ?? [], (row) => row[0])) addEnvelope(grid, charge, rows);
  }
}

function addReporters(grid, reporters) {
  const series = ["raw", "corrected"].map((name) => ({ name, kind: "bars", x: reporters.map((row) => row.channel), y: reporters.map((row) => row[name]) }));
  addChart(grid, "Reporter ions", { series, xlabel: "channel", ylabel: "intensity" });
}

function addMobilogram(grid, charge, traces) {
  const [low, high] = traces[0].gate;
  const first = Math.round(((low + high) / 2 - MOBILITY_REACH) / MOBILITY_STEP);
  const steps = Array.from({ length: (2 * MOBILITY_REACH) / MOBILITY_STEP + 1 }, (_, i) => first + i);
  const series = [...traces].sort(byText("name")).reverse().map(({ name, x, y }) => {
    const heights = new Map(x.map((mobility, i) => [Math.round(mobility / MOBILITY_STEP), y[i]]));
    return { name, kind: "lines", x: steps.map((step) => step * MOBILITY_STEP), y: steps.map((step) => heights.get(step) ?? 0) };
  });
  addChart(grid, `Mobilogram, charge ${charge}`, { series, shade: [low, high], xlabel: "1/K0", ylabel: "intensity" });
}

function addEnvelope(grid, charge, rows) {
  const x = rows.map((row) => row[1]);
  const series = [
    { name: "observed", kind: "bars", x, y: rows.map((row) => row[2]) },
    { name: "fitted", kind: "points", x, y: rows.map((row) => row[3]) },
  ];
  addChart(grid, `Envelope, charge ${charge}`, { series, xlabel: "m/z", ylabel: "intensity" });
}

function addChromatograms(grid, peak) {
  let tenths = 0;
  const times = (peak.times ?? []).map((step) => (tenths += step) / 10);
  const shade = peak.rt_start == null ? null : [peak.rt_start / 60, peak.rt_end / 60];
  const isInside = (time) => time > peak.rt_start - 0.15 && time < peak.rt_end + 0.15;
  for (const [panel, traces] of grouped([...peak.traces].sort(byText("name")).reverse().sort(byText("panel")), (trace) => trace.panel)) {
    const series = traces.flatMap((trace) => {
      const [seconds, y] = [trace.x ?? times, trace.y ?? times.map(() => 0)];
      trace.heights?.forEach((height, i) => (y[trace.places?.[i] ?? i] = (height * trace.top) / FULL_HEIGHT));
      const outside = y.filter((_, i) => !isInside(seconds[i])).sort((a, b) => a - b);
      const level = peak.backgrounds?.find((set) => set.panel === panel && set.name === trace.name)?.level ?? outside[outside.length >> 1] ?? 0;
      const x = seconds.map((time) => time / 60);
      return [{ name: trace.name, kind: "lines", x, y }, { name: trace.name, kind: "lines", x: [x[0], x.at(-1)], y: [level, level], isDashed: true }];
    });
    addChart(grid, panel, { series, shade, xlabel: "minutes", ylabel: "intensity" });
  }
  if (!peak.profile) return;
  const x = times.filter((time) => time > (peak.profile_start ?? peak.rt_start) - 0.15).slice(0, peak.profile.length).map((time) => time / 60);
  addChart(grid, "Peak profile", { series: [{ kind: "lines", x, y: peak.profile.map((height) => height / FULL_HEIGHT) }], shade, xlabel: "minutes", ylabel: "share of the apex" });
}
