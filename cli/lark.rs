//! The options that only a `.lark` grammar takes.

use std::path::{Path, PathBuf};

use clap::{Args, ValueHint};
use lrmix::Grammar;
use lrmix::lark::{Algorithm, Indenter, Lexer, Options, Priority};

use super::outcome::{Outcome, usage};

const KNOWN: &str = "parser=lalr|earley, lexer=contextual|basic|dynamic|dynamic_complete, \
    start=RULE, \
    priority=normal|invert|none, keep_all_tokens=true|false, maybe_placeholders=true|false, \
    g_regex_flags=LETTERS, regex=true|false, \
    postlex=indenter, NL_type=NAME, INDENT_type=NAME, DEDENT_type=NAME, \
    OPEN_PAREN_types=NAME+NAME, CLOSE_PAREN_types=NAME+NAME, tab_len=NUMBER";

#[derive(Args)]
pub struct LarkFlags {
    /// Read the grammar as Lark does with this option, such as lexer=basic
    #[arg(long, value_name = "NAME=VALUE", value_delimiter = ',', help_heading = "Grammar")]
    lark: Vec<String>,
    /// A folder from which a Lark grammar may import, beside its own
    #[arg(long, value_name = "FOLDER", value_hint = ValueHint::DirPath, help_heading = "Grammar")]
    import_path: Vec<PathBuf>,
}

impl LarkFlags {
    /// Whether the grammar at `path` is Lark's, by its name or by a flag.
    pub fn claims(&self, path: &Path) -> bool {
        !self.lark.is_empty() || path.extension().is_some_and(|it| it == "lark")
    }

    /// `grammar`, which is from `path`, with Lark's options if it is Lark's.
    pub fn apply(&self, grammar: Grammar, path: &Path) -> Outcome<Grammar> {
        if !self.claims(path) {
            return match self.import_path[..] {
                [] => Ok(grammar),
                _ => Err(usage("`--import-path` is for a Lark grammar").into()),
            };
        }
        let mut options = self.import_path.iter().fold(Options::default(), Options::import_path);
        options =
            path.parent().filter(|_| path.is_file()).into_iter().fold(options, Options::folder);
        let mut indenter = None;
        for setting in &self.lark {
            if let Some(changed) = set_indenter(indenter.as_ref(), setting) {
                options = options.indenter(indenter.insert(changed).clone());
                continue;
            }
            let refusal =
                || usage(format!("`--lark {setting}` is not supported; there are {KNOWN}"));
            options = set(options, setting).ok_or_else(refusal)?;
        }
        Ok(grammar.with_lark(options))
    }
}

fn set(options: Options, setting: &str) -> Option<Options> {
    let (name, value) = setting.split_once('=')?;
    Some(match (name, &*value.to_lowercase()) {
        ("parser", "lalr") => options.parser(Algorithm::Lalr),
        ("parser", "earley") => options.parser(Algorithm::Earley),
        ("lexer", "basic") => options.lexer(Lexer::Basic),
        ("lexer", "contextual") => options.lexer(Lexer::Contextual),
        ("lexer", "dynamic") => options.lexer(Lexer::Dynamic),
        ("lexer", "dynamic_complete") => options.lexer(Lexer::DynamicComplete),
        ("start", _) => options.start(value),
        ("priority", "normal") => options.priority(Priority::Normal),
        ("priority", "invert") => options.priority(Priority::Invert),
        ("priority", "none") => options.priority(Priority::None),
        ("keep_all_tokens", value) => options.keep_all_tokens(value.parse().ok()?),
        ("maybe_placeholders", value) => options.maybe_placeholders(value.parse().ok()?),
        ("regex", value) => options.regex(value.parse().ok()?),
        ("g_regex_flags", letters) => options.g_regex_flags(letters),
        _ => return None,
    })
}

/// `indenter` with `setting`, if that is one of an indenter. The others are those for Python.
fn set_indenter(indenter: Option<&Indenter>, setting: &str) -> Option<Indenter> {
    let indenter = indenter.cloned().unwrap_or_else(Indenter::python);
    Some(match setting.split_once('=')? {
        ("postlex", value) if value.eq_ignore_ascii_case("indenter") => indenter,
        ("NL_type", name) => indenter.nl_type(name),
        ("INDENT_type", name) => indenter.indent_type(name),
        ("DEDENT_type", name) => indenter.dedent_type(name),
        ("OPEN_PAREN_types", names) => indenter.open_paren_types(names.split('+')),
        ("CLOSE_PAREN_types", names) => indenter.close_paren_types(names.split('+')),
        ("tab_len", number) => indenter.tab_len(number.parse().ok()?),
        _ => return None,
    })
}
