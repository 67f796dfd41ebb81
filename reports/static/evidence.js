// The evidence for a peptide or pair: chromatograms, mobilograms, isotopes and reporters.

const FULL_HEIGHT = 250; // heights come as whole numbers up to this
const [MOBILITY_STEP, MOBILITY_REACH] = [0.005, 0.15]; // as in `mobilograms`
const sqlOf = (listing, source) => listing.querySelector(`template[data-source="${source}"]`).content.cloneNode(true);
const scrolling = (table) => element("div", { class: "scroll" }, table);
const byText = (name) => (a, b) => a[name].localeCompare(b[name], "en", { numeric: true });

// It is drawn once all that belongs to the page stands in it.
function addChart(parent, title, chart, kind = "") {
  const canvas = element("div", { class: "canvas" });
  canvas.chartOf = () => chart;
  const caption = element("figcaption", {}, element("strong", {}, title));
  parent.append(element("figure", { class: `plot ${kind}` }, caption, canvas, element("div", { class: "foot" }, element("button", { class: "save" }, "Save SVG"))));
}

const conditionOf = (experiment, channel) => study.channels.find((one) => one.experiment === experiment && one.channel === channel)?.condition;
const channelName = (experiment, channel) => (conditionOf(experiment, channel) ? `${channel} (${conditionOf(experiment, channel)})` : channel);

// A channel has the colour of its condition, so that a label swap shows. Channels of one condition keep their own.
function styled(series, experiment) {
  const channels = [...new Set(series.map((one) => one.name))];
  const conditions = channels.map((channel) => conditionOf(experiment, channel));
  if (conditions.includes(undefined) || new Set(conditions).size < channels.length) return series;
  return series.map((one) => ({ ...one, name: channelName(experiment, one.name), colour: stylesOf(conditions)(conditionOf(experiment, one.name)).colour }));
}

function showPair(listing, detail, rows, items) {
  detail.append(element("h3", {}, `m/z ${rows[0].mz}, charge ${rows[0].charge}`), scrolling(tableOf(rows, rows, (row) => address("pairs", row.key))));
  showEvidence(listing, detail, items);
}

function showEvidence(listing, detail, peaks, experiment) {
  if (!peaks.length) {
    detail.append(element("p", {}, "There is no XIC: it was matched between runs or imported, nothing was found, or the report was written without evidence."));
  }
  for (const peak of peaks.sort((a, b) => a.run.localeCompare(b.run) || (a.rt_start ?? a.scan) - (b.rt_start ?? b.scan))) {
    const minutes = peak.rt_start == null ? "no peak was found" : `${(peak.rt_start / 60).toFixed(2)} to ${(peak.rt_end / 60).toFixed(2)} min`;
    const place = peak.reporters ? `scan ${peak.scan}${peak.purity == null ? "" : `, purity ${peak.purity}`}` : minutes;
    const grid = element("div", { class: "grid small evidence" });
    const note = peak.traces ? "The band is the peak's bounds. Dotted is the background: the median outside them, or what was set by hand." : "";
    detail.append(element("h4", {}, `${peak.run}: ${place}`), element("p", { class: "note" }, note), grid, sqlOf(listing, peak.source));
    if (peak.reporters) addReporters(grid, peak.reporters);
    else addChromatograms(grid, peak, experiment);
    for (const [charge, traces] of grouped(peak.mobilograms ?? [], (trace) => trace.charge)) addMobilogram(grid, charge, traces, experiment);
    for (const [charge, rows] of grouped(peak.envelope ?? [], (row) => row[0])) addEnvelope(grid, charge, rows);
  }
}

function addReporters(grid, reporters) {
  const series = ["raw", "corrected"].map((name) => ({ name, kind: "bars", x: reporters.map((row) => row.channel), y: reporters.map((row) => row[name]) }));
  addChart(grid, "Reporter ions", { series, xlabel: "channel", ylabel: "intensity" });
}

function addMobilogram(grid, charge, traces, experiment) {
  const [low, high] = traces[0].gate;
  const first = Math.round(((low + high) / 2 - MOBILITY_REACH) / MOBILITY_STEP);
  const steps = Array.from({ length: (2 * MOBILITY_REACH) / MOBILITY_STEP + 1 }, (_, i) => first + i);
  const series = [...traces].sort(byText("name")).reverse().map(({ name, x, y }) => {
    const heights = new Map(x.map((mobility, i) => [Math.round(mobility / MOBILITY_STEP), y[i]]));
    return { name, kind: "lines", x: steps.map((step) => step * MOBILITY_STEP), y: steps.map((step) => heights.get(step) ?? 0) };
  });
  addChart(grid, `Mobilogram, charge ${charge}`, { series: styled(series, experiment), shade: [low, high], xlabel: "1/K0", ylabel: "intensity" });
}

function addEnvelope(grid, charge, rows) {
  const x = rows.map((row) => row[1]);
  const series = [
    { name: "observed", kind: "bars", width: 0.45 / charge, x, y: rows.map((row) => row[2]) },
    { name: "fitted", kind: "points", x, y: rows.map((row) => row[3]) },
  ];
  addChart(grid, `Isotopes, charge ${charge}`, { series, xlabel: "m/z", ylabel: "intensity" });
}

function addChromatograms(grid, peak, experiment) {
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
    addChart(grid, panel, { series: styled(series, experiment), shade, xlabel: "minutes", ylabel: "intensity" });
  }
  if (!peak.profile) return;
  const x = times.filter((time) => time > (peak.profile_start ?? peak.rt_start) - 0.15).slice(0, peak.profile.length).map((time) => time / 60);
  addChart(grid, "Peak profile", { series: [{ kind: "lines", x, y: peak.profile.map((height) => height / FULL_HEIGHT) }], shade, xlabel: "minutes", ylabel: "share of the apex" });
}
