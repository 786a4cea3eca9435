//! The bundled `.mix` programs. Each is read and checked once in a process, when it is first needed.

use std::sync::{Arc, OnceLock};

use lrmix_grammars::model::Grammar;
use lrmix_specializer::{Error, Program, Source};

use crate::attributes;

const SOURCES: [(&str, &str); 10] = [
    ("cps", include_str!("../programs/cps.mix")),
    ("direct", include_str!("../programs/direct.mix")),
    ("stack", include_str!("../programs/stack.mix")),
    ("backtrack", include_str!("../programs/backtrack.mix")),
    ("scanner", include_str!("../programs/scanner.mix")),
    ("output/none", include_str!("../programs/output/none.mix")),
    ("output/reductions", include_str!("../programs/output/reductions.mix")),
    ("output/events", include_str!("../programs/output/events.mix")),
    ("output/tree", include_str!("../programs/output/tree.mix")),
    ("output/value", include_str!("../programs/output/value.mix")),
];

/// The text of the bundled program `name`, such as `cps` or `scanner`.
pub fn bundled_source(name: &str) -> Option<&'static str> {
    SOURCES.iter().find(|(known, _)| *known == name).map(|&(_, text)| text)
}

fn source(name: &str) -> Option<Source> {
    bundled_source(name).map(|text| Source::new(format!("{name}.mix"), text))
}

/// What a parser builds. It is the program that `import output` finds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Output {
    /// Nothing.
    None,
    /// The number of each reduced rule.
    Reductions,
    /// The same, and each shifted terminal plus [`LEAF`](crate::LEAF).
    Events,
    /// A tree in post-order.
    Tree,
    /// The value of the grammar's attributes.
    Value,
}

impl Output {
    /// The number of variants.
    pub const COUNT: usize = 5;

    fn source(self) -> Option<Source> {
        source(match self {
            Self::None => "output/none",
            Self::Reductions => "output/reductions",
            Self::Events => "output/events",
            Self::Tree => "output/tree",
            Self::Value => "output/value",
        })
    }
}

/// A general LR(k) parser.
#[derive(Clone, Debug, Default)]
pub enum GeneralParser {
    /// With continuations on its stack.
    #[default]
    Cps,
    /// With calls and returns for a stack.
    Direct,
    /// With states on its stack.
    Stack,
    /// With failure continuations.
    Backtrack,
    /// The user's own.
    Custom(Arc<Source>),
}

impl GeneralParser {
    /// The program that builds `output`.
    pub fn program(&self, output: Output, grammar: &Grammar) -> Result<Program, Error> {
        static READ: [[OnceLock<Result<Program, Error>>; Output::COUNT]; 4] =
            [const { [const { OnceLock::new() }; Output::COUNT] }; 4];
        let load = |main: Option<Source>| {
            let extra =
                if output == Output::Value { attributes::sources(grammar) } else { Vec::new() };
            Program::load(main.into_iter().chain(extra).collect(), |name| {
                if name == "output" { output.source() } else { source(name) }
            })
        };
        let (index, name) = match self {
            Self::Cps => (0, "cps"),
            Self::Direct => (1, "direct"),
            Self::Stack => (2, "stack"),
            Self::Backtrack => (3, "backtrack"),
            Self::Custom(own) => return load(Some(Source::clone(own))),
        };
        if output == Output::Value {
            load(source(name))
        } else {
            READ[index][output as usize].get_or_init(|| load(source(name))).clone()
        }
    }
}

pub(crate) fn scanner() -> Result<Program, Error> {
    static READ: OnceLock<Result<Program, Error>> = OnceLock::new();
    READ.get_or_init(|| Program::load(source("scanner").into_iter().collect(), |_| None)).clone()
}
