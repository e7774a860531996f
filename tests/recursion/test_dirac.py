from recurse.recursion.spin.dirac import DiracString, multiplied


def test_a_product_stays_antisymmetric_in_indices_that_end_on_other_lines():
    lines = (DiracString(0, 1, (6, 7)),), (DiracString(2, 3, (8,)),), (DiracString(4, 5, (9,)),)
    ((term, straight),) = multiplied(lines, ((6, 8), (7, 9))).items()
    assert multiplied(lines, ((6, 9), (7, 8))) == {term: {(): -straight[()]}}
