// The scale separation map: each instance as a box from its step to its extent, in time and in space.

const MOST_SCALES = 16;
const LENGTH_UNITS = [[1e-9, "nm"], [1e-6, "µm"], [1e-3, "mm"], [1, "m"], [1e3, "km"]];
/** Below the map, an instance with no extent in space has a strip of this height. */
const STRIP = 24;

const isGiven = (scale) => scale.some((x) => x !== null);
const ends = ([step, total]) => [step ?? total, total ?? step].sort((a, b) => a - b);

function scaleText(group) {
  const part = (scale, names, units) => scale.flatMap((x, i) => (x === null ? [] : [`${names[i]} = ${measured(x, units)}`]));
  return [group.name, ...part(group.time, ["dt", "T"], TIME_UNITS), ...part(group.space, ["dx", "L"], LENGTH_UNITS)].join("\n");
}

function drawScales(groups, width) {
  const flat = groups.filter((group) => !isGiven(group.space));
  const hasSpace = flat.length < groups.length;
  const range = (key) => extent(groups.map((group) => group[key]), true);
  const across = axis(range("time"), { log: true, pad: 0.1, count: Math.round(width / 60), label: "time (s)" });
  const up = hasSpace ? axis(range("space"), { log: true, pad: 0.15, count: 6, label: "space (m)" }) : { ticks: [], label: "" };
  const below = flat.length * STRIP + (flat.length && 6);
  const { picture, x, y, left, top, wide, tall } = frame(width, 58 + below + (hasSpace ? 250 : 0), across, up, { top: 20, below });
  let free = -Infinity;
  for (const [seconds] of TIME_UNITS.filter(([seconds]) => across.share(seconds) > 0.03 && across.share(seconds) < 0.97)) {
    if (x(seconds) < free) continue;
    free = x(seconds) + 46;
    fill(picture, {}, [svg("line", { class: "frame", x1: x(seconds), x2: x(seconds), y1: top - 4, y2: top }),
      svg("text", { x: x(seconds), y: top - 8, "text-anchor": "middle" }, duration(seconds))]);
  }
  if (hasSpace && flat.length > 0) picture.append(svg("line", { class: "frame", x1: left, x2: left + wide, y1: top + tall, y2: top + tall }));
  const labels = [];
  const boxes = groups.map((group, index) => {
    // A loop with no end, and an instance with no time scale, reach to the edge.
    const [x1, last] = isGiven(group.time) ? ends(group.time).map(x) : [left, left + wide];
    const x2 = group.time[1] === null ? left + wide : last;
    const strip = top + tall + 5 + STRIP * flat.indexOf(group);
    const [y2, y1] = isGiven(group.space) ? ends(group.space).map(y) : [strip + STRIP - 4, strip];
    const name = clipped(group.name, 22);
    const label = { x: Math.min(x1 + 6, left + wide - 8 * name.length), y: y2 - y1 < 18 ? y1 - 6 : y1 + 15 };
    while (labels.some((other) => Math.abs(other.y - label.y) < 14 && other.x < label.x + 8 * name.length && label.x < other.end)) label.y += 14;
    const colour = `var(--${seriesColour(index)})`;
    labels.push({ ...label, end: label.x + 8 * name.length, node: svg("text", { class: "strong", ...label, style: `fill: ${colour}; pointer-events: none` }, name) });
    const box = svg("rect", { class: "scale", x: x1 - 2, y: y1 - (y2 - y1 < 4 ? 2 : 0), width: x2 - x1 + 4, height: Math.max(4, y2 - y1), rx: 3,
      style: `fill: ${colour}; fill-opacity: 0.16; stroke: ${colour}; stroke-width: 1.5`, "stroke-dasharray": group.time[1] === null && "4 3" });
    return explained(box, () => scaleText(group));
  });
  return fill(picture, {}, [boxes, labels.map((label) => label.node)]);
}

function scalesCard() {
  const all = data.groups.filter((group) => isGiven(group.time) || isGiven(group.space));
  const groups = all.slice(0, MOST_SCALES);
  return card("Scale separation map", "",
    groups.length > 0
      ? fitted((width) => drawScales(groups, width), "scales")
      : note("No instance has a scale. The settings dt and T give one in time, and dx and L one in space."),
    groups.some((group) => !isGiven(group.space)) && note("A strip at the bottom is an instance without the settings dx and L."),
    all.length > MOST_SCALES && note(`${whole(all.length - MOST_SCALES)} more are not drawn.`));
}
