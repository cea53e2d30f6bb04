"""A public surface as a tree of names, and what a later one may not do to it.

As text, a line is a name and then, after tabs, its leaves. Its other branches are indented below it.
"""

REQUIRED = "required"  # A leaf of an input that callers must give.
ALWAYS = "always"  # A leaf of an output that is never left out.


def leaves(names):
    return {str(name): {} for name in names}


def given(is_required):
    return leaves([REQUIRED] * bool(is_required))


def merge(tree, more):
    for name, branch in more.items():
        merge(tree.setdefault(name, {}), branch)
    return tree


def breaks(old, new, path=""):
    """Anything may be added, but not as a further demand on a caller that worked."""
    for name, branch in old.items():
        if name in new:
            yield from breaks(branch, new[name], f"{path}{name} > ")
        elif name != REQUIRED or branch:
            yield f"{path}{name} has gone"
    for name, branch in new.items():
        if branch.get(REQUIRED) == {} and REQUIRED not in old.get(name, ()):
            yield f"{path}{name} is newly required"


def to_text(tree, indent=""):
    lines = []
    for name, branch in sorted(tree.items()):
        lines.append("\t".join([indent + name, *sorted(each for each in branch if not branch[each])]) + "\n")
        lines.append(to_text({each: more for each, more in branch.items() if more}, indent + " "))
    return "".join(lines)


def from_text(text):
    path = [{}]
    for line in text.splitlines():
        name, *its_leaves = line.lstrip(" ").split("\t")
        del path[len(line) - len(line.lstrip(" ")) + 1 :]
        path.append(path[-1].setdefault(name, leaves(its_leaves)))
    return path[0]


def of_value(value):
    """The fields that a JSON value has."""
    tree = {}
    if isinstance(value, dict):
        return {f".{name}": of_value(each) for name, each in value.items()}
    for each in value if isinstance(value, list) else ():
        merge(tree, of_value(each))
    return tree


def of_schema(schema, document=None, *, is_input):
    """A JSON Schema's fields, types and choices. What it calls its definitions is nobody's concern."""
    document = document or schema
    if "$ref" in schema:
        target = document
        for step in schema["$ref"].split("/")[1:]:
            target = target[step]
        return of_schema(target, document, is_input=is_input)

    def branch(part):
        return of_schema(part, document, is_input=is_input)

    kinds = schema.get("type", [])
    tree = leaves([kinds] if isinstance(kinds, str) else kinds)
    tree |= leaves(f"={each}" for each in schema.get("enum", [schema["const"]] if "const" in schema else []))
    for name, part in schema.get("properties", {}).items():
        is_required = name in schema.get("required", ())
        tree[f".{name}"] = branch(part) | leaves([REQUIRED if is_input else ALWAYS] * is_required)
    for part in (schema.get("items"), schema.get("additionalProperties"), *schema.get("prefixItems", ())):
        if isinstance(part, dict):
            merge(tree.setdefault("each", {}), branch(part))
    for part in (*schema.get("anyOf", ()), *schema.get("oneOf", ()), *schema.get("allOf", ())):
        merge(tree, branch(part))
    return _under_its_tag(tree) if "properties" in schema else tree


def _under_its_tag(tree):
    """So that the kinds of a union stay apart, each with what it requires."""
    for tag in (".op", ".type"):
        if len(values := [each for each in tree.get(tag, ()) if each.startswith("=")]) == 1:
            return {f"{tag[1:]}{values[0]}": {name: tree[name] for name in tree.keys() - {tag, "object"}}}
    return tree
