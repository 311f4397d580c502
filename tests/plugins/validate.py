"""Checks the schema with an outside validator. Usage: validate.py SCHEMA SCENARIO_FOLDER"""

import importlib
import json
import re
import sys
from pathlib import Path

STRING_OR_COMMENT = re.compile(r'("(?:\\.|[^"\\])*")|//[^\n]*|/\*.*?\*/', re.DOTALL)

GOOD: list[dict[str, object]] = [
    {"$schema": "schema.json", "network": {"size": "2^10"}},
    {"controls": [{"type": "sample_control", "nodes": 9, "at": "end"}]},
    {"controls": [{"type": "sample_control", "at": [1, "2s"]}]},
    {"protocols": [{"type": "kademlia", "transport": {"type": "sample_transport"}}]},
]
BAD: list[dict[str, object]] = [
    {"protocol": []},
    {"engine": {"type": "event"}},
    {"network": {"size": True}},
    {"network": {"regions": [{"share": 0.5}]}},
    {"transport": {"type": "uniform"}},
    {"protocols": [{"type": "kademlya"}]},
    {"protocols": [{"type": "kademlia", "kay": 1}]},
    {"protocols": [{"type": "kademlia", "k": 1.5}]},
    {"protocols": [{"type": "kademlia", "start": "late"}]},
    {"protocols": [{"type": "kademlia", "transport": {"type": "constant", "loss": 2}}]},
    {"controls": [{"type": "sample_control", "nodes": 10}]},
    {"init": [{"type": "sample_control", "every": 1}]},
    {"observers": [{"type": "kademlia"}]},
]


def read_scenario(path: Path) -> object:
    text = path.read_text(encoding="utf-8")
    return json.loads(STRING_OR_COMMENT.sub(lambda match: match[1] or "", text))


def main() -> int:
    # By name, because the package has no type stubs.
    draft7 = importlib.import_module("jsonschema").Draft7Validator
    schema = json.loads(Path(sys.argv[1]).read_text(encoding="utf-8"))
    draft7.check_schema(schema)
    validator = draft7(schema)

    paths = sorted(Path(sys.argv[2]).rglob("*.json"))
    faults = [] if paths else ["there are no scenarios"]
    for path in paths:
        for error in validator.iter_errors(read_scenario(path)):
            faults.append(f"{path}: {list(error.absolute_path)}: {error.message}")
    base = {"engine": {"type": "event", "until": 1}}
    faults += [f"refused: {keys}" for keys in GOOD if not validator.is_valid({**base, **keys})]
    faults += [f"accepted: {keys}" for keys in BAD if validator.is_valid({**base, **keys})]
    print("\n".join(faults) or f"{len(paths)} scenarios are valid")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
