"""Small mechanical changes to a model solution, one at a time."""

import ast
import copy
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

OPERATORS = {
    ast.Add: [ast.Sub],
    ast.Sub: [ast.Add],
    ast.Mult: [ast.Div],
    ast.Div: [ast.Mult],
    ast.FloorDiv: [ast.Div],
    ast.Pow: [ast.Mult],
    ast.BitAnd: [ast.BitOr],
    ast.BitOr: [ast.BitAnd],
    ast.Lt: [ast.LtE, ast.Gt],
    ast.LtE: [ast.Lt, ast.GtE],
    ast.Gt: [ast.GtE, ast.Lt],
    ast.GtE: [ast.Gt, ast.LtE],
    ast.Eq: [ast.NotEq],
}
ATTRIBUTES = {
    "std": ["var"],
    "var": ["std"],
    "mean": ["median", "max"],
    "nanmean": ["nanmedian", "nanmax"],
    "max": ["min", "mean"],
    "sum": ["mean"],
    "any": ["all", "sum"],
    "argmax": ["argmin"],
    "real": ["imag"],
    "imag": ["real"],
    "log": ["log10"],
    "standard_normal": ["random"],
}
SPECIES = {"u": "vw", "v": "uw", "w": "uv"}
DROPPED = {"abs", "sqrt", "log", "exp"}


class Mutant(NamedTuple):
    label: str
    cell: str
    source: str


def mutants(cell: str, source: str, asked: Mapping[str, object], mine: object) -> list[Mutant]:
    """Every mutant of an answer. `asked` has the values that its tests read, to be guessed."""
    lines, inside = set(), False
    for number, line in enumerate(source.splitlines(), 1):
        inside = "BEGIN SOLUTION" in line or (inside and "END SOLUTION" not in line)
        lines |= {number} if inside else set()
    tree = ast.parse(source)
    groups = [_group(node) for node in ast.walk(tree)]
    siblings = {a: b for g in groups for a, b in zip(g, g[1:] + g[:1], strict=True) if a != b}

    changes = []
    for node in _walk(tree):
        if isinstance(node, ast.FunctionDef) and node.end_lineno in lines:
            changes += [(node, *change) for change in _ignored_arguments(node)]
        elif getattr(node, "lineno", None) in lines:
            for new in _changes(node, siblings, mine):
                changes.append((node, f"{_text(node)} -> {_text(new)}", new))
    found = [(label, _replaced(tree, node, new)) for node, label, new in changes]
    found += _guesses(tree, asked)

    result, seen, counts = [], {ast.unparse(tree)}, Counter()
    for label, text in found:
        if text not in seen:
            seen.add(text)
            counts[label] += 1
            again = f" #{counts[label]}" if counts[label] > 1 else ""
            result.append(Mutant(f"{cell}: {label}{again}", cell, text))
    return result


def _walk(node: ast.AST) -> Iterator[ast.AST]:
    """In the order of the text, without the plots."""
    if not (isinstance(node, ast.Expr) and ast.unparse(node).startswith("plt.")):
        yield node
        for child in ast.iter_child_nodes(node):
            yield from _walk(child)


def _group(node: ast.AST) -> list[str]:
    """Names that are given together, and so are easily confused."""
    if isinstance(node, ast.arguments):
        return [argument.arg for argument in node.args + node.kwonlyargs]
    if isinstance(node, ast.Tuple) and isinstance(node.ctx, ast.Store):
        return [item.id for item in node.elts if isinstance(item, ast.Name) and item.id != "_"]
    return []


def _changes(node: ast.AST, siblings: Mapping[str, str], mine: object) -> Iterator[ast.AST]:
    match node:
        case ast.BinOp(left, op, right):
            yield from (_with(node, op=other()) for other in OPERATORS.get(type(op), []))
            yield left
            if not isinstance(op, ast.Div | ast.FloorDiv | ast.Pow):
                yield right
        case ast.AugAssign(target, op, value):
            yield from (_with(node, op=other()) for other in OPERATORS.get(type(op), []))
            yield ast.Assign([target], value, lineno=0)
        case ast.UnaryOp(_, operand):
            yield operand
        case ast.Compare(_, [op], _):
            yield from (_with(node, ops=[other()]) for other in OPERATORS.get(type(op), []))
        case ast.Constant(str(text)) if re.fullmatch(r"[uvw]\d?", text):
            yield from (ast.Constant(other + text[1:]) for other in SPECIES[text[0]])
            if text[1:]:
                yield ast.Constant(text[0] + ("2" if text[1] == "1" else "1"))
        case ast.Constant("uvw"):
            yield ast.Constant("vuw")
        case ast.Constant(int(number)):
            yield ast.Constant(number + max(1, number // 4))
        case ast.Constant(float(number)):
            yield ast.Constant(float(f"{1.25 * number or 1:.6g}"))
        case ast.Name(name, ast.Load()) if name in siblings:
            yield ast.Name(siblings[name])
        case ast.Attribute(ast.Name("mine"), name):
            alike = [k for k, v in vars(mine).items() if type(v) is type(getattr(mine, name))]
            yield _with(node, attr=alike[alike.index(name) - 1])
        case ast.Attribute(value, "T"):
            yield value
        case ast.Attribute(value, name):
            for other in ATTRIBUTES.get(name, []):
                if other != "median" or _text(value) == "np":  # arrays have no such method
                    yield _with(node, attr=other)
        case ast.Subscript(value, ast.Compare() | ast.UnaryOp(ast.Invert()) | ast.Slice()):
            yield value
        case ast.Call(function, arguments, keywords):
            for keyword in keywords:
                yield _with(node, keywords=[other for other in keywords if other is not keyword])
            match function:
                case ast.Attribute(ast.Name("np"), name) if name in DROPPED:
                    yield arguments[0]
                case ast.Attribute(value, "mean") if not arguments:
                    yield ast.parse(f"np.median({ast.unparse(value)})", mode="eval").body
        case ast.Return(value):
            yield ast.Return(_first(value))
        case ast.For() | ast.If():
            yield ast.Pass()
        case ast.Assign([target], value) if _names(target) & _names(value):
            yield ast.Pass()


def _ignored_arguments(function: ast.FunctionDef) -> Iterator[tuple[str, ast.AST]]:
    """Each argument keeps its default, or else the value that it had in the first call."""
    given = function.args
    fixed = dict(zip([a.arg for a in given.kwonlyargs], given.kw_defaults, strict=True))
    if function.col_offset == 0 and not function.decorator_list:
        fixed |= {a.arg: _first(ast.Name(a.arg)) for a in given.args}
    for name, value in fixed.items():
        body = [ast.Assign([ast.Name(name)], value, lineno=0), *function.body]
        yield f"{function.name} ignores {name}", _with(function, body=body)


def _guesses(tree: ast.Module, asked: Mapping[str, object]) -> Iterator[tuple[str, str]]:
    """Each result is typed in, right to one figure."""
    for name, value in asked.items():
        if not callable(value) and not hasattr(value, "rhs") and np.size(value) <= 4:
            guess = np.vectorize(lambda x: float(f"{x:.1g}"))(value).tolist()
            typed = repr(guess).replace("nan", "np.nan")
            yield f"{name} is guessed", f"{ast.unparse(tree)}\n{name} = {typed}"


def _first(value: ast.expr) -> ast.expr:
    """An expression that keeps the value it first had: that in the check which students see."""
    return ast.parse(f"globals().setdefault('_first', ({ast.unparse(value)}))", mode="eval").body


def _names(node: ast.AST) -> set[str]:
    return {part.id for part in ast.walk(node) if isinstance(part, ast.Name)}


def _with(node: ast.AST, **fields: object) -> ast.AST:
    changed = copy.copy(node)
    vars(changed).update(fields)
    return changed


def _text(node: ast.AST) -> str:
    """Short enough for a label. A call is known by its keywords, which are what changes."""
    text = ast.unparse(node).splitlines()[0]
    if "_first" in text:
        return "return a constant"
    if isinstance(node, ast.Call) and len(text) > 40:
        return f"{ast.unparse(node.func)[-20:]}({', '.join(f'{k.arg}=' for k in node.keywords)})"
    return text


def _replaced(tree: ast.Module, old: ast.AST, new: ast.AST) -> str:
    return ast.unparse(copy.deepcopy(tree, {id(old): new}))
