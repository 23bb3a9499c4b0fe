// The keys that work while the tree has the focus. The page lists them under the tree.

function listenToKeys(viewer, { reroot, find }) {
  const { canvas, scene } = viewer;
  const move = (share) => viewer.frame(scene.top + share * scene.rows, scene.rows);

  // `next` leads from the selected node to another. With nothing selected, the first tip in view is taken.
  const step = (next) => () => {
    const { layout, selected } = scene, node = selected ? next(selected.node, layout) : layout.leaves[scene.rowsInView[0]];
    if (node !== undefined && node >= 0) viewer.stepTo({ node, isBranch: layout.count[node] > 1 });
  };
  const actions = {
    ArrowUp: step((node, { leaves, first }) => leaves[first[node] - 1]),
    ArrowDown: step((node, { leaves, first, count }) => leaves[first[node] + count[node]]),
    ArrowLeft: step((node, { parent }) => parent[node]),
    ArrowRight: step((node, { count }) => (count[node] > 1 ? node + 1 : node)),
    PageUp: () => move(-0.8),
    PageDown: () => move(0.8),
    Enter: () => {
      if (!scene.selected) return;
      viewer.zoomToClade(scene.selected.node);
      viewer.reveal(scene.selected);
    },
    Escape: () => viewer.select(null),
    "+": () => viewer.zoom(2),
    "=": () => viewer.zoom(2),
    "-": () => viewer.zoom(0.5),
    0: () => viewer.frame(0, Infinity),
    r: reroot,
    R: reroot,
    "/": find,
  };
  canvas.onkeydown = (event) => {
    if (!Object.hasOwn(actions, event.key) || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    actions[event.key]();
  };
}
