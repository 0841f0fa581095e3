// Building the page. Text enters it only as text nodes and attribute values, never as markup.

const data = JSON.parse(document.getElementById("data").textContent);
const STATES = ["computing", "outside", "sending", "ready", "waiting"];

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name, value);
    else if (value !== undefined && value !== false) node.setAttribute(name, value);
  }
  for (const child of children.flat(Infinity)) if (child || child === 0) node.append(child);
  return node;
}

const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);

const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

const note = (text) => html("p", { class: "note" }, text);

const card = (title, detail, ...children) =>
  html("div", { class: "card" }, title && html("h3", {}, title, " ", detail && html("small", {}, detail)), children);

const legend = (entries) =>
  html("div", { class: "legend" }, entries.map(([colour, name]) =>
    html("span", {}, html("i", { style: `background: var(--${colour})` }), name)));

const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);
const most = (numbers) => numbers.reduce((a, b) => Math.max(a, b), 0);
const whole = (n) => n.toLocaleString("en-US");
const percent = (share) => (share > 0 && share < 0.005 ? "<1%" : `${Math.round(100 * share)}%`);
const clipped = (text, length) => (text.length > length ? `${text.slice(0, Math.max(1, length - 1))}…` : text);

/** A number to so many digits, with an exponent only where it is shorter. */
function rounded(x, digits = 3) {
  const y = Number(x.toPrecision(digits));
  return y === 0 || (Math.abs(y) >= 1e-4 && Math.abs(y) < 1e6) ? String(y) : y.toExponential().replace("e+", "e");
}

const TIME_UNITS = [[1e-9, "ns"], [1e-6, "µs"], [1e-3, "ms"], [1, "s"], [60, "min"], [3600, "h"], [86400, "days"], [31557600, "years"]];
const BYTE_UNITS = [[1, "B"], [1e3, "kB"], [1e6, "MB"], [1e9, "GB"], [1e12, "TB"]];
const unitFor = (x, units) => units.findLast(([size]) => size <= x) ?? units[0];

function measured(x, units) {
  const [size, name] = unitFor(x || 1, units);
  return `${rounded(x / size)} ${x === size ? name.replace(/(day|year)s/, "$1") : name}`;
}

const duration = (seconds) => measured(seconds, TIME_UNITS);
const bytes = (count) => measured(count, BYTE_UNITS);

/** Puts the first items in `parent`, and gives a button that adds more. */
function paged(parent, items, first, make) {
  const more = html("div", { class: "more" });
  const add = (from, count) => {
    fill(parent, {}, items.slice(from, from + count).map(make));
    const left = items.length - from - count;
    const button = html("button", { click: () => add(from + count, 2 * count) }, `Show more (${whole(left)} left)`);
    more.replaceChildren(...(left > 0 ? [button] : []));
  };
  add(0, first);
  return more;
}

/** What `show` makes of the items, with a box to search their names if there are many. */
function searchable(items, name, show) {
  const found = html("div", {}, show(items));
  const input = ({ target }) => {
    const matches = items.filter((item) => name(item).toLowerCase().includes(target.value.toLowerCase()));
    found.replaceChildren(html("div", {}, matches.length ? show(matches) : note("Nothing has that name.")));
  };
  const box = html("input", { type: "search", placeholder: "Find by name", "aria-label": "Find by name", input });
  return [items.length > 30 && box, found];
}

/** Each column is its heading, its class, and what it makes of an item. */
function table(columns, items, first = 12) {
  const body = html("tbody");
  const more = paged(body, items, first, (item) =>
    html("tr", {}, columns.map(([, kind, cell]) => html("td", { class: kind }, cell(item)))));
  const head = columns.some(([heading]) => heading) &&
    html("thead", {}, html("tr", {}, columns.map(([heading, kind]) => html("th", { class: kind }, heading))));
  return [html("div", { class: "scroll" }, html("table", { class: !head && "pairs" }, head, body)), more];
}

const bar = (share) => html("div", { style: `width: ${100 * (share || 0)}%` });

const dark = matchMedia("(prefers-color-scheme: dark)");

/** A box that holds what `draw` makes for its width, and makes it again when that or the colours change. */
function fitted(draw, kind) {
  const box = html("div", { class: kind });
  let drawn = 0;
  const redraw = () => {
    if (box.clientWidth > 0 && box.clientWidth !== drawn) box.replaceChildren(draw((drawn = box.clientWidth)));
  };
  queueMicrotask(redraw);
  new ResizeObserver(() => requestAnimationFrame(redraw)).observe(box);
  dark.addEventListener("change", () => { drawn = 0; redraw(); });
  return box;
}

const tip = html("div", { id: "tip", hidden: "" });
addEventListener("scroll", () => (tip.hidden = true), { passive: true });

/** Shows what `describe` says of the place in `node` at which a mouse or a finger points. */
function explained(node, describe) {
  const show = ({ clientX, clientY }) => {
    const frame = node.getBoundingClientRect();
    tip.textContent = describe(clientX - frame.left, clientY - frame.top, frame) ?? "";
    tip.hidden = !tip.textContent;
    tip.style.left = "0";
    tip.style.left = `${Math.max(4, Math.min(clientX + 12, document.documentElement.clientWidth - tip.offsetWidth - 4))}px`;
    tip.style.top = `${Math.max(4, clientY - tip.offsetHeight - 10)}px`;
  };
  const pointerleave = ({ pointerType }) => (tip.hidden = pointerType === "mouse" || tip.hidden);
  return fill(node, { pointermove: show, pointerdown: show, pointerleave }, []);
}
