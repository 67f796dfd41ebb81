// One protein: its replicates, its changes, and its peptides along the sequence.

const MOST_INTERVALS = 15; // the table has all
const quoted = (word) => (/^[\w./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`);
const curateCommand = (peptide) => `isoduck curate ${quoted(study.file)} --peptide=${quoted(peptide)} --reason='disagrees with its protein'`;
const without = (row, ...names) => Object.fromEntries(Object.entries(row).filter(([name]) => !names.includes(name)));

function addReplicates(grid, { samples, values }) {
  const own = samples.map((place, i) => ({ ...study.samples[place], value: values[i] }));
  const groups = study.conditions.filter((name) => study.samples.some((sample) => sample.condition === name));
  const series = [...grouped(own, (sample) => sample.condition)].map(([name, members]) => ({
    kind: "points", name, size: 9, y: members.map((sample) => sample.value), names: members.map((sample) => sample.sample),
    x: members.map((sample) => name ?? sample.sample), offsets: members.map((_, i) => (name == null ? 0 : ((i + 0.5) / members.length - 0.5) * 0.4)),
  }));
  const xorder = groups.length ? groups : study.samples.map((sample) => sample.sample);
  addChart(grid, "Each sample", { series, xorder, xlabel: "", ylabel: "log2, normalised", hasLegend: false });
}

function addChanges(grid, rows) {
  const column = (name) => rows.map((row) => row[name]);
  const series = [{ kind: "points", x: column("log2_change"), y: column("comparison"), low: column("ci_low"), high: column("ci_high"), names: rows.map((row) => `q-value: ${asText(row.q_value)}`) }];
  addChart(grid, "Change, with its 95% interval", { series, xrange: padded([0, ...column("log2_change"), ...column("ci_low"), ...column("ci_high")], 0.08), xlines: [0], xlabel: "log2 change", ylabel: "" });
}

// Without a FASTA the peptides stand side by side.
function addPeptides(grid, rows, residues, whole, ylabel, linkOf) {
  const kindOf = (row) => (row.is_doubtful ? "outlier" : row.remarks.includes("shared") ? "shared" : row.status === "measured" ? "measured" : "bound");
  const isPlaced = residues && rows.every((row) => row.start);
  const lengthOf = (row) => row.peptide.replace(/\[[^\]]*\]|[^A-Z]/g, "").length;
  const series = [...grouped(rows, kindOf)].sort(([a], [b]) => (b === "measured") - (a === "measured")).map(([name, part]) => {
    const values = (column) => part.map((row) => row[column]);
    const spans = isPlaced && { low: values("start"), high: part.map((row) => row.start + lengthOf(row) - 1), thickness: 4, size: 6 };
    const x = part.map((row) => (isPlaced ? row.start + (lengthOf(row) - 1) / 2 : rows.indexOf(row) + 1));
    const intervals = "ci_low" in part[0] && { below: values("ci_low"), above: values("ci_high") };
    return { name, kind: "points", x, y: values("value"), ...spans, ...intervals, names: values("peptide"), links: part.map(linkOf) };
  });
  const yshade = whole?.status === "measured" ? [whole.ci_low, whole.ci_high] : null;
  const xrange = isPlaced ? [0, residues + 1] : [0, rows.length + 1];
  addChart(grid, (isPlaced ? "Along the sequence" : "Side by side") + (yshade ? "; the band is the protein's interval" : ""), { series, yshade, xrange, ylabel, xlabel: isPlaced ? "residue" : "peptide", height: 290 }, "wide");
}

async function showProtein(listing, detail, changes, items, experiment, peptide = null) {
  const { key, gene, description } = changes[0];
  const from = (source) => items.filter((item) => item.source === source);
  const [overview, tested] = [element("div", { class: "grid" }), changes.filter((row) => row.log2_change != null)];
  detail.append(element("h3", {}, gene ?? key), element("p", {}, [gene && key, description].filter(Boolean).join(" · ")), overview);
  for (const levels of from("protein_levels")) if (study.samples.length > 1) addReplicates(overview, levels);
  const beside = overview.appendChild(element("div"));
  if (tested.length) addChanges(beside, tested.slice(0, MOST_INTERVALS));
  const compared = changes.filter((row) => row.comparison).map((row) => without(row, "gene", "protein", "description", "peptides", "intensity"));
  if (compared.length) (compared.length < 4 ? beside : detail).append(element("div", { class: "scroll short" }, tableOf(compared, compared)));

  const [rows, all, [places]] = [from("proteins").sort(byText("experiment")), from("peptides").sort(byText("peptide")), from("peptide_places")];
  experiment ??= rows.reduce((best, row) => (row.peptides > best.peptides ? row : best), rows[0])?.experiment;
  const placeOf = new Map(places?.peptides.map((one) => [one.peptide, one]));
  const own = all.filter((row) => row.experiment === experiment).map((row) => {
    const { start, is_discordant } = placeOf.get(row.peptide) ?? {};
    const is_doubtful = row.remarks.includes("outlier") || Boolean(is_discordant);
    const remarks = is_doubtful && !row.remarks.includes("outlier") ? ["outlier", row.remarks].filter(Boolean).join(", ") : row.remarks;
    return { ...without(row, "source", "experiment"), remarks, start, is_doubtful, curate: is_doubtful ? curateCommand(row.peptide) : null };
  });
  const linkOf = (row) => address("proteins", key, experiment, row.peptide);
  const select = element("select", { "aria-label": "experiment" }, ...[...new Set(rows.map((row) => row.experiment))].map((name) => element("option", { value: name }, name)));
  select.value = experiment;
  select.addEventListener("change", () => (location.hash = address("proteins", key, select.value)));
  const [heading, grid] = [element("h3", {}, "Peptides in ", select), element("div", { class: "grid" })];
  detail.append(heading, grid);
  if (!own.length) detail.append(element("p", {}, "All its peptides are shared, and are listed under another group."));
  // Of many channels or none, what is shown is the chosen comparison.
  const [channels, comparisons] = [[...grouped(own.filter((row) => row.log2_ratio != null), (row) => row.channel)], tested.map((row) => row.comparison)];
  const [comparison, hasFew] = [chosen("comparison", comparisons), channels.length === 1 || channels.length === 2];
  const distinct = [...new Map(own.map((row) => [row.peptide, row])).values()];
  const changed = distinct.flatMap((row) => (placeOf.get(row.peptide)?.changes ?? []).filter((one) => one.comparison === comparison).map((one) => ({ ...row, ...one })));
  const intensities = own.filter((row) => row.intensity > 0).map((row) => ({ ...without(row, "ci_low"), value: Math.log2(row.intensity) }));
  if (!hasFew && comparisons.length > 1) {
    grid.before(element("div", { class: "controls" }, choice("comparison", comparisons)));
    detail.querySelector("[data-choice]").value = comparison;
  }
  if (!hasFew && changed.length) {
    addPeptides(grid, changed, places.residues, tested.find((row) => row.comparison === comparison), `log2 change, ${comparison}`, linkOf);
  } else if (channels.length) {
    for (const [channel, members] of hasFew ? channels : [channels.find(([name]) => `${experiment} ${name}` === comparison) ?? channels[0]]) {
      const whole = rows.find((row) => row.experiment === experiment && row.channel === channel);
      const ratios = members.map((row) => ({ ...row, value: row.log2_ratio }));
      addPeptides(grid, ratios, places?.residues, whole, `log2 ratio, ${channelName(experiment, channel)}`, linkOf);
    }
  } else if (intensities.length) {
    addPeptides(grid, intensities, places?.residues, null, "log2 intensity", linkOf);
  }
  if (own.length) {
    const table = tableOf(own, own, linkOf);
    own.forEach((row, i) => table.tBodies[0].rows[i].classList.toggle("chosen", row.peptide === peptide));
    detail.append(element("div", { class: "scroll peptides" }, table), sqlOf(listing, "peptides"));
  }
  const evidence = element("h3", {}, `Evidence for ${peptide}`);
  if (peptide !== null) {
    detail.append(evidence, element("p", { class: "note" }, "To leave it out: ", element("code", {}, curateCommand(peptide))));
    showEvidence(listing, detail, items.filter((item) => item.source.endsWith("_evidence") && item.experiment === experiment && item.peptide === peptide), experiment);
  }
  const byExperiment = rows.map((row) => without(row, "source", "protein", "gene", "description"));
  if (rows.length) detail.append(element("h3", {}, "In each experiment"), element("div", { class: "scroll short" }, tableOf(byExperiment, byExperiment, (row) => address("proteins", key, row.experiment))), sqlOf(listing, "proteins"));
  for (const canvas of detail.querySelectorAll(".canvas")) await draw(canvas);
  if (route().length > 2 && !scrolls.has(location.hash)) (peptide === null ? heading : evidence).scrollIntoView();
}
