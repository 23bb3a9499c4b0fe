// Where each node of a tree lies. Nodes come in preorder, so every pass is a loop, and a clade is a range of nodes.

// A shape is a tree as it hangs from one root. Node v has the branch that the stored tree has above `origin[v]`, and
// `nodeOf` leads back from there.
function storedShape({ parent, length, mutations }) {
  const same = Int32Array.from(parent.keys());
  const lists = Object.entries(mutations).map(([node, text]) => [Number(node), text.split(" ")]);
  return { parent, length, origin: same, nodeOf: same, mutations: new Map(lists) };
}

// A tip's row is its place from the top. Node v holds the nodes up to end[v], and count[v] rows from first[v].
function rowsOf(parent) {
  const n = parent.length, leaves = [];
  const [first, count, end, height] = [0, 0, 0, 0].map(() => new Int32Array(n));
  const [y, low, high] = [0, 0, 0].map(() => new Float64Array(n));
  for (let v = 0; v < n; v++) {
    first[v] = leaves.length;
    if (parent[v + 1] !== v) leaves.push(v);
  }
  for (let v = n - 1; v >= 0; v--) {
    if (!count[v]) [count[v], end[v], low[v], high[v]] = [1, v + 1, first[v] + 0.5, first[v] + 0.5];
    y[v] = (low[v] + high[v]) / 2;
    if (v === 0) break;
    const p = parent[v];
    if (!count[p]) [end[p], high[p]] = [end[v], y[v]];
    low[p] = y[v];
    count[p] += count[v];
    height[p] = Math.max(height[p], height[v] + 1);
  }
  return { leaves, first, count, end, height, y, low, high };
}

// `x` is a node's distance from the root, and `reach` that of its furthest tip. `tips` has each row's place in the
// stored tree, which is the order of the names.
function layOut(tree, shape, useLengths) {
  const { parent, length, origin } = shape, n = parent.length;
  const rows = rowsOf(parent), x = new Float64Array(n), dates = tree.dates?.at;
  for (let v = 1; v < n; v++) {
    if (!useLengths) x[v] = rows.height[0] - rows.height[v];
    else x[v] = dates ? dates[v] - dates[0] : x[parent[v]] + length[v];
  }
  const reach = x.slice();
  for (let v = n - 1; v > 0; v--) reach[parent[v]] = Math.max(reach[parent[v]], reach[v]);
  const stored = parent === tree.parent ? rows : rowsOf(tree.parent);
  const tips = rows.leaves.map((leaf) => stored.first[origin[leaf]]);
  return { ...shape, ...rows, x, reach, tips, names: tips.map((tip) => tree.names[tip]), useLengths };
}

// Each node's class. Under a colouring of the tips, a branch has a class if all the tips beyond it share one.
function classesOf({ classes, byLeaf }, { parent, origin, leaves, tips }) {
  if (!byLeaf) return origin.map((v) => classes[v] ?? -1);
  const UNSEEN = -2, found = new Int32Array(parent.length).fill(UNSEEN);
  leaves.forEach((leaf, row) => (found[leaf] = classes[tips[row]]));
  for (let v = parent.length - 1; v > 0; v--) {
    found[parent[v]] = found[parent[v]] === UNSEEN || found[parent[v]] === found[v] ? found[v] : -1;
  }
  return found;
}
