// The diagram shows one type between those that refer to it and those that it refers to.
// It is made of ordinary boxes, so long names wrap, and nothing can overlap.
const SHOWN_PROPERTIES = 3;
const counted = (count) => `${grouped(count)} record${count === 1 ? "" : "s"}`;

function typeBox(tag, number, ...more) {
  const [name, count] = types[number];
  return element(tag, "box", element("b", "", name), element("span", "note", counted(count)), ...more);
}

function arrowLabel([, , count, properties]) {
  const names = properties.map((name, place) => (place < SHOWN_PROPERTIES ? name : "…"));
  return `${names.join(", ")} ×${grouped(count)}`;
}

function neighbours(own, isIncoming) {
  const [near, far] = isIncoming ? [1, 0] : [0, 1];
  const leading = arrows.filter((arrow) => arrow[near] === own && arrow[far] !== own);
  const lines = leading.sort((one, other) => other[2] - one[2]).map((arrow) => {
    const parts = [typeBox("button", arrow[far]), element("div", "arrow", arrowLabel(arrow))];
    parts[0].addEventListener("click", () => centre(arrow[far]));
    return element("div", "neighbour", ...(isIncoming ? parts : parts.reverse()));
  });
  const side = element("div", "side");
  lines.forEach((line) => side.append(line));
  return side;
}

function centre(number) {
  const loops = arrows.filter(([from, to]) => from === number && to === number);
  const list = element("a", "", "List them");
  list.href = `#type=${number}`;
  const middle = typeBox("div", number, list, ...loops.map((it) => element("span", "note", `↻ ${arrowLabel(it)}`)));
  middle.classList.add("middle");
  byId("centre").value = number;
  byId("diagram").replaceChildren(neighbours(number, true), middle, neighbours(number, false));
  if (byId("types").getBoundingClientRect().top < 0) byId("types").scrollIntoView();
}

const degrees = types.map(() => 0);
arrows.forEach(([from, to]) => [from, to].forEach((number) => degrees[number]++));
offerTypes(byId("centre"));
byId("centre").addEventListener("change", () => centre(Number(byId("centre").value)));
if (types.length) centre(degrees.reduce((best, degree, number) => (degree > degrees[best] ? number : best), 0));
