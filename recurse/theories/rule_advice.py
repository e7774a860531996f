"""What a user probably meant by a rule, and how to write that."""

import re
import unicodedata

_NAME = r"[A-Za-z]\w*"
_VECTOR = r"(?:eps(?:ilon)?|[kqPKE])_?\d+"
_FUNCTIONS = r"sqrt|exp|log|ln|sin|cos|tan|abs"
_GAMMA5 = re.compile(r"(?i)\b(?:dirac)?gam(?:ma)?_?5\b")
_CHIRAL = re.compile(r"(?i)g5|ga[567]|gamma[67]|p[lrmp]|(proj|omega|chirality)(l|r|m|p|plus|minus)")
NO_GAMMA5 = "there is no gamma_5, since gamma matrices are multiplied in D dimensions"


def names_gamma5(rule: str) -> bool:
    return bool(_GAMMA5.search(rule.replace("\N{GREEK SMALL LETTER GAMMA}", "gamma")))


def looks_chiral(name: str) -> bool:
    """Whether other programs mean gamma_5 or a projector (1 +- gamma_5)/2 by this name."""
    return bool(_CHIRAL.fullmatch(name))


def what_is_meant(name: str, valence: int) -> str:
    """What to write for a name that looks like kinematics, a mass or i; else nothing."""
    plain = {"s": "s12", "t": "s23", "u": "s13"}.get(name, name.lower())
    legs = [int(leg) for leg in re.findall(r"\d+" if "x" in plain else r"\d", plain)]
    are_legs = len(set(legs)) == len(legs) and all(1 <= leg <= valence for leg in legs)
    if re.fullmatch(r"s\d+(x\d+)*|p\dsq", plain) and (are_legs or name in "stu"):
        return f"for the invariant write {_invariant(legs, valence)}"
    if re.fullmatch(r"c(\d\d|\d+x\d+)", plain) and are_legs:
        return "for the invariant write -2*p{}.p{}".format(*legs)
    if match := re.fullmatch(r"(?:[kqPK]|(eps|epsilon))(\d+)", name):
        return f"for the {'polarisation write e' if match[1] else 'momentum write p'}{match[2]}"
    if re.fullmatch(r"m(ass)?(\d|sq)?", plain):
        return "for the squared mass write msq"
    if name in ("i", "ii", "im", "j"):
        return "for the imaginary unit write I, in a file that lists its couplings"
    return ""


def _invariant(legs: list[int], valence: int) -> str:
    """The rule for the square of some legs, positive when timelike as in the kinematics."""
    if len(legs) < valence < 10 and legs == list(range(legs[0], legs[0] + len(legs))):
        first, second = sorted((legs[0], legs[-1] % valence + 1))
        return f"msq - X{first}{second}"
    return f"-({'+'.join(f'p{leg}' for leg in legs)})^2"


def how_to_write(rule: str) -> str:
    """The cure of the first foreign habit in a rule that was refused, if there is one."""
    if match := re.search(r"(\w*?)([\u00b2\u00b3\u2074-\u2079])", rule):
        return f"write a power as {match[1] or 'g'}^{unicodedata.digit(match[2])}"
    if match := re.search(r"(?![\x00-\x7f])[^\W\d]", rule):
        word = unicodedata.name(match[0], "g").split()[-1].lower().replace("lamda", "lam")
        return f"names have plain letters, so write {word} for {match[0]}"
    if match := re.search(rf"(?i)\b({_FUNCTIONS})\s*[(\[]", rule):
        return f"a rule has no {match[1]}: take a coupling, and give it that value"
    if match := re.search(rf"{_NAME}\s*[(\[]\s*([^,()\[\]]+?)\s*,\s*([^,()\[\]]+?)\s*[)\]]", rule):
        pair = (v if re.fullmatch(_NAME, v) else f"({v})" for v in match.groups())
        return f"write a scalar product with a dot, as {'.'.join(map(_with_our_vectors, pair))}"
    if match := re.search(rf"\b{_VECTOR}\.{_NAME}|{_NAME}\.{_VECTOR}\b", rule):
        return f"polarisations are e and momenta p, so write {_with_our_vectors(match[0])}"
    if match := re.search(
        r"(\w+|\))\s+(\w[\w.]*|\()|(\w+|\))(\()|(\))(\w[\w.]*)"
        r"|(?<![\w.])(\d+(?:\.\d+)?)(?![edED][-+]?\d+(?![\w.]))([A-Za-z][\w.]*)",
        rule,
    ):
        return f"write a product with a star, as {'*'.join(filter(None, match.groups()))}"
    return ""


def _with_our_vectors(text: str) -> str:
    text = re.sub(r"\b(?:eps(?:ilon)?|E)_?(?=\d)", "e", text)
    return re.sub(r"\b[kqPK]_?(?=\d)", "p", text)
