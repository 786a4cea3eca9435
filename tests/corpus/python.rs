//! The bundled `python` on the standard library of Python 3.11, beside its `ast.parse`.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use fastrand::Rng;
use lrmix::Tree;
use regex::Regex;

use crate::support::*;

const FIND_LIBRARY: &str = "
import sys, sysconfig
assert sys.version_info[:2] == (3, 11), 'these tests need Python 3.11'
print(sysconfig.get_path('stdlib'), end='')";

/// Prints a line for each text: `rejected`, or else the nodes whose classes the arguments name.
const JUDGE: &str = r"
import ast, itertools, sys, warnings
warnings.simplefilter('ignore')
names = dict(zip(sys.argv[1::2], sys.argv[2::2]))
for text in sys.stdin.buffer.read().split(b'\0')[1:]:
    try:
        module = ast.parse(text.decode())
    except (SyntaxError, ValueError):
        print('rejected')
        continue
    lines = [0, 0, *itertools.accumulate(map(len, text.splitlines(True)))]
    found, pending = [], [module] if names else []
    while pending:
        node = pending.pop()
        kind = node.op if isinstance(getattr(node, 'op', None), ast.Not) else node
        if hasattr(node, 'lineno') and (name := names.get(type(kind).__name__)):
            start, end = lines[node.lineno], lines[node.end_lineno]
            found.append((start + node.col_offset, end + node.end_col_offset, name))
        if not isinstance(node, (ast.JoinedStr, ast.pattern)):
            pending.extend(ast.iter_child_nodes(node))
    print(*(f'{name} {start} {end}' for start, end, name in sorted(found)), sep=',')";

/// Classes of `ast`, and the rules that must have the same spans.
const COUNTERPARTS: &[[&str; 2]] = &[
    ["AnnAssign", "annotated_assignment"],
    ["Assign", "assignment"],
    ["Attribute", "attribute"],
    ["AugAssign", "augmented_assignment"],
    ["Await", "await"],
    ["BinOp", "binary"],
    ["Call", "call"],
    ["Compare", "comparison"],
    ["Dict", "dict"],
    ["Expr", "expression_statement"],
    ["IfExp", "conditional"],
    ["Lambda", "lambda"],
    ["List", "list"],
    ["NamedExpr", "named"],
    ["Not", "not"],
    ["Slice", "slice"],
    ["Subscript", "subscript"],
    ["UnaryOp", "unary"],
];

fn python(script: &str, arguments: &[&str], input: &str) -> String {
    run(Command::new("python3").args(["-c", script]).args(arguments), input)
}

/// For each of `texts` that `ast.parse` accepts, the [`outline`] of its nodes that are `wanted`.
fn judge<'a>(texts: impl Iterator<Item = &'a String>, wanted: &[[&str; 2]]) -> Vec<Option<String>> {
    let texts = Vec::from_iter(texts.map(|text| format!("\0{text}")));
    let lines = python(JUDGE, wanted.as_flattened(), &texts.concat());
    assert_eq!(lines.lines().count(), texts.len());
    lines.lines().map(|line| (line != "rejected").then(|| line.to_owned())).collect()
}

fn outline(tree: &Tree) -> String {
    let nodes = tree.root().descendants().filter(|node| !node.is_token());
    let nodes = nodes.filter(|node| COUNTERPARTS.iter().any(|[_, rule]| *rule == node.name()));
    let mut found = Vec::from_iter(nodes.map(|it| (it.span().start, it.span().end, it.name())));
    found.sort_unstable();
    Vec::from_iter(found.iter().map(|(start, end, name)| format!("{name} {start} {end}"))).join(",")
}

/// The few that are in other encodings are read as Latin-1, which keeps their syntax.
fn modules() -> Vec<(PathBuf, String)> {
    let mut paths = files(python(FIND_LIBRARY, &[], ""), &["py"]);
    paths.retain(|path| !path.iter().any(|part| part == "site-packages"));
    assert!(paths.len() >= 500, "only {} files", paths.len());
    let read = |path: PathBuf| {
        let text = String::from_utf8(fs::read(&path).unwrap())
            .unwrap_or_else(|error| error.as_bytes().iter().map(|&byte| byte as char).collect());
        (path, text.trim_start_matches('\u{FEFF}').to_owned())
    };
    paths.into_iter().map(read).collect()
}

/// About `count` modules from all over the library, or as many as `LRMIX_CASES` says.
fn sample(count: usize) -> Vec<(PathBuf, String)> {
    let count = std::env::var("LRMIX_CASES").map_or(count, |cases| cases.parse().unwrap());
    let modules = modules();
    let step = (modules.len() / count).max(1);
    modules.into_iter().step_by(step).collect()
}

#[test]
#[ignore = "needs Python 3.11"]
fn every_module_that_python_accepts_is_accepted() {
    let (parser, modules) = (bundled("python").build().unwrap(), modules());
    let rejected = Vec::from_iter(
        modules.iter().filter_map(|(path, text)| Some((path, text, parser.recognize(text).err()?))),
    );
    for ((path, _, error), verdict) in
        rejected.iter().zip(judge(rejected.iter().map(|it| it.1), &[]))
    {
        assert!(verdict.is_none(), "{path:?}: {error:?}");
    }
    println!("{} of {} modules are rejected by both", rejected.len(), modules.len());
}

#[test]
#[ignore = "needs Python 3.11"]
fn statements_and_expressions_have_the_spans_that_python_gives_them() {
    let (parsers, modules) = (fast_parsers(bundled("python")), sample(50));
    let (outlines, mut nodes) = (judge(modules.iter().map(|it| &it.1), COUNTERPARTS), 0);
    for ((path, text), wanted) in modules.iter().zip(outlines) {
        let Some(wanted) = wanted else { continue };
        for parser in &parsers {
            let found = outline(&parser.parse(text).unwrap());
            let difference = found.split(',').zip(wanted.split(',')).find(|(a, b)| a != b);
            assert!(found == wanted, "{path:?}: {difference:?}");
        }
        nodes += wanted.matches(',').count();
    }
    assert!(nodes > 5000, "only {nodes} nodes");
}

#[test]
#[ignore = "needs Python 3.11"]
fn damaged_modules_are_judged_as_python_judges_them() {
    let (parser, random) = (bundled("python").build().unwrap(), &mut Rng::with_seed(1));
    let parts = [r"\w+", r"[[:punct:]&&\W]", r"(?m)^[ \t]+"].map(|part| Regex::new(part).unwrap());
    let mut copies = Vec::new();
    for (_, text) in sample(80) {
        for part in &parts {
            let gap = random.choice(Vec::from_iter(part.find_iter(&text)));
            copies.extend(gap.map(|gap| [&text[..gap.start()], &text[gap.end()..]].concat()));
        }
    }
    let (mut invalid, mut missed) = (0, 0);
    for (copy, verdict) in copies.iter().zip(judge(copies.iter(), &[])) {
        let result = parser.recognize(copy);
        assert!(result.is_ok() || verdict.is_none(), "{result:?}");
        invalid += usize::from(verdict.is_none());
        missed += usize::from(result.is_ok() && verdict.is_none());
    }
    // The manual lists the faults that the grammar does not look for.
    println!(
        "{invalid} of {} copies are invalid, and {missed} of those are accepted",
        copies.len()
    );
    assert!(invalid > copies.len() / 4 && missed * 50 <= copies.len());
}
