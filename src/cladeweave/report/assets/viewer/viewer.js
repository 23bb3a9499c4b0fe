// Keeps a scene on the page's canvas, and moves about in it.

const ALL_NAMED = 80; // a tree of up to so many tips is given the height that their names need
const ROWS_AROUND = 30; // what a jump shows, if so many names fit

// `onDraw` is told how many notes found no room. `describe` gives the tooltip's text for a node.
class Viewer {
  scene = new Scene();

  constructor({ canvas, tooltip, pin, onDraw, describe }) {
    Object.assign(this, { canvas, tooltip, pin, onDraw, describe });
  }

  get projection() { return project(this.scene, this.canvas.clientWidth, this.canvas.clientHeight); }

  redraw() { this.pending ||= requestAnimationFrame(() => this.draw()); }

  draw() {
    const { canvas, scene, projection } = this;
    this.pending = 0;
    const unplaced = paint(new CanvasPen(canvas, projection.width, projection.height, devicePixelRatio), scene, projection);
    canvas.style.touchAction = scene.rows < scene.size ? "none" : "pan-y"; // a finger on the whole tree scrolls the page
    this.tell(null);
    this.onDraw(unplaced);
  }

  fitHeight() {
    const { canvas, scene } = this, width = canvas.clientWidth;
    const rowHeight = nameHeight(linesForNames(scene, Rectangular.nameRoom(scene, width))) + 2;
    if (scene.isCircular) canvas.style.height = `min(${width + AXIS_HEIGHT}px, max(480px, 88vh))`;
    else if (scene.size > ALL_NAMED) canvas.style.height = "";
    else canvas.style.height = `${Math.max(160, scene.size * rowHeight) + 2 * MARGIN + AXIS_HEIGHT}px`;
    this.redraw();
  }

  frame(top, rows) {
    this.scene.frame(top, rows);
    this.redraw();
  }

  // The row `about` stays where it is in the picture.
  zoomAbout(factor, about) {
    const { top, rows, size } = this.scene, wanted = Math.min(size, Math.max(FEWEST_ROWS, rows / factor));
    this.frame(about - (about - top) * wanted / rows, wanted);
  }

  // On the selected target if that is in view, or else on a found one, or else on the middle.
  zoom(factor) {
    const { scene } = this, target = scene.marked.find(({ node }) => scene.holds(node));
    if (!target) return this.zoomAbout(factor, scene.top + scene.rows / 2);
    const rows = Math.max(FEWEST_ROWS, scene.rows / factor);
    this.frame(scene.layout.y[target.node] - rows / 2, rows);
    this.reveal(target);
  }

  zoomToClade(node) { this.frame(this.scene.layout.first[node], this.scene.layout.count[node]); }

  // Show the rows from `from` up to `to`, with some around them.
  frameRows(from, to) {
    const { rowHeight, nameLines } = this.projection;
    const fitting = Math.floor(rowHeight * this.scene.rows / (nameHeight(Math.max(1, nameLines)) + 1));
    const rows = Math.max(Math.min(ROWS_AROUND, fitting), 1.1 * (to - from));
    this.frame((from + to - rows) / 2, rows);
  }

  select(target) {
    this.scene.selected = target;
    this.redraw();
  }

  jumpTo(target) {
    const { first, count } = this.scene.layout;
    this.frameRows(first[target.node], first[target.node] + count[target.node]);
    this.select(target);
    this.reveal(target);
  }

  // Like a jump, but at the present zoom.
  stepTo(target) {
    const { scene } = this, row = scene.layout.y[target.node];
    this.frame(Math.min(row - 1, Math.max(scene.top, row + 1 - scene.rows)), scene.rows);
    this.select(target);
    this.reveal(target);
  }

  // Scroll the page to a target, since the canvas can be taller than the window.
  reveal(target) {
    this.pin.style.top = `${placeOf(target, this.scene, this.projection).y}px`;
    this.pin.scrollIntoView({ block: "nearest" });
  }

  // The nearest branch within `reach` pixels of a point, or else the tip whose name is there, or else null.
  targetAt(point, reach) {
    const { scene, projection } = this, { x, y, leaves } = scene.layout, { depth, row } = projection.locate(point);
    if (depth >= projection.stripAt) {
      return row >= scene.top && row < scene.top + scene.rows ? { node: leaves[Math.floor(row)], isBranch: false } : null;
    }
    let nearest = null, least = reach;
    for (const v of scene.visible(projection.rowHeight)) {
      if (!scene.holds(v)) continue;
      const onBranch = projection.point(Math.min(projection.depth(x[v]), Math.max(depth, projection.depth(scene.startOf(v)))), y[v]);
      const distance = Math.hypot(onBranch.x - point.x, onBranch.y - point.y);
      if (distance < least) [nearest, least] = [{ node: v, isBranch: true }, distance];
    }
    return nearest;
  }

  // The tooltip tells of what is pointed at, or else of what is selected. It stands above its target if it can.
  tell(pointedAt) {
    const { tooltip, scene, projection } = this, target = pointedAt ?? scene.selected;
    tooltip.hidden = !target || !scene.holds(target.node);
    if (tooltip.hidden) return;
    const text = this.describe(target.node), { x, y } = placeOf(target, scene, projection);
    if (tooltip.textContent !== text) tooltip.textContent = text; // or a screen reader would say it again
    tooltip.style.left = "0";
    const { offsetWidth: width, offsetHeight: height } = tooltip, gap = 18;
    tooltip.style.left = `${Math.max(0, Math.min(x - width, projection.width - width))}px`;
    tooltip.style.top = `${y < gap + height ? y + gap : y - gap - height}px`;
  }
}
