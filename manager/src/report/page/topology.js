// The coupling as a diagram, with a set as one node. Data flows down, and what comes back goes up.

const MOST_NODES = 40;
const NODE = { height: 46, widest: 150, narrowest: 92, gap: 16, below: 46 };

/** The bundles between the shown groups, merged into one edge for each ordered pair. */
function edgesBetween(shown) {
  const edges = new Map();
  for (const bundle of data.conduits.bundles) {
    const [from, to] = [bundle.from[0], bundle.to[0]];
    if (!shown.includes(from) || !shown.includes(to)) continue;
    if (!edges.has(`${from} ${to}`)) edges.set(`${from} ${to}`, { from, to, bundles: [] });
    edges.get(`${from} ${to}`).bundles.push(bundle);
  }
  return [...edges.values()].sort((a, b) => a.to - b.to);
}

/** Each node goes below all that feed it, leaving out the edges that close a cycle. */
function layers(shown, edges, perRow) {
  const [finished, seen] = [[], new Set()];
  const visit = (node) => {
    if (seen.has(node)) return;
    seen.add(node);
    edges.filter((edge) => edge.from === node).forEach((edge) => visit(edge.to));
    finished.unshift(node);
  };
  [...shown.filter((node) => !edges.some((edge) => edge.to === node && edge.from !== node)), ...shown].forEach(visit);
  const depth = new Map();
  for (const node of finished) {
    depth.set(node, most(edges.filter((edge) => edge.to === node && depth.has(edge.from)).map((edge) => depth.get(edge.from) + 1)));
  }
  const rows = [];
  for (let level = 0; level < shown.length; level++) {
    const layer = shown.filter((node) => depth.get(node) === level);
    for (let first = 0; first < layer.length; first += perRow) rows.push(layer.slice(first, first + perRow));
  }
  return rows;
}

/** The four points of an edge's curve, and the side on which its label goes. */
function route(from, to, isTwoWay) {
  const [half, down] = [NODE.height / 2, Math.sign(to.row - from.row)];
  if (from === to) {
    const x = from.x + from.width / 2;
    return [[[x, from.y - 12], [x + 34, from.y - 26], [x + 34, from.y + 26], [x + 1, from.y + 12]], 1];
  }
  if (down === 0) {
    return [[[from.x, from.y + half], [from.x, from.y + half + 30], [to.x, to.y + half + 30], [to.x, to.y + half + 1]], 0];
  }
  if (Math.abs(to.row - from.row) > 1) {
    const [a, b] = [from, to].map((node) => node.x - down * node.width / 2);
    const out = (down > 0 ? Math.min(a, b) : Math.max(a, b)) - down * Math.min(64, 20 * Math.abs(to.row - from.row));
    return [[[a, from.y], [out, from.y], [out, to.y], [b, to.y]], -down];
  }
  const lean = (node, other) => node.x + Math.max(-0.3, Math.min(0.3, (other.x - node.x) / 600)) * node.width - (isTwoWay ? down * 12 : 0);
  const [a, b, middle] = [lean(from, to), lean(to, from), (from.y + to.y) / 2];
  return [[[a, from.y + down * half], [a, middle], [b, middle], [b, to.y - down * (half + 1)]], isTwoWay ? -down : 1];
}

function drawEdge(edge, edges, places, heaviest, width) {
  const isTwoWay = edges.some((other) => other.from === edge.to && other.to === edge.from);
  const [points, side] = route(places.get(edge.from), places.get(edge.to), isTwoWay);
  const [x, y] = [0, 1].map((k) => (points[0][k] + 3 * points[1][k] + 3 * points[2][k] + points[3][k]) / 8);
  const carried = sum(edge.bundles.map((bundle) => bundle.traffic[1]));
  const ports = [...new Set(edge.bundles.map((bundle) => bundle.from[1]))].join(", ");
  const room = Math.min(places.get(edge.from).crowd > 2 || places.get(edge.to).crowd > 2 ? 10 : 26, (side < 0 ? x : width - x) / 6.5 - 1);
  const line = svg("path", { class: "edge", d: `M${points[0]}C${points.slice(1).join(" ")}`, "marker-end": "url(#arrow)",
    "stroke-width": 1.2 + 2 * Math.sqrt(carried / heaviest || 0) });
  const label = edges.length <= 16 && room >= 3 &&
    svg("text", { class: "halo", x: x + 8 * side, y: y + 4, "text-anchor": ["end", "middle", "start"][side + 1] }, clipped(ports, room));
  const describe = (bundle) => `${[endName(bundle.from), ...bundle.filters, endName(bundle.to)].join(" → ")}: ${bytes(bundle.traffic[1])}`;
  return explained(svg("g", {}, line, label), () => edge.bundles.slice(0, 8).map(describe).join("\n"));
}

function drawNode(index, { x, y, width }) {
  const group = data.groups[index];
  const [left, top, lived] = [x - width / 2, y - NODE.height / 2, sum(group.seconds)];
  const box = (shift) => svg("rect", { class: index === data.awaited && !shift ? "node awaited" : "node",
    x: left + shift, y: top - shift, width, height: NODE.height, rx: 7 });
  const shares = lived > 0 && STATES.map((state, i) => svg("rect", { style: `fill: var(--${state})`, y: top + NODE.height - 9, height: 4,
    x: left + 8 + (width - 16) * sum(group.seconds.slice(0, i)) / lived, width: (width - 16) * group.seconds[i] / lived }));
  const detail = group.count > 1 ? `${whole(group.count)} × ${group.kind}` : group.kind;
  const node = svg("g", { class: "group" }, group.count > 1 && [box(6), box(3)], box(0), shares,
    svg("text", { class: "strong", x, y: top + 17, "text-anchor": "middle" }, clipped(group.name, width / 8.5)),
    svg("text", { x, y: top + 32, "text-anchor": "middle" }, clipped(detail, width / 7)));
  return explained(node, () => `${group.name}\n${statesText(group.seconds)}`.trim());
}

function drawTopology(shown, width) {
  const edges = edgesBetween(shown);
  const room = width - 70;
  const rows = layers(shown, edges, Math.max(1, Math.floor(room / (NODE.narrowest + NODE.gap))));
  const places = new Map();
  rows.forEach((nodes, row) => {
    const pitch = Math.min(room / nodes.length, NODE.widest + 60);
    nodes.forEach((node, column) => places.set(node, { row, crowd: nodes.length, width: Math.min(NODE.widest, pitch - NODE.gap),
      x: width / 2 + pitch * (column - (nodes.length - 1) / 2), y: 10 + NODE.height / 2 + row * (NODE.height + NODE.below) }));
  });
  const heaviest = most(edges.map((edge) => sum(edge.bundles.map((bundle) => bundle.traffic[1]))));
  const arrow = svg("marker", { id: "arrow", markerUnits: "userSpaceOnUse", markerWidth: 10, markerHeight: 10, refX: 8, refY: 5, orient: "auto" },
    svg("path", { d: "M0 0L10 5L0 10z", style: "fill: var(--soft)" }));
  return svg("svg", { width, height: rows.length * (NODE.height + NODE.below) - 8, role: "img" }, arrow,
    edges.map((edge) => drawEdge(edge, edges, places, heaviest, width)), shown.map((node) => drawNode(node, places.get(node))));
}

function topologyCard() {
  const busiest = [...data.groups.keys()].sort((a, b) => data.groups[b].seconds[0] - data.groups[a].seconds[0]);
  const shown = busiest.slice(0, MOST_NODES).sort((a, b) => a - b);
  return card("Topology", "", fitted((width) => drawTopology(shown, width), "scroll diagram"),
    busiest.length > MOST_NODES && note(`These are the ${MOST_NODES} of ${whole(busiest.length)} that computed most.`));
}
