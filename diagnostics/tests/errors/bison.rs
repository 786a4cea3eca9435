//! Recovery with `error`, against parsers that Bison has generated and a C compiler has compiled.

use std::fs;
use std::path::Path;
use std::process::Command;

use lrmix_diagnostics::recovery::{Ending, Options, Sink, recover_text};
use lrmix_diagnostics::syntax::{Cause, Failure};
use lrmix_grammars::model::{Grammar, RuleId};

use crate::support::{Random, load};

const PROLOGUE: &str = r#"%{
#include <stdio.h>
static const char *start, *next;
static int yylex(void) { return *next++; }
static void yyerror(const char *);
%}
"#;

/// Parses each argument. A state may find an error before it has read the offending token.
const EPILOGUE: &str = r#"%%
static void yyerror(const char *message) {
    printf("!%d ", (int) (next - start) - (yychar != YYEMPTY));
}
int main(int count, char **arguments) {
    for (int n = 1; n < count; n++) {
        start = next = arguments[n];
        puts(yyparse() ? "aborted" : "accepted");
    }
}
"#;

/// Reductions and reported errors, as the C program prints them.
struct Log<'a> {
    grammar: &'a Grammar,
    reductions: Vec<String>,
    errors: Vec<String>,
    endless: bool,
}

impl Sink for Log<'_> {
    fn reduce(&mut self, rule: RuleId) {
        self.reductions.push(self.grammar.rule_text(rule, None).replace(' ', "_"));
    }

    fn failure(&mut self, failure: &Failure) {
        self.errors.push(format!("!{}", failure.span().start));
        self.endless |= matches!(failure.cause, Cause::Endless { .. });
    }
}

fn run(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// What the compiled parser prints for each of `inputs`.
fn compiled(header: &str, rules: &str, inputs: &[&String]) -> String {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("bison-recovery");
    fs::create_dir_all(&folder).unwrap();
    let with_action = |line: &str| {
        let rule = line.trim_end_matches(';');
        let name = rule.replace(' ', "_") + if rule.ends_with(' ') { "%empty" } else { "" };
        format!("{rule} {{ fputs(\"{name} \", stdout); }};\n")
    };
    let rules: String = rules.lines().map(with_action).collect();
    fs::write(folder.join("g.y"), format!("{PROLOGUE}{header}%%\n{rules}{EPILOGUE}")).unwrap();
    run(Command::new("bison").args(["-Wnone", "g.y", "-o", "g.c"]).current_dir(&folder));
    run(Command::new("cc").args(["-w", "g.c", "-o", "g"]).current_dir(&folder));
    run(Command::new(folder.join("g")).args(inputs))
}

#[test]
#[ignore = "needs Bison and a C compiler"]
fn recovery_matches_compiled_parsers() {
    let (mut recovered, mut aborted) = (0, 0);
    for seed in 0..90 {
        let random = &mut Random(seed);
        let header = [
            &["", "%define lr.type ielr\n", "%define lr.type canonical-lr\n"][..],
            &[
                "",
                "%define lr.default-reduction most\n",
                "%define lr.default-reduction consistent\n",
                "%define lr.default-reduction accepting\n",
            ],
            &["", "%left 'a' error\n%right 'b'\n", "%nonassoc 'a' 'b'\n"],
        ]
        .map(|choices| random.pick(choices))
        .concat();
        let top = random.pick(&["all: all error ';';", "all: error;", "all: all '(' s error ')';"]);
        let symbols = ["'a'", "'b'", "'c'", "'a'", "'b'", "error", "s", "t", "u"];
        let rules = format!("all: s ';';\nall: all s ';';\n{top}\n{}", random.rules(&symbols));
        let text = format!("{header}%%\n{rules}");
        if lrmix_grammars::read(&text).is_err() {
            continue;
        }
        let (table, mut scanner) = load(&text);
        let grammar = table.grammar();
        let mut cases = Vec::new();
        for _ in 0..150 {
            let characters = (0..random.below(16)).map(|_| random.pick(b"aaabbbcc;;;()?") as char);
            // A run of unrecognised characters is one piece here, but several tokens to Bison.
            let mut input: Vec<char> = characters.collect();
            let mut is_known = |c: char| scanner.tokenize(&[c as u8]).is_ok();
            input.dedup_by(|a, b| !is_known(*a) && !is_known(*b));
            let input: String = input.into_iter().collect();
            let mut log =
                Log { grammar, reductions: Vec::new(), errors: Vec::new(), endless: false };
            let (entry, bytes) = (&grammar.entries[0], input.as_bytes());
            let options = Options { steps: 100, ..Options::default() };
            let report =
                recover_text(&table, entry, (&mut scanner, None), bytes, options, &mut log);
            if !log.endless {
                cases.push((input, log, report.unwrap().ending));
            }
        }
        let inputs: Vec<_> = cases.iter().map(|(input, ..)| input).collect();
        let output = compiled(&header, &rules, &inputs);
        assert_eq!(output.lines().count(), cases.len());
        for ((input, log, ending), line) in cases.iter().zip(output.lines()) {
            let (errors, mut reductions): (Vec<_>, Vec<_>) =
                line.split(' ').partition(|word| word.starts_with('!'));
            assert_eq!(log.errors, errors, "{text}{input}");
            if reductions.pop() == Some("accepted") {
                assert_eq!(log.reductions, reductions, "{text}{input}");
                assert_eq!(*ending, Ending::Finished, "{text}{input}");
                recovered += usize::from(!errors.is_empty());
            } else {
                // Where Bison's parser aborts, more reductions finish the tree.
                assert_eq!(log.reductions[..reductions.len()], reductions, "{text}{input}");
                assert_eq!(*ending, Ending::GaveUp, "{text}{input}");
                aborted += 1;
            }
        }
    }
    assert!(recovered > 1000 && aborted > 1000, "{recovered} recovered, {aborted} aborted");
}
