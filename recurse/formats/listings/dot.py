"""Feynman diagrams for Graphviz: one cluster for each, with arrows along the momenta."""

from collections.abc import Iterable, Iterator

from recurse.surface.momentum import Basis
from recurse.terms.graphs import Diagram, multigraph

_LABELS = {"momenta": "label", "x": "propagator"}


def dot(
    basis: Basis, title: str, diagrams: Iterable[tuple[int, Diagram]], labels: str
) -> Iterator[bytes]:
    """Graphviz knows no cyclic order, so each vertex lists its edges' ids in `cyclic_order`."""
    yield f'graph diagrams {{\n  label="{title}";\n  node [shape=point];\n'.encode()
    for number, diagram in diagrams:
        name, graph = f"d{number}_", multigraph(diagram, basis)
        caption = f"diagram {number}" + (
            f", weight {diagram.weight}" if diagram.weight != 1 else ""
        )
        lines = [f"  subgraph cluster_{number} {{", f'    label="{caption}";']
        for node, data in graph.nodes(data=True):
            if "leg" in data:
                lines.append(f'    {name}{node} [shape=plaintext, label="{node}"];')
            else:
                order = " ".join(f"{name}e{key}" for key in data["cyclic_order"])
                lines.append(f'    {name}{node} [cyclic_order="{order}"];')
        for a, b, key, data in graph.edges(keys=True, data=True):
            a, b = (a, b) if data["source"] == a else (b, a)
            label = "" if "leg" in data or labels == "none" else data[_LABELS[labels]]
            if fields := data.get("fields"):
                label = f"{label} [{', '.join(fields)}]".strip()
            lines.append(
                f'    {name}{a} -- {name}{b} [id="{name}e{key}", label="{label}", dir=forward];'
            )
        yield "\n".join([*lines, "  }\n"]).encode()
    yield b"}\n"
