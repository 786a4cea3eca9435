//! Bison and flex: generates C at run time, compiles it with `gcc -O2`, and calls it.
//!
//! Invariant: the C code reads and writes only the buffers that it is given, within their lengths.

use std::ffi::c_int;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Mutex;

use anyhow::{Result, ensure};
use libloading::Library;
use lrmix_grammars::model::{Grammar, Outcome, RuleId};
use tempfile::TempDir;

use super::yacc;
use crate::process::run;

/// The patterns of the bundled `json`, for [`Recognizer::new`].
pub const JSON_PATTERNS: &str = include_str!("../../grammars/json.l");
/// Those of the bundled `lua`.
pub const LUA_PATTERNS: &str = include_str!("../../grammars/lua.l");

/// What makes Bison's parser fastest: tokens that need no translation, and no limit on its stack.
const PRELUDE: &str = "
%define api.token.raw
%code {
#define yyerror(...) ((void) 0)
#define YYMAXDEPTH 100000000
}
";

/// The input and the record are parameters, so that they can stay in registers.
const RECORDER: &str = "
%define api.pure full
%code requires {
#include <stdint.h>
}
%parse-param {const uint16_t *next} {uint32_t *out} {uint32_t *limit} {uint32_t **end}
%code {
#define yylex(value) (*next++)
}
%start goal
";

/// It holds the one store that all other actions jump to. That is a little faster than a store in
/// each, over which `gcc` also takes minutes if there are thousands.
const GOAL_ACTION: &str = "{ *end = out; break; record: if (out == limit) YYABORT; *out++ = $$; }";

/// Everything that flex can leave out, and a buffer that makes few system calls.
const SCANNER_OPTIONS: &str = "
%option 8bit noyywrap nounput noinput nodefault never-interactive read
%top{
#define YY_BUF_SIZE (1 << 18)
#define YY_READ_BUF_SIZE (1 << 17)
}
";

/// The rules of `grammar` as a Bison file without actions.
pub fn plain_file(grammar: &Grammar) -> String {
    let start = yacc::nonterminal_name(grammar.entries[0].symbol);
    format!("%start {start}\n{}", yacc::write(grammar, "%precedence", |_| String::new()))
}

/// The command that turns `parser.y` in `folder` into `parser.c`.
pub fn command(folder: &Path) -> Command {
    let mut command = Command::new("bison");
    command.current_dir(folder).args(["-Wnone", "-o", "parser.c", "parser.y"]);
    command
}

fn generate(source: &str) -> Result<TempDir> {
    let folder = TempDir::new()?;
    fs::write(folder.path().join("parser.y"), source)?;
    run(&mut command(folder.path()))?;
    Ok(folder)
}

fn compile(folder: &Path, arguments: &[&str]) -> Result<()> {
    run(Command::new("gcc").current_dir(folder).arg("-O2").args(arguments)).map(drop)
}

fn compile_library(folder: &Path, arguments: &[&str]) -> Result<Library> {
    compile(folder, &[&["-shared", "-fPIC", "-o", "parser.so"], arguments].concat())?;
    // SAFETY: the library was just built from our own sources, which have no initialisers.
    Ok(unsafe { Library::new(folder.join("parser.so")) }?)
}

/// Terminals in Bison's numbering, followed by the end of the input.
pub struct Tokens(Vec<u16>);

impl Tokens {
    /// Converts terminals that are numbered as in the grammar.
    pub fn new(terminals: &[u16]) -> Self {
        // Bison puts its `$undefined` after `$end` and `error`.
        Self(terminals.iter().map(|terminal| terminal + 1).chain([0]).collect())
    }
}

type Record = unsafe extern "C" fn(*const u16, *mut u32, *mut u32, *mut *mut u32) -> c_int;

/// A Bison parser that reads tokens from memory and records the number of each rule it reduces.
pub struct Recorder {
    parse: Record,
    _library: Library,
}

impl Recorder {
    /// Generates and compiles the parser.
    pub fn new(grammar: &Grammar) -> Result<Self> {
        let action = |rule: RuleId| format!("{{ $$ = {}; goto record; }}", rule.as_u32());
        let rules = yacc::write(grammar, "%precedence", action);
        let start = yacc::nonterminal_name(grammar.entries[0].symbol);
        let folder = generate(&format!("{PRELUDE}{RECORDER}{rules}goal: {start} {GOAL_ACTION};"))?;
        let library = compile_library(folder.path(), &["parser.c"])?;
        // SAFETY: `RECORDER` gives `yyparse` this signature, and the library is kept beside it.
        let parse = *unsafe { library.get::<Record>("yyparse") }?;
        Ok(Self { parse, _library: library })
    }

    /// The reductions, unless the tokens are rejected or `buffer` is too short.
    pub fn record<'a>(&self, tokens: &Tokens, buffer: &'a mut [u32]) -> Option<&'a [u32]> {
        let range = buffer.as_mut_ptr_range();
        let mut end = range.start;
        // SAFETY: Bison reads no token after the 0 that ends `tokens`, and checks each against the
        // bounds of its tables. The record stops at the limit. The parser is pure, so has no globals.
        let status = unsafe { (self.parse)(tokens.0.as_ptr(), range.start, range.end, &mut end) };
        (status == 0).then(|| &buffer[..(end.addr() - range.start.addr()) / size_of::<u32>()])
    }
}

/// Text that flex can scan in place: it ends in two zero bytes.
pub struct Text(Vec<u8>);

impl Text {
    /// Copies `text`.
    pub fn new(text: &str) -> Result<Self> {
        ensure!(text.len() < 1 << 30, "flex counts bytes in an `int`");
        Ok(Self([text.as_bytes(), &[0, 0]].concat()))
    }
}

type Scan<T> = unsafe extern "C" fn(*mut u8, usize) -> T;

/// A Bison parser without actions, fed by a `flex -Cf` scanner.
pub struct Recognizer {
    recognize: Scan<c_int>,
    count_tokens: Scan<usize>,
    /// The scanner's state is in the library's globals.
    library: Mutex<Library>,
    folder: TempDir,
}

impl Recognizer {
    /// Generates and compiles both. `patterns` is a flex file that lacks the grammar's literals.
    pub fn new(grammar: &Grammar, patterns: &str) -> Result<Self> {
        let declaration = "%code { int yylex(void); }\n";
        let folder = generate(&format!("{PRELUDE}{declaration}{}", plain_file(grammar)))?;
        let mut literals = "\n%%\n".to_owned();
        for pattern in grammar.lexer.patterns.values() {
            if let Outcome::Token(terminal) = pattern.outcome
                && let Some(literal) = &grammar.terminals[terminal].literal
            {
                literals +=
                    &format!("{literal:?} return {};\n", yacc::terminal_name(grammar, terminal));
            }
        }
        let path = folder.path();
        let scanner = format!("{SCANNER_OPTIONS}{}", patterns.replacen("\n%%\n", &literals, 1));
        fs::write(path.join("scanner.l"), scanner)?;
        fs::write(path.join("recognizer.c"), include_str!("../../grammars/recognizer.c"))?;
        run(Command::new("flex").current_dir(path).args(["-Cf", "-o", "scanner.c", "scanner.l"]))?;
        // Hidden globals are reached directly, as they would be in a program.
        let library = compile_library(path, &["-fvisibility=hidden", "recognizer.c"])?;
        // SAFETY: `recognizer.c` defines both with these signatures, and the library is kept.
        let (recognize, count_tokens) = unsafe {
            (
                *library.get::<Scan<c_int>>("recognize")?,
                *library.get::<Scan<usize>>("count_tokens")?,
            )
        };
        Ok(Self { recognize, count_tokens, library: Mutex::new(library), folder })
    }

    /// Whether `text` is a sentence.
    pub fn accepts(&self, text: &mut Text) -> bool {
        self.call(self.recognize, text) != 0
    }

    /// How many tokens flex finds in `text`.
    pub fn count_tokens(&self, text: &mut Text) -> usize {
        self.call(self.count_tokens, text)
    }

    fn call<T>(&self, function: Scan<T>, text: &mut Text) -> T {
        let _alone = self.library.lock();
        // SAFETY: `text` is writable and ends in the two zero bytes that flex requires. The
        // function restores it and keeps no pointer to it, and the lock guards flex's globals.
        unsafe { function(text.0.as_mut_ptr(), text.0.len()) }
    }

    /// Compiles the same code as a program, which succeeds if the file that it is given parses.
    pub fn executable(&self) -> Result<PathBuf> {
        compile(self.folder.path(), &["-o", "recognizer", "recognizer.c"])?;
        Ok(self.folder.path().join("recognizer"))
    }
}
