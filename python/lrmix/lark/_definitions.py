"""A loaded grammar's terminals and rules as Lark's objects."""

from collections import Counter

from lark.grammar import NonTerminal, Rule, RuleOptions, Symbol, Terminal
from lark.lexer import PatternRE, PatternStr, TerminalDef

from .. import _native

Definition = tuple[str, str, bool, str, int]
"""A terminal's name, its pattern, whether that is a string, its flags and its priority."""


def terminal_of(definition: Definition, raw: str | None = None) -> TerminalDef:
    name, text, is_string, flags, priority = definition
    return TerminalDef(name, (PatternStr if is_string else PatternRE)(text, flags, raw), priority)


def definition_of(terminal: TerminalDef) -> Definition:
    pattern = terminal.pattern
    return terminal.name, pattern.value, isinstance(pattern, PatternStr), "".join(pattern.flags), terminal.priority


def terminals(grammar: _native.Grammar, text: str, priority: str | None) -> list[TerminalDef]:
    encoded, factor, found = text.encode(), {"normal": 1, "invert": -1, None: 0}[priority], []
    for definition, _, span in grammar.terminals():
        raw = encoded[slice(*span)].decode() if span else ""
        is_literal = raw.startswith('"' if definition[2] else "/")
        found.append(terminal_of(definition, raw if is_literal else None))
        found[-1].priority *= factor
    return found


def ignored(grammar: _native.Grammar) -> list[str]:
    return [definition[0] for definition, is_ignored, _ in grammar.terminals() if is_ignored]


def rules(grammar: _native.Grammar) -> dict[int, Rule]:
    """Each rule by its number."""
    found, orders = {}, Counter[str]()
    for number, described in enumerate(grammar.rules()):
        if described is None:
            continue
        name, alias, title, priority, gives_way, slots = described
        symbols: list[Symbol] = [Terminal(it[0], it[2]) if it[1] else NonTerminal(it[0]) for it in slots if it]
        options = RuleOptions(
            expand1=gives_way,
            priority=priority or None,
            template_source=None if title in (name, alias) else title,
            empty_indices=tuple(slot is None for slot in slots) if None in slots else (),
        )
        found[number] = Rule(NonTerminal(name), symbols, orders[name], alias, options)
        orders[name] += 1
    return found
