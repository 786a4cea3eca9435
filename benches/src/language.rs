//! The grammars that are measured, as texts, as lrmix's parsers and as models for the peers.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow};
use lrmix::{Builder, Parser, Task, Token, Tokens};
use lrmix_grammars::{library, model};

use crate::inputs::corpus;

/// Where a grammar comes from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Language {
    /// lrmix's library.
    Bundled(&'static str),
    /// The corpus: a `.y` file and the `.l` file beside it, named without the extension.
    Grmtools(&'static str),
    /// The corpus: PostgreSQL's rules, without a lexer.
    Postgres,
    /// `lalrpop-peer`.
    ConflictFreeLua,
}

/// The texts of a grammar.
#[derive(Clone)]
pub struct Source {
    pub grammar: String,
    pub lexer: Option<String>,
    /// Its name in the library, if it is to be loaded by that.
    pub bundled: Option<&'static str>,
}

impl Language {
    pub fn source(self) -> Result<Source> {
        Ok(match self {
            Self::Bundled(name) => {
                let found = library::find(name).context("no such grammar is bundled")?;
                Source { bundled: Some(name), ..Source::new(found.text.to_owned()) }
            }
            Self::Grmtools(stem) => {
                let source = Source::new(corpus(&format!("{stem}.y"))?);
                Source { lexer: Some(corpus(&format!("{stem}.l"))?), ..source }
            }
            Self::Postgres => Source::new(corpus("postgres/postgres16.y")?),
            Self::ConflictFreeLua => Source::new(lalrpop_peer::lua::LANGUAGE.grammar.to_owned()),
        })
    }
}

impl Source {
    pub fn new(grammar: String) -> Self {
        Self { grammar, lexer: None, bundled: None }
    }

    /// Its expanded rules, and its patterns unless those are in a lexer file.
    pub fn model(&self) -> Result<model::Grammar> {
        lrmix_grammars::read(&self.grammar).map_err(|errors| anyhow!("{errors:?}"))
    }

    /// Writes its files into `folder`, and gives the arguments that name them to the command.
    pub fn arguments(&self, folder: &Path) -> Result<Vec<PathBuf>> {
        let write = |name: &str, text: &str| {
            let path = folder.join(name);
            fs::write(&path, text).map(|()| path)
        };
        let mut arguments = vec![write("grammar.y", &self.grammar)?];
        if let Some(lexer) = &self.lexer {
            arguments.extend(["--lexer".into(), write("lexer.l", lexer)?]);
        }
        Ok(arguments)
    }

    /// The same for an earlier build. It takes its own copy of a bundled grammar, since today's may
    /// use declarations that it lacks.
    pub fn portable_arguments(&self, folder: &Path) -> Result<Vec<PathBuf>> {
        self.bundled.map_or_else(|| self.arguments(folder), |name| Ok(vec![name.into()]))
    }

    /// A builder with lrmix's defaults.
    pub fn builder(&self, task: Task) -> Result<Builder> {
        let grammar = match (self.bundled, &self.lexer) {
            (Some(name), _) => lrmix::Grammar::bundled(name)?,
            (None, Some(lexer)) => lrmix::Grammar::new(&self.grammar).with_lexer(lexer),
            (None, None) => lrmix::Grammar::new(&self.grammar),
        };
        Ok(Parser::builder(grammar).task(task))
    }

    /// A parser with lrmix's defaults.
    pub fn parser(&self, task: Task) -> Result<Parser> {
        Ok(self.builder(task)?.build()?)
    }
}

/// The tokens of `text`, which spells terminals with a space between them.
pub fn spelled_tokens<'a>(parser: &Parser, text: &'a str) -> Result<Tokens<'a>> {
    let (mut tokens, mut start) = (Tokens::new(text), 0);
    for word in text.split(' ') {
        if !word.is_empty() {
            let kind = parser.kind(word).with_context(|| format!("`{word}` is no terminal"))?;
            tokens.push(Token::new(kind, start..start + word.len()))?;
        }
        start += word.len() + 1;
    }
    Ok(tokens)
}
