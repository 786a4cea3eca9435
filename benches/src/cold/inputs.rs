//! Makes one input of any size from the pieces of a language: its files, values or statements.

use anyhow::{Context, Result, ensure};
use lrmix::{Engine, Parser, Task};
use serde_json::Value;

use crate::inputs;
use crate::language::Language;
use crate::workload::JAVA;

/// Texts that make a sentence in any number and order.
pub struct Pieces {
    pieces: Vec<String>,
    open: &'static str,
    separator: &'static str,
    close: &'static str,
}

impl Pieces {
    fn separated(pieces: Vec<String>, separator: &'static str) -> Result<Self> {
        ensure!(!pieces.is_empty(), "there is nothing to make an input from");
        Ok(Self { pieces, open: "", separator, close: "" })
    }

    /// Goes round the pieces and takes each that still fits into `bytes`.
    pub fn text(&self, bytes: usize) -> String {
        let (mut chosen, mut length) = (Vec::new(), self.open.len() + self.close.len());
        loop {
            let before = length;
            for piece in &self.pieces {
                let longer = length + piece.len() + self.separator.len();
                if longer <= bytes {
                    chosen.push(piece.as_str());
                    length = longer;
                }
            }
            if length == before {
                return [self.open, &chosen.join(self.separator), self.close].concat();
            }
        }
    }
}

fn table_parser(language: Language) -> Result<Parser> {
    Ok(language.source()?.builder(Task::Tree)?.engine(Engine::Table).build()?)
}

/// Tweets and performances by turns. The third document is a single record, too large for a piece.
pub fn json() -> Result<Pieces> {
    let records = |document: &str, key: &str| -> Result<Vec<Value>> {
        let document: Value = serde_json::from_str(&inputs::json(&[document])?[0])?;
        document[key].as_array().cloned().with_context(|| format!("no array `{key}`"))
    };
    let (tweets, shows) =
        (records("twitter", "statuses")?, records("citm_catalog", "performances")?);
    let pieces = tweets.iter().zip(&shows).flat_map(<[_; 2]>::from).map(|r| format!("{r:#}"));
    Ok(Pieces { open: "[", close: "]", ..Pieces::separated(pieces.collect(), ",\n")? })
}

/// Each file is a block of its own, since it may end in `return`.
pub fn lua() -> Result<Pieces> {
    let files = inputs::lua()?.into_iter().filter(|file| !file.starts_with('#')).collect();
    Ok(Pieces { open: "do\n", close: "\nend\n", ..Pieces::separated(files, "\nend\ndo\n")? })
}

/// Only the declarations of types, since no `package` or `import` may follow one.
pub fn java() -> Result<Pieces> {
    let parser = table_parser(JAVA.language)?;
    let is_header = |line: &str| matches!(line.split(' ').next(), Some("package" | "import"));
    let types = inputs::swing()?
        .into_iter()
        .map(|file| file.split_inclusive('\n').filter(|line| !is_header(line)).collect::<String>());
    Pieces::separated(types.filter(|text| parser.recognize(text).is_ok()).collect(), "\n")
}

/// Whole modules, one after the other.
pub fn python() -> Result<Pieces> {
    Pieces::separated(inputs::python()?.into_iter().filter(|file| !file.is_empty()).collect(), "\n")
}

/// About a megabyte of random statements.
pub fn sql() -> Result<Pieces> {
    Pieces::separated(inputs::sql(12_000)?, "\n;")
}

/// Whole manifests. Keys come again, which is no matter of syntax.
pub fn toml() -> Result<Pieces> {
    Pieces::separated(inputs::manifests()?, "\n")
}

/// The definitions of the schema.
pub fn graphql() -> Result<Pieces> {
    let (schema, parser) = (inputs::graphql_schema()?, table_parser(Language::Bundled("graphql"))?);
    let tree = parser.parse(&schema)?;
    Pieces::separated(tree.root().children().map(|node| node.text().to_owned()).collect(), "\n\n")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_text_repeats_the_pieces_and_passes_over_those_that_do_not_fit() {
        let pieces = Pieces::separated(["1", "22222", "33"].map(String::from).into(), ",").unwrap();
        let pieces = Pieces { open: "[", close: "]", ..pieces };
        assert_eq!(pieces.text(7), "[1,33]");
        assert_eq!(pieces.text(18), "[1,22222,33,1,33]");
    }
}
