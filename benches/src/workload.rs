//! A grammar with the inputs that it is measured on.
//!
//! Invariant: the grammar accepts every input that [`Workload::load`] gives.

use anyhow::{Result, ensure};
use lrmix::{Engine, Parser, Task, Tokens};
use lrmix_grammars::model::Grammar;

use crate::inputs;
use crate::language::{Language, Source, spelled_tokens};
use crate::markdown::grouped;
use crate::peers::patterns;
use crate::timing::Effort;

#[derive(Clone, Copy)]
enum Texts {
    Json(&'static [&'static str]),
    Lua,
    Python,
    Manifests,
    Swing,
    /// This many random sentences, as spelled terminals.
    Sentences(usize),
}

/// A grammar and its inputs, not read yet.
#[derive(Clone, Copy)]
pub struct Workload {
    /// Its part of a row's name.
    pub key: &'static str,
    /// What the table calls it.
    pub title: &'static str,
    pub language: Language,
    texts: Texts,
    /// Only one file in this many is used, for the sake of a slow side.
    step: usize,
    /// Whether a file is used.
    keep: fn(&str) -> bool,
}

const fn workload(
    key: &'static str,
    title: &'static str,
    language: Language,
    texts: Texts,
) -> Workload {
    Workload { key, title, language, texts, step: 1, keep: |_| true }
}

const fn json(key: &'static str, title: &'static str, names: &'static [&'static str]) -> Workload {
    workload(key, title, Language::Bundled("json"), Texts::Json(names))
}

const fn paper(name: &'static str, title: &'static str) -> Workload {
    workload(name, title, Language::Bundled(name), Texts::Sentences(100))
}

pub const CANADA: Workload = json("json-canada", "JSON, canada", &["canada"]);
pub const CITM: Workload = json("json-citm", "JSON, citm_catalog", &["citm_catalog"]);
pub const TWITTER: Workload = json("json-twitter", "JSON, twitter", &["twitter"]);
pub const JSON: Workload = json("json", "JSON", inputs::JSON_DOCUMENTS);
pub const LUA: Workload = workload("lua", "Lua", Language::Bundled("lua"), Texts::Lua);
/// For peers whose tokens are plain regular expressions.
pub const REGULAR_LUA: Workload = Workload { keep: patterns::cover, ..LUA };
pub const LUA_SAMPLE: Workload =
    Workload { title: "Lua, every 16th file", step: 16, ..REGULAR_LUA };
pub const CONFLICT_FREE_LUA: Workload =
    workload("lua", "Lua, conflict-free", Language::ConflictFreeLua, Texts::Lua);
pub const LUA53: Workload =
    workload("lua53", "Lua, `lua53.y`", Language::Grmtools("lua53/lua53"), Texts::Lua);
pub const JAVA: Workload = workload("java", "Java", Language::Grmtools("java7/java"), Texts::Swing);
pub const PYTHON: Workload =
    workload("python", "Python", Language::Bundled("python"), Texts::Python);
pub const TOML: Workload = workload("toml", "TOML", Language::Bundled("toml"), Texts::Manifests);
pub const POSTGRES: Workload =
    workload("postgres", "PostgreSQL", Language::Postgres, Texts::Sentences(300));
pub const PAPERS: [Workload; 3] = [paper("g1", "G1"), paper("g2", "G2"), paper("g3", "G3")];

/// A workload in memory.
pub struct Loaded {
    pub source: Source,
    pub model: Grammar,
    pub texts: Vec<String>,
    is_spelled: bool,
}

impl Workload {
    pub fn load(self, effort: Effort) -> Result<Loaded> {
        let mut loaded = self.load_unfiltered(effort)?;
        // Parts of Swing are newer than Java 7, and `lua53.l` only approximates Lua's strings.
        if let Language::Grmtools(_) = self.language {
            let parser = loaded.source.builder(Task::Recognize)?.engine(Engine::Table).build()?;
            loaded.texts.retain(|text| parser.recognize(text).is_ok());
        }
        ensure!(!loaded.texts.is_empty(), "the grammar accepts none of the files");
        Ok(loaded)
    }

    /// As [`load`](Self::load), but keeps the files that the grammar rejects.
    pub fn load_unfiltered(self, effort: Effort) -> Result<Loaded> {
        let source = self.language.source()?;
        let model = source.model()?;
        let step = effort.choose(8, 1);
        let sample = |files: Vec<String>| {
            files.into_iter().step_by(step * self.step).filter(|file| (self.keep)(file)).collect()
        };
        let texts = match self.texts {
            Texts::Json(names) => inputs::json(names)?,
            Texts::Lua => sample(inputs::lua()?),
            Texts::Python => sample(inputs::python()?),
            Texts::Manifests => sample(inputs::manifests()?),
            Texts::Swing => sample(inputs::swing()?),
            Texts::Sentences(count) => inputs::sentences(&model, count / step)?,
        };
        Ok(Loaded { source, model, texts, is_spelled: matches!(self.texts, Texts::Sentences(_)) })
    }
}

impl Loaded {
    pub fn bytes(&self) -> usize {
        self.texts.iter().map(String::len).sum()
    }

    /// A parser for preparing and checking, so that the timed one does nothing but its task.
    pub fn reference(&self) -> Result<Parser> {
        Ok(self.source.builder(Task::Reductions)?.engine(Engine::Table).build()?)
    }

    /// The tokens of each input.
    pub fn tokens(&self, parser: &Parser) -> Result<Vec<Tokens<'_>>> {
        let tokens = self.texts.iter().map(|text| match self.is_spelled {
            true => spelled_tokens(parser, text),
            false => Ok(parser.tokenize(text)?),
        });
        tokens.collect()
    }

    /// The number of inputs, for the start of a row's remark.
    pub fn describe(&self) -> String {
        match self.texts.len() {
            1 => "1 input".to_owned(),
            count => format!("{} inputs", grouped(count)),
        }
    }
}
