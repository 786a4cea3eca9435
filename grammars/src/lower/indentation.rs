//! Resolves what is declared about indentation, and refuses what could not work.
//!
//! Invariant: a token has one role at most, and the tokens that bound a block have no pattern.

use std::collections::BTreeMap;

use cranelift_entity::EntitySet;
use regex_syntax::hir::{Class, Hir, HirKind};

use super::symbols::Symbols;
use crate::definition::{
    Clauses, Declaration, Definition, Layout, LexerRule, Matcher, Mention, Regex, Yield,
};
use crate::diagnostic::{Diagnostic, Fallible, Place};
use crate::model::{Indentation, LayoutRole, Lexer, Outcome, Terminal};

fn declarations(definition: &Definition) -> impl Iterator<Item = (Layout, Place)> {
    definition.declarations.iter().filter_map(|declaration| match *declaration {
        Declaration::Layout(layout, place) => Some((layout, place)),
        _ => None,
    })
}

/// The tokens of each `%indent`, and its place.
fn indents(definition: &Definition) -> impl Iterator<Item = ([Mention; 3], Place)> {
    declarations(definition).filter_map(|(layout, place)| match layout {
        Layout::Indent(tokens) => Some((tokens, place)),
        Layout::Brackets { .. } | Layout::TabSize(_) => None,
    })
}

/// The rule for a line's end, if the grammar gives that token no text.
pub(super) fn default_rule(definition: &Definition, symbols: &Symbols) -> Option<LexerRule> {
    let ([token, ..], _) = indents(definition).next()?;
    let newline = symbols.terminal(token.name)?;
    let yields_it = |rule: &LexerRule| match rule.yields {
        Yield::Token(other) => symbols.terminal(other.name) == Some(newline),
        Yield::Skip | Yield::Reject => false,
    };
    // An alias only describes the token, unless it is a line break itself.
    let literal = symbols.literals[newline].and_then(|it| definition.names[it].literal.as_deref());
    let is_spelled = literal.is_some_and(|text| text.contains(&b'\n') || text.contains(&b'\r'));
    (!is_spelled && !definition.lexer_rules.iter().any(yields_it)).then(|| LexerRule {
        matcher: Matcher::Regex(Regex {
            source: r"\r?\n".into(),
            place: token.place,
            ..Regex::default()
        }),
        yields: Yield::Token(token),
        clauses: Clauses::default(),
    })
}

/// Gives `lexer` its [`Lexer::indentation`].
pub(super) fn resolve(
    definition: &Definition,
    symbols: &Symbols,
    lexer: &mut Lexer,
) -> Fallible<()> {
    let mut indents = indents(definition);
    let Some((tokens, place)) = indents.next() else {
        return declarations(definition).next().map_or(Ok(()), |(_, place)| {
            Err(Diagnostic::error(place, "this has no meaning without `%indent`").into())
        });
    };
    if let Some((_, again)) = indents.next() {
        let error = Diagnostic::error(again, "a grammar has only one `%indent`");
        return Err(error.with_label(place, "first here").into());
    }
    let mut roles = Roles { definition, symbols, given: BTreeMap::new() };
    let newline = roles.give(tokens[0], Some(LayoutRole::LineEnd))?;
    let (indent, dedent) = (roles.give(tokens[1], None)?, roles.give(tokens[2], None)?);
    let mut tab_sizes = Indentation::ANY_TAB_SIZE;
    for (layout, _) in declarations(definition) {
        match layout {
            Layout::Indent(_) => {}
            Layout::TabSize(size) => tab_sizes = [size; 2],
            Layout::Brackets { opener, closer } => {
                roles.give(opener, Some(LayoutRole::Opens))?;
                roles.give(closer, Some(LayoutRole::Closes))?;
            }
        }
    }
    let roles =
        roles.given.iter().filter_map(|(&token, &(role, _))| Some((token, role?))).collect();
    let indentation =
        Indentation { newline, indent, dedent, roles, tab_sizes, is_larks: false, place };
    remove_aliases(definition, symbols, &indentation, lexer)?;
    check_skips(&indentation, lexer)?;
    lexer.indentation = Some(indentation);
    Ok(())
}

struct Roles<'a> {
    definition: &'a Definition,
    symbols: &'a Symbols,
    /// A token that bounds a block has no role, and cannot be given one.
    given: BTreeMap<Terminal, (Option<LayoutRole>, Place)>,
}

impl Roles<'_> {
    fn give(&mut self, token: Mention, role: Option<LayoutRole>) -> Fallible<Terminal> {
        let name = self.definition.names.spelling(token.name);
        let error = |problem| Diagnostic::error(token.place, format!("`{name}` {problem}"));
        let terminal = self.symbols.terminal(token.name).filter(|&it| it > Terminal::ERROR);
        let terminal = terminal.ok_or_else(|| error("is not a token that the text can hold"))?;
        match self.given.insert(terminal, (role, token.place)) {
            // Several openers may share a closer.
            Some((earlier, place)) if earlier != role || role.is_none() => {
                Err(error("has two parts in the layout").with_label(place, "the other").into())
            }
            _ => Ok(terminal),
        }
    }
}

/// The bounds of a block match no text. Their aliases only describe them.
fn remove_aliases(
    definition: &Definition,
    symbols: &Symbols,
    indentation: &Indentation,
    lexer: &mut Lexer,
) -> Fallible<()> {
    for rule in &definition.lexer_rules {
        if let Yield::Token(token) = rule.yields
            && symbols.terminal(token.name).is_some_and(|it| indentation.bounds_block(it))
        {
            let name = definition.names.spelling(token.name);
            return Err(Diagnostic::error(token.place, format!("`{name}` cannot have a pattern"))
                .with_label(indentation.place, "this makes it from the indentation of lines")
                .into());
        }
    }
    let patterns = std::mem::take(&mut lexer.patterns).into_iter().map(|(_, pattern)| pattern);
    lexer.patterns = patterns
        .filter(
            |it| !matches!(it.outcome, Outcome::Token(token) if indentation.bounds_block(token)),
        )
        .collect();
    Ok(())
}

/// A `%skip /\s+/` would be the longest match at most ends of lines, and silently join them.
fn check_skips(indentation: &Indentation, lexer: &Lexer) -> Fallible<()> {
    let mut with_lines = EntitySet::new();
    let ends =
        lexer.patterns.values().filter(|it| it.outcome == Outcome::Token(indentation.newline));
    with_lines.extend(ends.flat_map(|pattern| &pattern.modes).copied());
    let hiding = lexer.patterns.values().find(|pattern| {
        pattern.outcome == Outcome::Skip
            && pattern.closer.is_none()
            && pattern.guarded().is_none()
            && pattern.modes.iter().any(|&mode| with_lines.contains(mode))
            && blanks(&pattern.hir) == Some(true)
    });
    hiding.map_or(Ok(()), |pattern| {
        Err(Diagnostic::error(pattern.place, "this pattern would skip the ends of lines")
            .with_label(indentation.place, "this needs them")
            .with_note(r"skip only what is on a line, as `%skip /[ \t]+/` does")
            .into())
    })
}

/// Whether `hir` matches some text of nothing but white space, wherever that stands, and if so,
/// whether such a text can have a line feed.
fn blanks(hir: &Hir) -> Option<bool> {
    let of_byte = |byte| b" \t\r\n".contains(&byte).then_some(byte == b'\n');
    let then = |earlier, next: Option<bool>| Some(next? || earlier);
    match hir.kind() {
        HirKind::Empty => Some(false),
        // Whoever writes an assertion has chosen which lines to join.
        HirKind::Look(_) => None,
        HirKind::Literal(text) => text.0.iter().copied().map(of_byte).try_fold(false, then),
        HirKind::Class(class) => {
            let has = |&byte: &u8| match class {
                Class::Bytes(it) => it.iter().any(|r| (r.start()..=r.end()).contains(&byte)),
                Class::Unicode(it) => {
                    it.iter().any(|r| (r.start()..=r.end()).contains(&byte.into()))
                }
            };
            b"\n \t\r".iter().copied().find(has).and_then(of_byte)
        }
        HirKind::Repetition(it) if it.min == 0 => blanks(&it.sub).or(Some(false)),
        HirKind::Repetition(it) => blanks(&it.sub),
        HirKind::Capture(it) => blanks(&it.sub),
        HirKind::Concat(parts) => parts.iter().map(blanks).try_fold(false, then),
        HirKind::Alternation(parts) => parts.iter().filter_map(blanks).reduce(|a, b| a || b),
    }
}
