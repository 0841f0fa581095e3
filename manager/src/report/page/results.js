// Results and statistics as tables, and the plots that they make by themselves.

/** With more members than this, a number that each has is plotted against their index. */
const MOST_UNPLOTTED = 8;
const MOST_COLUMNS = 8;

/** The instances of each set together; with many instances, also those whose names differ only in a number. */
function families(instances) {
  const found = new Map();
  for (const [name, values] of instances) {
    const base = name.replace(/\[\d+\]$/, "");
    const family = instances.length > 24 && base === name ? name.replace(/\d+/g, "#") : base;
    if (!found.has(family)) found.set(family, []);
    found.get(family).push({ name, values: new Map(values.map((value) => [value.name, value])) });
  }
  return [...found].map(([name, members]) => {
    const keys = [...new Set(members.flatMap((member) => [...member.values.keys()]))];
    return { name: members.length > 1 ? name : members[0].name, members, keys };
  });
}

/** A number to eight digits, with all of them where the pointer rests. */
function shownValue(value) {
  if (!value) return "";
  const isReal = typeof value.number === "number" && !Number.isInteger(value.number);
  const isList = /^(\[[-\d\s.,e[\]]*|[\d ×]+ numbers, from .*)$/.test(value.text);
  const shorten = (text) => text.replace(/-?\d+\.\d+(e-?\d+)?/g, (number) => rounded(Number(number), isReal ? 8 : 5));
  return html("span", { title: (isReal || isList) && value.text }, isReal || isList ? shorten(value.text) : value.text);
}

const pairs = (rows) => table([["", "", ([name]) => name], ["", "", ([, value]) => value]], rows, 20);

function familyCard({ name, members, keys }) {
  if (members.length === 1) {
    const [nested, plain] = [true, false].map((has) => [...members[0].values.values()].filter((value) => Boolean(value.table) === has));
    const inner = ({ name, table: [head, ...rows] }) => [note(name), table(head.map((key, i) => [key, "", (row) => row[i]]), rows)];
    return card(name, "", pairs(plain.map((value) => [value.name, shownValue(value)])), nested.map(inner));
  }
  const columns = keys.slice(0, MOST_COLUMNS).map((key) => [key, "", (member) => shownValue(member.values.get(key))]);
  const made = card(name, `${whole(members.length)} members`,
    searchable(members, (member) => member.name, (found) => table([["member", "", (member) => member.name], ...columns], found, 8)),
    keys.length > MOST_COLUMNS && note(`${whole(keys.length - MOST_COLUMNS)} more columns are in result.json.`));
  made.classList.toggle("wide", keys.length > 2);
  return made;
}

function valueCards({ instances, left_out }) {
  const cards = html("div", { class: "cards small" });
  const more = paged(cards, families(instances), 12, familyCard);
  return html("div", {}, cards, more, left_out > 0 && note(`${whole(left_out)} more values are in result.json.`));
}

/** Each array's plot, and for a large set each number across its members. */
function plotsOf({ instances }) {
  const index = (member, position) => Number(member.name.match(/(\d+)\D*$/)?.[1] ?? position + 1);
  const acrossMembers = ({ name, members, keys }) => keys.slice(0, MOST_COLUMNS).flatMap((key) => {
    const y = members.map((member) => member.values.get(key)?.number ?? null);
    const series = [{ kind: "scatter", series: "", x: members.map(index), y, x_label: "member" }];
    return y.filter((number) => number !== null).length > MOST_UNPLOTTED ? [{ instance: name, name: key, series }] : [];
  });
  const arrays = instances.flatMap(([instance, values]) =>
    values.filter((value) => value.series).map(({ name, series }) => ({ instance, name, series })));
  return [families(instances).flatMap(acrossMembers), arrays];
}
