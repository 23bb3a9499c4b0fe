// Finds tips by a part of their names, and branches by their mutations.

const PLAIN_LETTERS = { _: " ", ø: "o", ł: "l", đ: "d", ð: "d", ı: "i", ß: "ss", æ: "ae", œ: "oe", þ: "th" };

// Without case or accents, so that "sao" finds "São".
function folded(text) {
  return text.normalize("NFKD").toLowerCase().replace(/\p{M}/gu, "").replace(/[_øłđðıßæœþ]/g, (letter) => PLAIN_LETTERS[letter]);
}

// The best matches come first: a whole name, then mutations, then parts of names.
function findTargets(layout, text) {
  const wanted = folded(text.trim());
  if (!wanted) return [];
  const names = (layout.foldedNames ??= layout.names.map(folded));
  const tipsWhere = (test) => layout.leaves.filter((_, row) => test(names[row])).map((node) => ({ node, isBranch: false }));
  const mutated = [...layout.mutations].filter(([, list]) => list.some(mutationTest(text)));
  return [
    ...tipsWhere((name) => name === wanted),
    ...mutated.map(([node]) => ({ node, isBranch: true })),
    ...tipsWhere((name) => name !== wanted && name.includes(wanted)),
  ];
}

// A123G is found by "A123G", "123G", "123" and "site 123". The states of morphological characters are digits.
function mutationTest(text) {
  const wanted = text.trim().toUpperCase(), [, site, state] = wanted.match(/^(?:SITE )?(\d+)(\D?)$/) ?? [];
  return (mutation) => {
    const own = mutation.toUpperCase();
    return own === wanted || (own.slice(1, -1) === site && own.endsWith(state));
  };
}
