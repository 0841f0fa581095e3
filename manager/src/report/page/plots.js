// Lines, scatters and heat maps.

/** From low to high. The lightness rises evenly, so it reads in grey too. */
const HEAT = [[38, 24, 84], [48, 84, 150], [32, 146, 146], [112, 198, 96], [250, 232, 72]];
const seriesColour = (index) => `series-${index % 8}`;

function heat(share) {
  const position = Math.min(0.9999, Math.max(0, share || 0)) * (HEAT.length - 1);
  const [below, above] = HEAT.slice(Math.floor(position));
  return below.map((channel, i) => channel + (above[i] - channel) * (position % 1));
}

/** `colour` gives the red, green, blue and opacity of a pixel. */
function painted(width, height, colour) {
  const canvas = html("canvas", { width, height });
  const image = new ImageData(canvas.width, canvas.height);
  for (let row = 0; row < canvas.height; row++) {
    for (let column = 0; column < canvas.width; column++) image.data.set(colour(column, row), 4 * (row * canvas.width + column));
  }
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas;
}

function nearest(values, x) {
  let [best, least] = [0, Infinity];
  values.forEach((value, index) => {
    if (value !== null && Math.abs(value - x) < least) [best, least] = [index, Math.abs(value - x)];
  });
  return best;
}

/** A heat map's cells reach half a step past its first and last values. */
function reach(series, key, log) {
  const values = series[key];
  if (series.kind !== "heat_map" || values.length < 2 || log) return values;
  return [...values, 1.5 * values[0] - values[1] / 2, 1.5 * values.at(-1) - values.at(-2) / 2];
}

function drawHeatMap(map, across, up, { picture, left, top, wide, tall }) {
  const colours = axis(extent([map.z]), { count: 4 });
  const cells = (values, pixels, along) => Array.from({ length: pixels }, (_, pixel) => nearest(values, along((pixel + 0.5) / pixels)));
  const [columns, rows] = [cells(map.x, Math.ceil(wide), across.at), cells(map.y, Math.ceil(tall), (share) => up.at(1 - share))];
  const tints = map.z.map((z) => (z === null ? undefined : [...heat(colours.share(z)), 255]));
  const field = painted(columns.length, rows.length, (column, row) => tints[rows[row] * map.x.length + columns[column]] ?? [0, 0, 0, 0]);
  const key = painted(1, 64, (_, row) => [...heat(1 - row / 63), 255]);
  const image = (canvas, x, width) => svg("image", { href: canvas.toDataURL(), x, y: top, width, height: tall, preserveAspectRatio: "none" });
  fill(picture, {}, [image(field, left, wide), image(key, left + wide + 8, 10),
    colours.ticks.map(([z, text]) => svg("text", { x: left + wide + 22, y: top + tall * (1 - colours.share(z)) + 4 }, text)),
    svg("text", { transform: `translate(${picture.getAttribute("width") - 4} ${top + tall / 2}) rotate(-90)`, "text-anchor": "middle" },
      clipped(map.z_label, tall / 6))]);
}

/** Gives the points that were drawn, as pixel, pixel, x, y and the name of the series. */
function drawPoints(series, colour, across, up, { picture, x, y }) {
  const drawable = (i) => i in series.x && isDrawable(series.x[i], across.log) && isDrawable(series.y[i], up.log);
  const isDot = (i) => series.kind === "scatter" || !(drawable(i - 1) || drawable(i + 1));
  const [points, line, dots] = [[], [], []];
  series.x.forEach((_, i) => {
    if (!drawable(i)) return;
    points.push([x(series.x[i]), y(series.y[i]), series.x[i], series.y[i], series.series]);
    const place = points.at(-1).slice(0, 2).map((pixel) => pixel.toFixed(1)).join(" ");
    if (isDot(i)) dots.push(`M${place}h0`);
    else line.push(`${drawable(i - 1) ? "L" : "M"}${place}`);
  });
  const mark = (path, width, opacity) =>
    path.length > 0 && svg("path", { class: "mark", d: path.join(""), style: `stroke: var(--${colour})`, "stroke-width": width, opacity });
  fill(picture, {}, [mark(line, 1.6, 1), mark(dots, dots.length > 300 ? 3 : 6.5, dots.length > 300 ? 0.7 : 1)]);
  return points;
}

function drawPlot(all, width) {
  const map = all.find((series) => series.kind === "heat_map" && series.z.length > 0);
  const said = (key) => all.map((series) => series[key]).find(Boolean);
  const along = (key, pad, count) => {
    const log = Boolean(said(`${key}_log`));
    const range = extent(all.map((series) => reach(series, key, log)), log);
    // Seconds by the million say little.
    const [unit, name] = said(`${key}_label`) === "time (s)" && !log ? unitFor(Math.max(-range[0], range[1]) / 3, TIME_UNITS) : [];
    return axis(range, { log, pad: map ? 0 : pad, count, unit, label: name ? `time (${name})` : said(`${key}_label`) });
  };
  const [across, up] = [along("x", 0.02, Math.max(2, Math.round(width / 95))), along("y", 0.05, 5)];
  const keyRoom = map && 34 + (map.z_label ? 14 : 0) + 7 * most(axis(extent([map.z]), { count: 4 }).ticks.map(([, text]) => text.length));
  const area = frame(width, Math.min(260, Math.max(200, width * 0.45)), across, up, { right: keyRoom });
  if (map) drawHeatMap(map, across, up, area);
  const points = all.flatMap((series, index) => (series.kind === "heat_map" ? [] : drawPoints(series, seriesColour(index), across, up, area)));
  return explained(area.picture, (left, top) => {
    const point = points[nearest(points.map(([x, y]) => Math.hypot(x - left, y - top)), 0)];
    const pair = (x, y) => `x = ${rounded(x, 6)}\ny = ${rounded(y, 6)}`;
    if (point && Math.hypot(point[0] - left, point[1] - top) < 24) return `${point[4]}\n${pair(point[2], point[3])}`.trim();
    if (!map) return undefined;
    const [column, row] = [nearest(map.x, across.at((left - area.left) / area.wide)), nearest(map.y, up.at(1 - (top - area.top) / area.tall))];
    return `${pair(map.x[column] ?? NaN, map.y[row] ?? NaN)}\nz = ${rounded(map.z[row * map.x.length + column] ?? NaN, 6)}`;
  });
}

function plotCard({ instance, name, series: all }) {
  const [tradeOffs, series] = [all.find((one) => one.trade_offs)?.trade_offs, all.filter((one) => !one.trade_offs)];
  const named = series.flatMap((one, index) => (one.series && one.kind !== "heat_map" ? [[seriesColour(index), one.series]] : []));
  const made = card(name, instance, tradeOffs && tradeOffsView(tradeOffs),
    series.length > 0 && fitted((width) => drawPlot(series, width), "plot"), legend(named));
  made.classList.toggle("wide", Boolean(tradeOffs));
  return made;
}
