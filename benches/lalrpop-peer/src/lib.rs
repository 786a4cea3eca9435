//! The parsers that LALRPOP and Logos generate for JSON, Lua and the calculator.
//!
//! They are a package of their own so that a change to lrmix does not compile them again. No public
//! function is generic, so all their code is made here.

#![forbid(unsafe_code)]

use lalrpop_util::lalrpop_mod;
use logos::{Lexer, Logos};

/// One of LALRPOP's two code generators. Which is faster depends on the grammar.
#[derive(Clone, Copy, Debug)]
pub enum Style {
    /// Its default.
    TableDriven,
    /// A function for each state.
    RecursiveAscent,
}

impl Style {
    /// Both styles, with their names.
    pub const ALL: [(Self, &str); 2] =
        [(Self::TableDriven, "table-driven"), (Self::RecursiveAscent, "recursive ascent")];
}

/// Parses tokens that it holds, appends each reduction to the record, and tells if it accepted.
pub type Recorder = Box<dyn Fn(Style, &mut Vec<u32>) -> bool>;

/// A generated parser that records the number of each rule that it reduces.
#[derive(Clone, Copy, Debug)]
pub struct Language {
    /// The same rules and tokens in lrmix's format.
    pub grammar: &'static str,
    /// Converts terminals, numbered as in `grammar`, to the parser's own tokens.
    pub recorder: fn(&[u16]) -> Recorder,
    /// Scans with Logos and parses, as a [`Recorder`] does.
    pub parse_text: fn(Style, &str, &mut Vec<u32>) -> bool,
}

macro_rules! language {
    ($(#[$doc:meta])* $name:ident, $table:ident, $ascent:ident) => {
        lalrpop_mod!(#[allow(clippy::all, unused)] $table);
        lalrpop_mod!(#[allow(clippy::all, unused)] $ascent);

        $(#[$doc])*
        pub mod $name {
            use logos::Logos;

            use crate::{Language, Recorder, Style, $ascent, $table};

            include!(concat!(env!("OUT_DIR"), "/", stringify!($name), "_token.rs"));

            /// The parser.
            pub static LANGUAGE: Language = Language {
                grammar: include_str!(concat!(env!("OUT_DIR"), "/", stringify!($name), ".y")),
                recorder,
                parse_text: |style, text, record| parse(style, Token::lexer(text), record),
            };

            fn recorder(terminals: &[u16]) -> Recorder {
                let tokens: Vec<_> = terminals.iter().map(|&t| TOKENS[usize::from(t)]).collect();
                Box::new(move |style, record| parse(style, tokens.iter().copied().map(Ok), record))
            }

            fn parse(
                style: Style,
                tokens: impl Iterator<Item = Result<Token, ()>>,
                record: &mut Vec<u32>,
            ) -> bool {
                match style {
                    Style::TableDriven => $table::StartParser::new().parse(record, tokens),
                    Style::RecursiveAscent => $ascent::StartParser::new().parse(record, tokens),
                }
                .is_ok()
            }
        }
    };
}

language! {
    /// The bundled `json`.
    json, json_table, json_ascent
}

language! {
    /// Lua 5.3, with the conflict-free rules of `lua-rules.y`.
    lua, lua_table, lua_ascent
}

/// Extends a token that ends in an opening long bracket to its closing one, if there is one.
fn close_long_bracket<'a, T: Logos<'a, Source = str>>(lexer: &mut Lexer<'a, T>) -> bool {
    let level = lexer.slice().trim_start_matches('-').len() - "[[".len();
    let rest = lexer.remainder().as_bytes();
    let end = memchr::memchr_iter(b']', rest).find_map(|at| {
        let signs = rest[at + 1..].iter().take_while(|&&byte| byte == b'=').count();
        (signs == level && rest.get(at + 1 + level) == Some(&b']')).then_some(at + level + 2)
    });
    end.inspect(|&end| lexer.bump(end)).is_some()
}

fn skip_long_comment<'a, T: Logos<'a, Source = str>>(lexer: &mut Lexer<'a, T>) -> Result<(), ()> {
    close_long_bracket(lexer).then_some(()).ok_or(())
}

lalrpop_mod!(
    #[allow(clippy::all, unused)]
    calc_table
);
lalrpop_mod!(
    #[allow(clippy::all, unused)]
    calc_ascent
);

/// The bundled `calc`.
pub mod calc {
    use logos::Logos;

    use crate::{Style, calc_ascent, calc_table};

    #[derive(Clone, Copy, Debug, Logos)]
    #[logos(skip r"[ \t\n\r]+")]
    pub(crate) enum Token {
        #[token("+")]
        Plus,
        #[token("-")]
        Minus,
        #[token("*")]
        Star,
        #[token("/")]
        Slash,
        #[token("%")]
        Percent,
        #[token("(")]
        Open,
        #[token(")")]
        Close,
        #[regex("[0-9]+", |lexer| lexer.slice().parse().ok())]
        Number(i64),
    }

    /// The value of `text`, unless it is wrong, overflows or divides by zero.
    #[inline(never)]
    pub fn evaluate(style: Style, text: &str) -> Option<i64> {
        match style {
            Style::TableDriven => calc_table::StartParser::new().parse(Token::lexer(text)),
            Style::RecursiveAscent => calc_ascent::StartParser::new().parse(Token::lexer(text)),
        }
        .ok()
    }
}
