// The key to the colours in view, for the page and for saved pictures.

const LEGEND_LINE = 18;

const inFigures = (value) => value.toLocaleString("en");
const counted = (number, one, many = `${one}s`) => `${inFigures(number)} ${number === 1 ? one : many}`;

// A title and entries for each colouring.
function legendOf(scene) {
  const shown = [scene.colouring, scene.tipColouring].filter((each) => each.labels.length);
  const parts = shown.map((each) => ({ title: each.name, entries: entriesOf(each) }));
  if (scene.calendar?.earliest) parts.push({ title: "Dates", entries: [{ label: "95% interval", colour: INTERVAL }] });
  return parts;
}

// Classes that no tip has are left out.
function entriesOf({ labels, colours, classes, byLeaf, unclassed }) {
  if (new Set(colours).size < colours.length) return [{ label: `There are ${inFigures(labels.length)} groups, so colours repeat.` }];
  const used = new Set(classes), entries = labels.map((label, kind) => ({ label, colour: colours[kind] }));
  return byLeaf ? entries.filter((_, kind) => used.has(kind)) : [...entries, { label: unclassed, colour: PALE }];
}

function legendElements(legend) {
  const made = (tag, ...content) => { const element = document.createElement(tag); element.append(...content); return element; };
  const swatch = (colour) => Object.assign(made("i"), { className: "swatch", style: `background:${colour}` });
  return legend.map(({ title, entries }) =>
    made("div", made("b", title), ...entries.map(({ label, colour }) => made("span", colour ? swatch(colour) : "", label))));
}

// The titles and entries flow in lines across the width. Returns the size that they take, and how to draw them.
function flowedLegend(legend, width) {
  const items = [];
  let y = LEGEND_LINE / 2, widest = width;
  for (const { title, entries } of legend) {
    let x = MARGIN;
    for (const { label, colour, bold } of [{ label: title, bold: true }, ...entries]) {
      const indent = colour ? STRIP + 5 : 0, breadth = indent + textWidth(label, { bold }) + MARGIN;
      if (x > MARGIN && x + breadth > width) [x, y] = [MARGIN, y + LEGEND_LINE];
      items.push({ label, colour, bold, indent, x, y });
      widest = Math.max(widest, Math.ceil((x += breadth)));
    }
    y += LEGEND_LINE + 4;
  }
  const draw = (pen, top) => items.forEach(({ label, colour, bold, indent, x, y }) => {
    if (colour) pen.box(x, top + y - STRIP / 2, STRIP, STRIP, colour);
    pen.text(label, { x: x + indent, y: top + y }, { bold });
  });
  return { width: widest, height: y, draw };
}
