// What each instance spent its time on. A lane is divided from the bottom up by the share of each state.

const STATE_NAMES = ["computing", "waiting outside Titin", "sending", "ready, with no thread", "waiting for a message"];
const DIGITS = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcde";
const SHARE = Object.fromEntries([...DIGITS].map((digit, value) => [digit, value / (DIGITS.length - 1)]));

const began = data.processes.reduce((first, process) => Math.min(first, process.start), Infinity);
const lasted = most(data.processes.map((process) => process.start + process.seconds - began)) || 1e-6;

function statesText(amounts) {
  const shown = (amount, i) => (amount > 0.005 * sum(amounts) ? [`${percent(amount / sum(amounts))} ${STATE_NAMES[i]}`] : []);
  return amounts.flatMap(shown).join("\n");
}

/** The mean share of each state among `rows`, in each of so many columns across the run. */
function resampled(rows, columns) {
  const shares = Array.from({ length: columns }, () => STATES.map(() => 0));
  const profiled = rows.filter((row) => row.process !== null);
  for (const { process, timeline } of profiled) {
    const { start, bucket_seconds } = data.processes[process];
    const [origin, width] = [start - began, bucket_seconds].map((seconds) => seconds / lasted * columns);
    for (let bucket = 0; bucket < timeline.length / STATES.length; bucket++) {
      const parts = STATES.map((_, state) => SHARE[timeline[bucket * STATES.length + state]] ?? 0);
      // The last bucket of a life is not full: its time lies at its start.
      const [from, filled] = [origin + bucket * width, sum(parts)];
      const to = from + filled * width;
      for (let column = Math.floor(from); column < Math.min(to, columns) && filled > 0; column++) {
        const weight = (Math.min(to, column + 1) - Math.max(from, column)) / filled / rows.length;
        for (let state = 0; state < STATES.length; state++) shares[column][state] += weight * parts[state];
      }
    }
  }
  // Samples that are further apart than its messages catch an instance in any state, and only their mean tells.
  const { samples } = data.processes[profiled[0]?.process] ?? {};
  const isFlickering = profiled.some((row) => row.rounds > samples / 3);
  return isFlickering ? smoothed(shares, Math.min(columns / 12, Math.ceil(14 * columns / samples))) : shares;
}

/** Averages each column with those within `reach`, and keeps how much of it is filled. */
function smoothed(shares, reach) {
  return shares.map((own, column) => {
    const mean = STATES.map(() => 0);
    for (let other = Math.max(0, Math.ceil(column - reach)); other < Math.min(shares.length, column + reach); other++) {
      for (let state = 0; state < STATES.length; state++) mean[state] += shares[other][state] * (reach - Math.abs(other - column));
    }
    const factor = sum(own) / sum(mean) || 0;
    return mean.map((part) => part * factor);
  });
}

const stateColours = () => STATES.map((state) => getComputedStyle(document.documentElement).getPropertyValue(`--${state}`).trim());

function drawLane(rows, width) {
  const [columns, height] = [Math.ceil(width * Math.min(2, devicePixelRatio)), 48];
  const [shares, canvas] = [resampled(rows, columns), html("canvas", { width: columns, height, role: "img" })];
  const pen = canvas.getContext("2d");
  // The tallest goes first, so that no seam shows between two states.
  stateColours().map((colour, state) => [colour, state]).reverse().forEach(([colour, state]) => {
    pen.fillStyle = colour;
    shares.forEach((parts, column) => parts[state] > 0 && pen.fillRect(column, height, 1, -height * sum(parts.slice(0, state + 1))));
  });
  return explained(canvas, (left, _, box) =>
    `at ${duration(Math.max(0, left / box.width * lasted))}\n${statesText(shares[Math.floor(left / box.width * columns)] ?? []) || "not running"}`);
}

/** All the members of a large set at once, each a line of pixels. */
function drawRaster(rows, width) {
  const [columns, height] = [Math.min(400, Math.ceil(width)), Math.min(rows.length, 160)];
  const band = (line) => rows.slice(Math.floor(line * rows.length / height), Math.floor((line + 1) * rows.length / height));
  const lines = Array.from({ length: height }, (_, line) => resampled(band(line), columns));
  const tints = stateColours().map((colour) => [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16)));
  const canvas = painted(columns, height, (column, line) => {
    const parts = lines[line][column];
    return [...[0, 1, 2].map((channel) => sum(parts.map((part, state) => part * tints[state][channel])) / sum(parts)), 255 * sum(parts)];
  });
  return explained(fill(canvas, { class: "raster", style: "image-rendering: pixelated" }, []), (_, top, box) =>
    rows[Math.floor(top / box.height * rows.length)]?.name);
}

function lane(label, rows, seconds, kind = "") {
  const share = sum(seconds) > 0 ? percent(seconds[0] / sum(seconds)) : "–";
  return html("div", { class: `lane ${kind}` }, label,
    rows.some((row) => row.process !== null) ? fitted((width) => drawLane(rows, width)) : note("its process left no profile"),
    html("span", { title: `${duration(seconds[0])} of computing` }, share));
}

const plainLabel = (name) => html("span", { title: name }, name);

/** The members that computed most come first in a large set. */
function memberLanes(group) {
  const members = group.count > 1 ? [...group.rows] : [];
  const isLarge = members.length > 16;
  if (isLarge) members.sort((a, b) => b.seconds[0] - a.seconds[0]);
  const list = (rows) => {
    const lanes = html("div");
    return [lanes, paged(lanes, rows, 16, (row) => lane(plainLabel(row.name), [row], row.seconds))];
  };
  return html("div", { class: "members" },
    isLarge && html("div", { class: "lane" }, plainLabel("all, in order"), fitted((width) => drawRaster(group.rows, width)), html("span")),
    group.rows.length < group.count && note(`The page has room for ${whole(group.rows.length)} of them.`),
    searchable([...members, ...group.aides], (row) => row.name, list));
}

function groupLane(group) {
  const kind = data.groups[data.awaited] === group ? "awaited" : "";
  if (group.count === 1 && group.aides.length === 0) return lane(plainLabel(group.name), group.rows, group.seconds, kind);
  const name = group.count > 1 ? `${group.name} × ${whole(group.count)}` : group.name;
  const [inside, label] = [html("div"), html("button", { title: name, click: () => open(!inside.firstChild) })];
  const open = (isOpen) => {
    inside.replaceChildren(...(isOpen ? [memberLanes(group)] : []));
    fill(label, { "aria-expanded": String(isOpen) }, []).textContent = `${name} ${isOpen ? "▾" : "▸"}`;
  };
  open(group.count > 1 && (kind !== "" || data.groups.length === 1));
  return [lane(label, group.rows, group.seconds, kind), inside];
}

function drawTimeAxis(width) {
  const [unit, name] = unitFor(lasted / 2, TIME_UNITS);
  const { ticks, share } = axis([0, lasted], { unit, count: Math.max(2, Math.round(width / 90)) });
  return svg("svg", { width, height: 20 }, ticks.map(([seconds, text]) => {
    const x = Math.max(0.5, width * share(seconds));
    return [svg("line", { class: "edge", x1: x, x2: x, y1: 15, y2: 20 }),
      svg("text", { x, y: 11, "text-anchor": seconds === 0 ? "start" : x > width - 24 ? "end" : "middle" }, seconds ? `${text} ${name}` : "0")];
  }));
}

function timelineCard() {
  const totals = STATES.map((_, state) => sum(data.groups.map((group) => group.seconds[state])));
  const samples = most(data.processes.map((process) => process.samples));
  const crowd = sum(data.groups.map((group) => group.count));
  const list = (groups) => {
    const lanes = html("div");
    return [html("div", { class: "lane axis" }, html("span"), fitted(drawTimeAxis), html("span", {}, "computing")), lanes, paged(lanes, groups, 30, groupLane)];
  };
  const groups = data.groups.length > 30 ? [...data.groups].sort((a, b) => b.awaited_seconds - a.awaited_seconds) : data.groups;
  return card("", "", searchable(groups, (group) => group.name, list),
    legend(STATES.map((state, i) => [state, STATE_NAMES[i]]).filter((_, i) => i !== 1 || totals[i] > 0)),
    totals[3] > totals[0] / 2 && samples >= 100 && note("Instances often stood ready with no thread to run on, so more threads and cores may help."),
    samples < Math.max(100, crowd) && note(`This is a rough picture, from ${whole(samples)} samples.`));
}
