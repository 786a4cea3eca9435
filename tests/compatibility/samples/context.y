// Scanning in context, look-around, named pieces of patterns and indentation.
%contextual
%reserved "if"
%indent NEWLINE INDENT DEDENT
%brackets '(' ')'

%pattern DIGITS /[0-9]+/
%token FLOAT    /{DIGITS}\.(?!\.){DIGITS}?/
%token INTEGER  /{DIGITS}/
%token STRING   /(["']).*?\1/
%token UNIT     /(?<=[0-9])[a-z]+/
%token NAME     /[^\W0-9]\w*/
%skip /[ \t]+/ /#.*/
%%
file      : statement* ;
statement : "let" NAME ':' type '=' value NEWLINE
          | "if" value ':' NEWLINE INDENT statement+ DEDENT ;
type      : NAME ('<' type '>')? ;
value     : atom | value (">>" | "..") atom ;
atom      : NAME | STRING | FLOAT | INTEGER UNIT? | '(' value ')' ;
