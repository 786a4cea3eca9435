//! The bundled `.mix` programs. Each is read and checked once in a process, when it is first needed.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use lrmix_grammars::model::Grammar;
use lrmix_grammars::scan::Nfa;
use lrmix_specializer::{Error, Program, Source};

use crate::attributes;

const SOURCES: &[(&str, &str)] = &[
    ("cps", include_str!("../programs/cps.mix")),
    ("direct", include_str!("../programs/direct.mix")),
    ("stack", include_str!("../programs/stack.mix")),
    ("backtrack", include_str!("../programs/backtrack.mix")),
    ("scanner", include_str!("../programs/scanner.mix")),
    ("scanner/duties", include_str!("../programs/scanner/duties.mix")),
    ("scanner/flex", include_str!("../programs/scanner/flex.mix")),
    ("scanner/indentation", include_str!("../programs/scanner/indentation.mix")),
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

/// The parts of the general scanner that `grammar` needs. A layer replaces functions of the parts
/// after it, so a lexer pays for reading only the layers that it uses.
fn scanner_parts(grammar: &Grammar, nfa: &Nfa) -> Vec<&'static str> {
    let gives_back = grammar.lexer.patterns.values().any(|pattern| pattern.trailing > 0);
    let parts = [
        ("scanner/flex", gives_back || nfa.has_extras()),
        ("scanner/duties", nfa.has_duties()),
        ("scanner/indentation", nfa.indentation().is_some()),
        ("scanner", true),
    ];
    parts.into_iter().filter_map(|(name, is_needed)| is_needed.then_some(name)).collect()
}

/// The program that is made of the bundled `parts`, of which the earlier ones hold.
fn assemble(parts: Vec<&'static str>) -> Result<Program, Error> {
    static READ: Mutex<Vec<(Vec<&str>, Program)>> = Mutex::new(Vec::new());
    let read = || READ.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some((_, program)) = read().iter().find(|(known, _)| *known == parts) {
        return Ok(program.clone());
    }
    let program = Program::load(parts.iter().copied().filter_map(source).collect(), |_| None)?;
    read().push((parts, program.clone()));
    Ok(program)
}

pub(crate) fn scanner(grammar: &Grammar, nfa: &Nfa) -> Result<Program, Error> {
    assemble(scanner_parts(grammar, nfa))
}
