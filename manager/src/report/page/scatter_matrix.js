// A scatter for each pair of objectives.

const MOST_PAIRED = 6;
/** Narrower cells would hide their ticks, so the matrix scrolls. */
const NARROWEST_CELL = 96;
const CELL_GAP = 10;

/** Gives the picture, and `mark`, which shows a selection in it. `describe` gives the text of a row. */
function drawMatrix(objectives, rows, width, describe) {
  const side = objectives.length - 1;
  const tall = Math.max(84, Math.min(width * 0.75, 310) / side, Math.min(110, width / side - 20));
  const ups = objectives.slice(1).map((one) => one.scale(Math.max(2, Math.round(tall / 45))));
  const left = 42 + 7 * Math.min(10, most(ups.flatMap(({ ticks }) => ticks.map(([, text]) => text.length))));
  const wide = Math.max(NARROWEST_CELL, Math.floor((width - left - 4) / side) - CELL_GAP);
  const bottom = side * (tall + CELL_GAP);
  const picture = svg("svg", { width: left + side * (wide + CELL_GAP), height: bottom + 54, role: "img", "aria-label": "Scatter matrix" });
  const title = (one, way, length, transform) => svg("g", { transform, "text-anchor": "middle" }, svg("title", {}, one.name),
    svg("text", { class: "strong" }, clipped(one.name, length / 7.5)), svg("text", { class: "better", y: 14 }, betterWay(one, way)));

  const cells = ups.flatMap((up, line) => objectives.slice(0, line + 1).map((first, column) => {
    const [second, across] = [objectives[line + 1], first.scale(Math.max(2, Math.round(wide / 65)))];
    const [x0, y0] = [left + column * (wide + CELL_GAP), CELL_GAP + line * (tall + CELL_GAP)];
    const [x, y] = [(share) => x0 + wide * share, (share) => y0 + tall * (1 - share)];
    let free = x0 - CELL_GAP / 2;
    const below = ([value, full]) => {
      const [middle, text] = [x(across.share(value)), clipped(full, 12)];
      if (middle - 3.3 * text.length < free || middle + 3.3 * text.length > x0 + wide + CELL_GAP) return undefined;
      free = middle + 3.3 * text.length + 6;
      return svg("text", { x: middle, y: bottom + 15, "text-anchor": "middle" }, text);
    };
    fill(picture, {}, [
      across.ticks.map(([value]) => svg("path", { class: "grid", d: `M${x(across.share(value))} ${y0}v${tall}` })),
      up.ticks.map(([value]) => svg("path", { class: "grid", d: `M${x0} ${y(up.share(value))}h${wide}` })),
      svg("rect", { class: "frame", x: x0, y: y0, width: wide, height: tall }),
      line === side - 1 && [across.ticks.map(below), title(first, "←→", wide, `translate(${x(0.5)} ${bottom + 34})`)],
      column === 0 && [
        up.ticks.map(([value, text]) => svg("text", { x: left - 6, y: y(up.share(value)) + 4, "text-anchor": "end" }, clipped(text, 10))),
        // The arrows turn with the text.
        title(second, "←→", tall, `translate(12 ${y(0.5)}) rotate(-90)`)]]);
    const places = rows.map((row) => first.shares[row] !== null && second.shares[row] !== null && [x(first.shares[row]), y(second.shares[row])]);
    const dots = places.map((place) => (place ? `M${place[0].toFixed(1)} ${place[1].toFixed(1)}h0` : ""));
    const size = Math.max(rows.length > 500 ? 2.5 : 3.2, Math.min(7, 4.5 * Math.sqrt(Math.min(wide, tall) / rows.length), tall / 22));
    const chosen = svg("path", { class: "mark chosen", "stroke-width": size });
    fill(picture, {}, [svg("path", { class: "mark passed", d: dots.join(""), "stroke-width": 0.8 * size }), chosen]);
    return { places, dots, chosen };
  }));

  explained(picture, (x, y) => {
    const distances = cells.flatMap(({ places }) => places.map((place) => (place ? Math.hypot(place[0] - x, place[1] - y) : null)));
    const closest = nearest(distances, 0);
    return (distances[closest] ?? Infinity) < 16 ? describe(closest % rows.length) : undefined;
  });
  const mark = (selected) => cells.forEach(({ dots, chosen }) => chosen.setAttribute("d", selected.map((row) => dots[row]).join("")));
  return { picture, mark };
}
