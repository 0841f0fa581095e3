// The parts of the page, in their order.

const endName = ([group, port]) => `${data.groups[group].name}.${port}`;
const section = (id, title, ...children) => html("section", { id }, html("h2", {}, title), children);

function resultsSection() {
  const [acrossMembers, arrays] = plotsOf(data.results);
  // The plots of a large set's later members go last.
  const member = (plot) => Number(plot.instance.match(/\[(\d+)\]$/)?.[1] ?? 0);
  const plots = [...data.plots, ...acrossMembers, ...arrays].sort((a, b) => member(a) - member(b));
  const list = (found) => {
    const cards = html("div", { class: "cards" });
    return [cards, paged(cards, found, found.length > 12 ? 6 : 12, plotCard)];
  };
  const missing = data.plot_count - data.plots.length;
  return section("results", "Results",
    plots.length > 0 && html("div", {}, searchable(plots, (plot) => `${plot.instance} ${plot.name}`, list),
      missing > 0 && note(`${whole(missing)} more plots are in profile.json.`)),
    data.results.instances.length > 0 && valueCards(data.results),
    plots.length + data.results.instances.length === 0 && note("No instance reported a result."));
}

function trafficColumns(items, traffic) {
  const heaviest = most(items.map((item) => traffic(item)[1]));
  const amount = (show, sent, delivered) => [show(sent), delivered !== sent && html("small", {}, `→ ${show(delivered)}`)];
  return data.processes.length === 0 ? [] : [
    ["messages", "number", (item) => amount(whole, traffic(item)[0], traffic(item)[2])],
    ["bytes", "number", (item) => amount(bytes, traffic(item)[1], traffic(item)[3])],
    ["", "bar", (item) => bar(traffic(item)[1] / heaviest)]];
}

function conduitsSection() {
  const { bundles, heaviest, count } = data.conduits;
  const name = (bundle) => `${endName(bundle.from)} → ${endName(bundle.to)}`;
  const detail = (bundle) => [bundle.count > 1 && `${whole(bundle.count)} conduits`, bundle.filters.length > 0 && `through ${bundle.filters.join(", ")}`];
  const described = (bundle) => [name(bundle), html("small", {}, detail(bundle).filter(Boolean).join(", "))];
  const single = ([from, to]) => `${from} → ${to}`;
  return count > 0 && section("conduits", "Conduits", card("", "",
    searchable(bundles, name, (found) => table([["conduit", "", described], ...trafficColumns(bundles, (bundle) => bundle.traffic)], found)),
    heaviest.length > 0 && html("details", { class: "more" },
      html("summary", {}, heaviest.length < count ? `The ${whole(heaviest.length)} of ${whole(count)} with the most bytes` : "Each conduit"),
      searchable(heaviest, single, (found) => table([["conduit", "", single], ...trafficColumns(heaviest, (one) => one[2])], found)))));
}

function memoryCard() {
  const names = data.processes.map(() => new Set());
  for (const group of data.groups) for (const row of group.rows) names[row.process]?.add(names.length > 1 && group.count < 4 ? row.name : group.name);
  const processes = data.processes.map((process, index) =>
    [clipped([...names[index]].join(", "), 80) || "filters and launching", `process ${process.pid} on ${process.host}`, process.peak_bytes]);
  if (data.manager_peak_bytes) processes.push(["the Simulation Manager", "", data.manager_peak_bytes]);
  const largest = most(processes.map((process) => process[2]));
  return card("Peak memory", "", table([
    ["process", "", ([holds, place]) => [holds, html("small", {}, place)]],
    ["memory", "number", (process) => (process[2] === null ? "unknown" : bytes(process[2]))],
    ["", "bar", (process) => bar(process[2] / largest)]], processes));
}

const checkpointsCard = ({ written, bytes: size, newest, resumed_from }) =>
  card("Checkpoints", "", pairs([["written", whole(written)], ["size of the last", written > 0 && bytes(size)],
    ["newest", newest], ["resumed from", resumed_from]].filter(([, text]) => text)));

const isProfiled = data.processes.length > 0;
const runCards = [isProfiled && memoryCard(), data.checkpoints && checkpointsCard(data.checkpoints),
  data.params.length > 0 && card("Parameters", "", pairs(data.params))];
document.body.append(tip);
fill(document.querySelector("main"), {}, [
  resultsSection(),
  isProfiled && section("timeline", "Where the time went", timelineCard()),
  section("coupling", "The coupling", html("div", { class: "cards" }, topologyCard(), scalesCard())),
  conduitsSection(),
  runCards.some(Boolean) && section("run", "The run", html("div", { class: "cards", style: "align-items: start" }, runCards)),
  data.statistics.instances.length > 0 && section("statistics", "Statistics", valueCards(data.statistics)),
]);
