//! Translates lrmix's grammars for LALRPOP and Logos, and runs LALRPOP.
//!
//! Invariant: the LALRPOP grammar has exactly the expanded rules that lrmix parses, and each
//! records its own number, so both sides make the same record.

use std::error::Error;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs};

use lrmix_grammars::library;
use lrmix_grammars::model::{Grammar, Outcome, Symbol};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// What Logos needs for Lua beside the plain patterns: long brackets, which take a callback, and
/// comments, where the longest match must not let `--[[` start a line comment.
const LUA_SKIPS: &str = r##"
#[logos(skip r"[ \t-\r]+")]
#[logos(skip(r"--\[=*\[", crate::skip_long_comment))]
#[logos(skip(r"--(?:[^\[\n\r][^\n\r]*|\[=*(?:[^\[=\n\r][^\n\r]*)?)?|#![^\n]*", allow_greedy = true))]"##;
const LUA_LONG_STRING: &str = r#"#[regex(r"\[=*\[", crate::close_long_bracket)]"#;
const JSON_SKIPS: &str = r#"#[logos(skip r"[ \t\n\r]+")]"#;

fn main() -> Result<()> {
    println!("cargo::rerun-if-changed=lua-rules.y");
    println!("cargo::rerun-if-changed=calc.lalrpop");
    let out = PathBuf::from(env::var("OUT_DIR")?);
    let bundled = |name| library::find(name).map(|found| found.text).ok_or("no such grammar");

    let declarations = bundled("lua")?.split("\n%%").next().unwrap_or_default();
    let is_precedence =
        |line: &&str| ["%left", "%right", "%precedence"].iter().any(|word| line.starts_with(word));
    let tokens: Vec<_> = declarations.lines().filter(|line| !is_precedence(line)).collect();
    let lua = format!("{}\n{}", tokens.join("\n"), fs::read_to_string("lua-rules.y")?);

    for (name, text, skips, long_string) in
        [("json", bundled("json")?, JSON_SKIPS, ""), ("lua", &lua, LUA_SKIPS, LUA_LONG_STRING)]
    {
        let grammar = lrmix_grammars::read(text).map_err(|errors| format!("{errors:?}"))?;
        fs::write(out.join(format!("{name}.y")), text)?;
        fs::write(out.join(format!("{name}_token.rs")), token(&grammar, skips, long_string)?)?;
        generate(&out, name, &rules(name, &grammar)?)?;
    }
    generate(&out, "calc", &fs::read_to_string("calc.lalrpop")?)
}

/// Runs both of LALRPOP's code generators on `source`.
fn generate(out: &Path, name: &str, source: &str) -> Result<()> {
    for (suffix, attribute) in [("table", "table_driven"), ("ascent", "recursive_ascent")] {
        let path = out.join(format!("{name}_{suffix}.lalrpop"));
        fs::write(&path, source.replacen("\ngrammar", &format!("\n#[{attribute}]\ngrammar"), 1))?;
        lalrpop::Configuration::new().set_out_dir(out).process_file(path)?;
    }
    Ok(())
}

/// The Logos lexer, with a variant for each terminal, and the variants by terminal number.
fn token(grammar: &Grammar, skips: &str, long_string: &str) -> Result<String> {
    let mut text = format!("#[derive(Clone, Copy, Debug, logos::Logos)]\n{skips}\n");
    text.push_str("pub(crate) enum Token {\n");
    let mut all = String::new();
    for (terminal, info) in &grammar.terminals {
        for pattern in grammar.lexer.patterns.values() {
            if pattern.outcome == Outcome::Token(terminal) && pattern.closer.is_none() {
                match &info.literal {
                    Some(literal) => writeln!(text, "#[token({literal:?}, priority = 100)]")?,
                    None => writeln!(text, "#[regex({:?})]", pattern.hir.to_string())?,
                }
            }
        }
        let extra = if info.spelling == "STRING" { long_string } else { "" };
        writeln!(text, "{extra} T{},", terminal.as_u32())?;
        write!(all, "Token::T{}, ", terminal.as_u32())?;
    }
    Ok(format!("{text}}}\nconst TOKENS: &[Token] = &[{all}];\n"))
}

/// The LALRPOP grammar. It has no locations and no values, which would only slow it down.
fn rules(module: &str, grammar: &Grammar) -> Result<String> {
    let start = grammar.entries[0].symbol;
    let name = |symbol| match symbol {
        Symbol::Terminal(terminal) => format!("T{}", terminal.as_u32()),
        Symbol::Nonterminal(nonterminal) if nonterminal == start => "Start".to_owned(),
        Symbol::Nonterminal(nonterminal) => format!("N{}", nonterminal.as_u32()),
    };
    let mut text = format!("use crate::{module}::Token;\ngrammar(record: &mut Vec<u32>);\n");
    text.push_str("extern { type Error = (); enum Token {\n");
    for terminal in grammar.terminals.keys() {
        writeln!(text, "{0} => Token::{0},", name(Symbol::Terminal(terminal)))?;
    }
    text.push_str("} }\n");
    // The first nonterminal is `$accept`, which LALRPOP adds itself.
    for (nonterminal, info) in grammar.nonterminals.iter().skip(1) {
        let visibility = if nonterminal == start { "pub " } else { "" };
        writeln!(text, "{visibility}{}: () = {{", name(Symbol::Nonterminal(nonterminal)))?;
        for &rule in &info.rules {
            let symbols: Vec<_> = grammar.rules[rule].rhs.iter().copied().map(name).collect();
            writeln!(text, "{} => record.push({}),", symbols.join(" "), rule.as_u32())?;
        }
        text.push_str("};\n");
    }
    Ok(text)
}
