"""Read a block diagram off its axes, as a person would: from shapes, wires and text alone."""

import re
from itertools import combinations, pairwise

import numpy as np
from matplotlib.patches import Circle, Polygon, Rectangle
from matplotlib.text import Text
from matplotlib.transforms import Bbox

TOUCH = 1e-6


def value_of(mathtext, z):
    text = re.sub(r"\\[,;]|\$", "", mathtext).replace(r"{\times}", "*")
    text = re.sub(r"\\sum_{k=(\d+)}\^{(\d+)}z\^{-k}", r"*sum(z**-arange(\1, \2 + 1))", text)
    text = re.sub(r"\^{(-?\d+)}", r"**(\1)", text)
    text = re.sub(r"\\dfrac{(.*?)}{(.*?)}", r"((\1)/(\2))", text)
    return eval(re.sub(r"([\d)])z", r"\1*z", text), {"z": complex(z), "arange": np.arange})


def distance(point, box):
    return np.hypot(*np.maximum(0, np.maximum(box.min - point, point - box.max)))


def segments(ax):
    pairs = [np.array(pair) for line in ax.lines for pair in pairwise(line.get_xydata())]
    return [pair for pair in pairs if np.isfinite(pair).all()]


class Picture:
    """In the axes' own coordinates. A net is a set of wires that meet at their ends."""

    def __init__(self, ax):
        self.texts = [(np.array(text.get_position()), text.get_text()) for text in ax.texts]
        self.blocks = [each.get_bbox() for each in ax.patches if isinstance(each, Rectangle)]
        rings = [p for p in ax.patches if isinstance(p, Circle) and p.get_facecolor()[0] == 1]
        self.junctions = [Bbox([ring.center] * 2).padded(ring.radius) for ring in rings]
        heads = [each.get_xy() for each in ax.patches if isinstance(each, Polygon)]
        self.arrows = [(head[1:3].mean(axis=0), head[0]) for head in heads]
        self.wires = segments(ax)
        self.nets = []
        for wire in self.wires:
            ends = {tuple(end.round(4)) for end in wire}
            met = [net for net in self.nets if net & ends]
            self.nets = [net for net in self.nets if net not in met] + [ends.union(*met)]

    def lines_in(self, block):
        return [text for place, text in self.texts if block.contains(*place)]

    def formulas(self):
        """Of the blocks with a caption, by that; and of the others, from left to right."""
        found = {"gains": []}
        for block in sorted(self.blocks, key=lambda block: block.x0):
            first, *others = (line.strip("$") for line in self.lines_in(block))
            if others:
                found[first] = " ".join(others)
            else:
                found["gains"].append(first)
        return found

    def response(self, z, inputs):
        """The order and the inventory. `inputs` are by a wire's name, or by a block's caption."""
        links, given = np.zeros((len(self.nets),) * 2, complex), np.zeros(len(self.nets), complex)
        driven = set()
        for shape in [*self.blocks, *self.junctions]:
            (out,) = [i for i, net in enumerate(self.nets) if self._touches(net, shape)]
            assert out not in driven
            driven.add(out)
            entering = [(base, tip) for base, tip in self.arrows if distance(tip, shape) < TOUCH]
            lines = self.lines_in(shape)
            if not lines:
                for base, _ in entering:
                    links[out, self._net_at(base)] += self._sign_at(base)
            elif lines[0] in inputs:
                given[out] = inputs[lines[0]]
            else:
                ((base, _),), (formula,) = entering, [line for line in lines if line[0] == "$"]
                links[out, self._net_at(base)] = value_of(formula, z)
        for place, text in self.texts:
            if text in inputs and not any(block.contains(*place) for block in self.blocks):
                assert self._net_named(text) not in driven
                given[self._net_named(text)] = inputs[text]
        signals = np.linalg.solve(np.eye(len(links)) - links, given)
        return signals[[self._net_named("order"), self._net_named("inventory")]]

    def _touches(self, net, shape):
        return any(distance(np.array(end), shape) < 1e-3 for end in net)

    def _net_at(self, point):
        (net,) = [i for i, ends in enumerate(self.nets) if tuple(point.round(4)) in ends]
        return net

    def _net_named(self, name):
        (place,) = [place for place, text in self.texts if text == name]
        spans = [Bbox([wire.min(axis=0), wire.max(axis=0)]) for wire in self.wires]
        return self._net_at(self.wires[np.argmin([distance(place, span) for span in spans])][0])

    def _sign_at(self, point):
        signs = [(np.hypot(*(place - point)), text) for place, text in self.texts if text in "+−"]
        return {"+": 1, "−": -1}[min(signs)[1]]


def flaws(ax):
    """What overlaps, sticks out or slants, going by the rendered extents."""
    ax.figure.draw_without_rendering()
    lettering = [each for each in ax.get_children() if isinstance(each, Text) and each.get_text()]
    texts = [(text.get_text(), text.get_window_extent()) for text in lettering]
    shapes = [(patch, patch.get_window_extent()) for patch in ax.patches]
    boxes = [box for patch, box in shapes if isinstance(patch, Rectangle)]
    marks = [box for patch, box in shapes if not isinstance(patch, Rectangle)]
    ends = map(ax.transData.transform, segments(ax))
    wires = [Bbox([each.min(axis=0), each.max(axis=0)]) for each in ends]
    found = [f"{a} on {b}" for (a, one), (b, two) in combinations(texts, 2) if meet(one, two)]
    for text, extent in texts:
        if any(meet(extent, box) and not within(extent, box) for box in boxes):
            found.append(f"{text} crosses a box")
        if any(meet(extent, other) for other in [*wires, *marks]):
            found.append(f"{text} on a wire")
    found += [f"boxes at {a}" for a, b in combinations(boxes, 2) if meet(a, b)]
    found += [f"wires at {a}" for a, b in combinations(wires, 2) if meet(a, b)]
    found += [f"a wire in {box}" for box in boxes for wire in wires if meet(box, wire)]
    found += [f"{wire} slants" for wire in wires if min(wire.size) > TOUCH]
    everything = [*(extent for _, extent in texts), *boxes, *marks, *wires]
    if not within(Bbox.union(everything), ax.bbox) or not within(ax.bbox, ax.figure.bbox):
        found.append("something sticks out")
    return found


def meet(a, b):
    return (
        a.x0 + TOUCH < b.x1 and b.x0 + TOUCH < a.x1 and a.y0 + TOUCH < b.y1 and b.y0 + TOUCH < a.y1
    )


def within(inner, outer):
    return (inner.min > outer.min - TOUCH).all() and (inner.max < outer.max + TOUCH).all()
