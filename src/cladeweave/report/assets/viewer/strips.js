// The strips of colour between the tips and their names.

const THINNEST_BAND = 3; // pixels
const GOLDEN_RATIO = (Math.sqrt(5) - 1) / 2;

function drawStrips(pen, scene, projection) {
  scene.strips.forEach((colouring, number) => {
    const classAt = (row) => colouring.classes[scene.layout.tips[Math.floor(row)]];
    const band = (offset, breadth, from, to, kind) => {
      const depth = projection.stripAt + number * STRIP_STEP + offset;
      if (kind >= 0) projection.band(pen, depth, breadth, projection.held(from), projection.held(to), colouring.colours[kind]);
    };
    if (projection.rowHeight >= THINNEST_BAND) return drawWholeRows(scene, classAt, band);
    drawSharedLines(scene, projection.rowHeight, classAt, band);
    if (colouring.lastIsAlarm) drawAlarms(scene, projection.rowHeight, colouring.labels.length - 1, classAt, band);
  });
}

function drawWholeRows({ top, rows }, classAt, band) {
  for (let row = Math.floor(top); row < top + rows; row++) band(0, STRIP, row, row + 1, classAt(row));
}

// Tips that share a line of pixels share its breadth, so each class covers its true part of the strip. The line's
// pixels sample its rows at an offset that never repeats, which keeps a regular order of classes from favouring one.
function drawSharedLines({ top, rows }, rowHeight, classAt, band) {
  for (let line = 0; line < Math.round(rows * rowHeight); line++) {
    const offset = (line * GOLDEN_RATIO) % 1, rowAt = (share) => top + (line + share) / rowHeight;
    const kinds = Array.from({ length: STRIP }, (_, pixel) => classAt(rowAt((pixel + offset) / STRIP)) ?? -1).sort((a, b) => b - a);
    for (const kind of new Set(kinds)) {
      band(kinds.indexOf(kind), kinds.lastIndexOf(kind) + 1 - kinds.indexOf(kind), rowAt(0), rowAt(1), kind);
    }
  }
}

// A class that warns of something keeps a sliver of its line, however few of the line's tips have it.
function drawAlarms(scene, rowHeight, alarm, classAt, band) {
  const [from, to] = scene.rowsInView;
  for (let row = from; row < to; row++) {
    if (classAt(row) !== alarm) continue;
    band(0, THINNEST_BAND, row, row + 1 / rowHeight, alarm);
    row += Math.floor(0.5 / rowHeight);
  }
}
