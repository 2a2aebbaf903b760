"""A dataflow as a Mermaid flowchart."""

from dataflow.contracts import Exchange
from dataflow.runtime.flow import Flow


def mermaid(flow: Flow) -> str:
    """Operators are boxes. A thick arrow exchanges between workers, and a dotted one comes round a loop."""
    names: dict[object, str] = {operator: f"n{position}" for position, operator in enumerate(flow.operators)}
    producers = {output.number: operator for operator in flow.operators for output in operator.outputs}
    lines = [f'{names[operator]}["{_escaped(operator.name)}"]' for operator in flow.operators]
    for port, each in flow.inputs.items():
        for source, _ in flow.topology.links_into[port]:
            exchanges, loops = isinstance(each.contract, Exchange), producers[source] in flow.loops
            arrow = ("-.->" if loops else "==>" if exchanges else "-->") + ("|exchange|" if exchanges else "")
            lines.append(f"{names[producers[source]]} {arrow} {names[each.operator]}")
    return "\n    ".join(["flowchart TD", *lines])


def _escaped(text: str) -> str:
    return "".join(c if c.isalnum() or c in " _-.,:" else f"#{ord(c)};" for c in text)
