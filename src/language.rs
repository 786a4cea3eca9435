//! A loaded grammar, which never changes: its rules, automaton and NFA, and the options that it came with.

use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use lrmix_grammars::diagnostic as internal;
use lrmix_grammars::lark;
use lrmix_grammars::limits::{Deadline, Limits};
use lrmix_grammars::lr::{Automaton, Rivals, Table};
use lrmix_grammars::model::{self, Entry, Outcome, Symbol, Terminal};
use lrmix_grammars::scan::{Comments, Nfa};
use lrmix_interpreter::{GeneralParser, RuleFacts};

use crate::choice::{check_lark, general_parser};
use crate::error::exceeded;
#[cfg(feature = "serde")]
use crate::layout::Layout;
use crate::shapes::Shapes;
use crate::{Builder, Diagnostic, Error, ErrorKind, Input, Mode};

pub(crate) struct Language {
    pub options: Builder,
    pub grammar: Arc<model::Grammar>,
    pub program: GeneralParser,
    pub table: Arc<Table>,
    pub entry: Entry,
    pub nfa: Arc<Nfa>,
    pub warnings: Vec<internal::Diagnostic>,
    /// A terminal without a pattern, if the grammar has no lexer to speak of.
    unscannable: Option<Terminal>,
    /// Made when a tree is first read.
    shapes: OnceLock<Shapes>,
    comments: OnceLock<Result<Comments, Error>>,
    #[cfg(feature = "serde")]
    layout: OnceLock<Layout>,
    rule_facts: OnceLock<RuleFacts>,
    pub reading: Duration,
    pub analysing: Duration,
}

impl Language {
    pub fn load(mut options: Builder) -> Result<Self, Error> {
        let begun = Instant::now();
        let deadline = options.limits.load_time.map(|allowed| Deadline { begun, allowed });
        let limits = Limits { deadline, ..options.limits.internal() };
        let (mut grammar, mut warnings) = options
            .grammar
            .load(options.start.as_deref(), &limits)
            .map_err(|errors| options.grammar.error(errors))?;
        check_lark(&options, &grammar)?;
        grammar.settings.is_contextual |= options.contextual;
        // Lark has rules of its own for keywords.
        let has_words = grammar.settings.is_contextual && grammar.lark.is_none();
        if has_words {
            grammar.end_words(options.grammar.has_lexer_file());
        }
        let reading = begun.elapsed();
        let is_chosen = |entry: &&Entry| {
            options.start.as_deref() == Some(&grammar.nonterminals[entry.symbol].name)
        };
        let entry = *grammar.entries.iter().find(is_chosen).unwrap_or(&grammar.entries[0]);
        let (mode, k) = mode_and_lookahead(&options, &grammar.settings)?;
        let nfa = Nfa::new(&grammar.lexer, &limits)
            .map_err(|error| options.grammar.error(vec![error]))?;
        let (nfa, program) = (Arc::new(nfa), general_parser(&options, &grammar, &mut warnings));
        grammar.settings.takes_every_action =
            matches!(program, GeneralParser::Glr | GeneralParser::Backtrack);
        if has_words && matches!(program, GeneralParser::Glr) {
            grammar.let_keywords_be_names(&nfa);
        }
        let grammar = Arc::new(grammar);
        let automaton = match grammar.settings.is_contextual {
            true if k > 1 => {
                let message = format!(
                    "scanning in context needs k = 1, not {k}: a token cannot be scanned before the parser has taken the one before it"
                );
                return Err(Error::new(ErrorKind::Usage, message));
            }
            true => Rivals::new(&grammar, &nfa, &limits).and_then(|rivals| {
                Automaton::in_context(Arc::clone(&grammar), mode, rivals, limits)
            }),
            false => Automaton::new(Arc::clone(&grammar), mode, k, limits),
        };
        let automaton = automaton.map_err(exceeded)?;
        if let ties @ [_, ..] = &lark::ties(&automaton)[..] {
            return Err(options.grammar.error(ties.to_vec()));
        }
        limits.check_time().map_err(exceeded)?;
        Ok(Self {
            program,
            rule_facts: OnceLock::new(),
            table: Arc::new(Table::new(Arc::new(automaton))),
            entry,
            nfa,
            warnings,
            unscannable: unscannable(&grammar).filter(|_| !options.grammar.has_lexer_file()),
            grammar,
            options,
            shapes: OnceLock::new(),
            comments: OnceLock::new(),
            #[cfg(feature = "serde")]
            layout: OnceLock::new(),
            reading,
            analysing: begun.elapsed() - reading,
        })
    }

    #[inline]
    pub fn shapes(&self) -> &Shapes {
        self.shapes.get_or_init(|| Shapes::new(&self.grammar, self.has_custom_program()))
    }

    #[cfg(feature = "serde")]
    pub fn layout(&self) -> &Layout {
        self.layout.get_or_init(|| Layout::new(&self.grammar))
    }

    pub fn comments(&self) -> Result<&Comments, Error> {
        let Builder { limits, grammar: source, .. } = &self.options;
        let make = || Comments::new(&self.grammar, &limits.internal());
        let made = self.comments.get_or_init(|| make().map_err(|error| source.error(vec![error])));
        made.as_ref().map_err(Error::duplicate)
    }

    pub fn automaton(&self) -> &Arc<Automaton> {
        self.table.automaton()
    }

    /// Whether the parser's state decides which tokens are looked for.
    #[inline]
    pub fn is_contextual(&self) -> bool {
        self.grammar.settings.is_contextual
    }

    /// Fails if the grammar cannot turn text into tokens.
    #[inline]
    pub fn require_lexer(&self) -> Result<(), Error> {
        let Some(terminal) = self.unscannable else { return Ok(()) };
        let info = &self.grammar.terminals[terminal];
        let diagnostic = Diagnostic::error(format!("the grammar cannot read text: its token {} has no pattern", info.spelling))
            .with_note("write `%token NAME /pattern/`, or give a lexer file (`--lexer`), or give tokens instead of text (`--tokens`)");
        Err(Error::from_diagnostic(
            ErrorKind::Grammar,
            diagnostic.at(self.options.grammar.locate(info.place)),
        ))
    }

    /// Fails if an input of `len` bytes is too long.
    #[inline]
    pub fn check_size(&self, len: usize) -> Result<(), Error> {
        let limit = self.options.limits.input_size;
        if len as u64 > limit { Err(Error::limit("input_size", limit)) } else { Ok(()) }
    }

    /// The length of the start of `input` that can be scanned, which is all of it unless it has
    /// invalid UTF-8. If the bytes are valid, they are noted to be text.
    #[inline]
    pub fn valid_prefix(&self, input: &mut Input<'_, '_>) -> usize {
        if input.text.is_none() && !self.nfa.raw_bytes() {
            match simdutf8::compat::from_utf8(input.bytes) {
                Ok(text) => input.text = Some(text),
                Err(error) => return error.valid_up_to(),
            }
        }
        input.bytes.len()
    }

    pub fn has_custom_program(&self) -> bool {
        matches!(self.program, GeneralParser::Custom(_))
    }

    /// If the general parser takes every action of a conflict, the memory in which the table may
    /// follow it through an input of `size` bytes.
    pub fn splitting(&self, size: usize) -> Option<usize> {
        self.takes_every_action().then(|| self.options.limits.memory_for(size))
    }

    pub fn takes_every_action(&self) -> bool {
        self.grammar.settings.takes_every_action
    }

    /// Whether only `%glr-parser` has chosen `glr`. What needs a parser that takes one action then
    /// falls back on that, where it refuses a program that the caller has named.
    pub fn is_glr_by_directive(&self) -> bool {
        self.options.program.is_none() && matches!(self.program, GeneralParser::Glr)
    }

    pub fn rule_facts(&self) -> &RuleFacts {
        self.rule_facts.get_or_init(|| RuleFacts::new(&self.grammar))
    }
}

/// A choice of the caller's overrides a directive that conflicts with it.
fn mode_and_lookahead(
    options: &Builder,
    settings: &model::Settings,
) -> Result<(Mode, usize), Error> {
    let k = match (options.mode, options.lookahead) {
        (None | Some(Mode::Canonical), k) => k.or(settings.lookahead).unwrap_or(1),
        (Some(Mode::Lr0), None | Some(0)) => 0,
        (Some(Mode::Slr | Mode::Lalr | Mode::Ielr), Some(1)) | (_, None) => 1,
        (Some(mode), Some(k)) => {
            let mode = format!("{mode:?}").to_lowercase();
            return Err(Error::new(
                ErrorKind::Usage,
                format!("the mode `{mode}` cannot have k = {k}; only `canonical` takes any k"),
            ));
        }
    };
    Ok((options.mode.or(settings.mode).unwrap_or_default(), k))
}

/// A grammar whose only patterns are its literals, and which uses other terminals too, was written
/// for a separate lexer.
fn unscannable(grammar: &model::Grammar) -> Option<Terminal> {
    let mut has_pattern = vec![false; grammar.terminals.len()];
    for pattern in grammar.lexer.patterns.values() {
        match pattern.outcome {
            Outcome::Token(terminal) if grammar.terminals[terminal].literal.is_some() => {
                has_pattern[terminal.as_u32() as usize] = true
            }
            _ => return None,
        }
    }
    let rules = grammar.rules.values().skip(grammar.entries.len());
    rules.flat_map(|rule| &rule.rhs).find_map(|symbol| match *symbol {
        Symbol::Terminal(terminal)
            if terminal > Terminal::ERROR && !has_pattern[terminal.as_u32() as usize] =>
        {
            Some(terminal)
        }
        _ => None,
    })
}
