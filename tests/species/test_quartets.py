import math

import pytest
from helpers import DATA, names, needs_data, random_tree, randoms
from hypothesis import given, settings
from reference import quartets as reference
from reference.trees import names_below, rf

from cladeweave import CladeweaveError, astrid, parse_newick, read_tree, read_trees
from cladeweave.species.edges import annotate_quartets
from cladeweave.species.quartets import quartet_score, quartet_tree


def random_genes(random, species, genes=4):
    """Gene trees with missing taxa and polytomies; each individual's species; and the mapping to pass, perhaps None."""
    several = random.random() < 0.5
    species_of = {name: name for name in names(species)}
    if several:
        species_of = {f"{name}_{i}": name for name in names(species) for i in range(random.choice([1, 1, 2, 3]))}
    subsets = [random.sample(list(species_of), random.randint(1, len(species_of))) for _ in range(genes)]
    subsets[0] += sorted(set(species_of).difference(*subsets))
    trees = [random_tree(random, subset, polytomies=0.25, rooted=random.random() < 0.5) for subset in subsets]
    return trees, species_of, species_of if several else None


@settings(max_examples=25)
@given(randoms)
def test_quartet_tree_equals_brute_force(random):
    genes, species_of, mapping = random_genes(random, random.randint(3, 6))
    quartets = reference.gene_quartets(genes, species_of)
    tree = quartet_tree(genes, mapping=mapping)
    assert tree.is_binary and set(tree.names) == set(species_of.values())
    assert reference.score(tree, quartets, species_of) == reference.best_score(quartets, species_of)


@settings(max_examples=40)
@given(randoms)
def test_score_support_and_length_equal_their_definitions(random):
    species = random.randint(2, 9)
    genes, species_of, mapping = random_genes(random, species)
    tree = random_tree(random, names(species), rooted=random.random() < 0.5)
    expected = reference.score(tree, reference.gene_quartets(genes, species_of), species_of)
    assert quartet_score(tree, genes, mapping=mapping) == pytest.approx(expected)

    annotated = annotate_quartets(tree, genes, mapping=mapping)[0]
    assert rf(annotated, tree) == 0
    below = names_below(annotated)
    for node in range(1, len(below)):
        if annotated.taxon[node] < 0:
            sibling = next(v for v in annotated.children(annotated.parent[node]) if v != node)
            parts = [below[v] for v in (*annotated.children(node), sibling)]
            votes = reference.votes([*parts, below[0].difference(*parts)], genes, species_of)
            assert annotated.support[node] == pytest.approx(reference.posterior(votes), abs=1e-5)
            length = -math.log(1.5 * (1 - votes[0] / (sum(votes) + 1)))
            assert annotated.length[node] == pytest.approx(max(length, 0), abs=1e-9)


@settings(max_examples=10)
@given(randoms)
def test_quartet_tree_is_no_worse_than_astrid_or_an_extra_tree_on_any_threads(random):
    genes, _, mapping = random_genes(random, 25, genes=8)
    other = quartet_tree(genes, mapping=mapping, seed=2)
    tree = quartet_tree(genes, mapping=mapping, extra=[other], threads=1)
    assert str(tree) == str(quartet_tree(genes, mapping=mapping, extra=[other], threads=3))
    for rival in (other, astrid(genes, mapping=mapping)):
        assert quartet_score(tree, genes, mapping=mapping) >= quartet_score(rival, genes, mapping=mapping)


@settings(max_examples=3)
@given(randoms)
def test_many_species_that_agree(random):
    tree = random_tree(random, names(300))
    genes = [tree] * 30 + [tree.restrict(random.sample(tree.names, 40)) for _ in range(5)]
    assert rf(quartet_tree(genes), tree) == 0
    assert quartet_score(tree, genes) == 1
    assert (annotate_quartets(tree, genes)[0].support[tree.taxon < 0][1:] > 0.999).all()


@pytest.mark.parametrize(("tree", "message"), [("(A,B,C,D,E);", "polytomies"), ("((A,B),C,D);", "lacks 'E'")])
def test_a_species_tree_that_does_not_fit_is_refused(tree, message):
    for function in (quartet_score, annotate_quartets):
        with pytest.raises(CladeweaveError, match=message):
            function(parse_newick(tree), [parse_newick("((A,B),C,(D,E));")])


@needs_data
def test_the_estimate_outscores_the_true_tree_of_simulated_genes():
    genes = read_trees(DATA / "genetrees" / "s100" / "01.genes.nwk")
    true = read_tree(DATA / "genetrees" / "s100" / "01.true.nwk")
    assert quartet_score(quartet_tree(genes), genes) >= quartet_score(true, genes)
