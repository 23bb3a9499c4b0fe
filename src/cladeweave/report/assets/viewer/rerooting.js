// The shape of a stored tree when it hangs from the middle of the branch above `node`. Every branch keeps its origin,
// and so its support. The branches between the old root and the new one turn round, and their mutations with them.
function rerootedShape(tree, node) {
  const stored = storedShape(tree), root = tree.parent.length, storedCount = rowsOf(tree.parent).count;
  const lengthOf = (v) => tree.length?.[v] ?? 0;
  const branches = tree.parent.map((parent, v) => (
    { parent, origin: v, length: lengthOf(v), count: storedCount[v], mutations: stored.mutations.get(v) ?? [] }));
  branches.push({ parent: -1, origin: 0, length: 0, count: storedCount[0], mutations: [] });

  for (let below = node, v = tree.parent[node]; v >= 0; below = v, v = tree.parent[v]) {
    const mutations = (stored.mutations.get(below) ?? []).map(reversedMutation);
    branches[v] = { parent: below, origin: below, length: lengthOf(below), count: storedCount[0] - storedCount[below], mutations };
  }
  const halves = [branches[node], branches[tree.parent[node]]];
  for (const half of halves) Object.assign(half, { parent: root, length: lengthOf(node) / 2 });
  halves[1].mutations = [];

  // An old root with two branches is now a mere point on one.
  const underOldRoot = branches.filter((branch) => branch.parent === 0), isDissolved = underOldRoot.length === 1;
  if (isDissolved) {
    const [upper, lower] = [branches[0], underOldRoot[0]];
    Object.assign(lower, { parent: upper.parent, length: upper.length + lower.length, mutations: [...upper.mutations, ...lower.mutations] });
    upper.parent = -1;
    if (lower.parent === root) lower.length = branches[node].length = (lower.length + branches[node].length) / 2;
  }

  const order = smallCladesFirst(branches, root), place = new Int32Array(branches.length), nodeOf = new Int32Array(root);
  order.forEach((v, at) => (place[v] = nodeOf[branches[v].origin] = at));
  if (isDissolved) nodeOf[branches[0].origin] = nodeOf[underOldRoot[0].origin];
  nodeOf[node] = place[node];
  return {
    parent: order.map((v) => (v === root ? -1 : place[branches[v].parent])),
    length: tree.length && order.map((v) => branches[v].length),
    origin: Int32Array.from(order, (v) => branches[v].origin),
    nodeOf,
    mutations: new Map(order.filter((v) => branches[v].mutations.length).map((v) => [place[v], branches[v].mutations])),
  };
}

function reversedMutation(mutation) {
  return mutation.at(-1) + mutation.slice(1, -1) + mutation[0];
}

// The nodes under `root` in preorder.
function smallCladesFirst(branches, root) {
  const children = branches.map(() => []), order = [], waiting = [root];
  branches.forEach(({ parent }, v) => children[parent]?.push(v));
  while (waiting.length) {
    const v = waiting.pop();
    order.push(v);
    for (const child of children[v].sort((a, b) => branches[b].count - branches[a].count || b - a)) waiting.push(child);
  }
  return order;
}
