// Parallel coordinates: a line for each row across upright axes, along which the reader drags.

/** The pixels of a letter of an axis's name. */
const NAME_LETTER = 8.5;
/** A pointer that moves fewer pixels has clicked. */
const SHORTEST_DRAG = 4;

/** Closer axes would hide each other's ticks and names, so the picture scrolls. */
const closestAxes = (dimensions) => Math.max(74, NAME_LETTER * Math.min(18, 1 + most(dimensions.map((one) => one.name.length))));

/** Sets the brush of the dimension `one` as a pointer drags along `handle`. */
function brushed(handle, one, changed) {
  let start;
  const shareAt = (clientY) => {
    const { bottom, height } = handle.getBoundingClientRect();
    return Math.max(0, Math.min(1, (bottom - clientY) / height));
  };
  const pointerdown = ({ button, clientY, pointerId }) => {
    if (button !== 0) return;
    start = { clientY, share: shareAt(clientY), before: one.brush };
    handle.setPointerCapture(pointerId);
  };
  const pointermove = ({ clientY }) => {
    if (!start) return;
    const isDrag = Math.abs(clientY - start.clientY) >= SHORTEST_DRAG;
    one.brush = isDrag ? [start.share, shareAt(clientY)].sort((a, b) => a - b) : undefined;
    changed();
  };
  const pointerup = (event) => {
    pointermove(event);
    start = undefined;
  };
  const pointercancel = () => {
    if (start) one.brush = start.before;
    start = undefined;
    changed();
  };
  // A finger would scroll the page, and `touch-action` does not reach the parts of a picture.
  const touchstart = (event) => event.preventDefault();
  return fill(handle, { pointerdown, pointermove, pointerup, pointercancel, touchstart }, []);
}

/** Gives the picture, and `mark`, which shows a selection in it. It calls `changed` when a brush has. */
function drawParallel(dimensions, rows, width, changed) {
  const apart = Math.max(Math.min(closestAxes(dimensions), width / 3), width / dimensions.length);
  const [top, tall] = [42, width < 500 ? 240 : 310];
  const [x, y] = [(column) => apart * (column + 0.5), (share) => top + tall * (1 - share)];

  const paths = rows.map((row) => dimensions.map(({ shares }, column) => {
    if (shares[row] === null) return "";
    const has = (other) => (dimensions[other]?.shares[row] ?? null) !== null;
    const height = y(shares[row]).toFixed(1);
    // A value with no neighbour is a dash.
    if (!has(column - 1) && !has(column + 1)) return `M${x(column).toFixed(1)} ${height}h14`;
    return `${has(column - 1) ? "L" : "M"}${x(column).toFixed(1)} ${height}`;
  }).join(""));
  // Lines of their own add up where they crowd, which those of one path do not.
  const lines = paths.map((d) => svg("path", { d }));
  const [passed, chosen] = [svg("g", { class: "mark passed" }), svg("g", { class: "mark chosen" })];

  const brushes = dimensions.map((_, column) => svg("rect", { class: "brush", x: x(column) - 7, width: 14, rx: 3 }));
  const uprights = dimensions.map((one, column) => {
    const { ticks, share } = one.scale(5);
    // Long labels have more room across the axis than beside it.
    const isBeside = ticks.every(([, text]) => 6.5 * text.length < (column === 0 ? apart / 2 : apart) - 9);
    const tick = ([value, text]) => [
      svg("path", { class: "edge", d: `M${x(column)} ${y(share(value))}h-4` }),
      isBeside
        ? svg("text", { class: "halo", x: x(column) - 9, y: y(share(value)) + 4, "text-anchor": "end" }, text)
        : svg("text", { class: "halo", x: x(column), y: y(share(value)) - 5 }, clipped(text, apart / 6.5))];
    return svg("g", { "text-anchor": "middle" },
      svg("text", { class: "strong", x: x(column), y: one.better ? 16 : 32 }, svg("title", {}, one.name), clipped(one.name, apart / NAME_LETTER)),
      svg("text", { class: "better", x: x(column), y: 32 }, betterWay(one, "↓↑")),
      svg("path", { class: "edge", d: `M${x(column)} ${top}v${tall}` }), brushes[column], ticks.map(tick),
      brushed(svg("rect", { class: "handle", x: x(column) - 18, y: top, width: 36, height: tall }), one, changed));
  });

  const faded = (count) => Math.max(0.1, Math.min(0.9, 4 / Math.sqrt(count))).toFixed(2);
  const mark = (selected) => {
    const isSelected = new Set(selected);
    lines.forEach((line, row) => {
      const group = isSelected.has(row) ? chosen : passed;
      if (line.parentNode !== group) group.append(line);
    });
    fill(chosen, { "stroke-opacity": faded(selected.length), "stroke-width": selected.length > 300 ? 1 : 1.4 }, []);
    fill(passed, { "stroke-opacity": faded(rows.length) }, []);
    dimensions.forEach(({ brush: [low, high] = [0, 0] }, column) => fill(brushes[column], { y: y(high), height: tall * (high - low) }, []));
  };
  const size = { width: Math.floor(apart * dimensions.length), height: top + tall + 10 };
  return { picture: svg("svg", { ...size, role: "img", "aria-label": "Parallel coordinates" }, passed, chosen, uprights), mark };
}
