//! Reads the directives that stand outside rules.
//!
//! Invariant: a directive that only shapes generated code is checked for syntax and then dropped.

use super::token::Token;
use super::{Reader, literal};
use crate::definition::{Declaration, Language, Mention, Yield};
use crate::diagnostic::{Diagnostic, Fallible, Place};
use crate::model::{Associativity, Expectation, MixText};

#[derive(Clone, Copy)]
enum Directive {
    Token,
    Precedence(Associativity),
    Nonterminal,
    Start,
    Define,
    Expect,
    ExpectReduceReduce,
    DefaultPrecedence(bool),
    Glr,
    /// `%language` or `%skeleton`.
    Target,
    Ignored(Operands),
    Parameter,
    Grmtools,
    RustLine,
    Display,
    AvoidInsert,
    ExpectUnused,
    ImplicitTokens,
    Skip,
    Reject,
    MustClose,
    Pattern,
    Inclusive,
    Indent,
    Brackets,
    TabSize,
    Fallback,
    Contextual,
    Reserved,
    CaseInsensitive,
    RawBytes,
    Mix,
    /// It belongs after something else.
    Misplaced(&'static str),
}

/// What follows a directive that is ignored.
#[derive(Clone, Copy)]
enum Operands {
    None,
    OptionalString,
    Symbols,
    Code,
    CodeAndSymbols,
}

const IN_RULE: Directive = Directive::Misplaced("in an alternative of a rule");
const IN_LEXER_RULE: Directive = Directive::Misplaced("after the pattern of a `%token` or `%skip`");

const DIRECTIVES: &[(&str, Directive)] = &[
    ("%token", Directive::Token),
    ("%term", Directive::Token),
    ("%left", Directive::Precedence(Associativity::Left)),
    ("%right", Directive::Precedence(Associativity::Right)),
    ("%nonassoc", Directive::Precedence(Associativity::Nonassoc)),
    ("%binary", Directive::Precedence(Associativity::Nonassoc)),
    ("%precedence", Directive::Precedence(Associativity::Unspecified)),
    ("%nterm", Directive::Nonterminal),
    ("%start", Directive::Start),
    ("%define", Directive::Define),
    ("%expect", Directive::Expect),
    ("%expect-rr", Directive::ExpectReduceReduce),
    ("%default-prec", Directive::DefaultPrecedence(true)),
    ("%no-default-prec", Directive::DefaultPrecedence(false)),
    ("%glr-parser", Directive::Glr),
    ("%nondeterministic-parser", Directive::Glr),
    ("%language", Directive::Target),
    ("%skeleton", Directive::Target),
    ("%type", Directive::Ignored(Operands::Symbols)),
    ("%code", Directive::Ignored(Operands::Code)),
    ("%union", Directive::Ignored(Operands::Code)),
    ("%initial-action", Directive::Ignored(Operands::Code)),
    ("%destructor", Directive::Ignored(Operands::CodeAndSymbols)),
    ("%printer", Directive::Ignored(Operands::CodeAndSymbols)),
    ("%defines", Directive::Ignored(Operands::OptionalString)),
    ("%header", Directive::Ignored(Operands::OptionalString)),
    ("%file-prefix", Directive::Ignored(Operands::OptionalString)),
    ("%name-prefix", Directive::Ignored(Operands::OptionalString)),
    ("%output", Directive::Ignored(Operands::OptionalString)),
    ("%require", Directive::Ignored(Operands::OptionalString)),
    ("%debug", Directive::Ignored(Operands::None)),
    ("%error-verbose", Directive::Ignored(Operands::None)),
    ("%fixed-output-files", Directive::Ignored(Operands::None)),
    ("%locations", Directive::Ignored(Operands::None)),
    ("%no-lines", Directive::Ignored(Operands::None)),
    ("%pure-parser", Directive::Ignored(Operands::None)),
    ("%token-table", Directive::Ignored(Operands::None)),
    ("%verbose", Directive::Ignored(Operands::None)),
    ("%yacc", Directive::Ignored(Operands::None)),
    ("%param", Directive::Parameter),
    ("%lex-param", Directive::Parameter),
    ("%parse-param", Directive::Parameter),
    ("%grmtools", Directive::Grmtools),
    ("%actiontype", Directive::RustLine),
    ("%parse-generics", Directive::RustLine),
    ("%epp", Directive::Display),
    ("%avoid_insert", Directive::AvoidInsert),
    ("%expect-unused", Directive::ExpectUnused),
    ("%implicit_tokens", Directive::ImplicitTokens),
    ("%skip", Directive::Skip),
    ("%reject", Directive::Reject),
    ("%must-close", Directive::MustClose),
    ("%pattern", Directive::Pattern),
    ("%inclusive", Directive::Inclusive),
    ("%indent", Directive::Indent),
    ("%brackets", Directive::Brackets),
    ("%tab-size", Directive::TabSize),
    ("%fallback", Directive::Fallback),
    ("%contextual", Directive::Contextual),
    ("%reserved", Directive::Reserved),
    ("%case-insensitive", Directive::CaseInsensitive),
    ("%raw-bytes", Directive::RawBytes),
    ("%mix", Directive::Mix),
    ("%prec", IN_RULE),
    ("%empty", IN_RULE),
    ("%dprec", IN_RULE),
    ("%merge", IN_RULE),
    ("%in", IN_LEXER_RULE),
    ("%push", IN_LEXER_RULE),
    ("%pop", IN_LEXER_RULE),
    ("%begin", IN_LEXER_RULE),
    ("%until", IN_LEXER_RULE),
    ("%from", Directive::Misplaced("after the modes of an `%inclusive`")),
];

/// Older versions of Bison spelled directives and variables with `_` for `-`.
pub(super) fn same_word(left: &str, right: &str) -> bool {
    let dashed = |byte| if byte == b'_' { b'-' } else { byte };
    left.len() == right.len() && left.bytes().map(dashed).eq(right.bytes().map(dashed))
}

impl Reader<'_> {
    pub(super) fn declaration(&mut self, word: &str, place: Place) -> Fallible<()> {
        let Some(&(_, directive)) = DIRECTIVES.iter().find(|(known, _)| same_word(known, word))
        else {
            return Err(Diagnostic::error(place, format!("unknown directive `{word}`"))
                .with_suggestion(word, DIRECTIVES.iter().map(|&(known, _)| known))
                .into());
        };
        match directive {
            Directive::Token => self.token_list()?,
            Directive::Precedence(associativity) => {
                let tokens = self.symbols()?;
                self.declare(Declaration::Precedence { associativity, tokens });
            }
            Directive::Nonterminal => self.declare_each(Declaration::Nonterminal)?,
            Directive::Start => self.declare_each(Declaration::Start)?,
            Directive::Define => self.define()?,
            Directive::Expect => {
                self.definition.settings.expect_shift_reduce = Some(self.expectation(place)?)
            }
            Directive::ExpectReduceReduce => {
                self.definition.settings.expect_reduce_reduce = Some(self.expectation(place)?);
            }
            Directive::DefaultPrecedence(on) => {
                self.definition.switches.no_default_precedence = !on
            }
            Directive::Glr => self.definition.settings.glr = Some(place),
            Directive::Target => self.target()?,
            Directive::Ignored(operands) => self.skip_operands(operands)?,
            Directive::Parameter if self.tokens.at_brace() => {
                while self.eat_if(|token| matches!(token, Token::Code(_)))? {}
            }
            Directive::Parameter | Directive::RustLine => {
                self.expect_rust();
                self.tokens.skip_line();
            }
            Directive::Grmtools => {
                self.expect_rust();
                self.require_code()?;
            }
            Directive::Display => {
                self.definition.switches.grmtools = true;
                let token = self.require_symbol()?;
                let text = literal::text(self.require_literal()?, self.last)?;
                self.declare(Declaration::Display { token, text });
            }
            Directive::AvoidInsert => {
                self.definition.switches.grmtools = true;
                self.declare_each(Declaration::AvoidInsert)?;
            }
            Directive::ExpectUnused => {
                self.definition.switches.grmtools = true;
                self.declare_each(Declaration::ExpectUnused)?;
            }
            Directive::ImplicitTokens => {
                return Err(Diagnostic::error(place, "`%implicit_tokens` is not supported")
                    .with_note("let the lexer skip these tokens instead")
                    .into());
            }
            Directive::Skip => self.tokenless_rules(Yield::Skip)?,
            Directive::Reject => self.tokenless_rules(Yield::Reject)?,
            Directive::MustClose => self.must_close()?,
            Directive::Pattern => self.pieces()?,
            Directive::Inclusive => self.inclusive()?,
            Directive::Indent => self.indent(place)?,
            Directive::Brackets => self.brackets(place)?,
            Directive::TabSize => self.tab_size(place)?,
            Directive::Fallback => {
                let (target, keywords) = (self.require_symbol()?, self.symbols()?);
                self.declare(Declaration::Fallback { target, keywords });
            }
            Directive::Contextual => self.definition.settings.is_contextual = true,
            Directive::Reserved => self.declare_each(Declaration::Reserved)?,
            Directive::CaseInsensitive => self.definition.switches.case_insensitive = true,
            Directive::RawBytes => self.definition.switches.raw_bytes = true,
            Directive::Mix => {
                let functions = self.mix_text()?;
                self.definition.settings.mix_functions.push(functions);
            }
            Directive::Misplaced(home) => {
                return Err(Diagnostic::error(place, format!("`{word}` belongs {home}")).into());
            }
        }
        Ok(())
    }

    pub(super) fn declare(&mut self, declaration: Declaration) {
        self.definition.declarations.push(declaration);
    }

    pub(super) fn expectation(&mut self, directive: Place) -> Fallible<Expectation> {
        Ok(Expectation { count: self.require_number()?, place: self.since(directive) })
    }

    pub(super) fn mix_text(&mut self) -> Fallible<MixText> {
        let (text, place) = self.tokens.mix_text()?;
        self.last = Place { end: place.end + 1, ..place };
        Ok(MixText { text: text.to_owned(), place })
    }

    /// Skips type tags, and commas, which Bison takes for white space.
    pub(super) fn skip_tags(&mut self) -> Fallible<()> {
        while self.eat_if(|token| matches!(token, Token::Tag | Token::Punctuation(b',')))? {}
        Ok(())
    }

    /// Takes the number of a token, if one is next.
    pub(super) fn token_number(&mut self) -> Fallible<Option<usize>> {
        self.take(|token| if let Token::Number(n) = token { Some(n) } else { None })
    }

    fn declare_each(&mut self, declaration: fn(Mention) -> Declaration) -> Fallible<()> {
        let symbols = self.symbols()?;
        self.definition.declarations.extend(symbols.into_iter().map(declaration));
        Ok(())
    }

    /// One symbol or more.
    fn symbols(&mut self) -> Fallible<Vec<Mention>> {
        self.skip_tags()?;
        let mut symbols = Vec::new();
        let mut next = Some(self.require_symbol()?);
        while let Some(token) = next {
            symbols.push(token);
            if let number @ Some(_) = self.token_number()? {
                self.declare(Declaration::Token { token, alias: None, number });
            }
            self.skip_tags()?;
            next = self.symbol()?;
        }
        Ok(symbols)
    }

    fn skip_operands(&mut self, operands: Operands) -> Fallible<()> {
        match operands {
            Operands::None => {}
            Operands::OptionalString => {
                self.eat(b'=')?;
                self.eat_if(|token| matches!(token, Token::Literal(_)))?;
            }
            Operands::Symbols => {
                while self.eat_if(|token| {
                    matches!(
                        token,
                        Token::Name(_) | Token::Literal(_) | Token::Tag | Token::Punctuation(b',')
                    )
                })? {}
            }
            Operands::Code => {
                self.eat_if(|token| matches!(token, Token::Name(_)))?;
                self.require_code()?;
            }
            Operands::CodeAndSymbols => {
                self.require_code()?;
                self.skip_operands(Operands::Symbols)?;
            }
        }
        Ok(())
    }

    /// A language's name is also the extension of its skeletons.
    fn target(&mut self) -> Fallible<()> {
        let name = literal::text(self.require_literal()?, self.last)?.to_ascii_lowercase();
        self.tokens.language = match name.rsplit('.').next() {
            Some("d") => Language::D,
            Some("java") => Language::Java,
            _ => {
                if name.starts_with("glr") {
                    self.definition.settings.glr = Some(self.last);
                }
                return Ok(());
            }
        };
        Ok(())
    }
}
