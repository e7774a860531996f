"""Five things to do with an integrand. None multiplies out more than it prints."""

from itertools import combinations, pairwise

import sympy

import recurse

# A maximal cut: of the diagrams of eight legs at three loops, this ladder alone is left.
loops = recurse.integrand(8, loops=3, form="feynman", variables="dual")
ladder = ["1,z2", "4,z2", "z1,z2", "z2,z3", *(f"{leg},z1" for leg in (1, 2, 3, 4))]
ladder += [f"{leg},z3" for leg in (4, 5, 6, 7, 8, 1)]
cut = loops.symmetrise().residue(*ladder)  # The 3! names of the punctures share its weight.
print("of", loops.count(), "diagrams, the maximal cut leaves", cut.to_sympy())

# A hidden zero: the tree vanishes with all c_ij between the legs 1, 2 and the legs 4, 5.
point = {"X13": 2, "X14": 3, "X15": 7, "c13": 5, "c35": 11, "c14": 0, "c15": 0, "c24": 0, "c25": 0}
print("hidden zero:", recurse.integrand(6).evaluate(point))

# A split: on a rectangle with one c left, the tree is a product of two smaller ones.
tree = recurse.integrand(5)
print("split:", sympy.factor(tree.substitute(tree.mesh(plain=True)).subs("c14", 0)))


def when_soft(x):
    """With leg 6 soft, corner 6 is corner 1. The legs are massless."""
    i, j = sorted(end.replace("6", "1") for end in x.ends)
    if j == "z1":
        return sympy.Symbol(f"Y{i}")
    return 0 if int(j) - int(i) in (0, 1, 4) else sympy.Symbol(f"X{i}{j}")


# The Adler zero of a pion loop: no term keeps two loop propagators, so none has a scale.
loop = recurse.integrand(6, loops=1, theory="pions", form="feynman", variables="dual", onshell=True)
terms = sympy.Add.make_args(loop.substitute(when_soft))
scaled = [term for term in terms if str(sympy.denom(term)).count("Y") > 1]
print("soft pion loop:", sympy.Add(*scaled), "and", len(terms) - len(scaled), "scaleless terms")


def biadjoint(alpha, beta):
    """m(alpha|beta): the trees that are planar in both orders. The sign counts how often beta
    winds round the circle of alpha."""
    n, place = len(alpha), {leg: k for k, leg in enumerate(alpha)}
    runs = [beta[a:b] for a, b in combinations(range(n), 2)]
    planar = {tuple(sorted(legs)) for run in runs for legs in (run, set(beta) - set(run))}
    tree = recurse.integrand([alpha])
    crossed = [x for x in tree.propagators if legs_of(x) not in planar]
    turns = sum(place[b] < place[a] for a, b in pairwise([*beta, beta[0]]))
    return (-1) ** (turns + 1) * tree.without(*crossed).to_sympy(by_momenta=True)


def legs_of(x):
    return tuple(leg for leg, multiple in enumerate(x.momentum, 1) if multiple)


print("m(12345|13245) =", biadjoint([1, 2, 3, 4, 5], [1, 3, 2, 4, 5]))
