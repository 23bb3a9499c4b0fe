// The two layouts. Each turns a depth, in pixels from the root's side, and a row into a point of the picture.
// From the root outwards come the branches, the strips of colour from `stripAt`, and the names from `nameAt`.

const MARGIN = 14, AXIS_HEIGHT = 22, STRIP = 12, STRIP_STEP = STRIP + 2, MARK_ROOM = 12;

class Projection {
  constructor(scene, width, height, nameRoom, start, nameAt) {
    Object.assign(this, { width, height, nameRoom, start, nameAt, top: scene.top, rows: scene.rows, left: scene.left });
    this.stripAt = nameAt - MARK_ROOM - STRIP_STEP * scene.strips.length;
    this.perUnit = Math.max(1, this.stripAt - start - Math.min(28, this.stripAt / 12)) / (scene.right - scene.left);
  }

  // What lies beyond the part in view is held at its border.
  depth(x) { return Math.min(this.stripAt - 3, Math.max(this.start - 8, this.trueDepth(x))); }
  trueDepth(x) { return this.start + (x - this.left) * this.perUnit; }
  isBeyond(x) { return this.depth(x) !== this.trueDepth(x); }
  held(row) { return Math.min(this.top + this.rows, Math.max(this.top, row)); }
}

class Rectangular extends Projection {
  static nameRoom({ nameWidths }, width) { return Math.min(nameWidths.longest, (width < 640 ? 0.5 : 0.42) * width); }

  constructor(scene, width, height, nameRoom = Rectangular.nameRoom(scene, width)) {
    super(scene, width, height, nameRoom, MARGIN, Math.round(width - nameRoom - 4));
    this.rowHeight = (height - 2 * MARGIN - AXIS_HEIGHT) / scene.rows;
    this.nameLines = linesForNames(scene, nameRoom);
  }

  point(depth, row) { return { x: depth, y: MARGIN + (row - this.top) * this.rowHeight }; }
  locate({ x, y }) { return { depth: x, row: this.top + (y - MARGIN) / this.rowHeight }; }
  axisPoints(depth) { return [MARGIN / 2, this.height - MARGIN].map((y) => ({ x: depth, y })); }
  level(row) { return Math.round(this.point(0, row).y); }

  // Lines are boxes on whole pixels, which keeps them sharp.
  along(pen, row, from, to, colour, thickness) {
    const half = thickness >> 1;
    pen.box(Math.round(from) - half, this.level(row) - half, Math.round(to) - Math.round(from) + thickness, thickness, colour);
  }

  across(pen, depth, from, to, colour, thickness) {
    const half = thickness >> 1;
    pen.box(Math.round(depth) - half, this.level(from) - half, thickness, this.level(to) - this.level(from) + thickness, colour);
  }

  band(pen, depth, breadth, from, to, colour) {
    pen.box(depth, this.level(from), breadth, Math.max(1, this.level(to) - this.level(from)), colour);
  }

  write(pen, text, depth, row, style) { pen.text(text, this.point(depth, row), style); }
}

class Circular extends Projection {
  static GAP = 0.24; // radians, left open at the right for the years

  // Names are left out where they would leave the tree too little of the circle.
  static nameRoom({ nameWidths }, side) {
    return nameWidths.usual > SQUEEZE * 0.28 * side ? 0 : Math.min(nameWidths.longest, 0.28 * side);
  }

  constructor(scene, width, height, nameRoom = Circular.nameRoom(scene, Math.min(width, height - AXIS_HEIGHT))) {
    super(scene, width, height, nameRoom, 10, Math.round(Math.min(width, height - AXIS_HEIGHT) / 2 - nameRoom - 4));
    this.centre = { x: width / 2, y: (height - AXIS_HEIGHT) / 2 };
    this.perRow = (2 * Math.PI - Circular.GAP) / scene.rows;
    this.rowHeight = this.perRow * this.nameAt;
    this.nameLines = nameRoom ? 1 : 0;
  }

  angle(row) { return Circular.GAP / 2 + (row - this.top) * this.perRow; }

  point(depth, row) {
    return { x: this.centre.x + depth * Math.cos(this.angle(row)), y: this.centre.y + depth * Math.sin(this.angle(row)) };
  }

  locate({ x, y }) {
    const [right, down] = [x - this.centre.x, y - this.centre.y], angle = Math.atan2(-down, -right) + Math.PI;
    return { depth: Math.hypot(right, down), row: this.top + (angle - Circular.GAP / 2) / this.perRow };
  }

  axisPoints(depth) { return [{ x: this.centre.x + depth, y: this.centre.y }]; }

  along(pen, row, from, to, colour, thickness) {
    pen.line(this.point(from - thickness / 2, row), this.point(to + thickness / 2, row), colour, thickness);
  }

  across(pen, depth, from, to, colour, thickness) {
    pen.arc(this.centre, depth, this.angle(from), this.angle(to), colour, thickness);
  }

  // A little longer than asked, so that no seam shows between neighbours.
  band(pen, depth, breadth, from, to, colour) {
    this.across(pen, depth + breadth / 2, from, to + 0.5 / this.rowHeight, colour, breadth);
  }

  // Text on the left half is turned over, to be read from left to right.
  write(pen, text, depth, row, style) {
    const angle = this.angle(row), turned = Math.cos(angle) < 0 ? { angle: angle - Math.PI, align: "end" } : { angle };
    pen.text(text, this.point(depth, row), { ...style, ...turned });
  }
}

const project = (scene, ...sizes) => new (scene.isCircular ? Circular : Rectangular)(scene, ...sizes);
