// What the tooltip says of a tip or a branch.

const MOST_MUTATIONS = 30;

// Mutations that match the text of the search come first.
function describe(scene, node, searched) {
  const { tree, layout, colouring } = scene, { names, first, count, origin } = layout;
  const [from, size] = [first[node], count[node]];
  const lines = [size === 1 ? names[from] : `${counted(size, "tip")}, from ${names[from]} to ${names[from + size - 1]}`];
  if (size === 1) lines.push(...scene.strips.map((strip) => valueInWords(strip, layout.tips[from])));
  if (!colouring.noteName && (size > 1 || !colouring.byLeaf)) lines.push(colouring.labels[scene.classes[node]]);
  for (const { notes, noteName } of [tree, ...tree.colourings]) {
    if (notes[origin[node]]) lines.push(`${noteName}: ${notes[origin[node]]}`);
  }
  if (tree.dates) lines.push(dateInWords(tree.dates, node));
  if (layout.length && node > 0 && (size > 1 || tree.leafLengths)) lines.push(lengthInWords(scene, node));
  if (layout.mutations.has(node)) lines.push(mutationsInWords(layout.mutations.get(node), mutationTest(searched)));
  return lines.filter(Boolean).join("\n");
}

function valueInWords({ name, values, labels, classes }, tip) {
  const value = values[tip] || labels[classes[tip]];
  return value && (value.startsWith(`${name} `) ? value : `${name}: ${value}`);
}

function dateInWords({ at, earliest, latest }, node) {
  const interval = earliest && earliest[node] < latest[node] ? ` (95%: ${dayInWords(earliest[node])} to ${dayInWords(latest[node])})` : "";
  return `Date: ${dayInWords(at[node])}${interval}`;
}

// A root that is only drawn cuts one branch in two, and each part tells the length of the whole.
function lengthInWords({ tree, root, layout: { parent, length, end } }, node) {
  const isPart = (root > 0 || !tree.rooted) && parent[node] === 0 && end[end[1]] === parent.length;
  const whole = isPart ? length[1] + length[end[1]] : length[node];
  return `Branch length: ${Number(whole.toPrecision(4))} ${tree.units}`.trim();
}

function mutationsInWords(mutations, isSearched) {
  const shown = [...mutations.filter(isSearched), ...mutations.filter((each) => !isSearched(each))].slice(0, MOST_MUTATIONS);
  const rest = mutations.length > shown.length ? ` and ${inFigures(mutations.length - shown.length)} more` : "";
  return `${counted(mutations.length, "mutation")}: ${shown.join(", ")}${rest}`;
}
