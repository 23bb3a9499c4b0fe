// The supports, or other notes, on the branches. Each is written only where it covers no branch and no other note.

const NOTE = { size: 10 }, NOTE_HEIGHT = 8;

// The pixels of a picture that are taken.
class Occupancy {
  constructor(width, height) {
    [this.width, this.height] = [Math.ceil(width), Math.ceil(height)];
    this.pixels = new Uint8Array(this.width * this.height);
  }

  take(left, top, width, height) {
    for (let y = top; y < top + height; y++) this.pixels.fill(1, y * this.width + left, y * this.width + left + width);
  }

  // `pointAt` runs along a line as its argument goes from 0 to 1.
  takeLine(pointAt, pixels) {
    const steps = Math.ceil(pixels / 2) + 1;
    for (let step = 0; step <= steps; step++) {
      const { x, y } = pointAt(step / steps);
      this.take(Math.round(x) - 1, Math.round(y) - 1, 2, 2);
    }
  }

  isFree(left, top, width, height) {
    if (left < 0 || top < 0 || left + width > this.width || top + height > this.height) return false;
    for (let y = top; y < top + height; y++) {
      if (this.pixels.subarray(y * this.width + left, y * this.width + left + width).includes(1)) return false;
    }
    return true;
  }
}

function occupancyOf(nodes, scene, projection) {
  const { x, y, low, high } = scene.layout, taken = new Occupancy(projection.width, projection.height);
  for (const v of nodes) {
    const [from, to] = [projection.depth(scene.startOf(v)), projection.depth(x[v])];
    const [upper, lower] = [projection.held(low[v]), projection.held(high[v])];
    if (scene.holds(v)) taken.takeLine((share) => projection.point(from + share * (to - from), y[v]), to - from);
    taken.takeLine((share) => projection.point(to, upper + share * (lower - upper)), (lower - upper) * projection.rowHeight);
  }
  return taken;
}

// The worst classes choose their places first. Returns how many notes found none.
function drawNotes(pen, scene, projection) {
  const { x, y, origin } = scene.layout, { notes } = scene.noted;
  const nodes = [...scene.visible(projection.rowHeight)].filter((v) => x[v] >= scene.left);
  // A branch without a class has no substitution, and its support of 0 would read as evidence against it.
  const isClassed = (v) => scene.noted !== scene.colouring || scene.colouring.byLeaf || scene.classes[v] >= 0;
  const noted = nodes.filter((v) => notes[origin[v]] && scene.holds(v) && isClassed(v)).sort((a, b) => scene.classes[b] - scene.classes[a]);
  const taken = occupancyOf(nodes, scene, projection);
  let unplaced = 0;
  for (const v of noted) {
    const note = notes[origin[v]], width = Math.ceil(textWidth(note, NOTE)), node = projection.point(projection.depth(x[v]), y[v]);
    const [inFork, onBranch] = [3, -3 - width], [level, above, below] = [-NOTE_HEIGHT / 2, -NOTE_HEIGHT - 2, 2];
    const place = [[inFork, level], [onBranch, above], [onBranch, below], [inFork, above], [inFork, below], [onBranch, level]]
      .map(([right, down]) => ({ x: Math.round(node.x) + right, y: Math.round(node.y) + down }))
      .filter((corner) => [0, width].every((right) => projection.locate({ ...corner, x: corner.x + right }).depth < projection.stripAt))
      .find((corner) => taken.isFree(corner.x, corner.y, width, NOTE_HEIGHT));
    if (place) {
      taken.take(Math.max(0, place.x - 2), place.y - 1, width + 4, NOTE_HEIGHT + 2);
      pen.text(note, { x: place.x, y: place.y + NOTE_HEIGHT / 2 }, NOTE);
    } else unplaced++;
  }
  return unplaced;
}
