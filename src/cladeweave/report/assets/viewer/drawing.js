// Paints a scene with a pen. The page uses a canvas, because an element for each branch makes SVG stall at thousands
// of tips, and remote desktops lack WebGL.

const INTERVAL = "#cfe0f0", ARROWHEAD = "#5f86ad";
const ROOMY_ROW = 5, LONGEST_SCALE_BAR = 140, TICK_GAP = 84; // pixels

// Returns how many notes were left out for lack of room.
function paint(pen, scene, projection) {
  if (scene.calendar) drawCalendar(pen, scene, projection);
  else if (scene.layout.useLengths) drawScaleBar(pen, scene, projection);
  if (projection.rowHeight >= LINE_HEIGHT) drawGuides(pen, scene, projection);
  if (scene.calendar?.earliest) drawIntervals(pen, scene, projection);
  const marks = marksInView(scene, projection);
  drawHalos(pen, scene, projection, marks);
  drawBranches(pen, scene, projection);
  const unplaced = projection.rowHeight >= LINE_HEIGHT ? drawNotes(pen, scene, projection) : 0;
  drawStrips(pen, scene, projection);
  drawMarks(pen, scene, projection, marks);
  drawNames(pen, scene, projection);
  return unplaced;
}

function drawBranches(pen, scene, projection) {
  const { x, y, low, high, count, reach } = scene.layout, { colours, byLeaf } = scene.colouring, { rowHeight } = projection;
  const plain = colours.length ? PALE : INK; // what has no class steps back
  const thickness = rowHeight >= ROOMY_ROW ? 2 : 1;
  for (const v of scene.visible(rowHeight)) {
    const colour = colours[scene.classes[v]] ?? plain, depth = projection.depth(x[v]);
    if (scene.holds(v)) projection.along(pen, y[v], projection.depth(scene.startOf(v)), depth, colour, thickness);
    if (count[v] === 1 || x[v] < scene.left) continue;
    const [upper, lower] = [projection.held(low[v]), projection.held(high[v])];
    if (scene.isThin(v, rowHeight)) {
      // A branch's support says nothing of the branches inside its clade.
      projection.along(pen, projection.held(y[v]), depth + 1, Math.max(depth + 1, projection.depth(reach[v])), byLeaf ? colour : plain, 1);
    } else if (upper < lower) projection.across(pen, depth, upper, lower, colour, thickness);
  }
}

// Pale lines that lead the eye from each tip to its colour and its name.
function drawGuides(pen, scene, projection) {
  const { x, leaves } = scene.layout, [from, to] = scene.rowsInView;
  for (let row = from; row < to; row++) {
    const start = projection.depth(x[leaves[row]]) + 5, end = projection.stripAt - 4;
    if (start < end) projection.along(pen, row + 0.5, start, end, GUIDE, 1);
  }
}

// Of the marked targets that would fall on the same pixels, only the first.
function marksInView(scene, projection) {
  const { x, y } = scene.layout, marks = new Map();
  for (const target of scene.marked) {
    const depth = target.isBranch ? Math.round(projection.depth(x[target.node]) / 4) : "tip";
    const place = `${depth} ${Math.round(y[target.node] * projection.rowHeight / 2)}`;
    if (scene.holds(target.node) && !marks.has(place)) marks.set(place, target);
  }
  return [...marks.values()];
}

// A marked branch keeps its own colour, inside a halo.
function drawHalos(pen, scene, projection, marks) {
  const { x, y } = scene.layout;
  for (const { node } of marks.filter((each) => each.isBranch)) {
    projection.along(pen, y[node], projection.depth(scene.startOf(node)), projection.depth(x[node]), HALO, 8);
  }
}

// A branch gets a ring, which shows even if it has no length, and a tip gets a square beside its name.
function drawMarks(pen, scene, projection, marks) {
  const half = Math.min(8, Math.max(3, projection.rowHeight - 2)) / 2 / projection.rowHeight;
  for (const target of marks) {
    const row = scene.layout.y[target.node], isSelected = target === scene.selected;
    if (target.isBranch) pen.arc(placeOf(target, scene, projection), isSelected ? 8 : 4, 0, 2 * Math.PI, MARK, 2);
    else projection.band(pen, projection.nameAt - MARK_ROOM + 1, 8, row - half, row + half, MARK);
  }
}

function placeOf({ node, isBranch }, scene, projection) {
  const { x, y } = scene.layout, middle = (projection.depth(scene.startOf(node)) + projection.depth(x[node])) / 2;
  return projection.point(isBranch ? middle : projection.nameAt - MARK_ROOM / 2, y[node]);
}

function drawScaleBar(pen, { tree }, { perUnit, width, height }) {
  const longest = Math.min(LONGEST_SCALE_BAR, width / 3), power = 10 ** Math.floor(Math.log10(longest / perUnit));
  const length = power * [5, 2, 1].find((digit) => digit === 1 || digit * power * perUnit <= longest);
  const units = length === 1 ? tree.units.replace(/s\b/, "") : tree.units;
  pen.box(MARGIN, height - MARGIN - 1, length * perUnit, 2, INK);
  pen.text(`${Number(length.toPrecision(1))} ${units}`, { x: MARGIN + length * perUnit + 8, y: height - MARGIN });
}

function drawCalendar(pen, scene, projection) {
  const rootDate = scene.calendar.at[0], span = scene.right - scene.left;
  const gap = Math.min(TICK_GAP / projection.perUnit, span / 4);
  let free = -Infinity;
  for (const { at, label } of calendarTicks(rootDate + scene.left, rootDate + scene.right, gap)) {
    const depth = projection.depth(at - rootDate), points = projection.axisPoints(depth), half = textWidth(label) / 2;
    projection.across(pen, depth, scene.top, scene.top + scene.rows, GUIDE, 1);
    if (points[0].x - half < Math.max(free, 0)) continue;
    for (const point of points) pen.text(label, point, { align: "center" });
    free = points[0].x + half + 6;
  }
}

// The 95% interval of each ancestor's date. One that runs out of the picture ends in an arrowhead.
function drawIntervals(pen, scene, projection) {
  const { at, earliest, latest } = scene.calendar, { y, count } = scene.layout;
  const thickness = projection.rowHeight >= ROOMY_ROW ? 6 : 3;
  for (const v of scene.visible(projection.rowHeight)) {
    if (count[v] === 1 || !scene.holds(v)) continue;
    const [from, to] = [earliest[v] - at[0], latest[v] - at[0]];
    projection.along(pen, y[v], projection.depth(from), projection.depth(to), INTERVAL, thickness);
    if (projection.isBeyond(from)) drawArrowhead(pen, projection, y[v], projection.depth(from), -1);
    if (projection.isBeyond(to)) drawArrowhead(pen, projection, y[v], projection.depth(to), 1);
  }
}

function drawArrowhead(pen, projection, row, depth, direction) {
  const tip = projection.point(depth + 3 * direction, row), base = projection.point(depth - 2 * direction, row);
  for (const side of [-1, 1]) {
    pen.line(tip, { x: base.x + side * (tip.y - base.y), y: base.y - side * (tip.x - base.x) }, ARROWHEAD, 1.5);
  }
}
