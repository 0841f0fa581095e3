// The card of trade-offs: which rows are selected, and the views that show it.

const MOST_CATEGORY_TICKS = 12;

/** `way` is the arrow of lower values, then that of higher ones. */
const betterWay = ({ better }, way) => (better ? `${way[Number(better === "higher")]} better` : "");

/** An axis with its values. Its `brush` is the two ends of the selected range, as shares of its length. */
function dimension({ name, better, categories }, values) {
  const known = [...new Set(values.filter((x) => x !== null))];
  const text = (x, digits = 5) => (x === null ? "–" : categories[x] ?? (Number.isSafeInteger(x) ? String(x) : rounded(x, digits)));
  const range = extent([known, categories.keys()]);
  const isWhole = known.every(Number.isInteger);
  const scale = (count) => {
    const made = axis(range, { pad: categories.length > 0 ? 0.1 : 0.05, count });
    const step = Math.ceil(categories.length / Math.min(MOST_CATEGORY_TICKS, 2 * count));
    if (categories.length > 0) made.ticks = [...categories.entries()].filter(([position]) => position % step === 0);
    else if (known.length < 2) made.ticks = known.map((x) => [x, text(x, 4)]);
    else if (isWhole) made.ticks = made.ticks.filter(([x]) => Number.isInteger(x));
    // One tick does not give the scale.
    return made.ticks.length < 2 && known.length > 1 && count < 5 ? scale(count + 1) : made;
  };
  const { share } = scale(2);
  return { name, better, text, scale, values, shares: values.map((x) => (x === null ? null : share(x))), brush: undefined };
}

const isInBrush = ({ brush, shares }, row) => !brush || (shares[row] !== null && brush[0] <= shares[row] && shares[row] <= brush[1]);

function tradeOffsView({ axes, values, rows_left_out, axes_left_out }) {
  const rows = Array.from({ length: values.length / axes.length || 0 }, (_, row) => row);
  if (rows.length === 0) return note("There are no rows to show.");
  const dimensions = axes.map((one, column) => dimension(one, rows.map((row) => values[row * axes.length + column])));
  const objectives = dimensions.filter((one) => one.better);
  const paired = objectives.slice(0, MOST_PAIRED);

  const [count, listed] = [html("span", { class: "count", role: "status" }), html("div", { class: "listed" })];
  const columns = dimensions.map((one) => [one.name, "number", (row) => html("span", { title: one.values[row] ?? false }, one.text(one.values[row]))]);
  const reset = html("button", {}, "Reset");
  // Each view leaves its newest drawing's function here.
  const marks = new Map();
  let selected = rows;
  const select = () => {
    selected = rows.filter((row) => dimensions.every((one) => isInBrush(one, row)));
    marks.forEach((mark) => mark(selected));
    count.textContent = `${whole(selected.length)} of ${whole(rows.length)} selected`;
    reset.disabled = !dimensions.some((one) => one.brush);
    listed.replaceChildren(...(selected.length > 0 ? table(columns, selected, 5) : []));
  };
  reset.addEventListener("click", () => {
    for (const one of dimensions) one.brush = undefined;
    select();
  });
  select();

  /** The views stand side by side if each can have its `room`. */
  const view = (kind, room, draw) => fill(fitted((width) => {
    const { picture, mark } = draw(width);
    marks.set(kind, mark);
    mark(selected);
    return picture;
  }, `scroll ${kind}`), { style: `flex: ${room} 1 ${room}px` }, []);
  const describe = (row) => dimensions.slice(0, 12).map((one) => `${clipped(one.name, 24)} = ${clipped(one.text(one.values[row]), 24)}`).join("\n");
  return html("div", { class: "trade-offs" },
    html("div", { class: "views" },
      paired.length > 1 && view("matrix", Math.max(400, 135 * (paired.length - 1)), (width) => drawMatrix(paired, rows, width, describe)),
      view("parallel", Math.max(400, closestAxes(dimensions) * axes.length), (width) => drawParallel(dimensions, rows, width, select))),
    html("div", { class: "selection" }, count, reset, note("Drag along an axis to select a range. Click the axis to clear it.")),
    listed,
    objectives.length > paired.length && note(`The scatter matrix shows ${paired.length} of the ${objectives.length} objectives.`),
    rows_left_out > 0 && note(`${whole(rows_left_out)} of ${whole(rows.length + rows_left_out)} rows are left out. The extremes of each objective are kept.`),
    axes_left_out > 0 && note(`${whole(axes_left_out)} of ${whole(axes.length + axes_left_out)} axes are left out.`));
}
