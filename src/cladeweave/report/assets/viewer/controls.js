// Ties the page's menus, buttons and links to the viewer. Names reach the page only as text, never as markup.

const LEGIBLE = 60; // with more groups than this, the whole tree is a blur of colours
const REROOTED = "You have rerooted this drawing. Each support stays on its branch, and tree.nwk and the other files are not changed.";

const element = (id) => document.getElementById(id);
const { trees } = JSON.parse(element("trees").textContent);
const viewer = new Viewer({
  canvas: element("tree"),
  tooltip: element("tip"),
  pin: element("pin"),
  onDraw: showStatus,
  describe: (node) => describe(scene, node, element("search").value),
});
const { scene } = viewer;

function fillMenu(id, items, fallback = 0) {
  const kept = items.findIndex((item) => item.name === element(id).value);
  element(id).replaceChildren(...items.map((item) => new Option(item.name, item.name)));
  element(id).selectedIndex = kept >= 0 ? kept : fallback;
}

function showTree() {
  const tree = trees[element("which").selectedIndex];
  fillMenu("colouring", tree.colourings, tree.colourings.findIndex((each) => each.labels.length <= LEGIBLE));
  fillMenu("tips", tree.tips);
  element("tips").parentElement.hidden = tree.tips.length === 1;
  element("lengths").parentElement.hidden = !tree.length;
  element("search").placeholder = element("search").ariaLabel = Object.keys(tree.mutations).length ? "Find a name or mutation" : "Find a name";
  showShape(tree, tree === scene.tree ? scene.root : 0);
}

function showShape(tree, root) {
  const isNew = tree !== scene.tree || root !== scene.root;
  scene.isCircular = element("layout").value === "Circular";
  scene.hang(tree, root, Boolean(tree.length) && element("lengths").checked);
  element("caption").textContent = root ? REROOTED : tree.caption;
  element("unroot").hidden = !root;
  showColouring();
  viewer.fitHeight();
  if (isNew) markSearch();
}

function showColouring() {
  scene.colour(scene.tree.colourings[element("colouring").selectedIndex], scene.tree.tips[element("tips").selectedIndex]);
  element("legend").replaceChildren(...legendElements(legendOf(scene)));
  viewer.redraw();
}

function showStatus(unplacedNotes) {
  const [from, to] = scene.rowsInView, { projection } = viewer;
  const sentences = [`Tips ${inFigures(from + 1)} to ${inFigures(to)} of ${inFigures(scene.size)}.`];
  if (!projection.nameLines) sentences.push("The names do not fit around the circle, so select a tip to read its name.");
  else if (!showsEveryName(projection)) sentences.push("Zoom in to see every name.");
  if (unplacedNotes) sentences.push(`There is no room for the value of ${counted(unplacedNotes, "branch", "branches")}; select a branch to read it.`);
  element("showing").textContent = sentences.join(" ");
}

// Where it cannot act, the button says why.
function reroot() {
  const node = scene.selected?.node;
  if (scene.tree.dates) return say("A dated tree cannot be rerooted, because its dates depend on its root.");
  if (!node) return say("First select the branch that is to have the root.");
  const root = scene.layout.origin[node];
  showShape(scene.tree, root);
  viewer.stepTo({ node: scene.layout.nodeOf[root], isBranch: true });
  say("Rerooted in this drawing only: tree.nwk is not changed.");
}

function say(text) { element("found").textContent = text; }

function mark(targets, status) {
  scene.found = targets;
  viewer.select(null);
  element("next").disabled = !targets.length;
  say(status);
}

function markSearch() {
  const text = element("search").value, targets = findTargets(scene.layout, text);
  mark(targets, !text.trim() ? "" : targets.length ? counted(targets.length, "match", "matches") : "No matches");
}

// Several matches are left in their context, so that the reader sees how they are spread.
function search() {
  markSearch();
  const [best] = scene.found;
  if (scene.found.length === 1) return viewer.jumpTo(best);
  if (!best) return;
  if (!scene.holds(best.node)) viewer.frame(0, Infinity);
  viewer.reveal(best);
}

function visitNext() {
  if (!scene.found.length) return;
  const number = (scene.found.indexOf(scene.selected) + 1) % scene.found.length;
  say(`${inFigures(number + 1)} of ${inFigures(scene.found.length)}`);
  viewer.jumpTo(scene.found[number]);
}

// What a link in a table names: a branch, a subset, or some tips.
function targetsOf(shows) {
  const { leaves, names, tips, nodeOf } = scene.layout;
  if ("branch" in shows) return [{ node: nodeOf[shows.branch], isBranch: true }];
  const wanted = new Set(shows.names), subsets = scene.tree.colourings.find((each) => each.name === "Subset")?.classes;
  const isWanted = (row) => ("group" in shows ? subsets[tips[row]] === shows.group : wanted.has(names[row]));
  return leaves.filter((_, row) => isWanted(row)).map((node) => ({ node, isBranch: false }));
}

function follow(shows) {
  if ("tree" in shows && shows.tree !== element("which").selectedIndex) {
    element("which").selectedIndex = shows.tree;
    showTree();
  }
  element("viewer").scrollIntoView();
  viewer.canvas.focus({ preventScroll: true });
  if ("search" in shows) {
    element("search").value = shows.search;
    viewer.frame(0, Infinity);
    return search();
  }
  const targets = targetsOf(shows), { first } = scene.layout;
  if (!targets.length) return;
  element("search").value = "";
  mark(targets, `${targets[0].isBranch ? "1 branch" : counted(targets.length, "tip")} marked`);
  if (targets.length === 1) return viewer.jumpTo(targets[0]);
  viewer.frameRows(first[targets[0].node], first[targets.at(-1).node] + 1);
  viewer.reveal(targets[0]);
}

element("which").onchange = element("lengths").onchange = element("layout").onchange = showTree;
element("colouring").onchange = element("tips").onchange = showColouring;
element("search").oninput = search;
element("search").onkeydown = (event) => { if (event.key === "Enter") visitNext(); };
element("next").onclick = visitNext;
element("zoom-in").onclick = () => viewer.zoom(2);
element("zoom-out").onclick = () => viewer.zoom(0.5);
element("whole").onclick = () => viewer.frame(0, Infinity);
element("reroot").onclick = reroot;
element("unroot").onclick = () => showShape(scene.tree, 0);
element("save").onclick = () => savePng(viewer);
element("save-svg").onclick = () => saveSvg(viewer);
listenToPointers(viewer);
listenToKeys(viewer, { reroot, find: () => element("search").select() });
document.addEventListener("click", ({ target }) => { if (target.dataset.shows) follow(JSON.parse(target.dataset.shows)); });
addEventListener("resize", () => viewer.fitHeight());
// The controls ask not to be filled in again after Back. A browser that kept the page may have emptied them instead.
addEventListener("pageshow", ({ persisted }) => {
  if (!persisted) return;
  showTree();
  markSearch();
});

fillMenu("which", trees);
showTree();
