// Axes with round ticks, and the frame that two of them make.

const isDrawable = (x, log) => x !== null && Number.isFinite(x) && (!log || x > 0);

/** The lowest and the highest number in several lists. They are never equal. */
function extent(lists, log) {
  let [low, high] = [Infinity, -Infinity];
  for (const list of lists) {
    for (const x of list) if (isDrawable(x, log)) [low, high] = [Math.min(low, x), Math.max(high, x)];
  }
  if (low > high) return log ? [1, 10] : [0, 1];
  if (high - low > 1e-13 * Math.abs(high)) return [low, high];
  const margin = Math.abs(low) / 10 || 1;
  return log ? [low / 3, high * 3] : [low - margin, high + margin];
}

function linearTicks(low, high, count) {
  const rough = high / count - low / count;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= 0.8 * rough) ?? 10);
  const digits = Math.min(17, Math.max(2, Math.ceil(Math.log10(Math.max(-low, high) / step)) + 2)) || 3;
  const ticks = Array.from({ length: 2 * count + 2 }, (_, i) => (Math.ceil(low / step) + i) * step);
  return ticks.filter((x) => x <= high + step * 1e-9).map((x) => [x, rounded(x, digits)]);
}

function logTicks(low, high, count) {
  const [first, last] = [Math.ceil(Math.log10(low)), Math.floor(Math.log10(high))];
  if (last <= first) return linearTicks(low, high, count).filter(([x]) => x > 0);
  const [step, ticks] = [Math.ceil((last - first + 1) / count), []];
  const raised = (n) => String(n).replace(/./g, (c) => (c === "-" ? "⁻" : "⁰¹²³⁴⁵⁶⁷⁸⁹"[c]));
  for (let n = Math.ceil(first / step) * step; n <= last; n += step) ticks.push([10 ** n, `10${raised(n)}`]);
  return ticks;
}

/** `pad` widens the range by that share at both ends. `share` and `at` go to and from 0 to 1 along the axis. */
function axis([low, high], { log = false, pad = 0, count = 5, label = "", unit = 1 } = {}) {
  // Halving keeps the difference of two huge numbers finite.
  const [there, back] = log ? [Math.log10, (x) => 10 ** x] : [(x) => x / 2, (x) => 2 * x];
  const span = there(high) - there(low);
  const share = (x) => ((there(x) - there(low)) / span + pad) / (1 + 2 * pad);
  const at = (part) => back(there(low) + span * (part * (1 + 2 * pad) - pad));
  const ticks = (log ? logTicks : linearTicks)(at(0) / unit, at(1) / unit, count).map(([x, text]) => [x * unit, text]);
  return { share, at, ticks, label, log };
}

/** A picture with two axes. `x` and `y` give the pixel of a value; `right`, `top` and `below` leave room. */
function frame(width, height, across, up, { right = 14, top = 8, below = 0 } = {}) {
  const left = (up.label ? 24 : 8) + 7 * most(up.ticks.map(([, text]) => text.length));
  const [wide, bottom] = [Math.max(20, width - left - right), height - (across.label ? 38 : 22)];
  const tall = bottom - below - top;
  const x = (value) => left + wide * across.share(value);
  const y = (value) => top + tall * (1 - up.share(value));
  const picture = svg("svg", { width, height, role: "img" },
    across.ticks.map(([value, text]) => [
      svg("line", { class: "grid", x1: x(value), x2: x(value), y1: top, y2: bottom }),
      svg("text", { x: x(value), y: bottom + 16, "text-anchor": "middle" }, text)]),
    up.ticks.map(([value, text]) => [
      svg("line", { class: "grid", x1: left, x2: left + wide, y1: y(value), y2: y(value) }),
      svg("text", { x: left - 6, y: y(value) + 4, "text-anchor": "end" }, text)]),
    svg("rect", { class: "frame", x: left, y: top, width: wide, height: bottom - top }),
    svg("text", { x: left + wide / 2, y: height - 4, "text-anchor": "middle" }, clipped(across.label, wide / 6.5)),
    svg("text", { transform: `translate(12 ${top + tall / 2}) rotate(-90)`, "text-anchor": "middle" }, clipped(up.label, tall / 6)));
  return { picture, x, y, left, top, wide, tall };
}
