"""Whether a node's suppliers deliver parts, or shares of one good."""

from scctrl.base.errors import ModelError
from scctrl.network.compiled import CompiledNetwork

# What `supply` may be: whether a supplier ships more than it has.
SUPPLY_KINDS = ("unlimited", "constrained")


def needs_all_parts(compiled: CompiledNetwork, name: str) -> bool:
    """Whether a node waits for its scarcest supplier."""
    suppliers, node = compiled.suppliers[name], compiled.nodes[name]
    said = {compiled.nodes[each].supplies for each in suppliers}
    if compiled.nodes.keys().isdisjoint(node.serves):  # it supplies no node, so it means its own
        said.add(node.supplies)
    if {"parts", "shares"} <= said:
        raise ModelError(f'supplies says both "parts" and "shares" of what "{name}" receives.')
    total = sum(suppliers.values())
    more_than_whole = total > 1 + 1e-9
    if "shares" in said and more_than_whole:
        raise ModelError(
            f'supplies="shares" needs weights that sum to at most 1; those for "{name}" sum to '
            f"{total:g}."
        )
    return "parts" in said or more_than_whole
