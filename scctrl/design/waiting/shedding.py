"""The suppliers that a small capacity cannot overwhelm."""

from scctrl.network.compiled import CompiledNetwork


def shedding_suppliers(compiled: CompiledNetwork) -> set[str]:
    """Those whose customers all lose what they cannot sell, and so order less when kept waiting."""
    losing = {name for name, node in compiled.nodes.items() if node.lost_sales}
    shedding: set[str] = set()
    for name, node in compiled.nodes.items():
        if all(each in losing or each in shedding for each in node.serves):
            shedding.add(name)
    return shedding
