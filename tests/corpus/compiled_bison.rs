//! A parser that Bison has generated and a C compiler has compiled.

use std::fs;
use std::process::Command;

use crate::support::run;

/// Bison computes a location at each reduction, which gives a hook without an action in each rule.
/// With raw tokens, `yylex` returns an index into the table of names.
const PROLOGUE: &str = r#"
%locations
%token-table
%define api.token.raw
%code {
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
static FILE *record;
static char *rest;
static int asked, failed_at;
static int yylex(void);
static void yyerror(const char *);
#define YYLLOC_DEFAULT(own, children, n) fprintf(record, " %s/%d", yytname[yyr1[yyn]], n)
}
"#;

const EPILOGUE: &str = r#"
%%
static void yyerror(const char *message) { failed_at = asked - (yychar != YYEMPTY); }
static int yylex(void) {
    char *word = strsep(&rest, " \n");
    asked++;
    if (!*word) return 0;
    for (int symbol = 0; symbol < YYNTOKENS; symbol++)
        if (!strcmp(word, yytname[symbol])) return symbol;
    abort();
}
int main(void) {
    char *line = NULL, *text;
    size_t capacity = 0, length;
    while (getline(&line, &capacity, stdin) > 0) {
        rest = line, asked = 0, record = open_memstream(&text, &length);
        int status = yyparse();
        fclose(record);
        if (status) printf("error %d\n", failed_at); else puts(text + 1);
        free(text);
    }
}
"#;

/// For each sentence, its reductions or `error N`. The grammar has no code and does not use `error`.
pub fn reductions(grammar: &str, sentences: &[Vec<String>]) -> Vec<String> {
    let folder = tempfile::tempdir().unwrap();
    // `%epp` is a directive of grmtools.
    let lines: Vec<_> = grammar.lines().filter(|line| !line.starts_with("%epp")).collect();
    fs::write(folder.path().join("g.y"), [PROLOGUE, &lines.join("\n"), EPILOGUE].concat()).unwrap();
    run(Command::new("bison").args(["-Wnone", "g.y", "-o", "g.c"]).current_dir(&folder), "");
    run(Command::new("cc").args(["-w", "g.c", "-o", "g"]).current_dir(&folder), "");
    let input: String = sentences.iter().map(|sentence| sentence.join(" ") + "\n").collect();
    let output = run(&mut Command::new(folder.path().join("g")), &input);
    assert_eq!(output.lines().count(), sentences.len());
    output.lines().map(String::from).collect()
}
