// The tips' names: every one if there is room, and otherwise the marked ones and an even sample to steer by.

const LINE_HEIGHT = 12, MOST_LINES = 3;
const SQUEEZE = 1.15; // how much a name may be narrowed before it is wrapped

// The width of the longest name, and a width that nine in ten do not exceed. Only a sample is measured.
function measureNames(names) {
  const byLength = [...names].sort((a, b) => b.length - a.length), tenth = Math.floor(names.length / 10);
  const widest = (some, style) => Math.max(...some.map((name) => textWidth(name, style)));
  return { longest: Math.ceil(widest(byLength.slice(0, 200), { bold: true })), usual: widest(byLength.slice(tenth, tenth + 50)) };
}

function linesForNames({ nameWidths }, room) {
  return Math.min(MOST_LINES, Math.max(1, Math.ceil(nameWidths.usual / (SQUEEZE * room))));
}

// Names of several lines stand further apart than their own lines do.
const nameHeight = (lines) => LINE_HEIGHT * lines + 4 * (lines - 1);
const showsEveryName = ({ rowHeight, nameLines }) => nameLines > 0 && rowHeight >= nameHeight(nameLines);

// A name that needs more than `most` lines loses its middle, since strains often differ only at their ends.
function wrapped(name, room, most) {
  const needed = textWidth(name) / (SQUEEZE * room), lines = [];
  let letters = [...name];
  if (needed > most) {
    const kept = Math.max(1, Math.floor(letters.length * most / needed / 2) - 1);
    letters = [...letters.slice(0, kept), "…", ...letters.slice(-kept)];
  }
  for (let left = Math.min(most, Math.ceil(needed)); left > 1; left--) {
    const even = Math.ceil(letters.length / left), near = [0, -1, 1, -2, 2, -3, 3].map((shift) => even + shift);
    lines.push(letters.splice(0, near.find((at) => /[\s|/_.-]/.test(letters[at - 1])) ?? even).join(""));
  }
  return [...lines, letters.join("")];
}

function drawNames(pen, scene, projection) {
  const { rowHeight, nameLines, nameAt, nameRoom } = projection, { names, first } = scene.layout;
  if (!nameLines) return;
  const [from, to] = scene.rowsInView, taken = [];
  const step = showsEveryName(projection) ? 1 : Math.ceil((nameHeight(nameLines) + LINE_HEIGHT) / rowHeight);
  const most = Math.max(nameLines, Math.min(MOST_LINES, Math.floor(rowHeight / LINE_HEIGHT)));
  const write = (row, style) => {
    if (row < from || row >= to || taken.some((other) => Math.abs(other - row) * rowHeight < nameHeight(nameLines) - 0.1)) return;
    taken.push(row);
    wrapped(names[row], nameRoom, most).forEach((line, number, lines) => {
      const shift = (number - (lines.length - 1) / 2) * LINE_HEIGHT / rowHeight;
      projection.write(pen, line, nameAt, row + 0.5 + shift, { ...style, room: nameRoom });
    });
  };
  for (const { node, isBranch } of scene.marked) if (!isBranch) write(first[node], { colour: MARK, bold: true });
  for (let row = step * Math.ceil(from / step); row < to; row += step) write(row, { colour: step > 1 ? FAINT : INK });
}
