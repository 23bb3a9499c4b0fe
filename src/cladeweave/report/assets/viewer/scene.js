// What is to be drawn: a tree, how it hangs and is coloured, which of its rows are in view, and what is marked.

const FEWEST_ROWS = 3;
const THINNEST_CLADE = 1.5; // pixels

// A target is a tip or a branch: `{ node, isBranch }`. `found` has those of a search or of a table's link.
class Scene {
  found = [];
  selected = null;
  isCircular = false;

  // `root` is the stored node on whose branch the drawing is rooted, or 0 for the stored root.
  hang(tree, root, useLengths) {
    const isSameShape = tree === this.tree && root === this.root;
    if (tree !== this.tree) this.nameWidths = measureNames(tree.names);
    Object.assign(this, { tree, root });
    this.layout = layOut(tree, root ? rerootedShape(tree, root) : storedShape(tree), useLengths);
    if (isSameShape) return this.frame(this.top, this.rows);
    [this.found, this.selected] = [[], null];
    this.frame(0, Infinity);
  }

  colour(colouring, tipColouring) {
    Object.assign(this, { colouring, tipColouring });
    this.classes = classesOf(colouring, this.layout);
    this.strips = [colouring, tipColouring].filter((each) => each.byLeaf);
  }

  get size() { return this.layout.leaves.length; }

  // The rows whose middle is in view, as a range.
  get rowsInView() { return [Math.round(this.top), Math.round(this.top + this.rows)]; }

  // The found targets, and before them the selected one.
  get marked() { return this.selected ? [this.selected, ...this.found] : this.found; }

  // Whose notes are written on the branches: the chosen colouring's, or else the tree's, or else those of its first.
  get noted() { return [this.colouring, this.tree, this.tree.colourings[0]].find((each) => each.noteName) ?? this.tree; }

  get calendar() { return this.layout.useLengths ? this.tree.dates : null; }

  holds(node) { return this.layout.y[node] >= this.top && this.layout.y[node] <= this.top + this.rows; }

  // Where the branch above a node begins.
  startOf(node) { return this.layout.x[Math.max(this.layout.parent[node], 0)]; }

  slide(top) { this.top = Math.min(this.size - this.rows, Math.max(top, 0)); }

  // Show so many rows from `top`, and stretch the branches that lead to them from `left` to `right`.
  frame(top, rows) {
    const { x, reach } = this.layout;
    this.rows = Math.min(this.size, Math.max(rows, FEWEST_ROWS));
    this.slide(top);
    [this.left, this.right] = [Infinity, 0];
    for (let v = 0; v < x.length; v++) {
      if (!this.holds(v)) continue;
      this.left = Math.min(this.left, this.startOf(v));
      this.right = Math.max(this.right, x[v]);
    }
    if (this.right <= this.left) this.right = this.left + (reach[0] || 1) / 100;
    if (this.calendar?.earliest && this.holds(0)) { // room for the root's interval, unless that would crush the tree
      this.left = Math.max(this.calendar.earliest[0] - this.calendar.at[0], -this.right / 3);
    }
  }

  isThin(node, rowHeight) { return this.layout.count[node] * rowHeight < THINNEST_CLADE; }

  // The nodes whose clades reach into view. A clade too thin to see into stands for all that it holds.
  *visible(rowHeight) {
    const { first, count, end } = this.layout, { top, rows } = this;
    for (let v = 0; v < first.length; ) {
      const isOutside = first[v] + count[v] <= top || first[v] >= top + rows;
      if (!isOutside) yield v;
      v = isOutside || this.isThin(v, rowHeight) ? end[v] : v + 1;
    }
  }
}
