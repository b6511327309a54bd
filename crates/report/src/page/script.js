"use strict";
// Users' text reaches the page as text nodes only.
const PAGE = 100;
// Before a search, a few rows leave room for what is below them.
const PREVIEW = 2;
const byId = (id) => document.getElementById(id);
const { types, rows, arrows } = JSON.parse(byId("data").textContent);
rows.sort((one, other) => one.types[0].localeCompare(other.types[0], "en"));
const byKey = new Map(rows.map((row) => [row.key, row]));
const grouped = (number) => number.toLocaleString("en");
let found = [];

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

function link(key, label) {
  const made = element(byKey.has(key) ? "a" : "span", "", label || `#${key}`);
  if (byKey.has(key)) made.href = `#record=${key}`;
  else made.title = `Record ${key} is not in this page`;
  return made;
}

function field([name, items, unit]) {
  const shown = items.flatMap((item) => [", ", Array.isArray(item) ? link(...item) : item]);
  return [element("dt", "", name), element("dd", "", ...shown.slice(1), unit && ` ${unit}`)];
}

function tableRow(row) {
  const kind = element("div", "note", row.types.join(", ") + (row.label && ` #${row.key}`));
  return element("tr", "",
    element("td", "", element("b", "", link(row.key, row.label)), kind),
    element("td", "", element("dl", "", ...row.fields.flatMap(field))),
    element("td", "path", row.origin));
}

function showMore(count) {
  const body = byId("rows");
  body.append(...found.slice(body.children.length, body.children.length + count).map(tableRow));
  byId("more").hidden = body.children.length >= found.length;
}

function searchText(row) {
  const fields = row.fields.map(([name, items, unit]) =>
    [name, items.map((item) => (Array.isArray(item) ? item[1] : item)), unit]);
  return [`#${row.key}`, row.types, row.label, fields, row.origin].flat(3).join("\n").toLowerCase();
}

// The command that makes the same search in all records, if the page lacks some.
function suggestCommand(words, type) {
  const quoted = (word) => (/^[\p{L}\p{N}_.,:/+-]+$/u.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`);
  const end = words.some((word) => word.startsWith("-")) ? ["--"] : [];
  const parts = [...(type === undefined ? [] : [`--type=${quoted(type)}`]), ...end, ...words.map(quoted)];
  if (byId("command")) byId("command").textContent = `caoscrawler find ${parts.join(" ") || "WORD"}`;
}

// The address holds the view, so that the back button and bookmarks work.
function show() {
  const view = new URLSearchParams(location.hash.slice(1));
  const record = byKey.get(Number(view.get("record")));
  const type = types[view.get("type")]?.[0]?.toLowerCase();
  const search = view.get("search") ?? "";
  if (byId("search").value !== search) byId("search").value = search;
  byId("type").value = type === undefined ? "" : view.get("type");
  if (record) {
    const refers = ([, items]) => items.some((item) => Array.isArray(item) && item[0] === record.key);
    found = [record, ...rows.filter((row) => row !== record && row.fields.some(refers))];
    byId("count").textContent = `#${record.key}, and ${grouped(found.length - 1)} that link to it`;
  } else {
    const words = search.toLowerCase().split(/\s+/).filter(Boolean);
    found = rows.filter((row) =>
      (type === undefined || row.types.some((name) => name.toLowerCase() === type)) &&
      words.every((word) => (row.text ??= searchText(row)).includes(word)));
    byId("count").textContent = `${grouped(found.length)} of ${grouped(rows.length)}`;
  }
  suggestCommand(record ? [] : search.split(/\s+/).filter(Boolean), types[view.get("type")]?.[0]);
  byId("all").hidden = !record && !search && type === undefined;
  byId("rows").replaceChildren();
  byId("rows").className = record ? "focused" : "";
  showMore(location.hash ? PAGE : PREVIEW);
}

function filter() {
  const view = new URLSearchParams({ search: byId("search").value, type: byId("type").value });
  history.replaceState(null, "", `#${view}`);
  show();
}

function offerTypes(select) {
  types.forEach(([name, count], number) => select.add(new Option(`${name} (${grouped(count)})`, number)));
}

offerTypes(byId("type"));
byId("search").addEventListener("input", filter);
byId("type").addEventListener("change", filter);
byId("more").addEventListener("click", () => showMore(PAGE));
byId("all").addEventListener("click", () => { location.hash = "search="; });
addEventListener("hashchange", () => {
  show();
  byId("records").scrollIntoView();
});
show();
